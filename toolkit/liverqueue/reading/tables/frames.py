"""A file of any format as a DataFrame, and a DataFrame as text that reads as that one would.

A column becomes numbers or dates only if every cell is one beyond doubt. Any other stays text, so
that the usual reader still finds its bad cells. Missing cells are NaN.
"""

import contextlib
import csv
import io
import re
from bisect import bisect_left
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...files.errors import InputError, Note
from ..formats.finding import read_rows
from ..formats.rows import cell_text
from . import dates, numerals
from .cells import MISSING, BadCellError, fold
from .columns import Column, Values, collect
from .header import DATE, Namer
from .reader import Reader

# As a number, an id would lose its leading zeros, its last digits, or the sign of its rounding.
LIKE_A_CODE = re.compile(r"0\d.*|\d{16,}|.*e\+.*")
LINES_OF_PROSE = 50  # a longer .txt file whose lines all fit its header is taken for a table
TEXTS_TRIED = 20  # of a column that stays text, to see whether most of it is numbers or dates
UNIX_DAY_0 = date(1970, 1, 1).toordinal()

Parser = Callable[[list[str]], "pd.Series[Any]"]  # the value of each distinct text


class RawTable(NamedTuple):
    frame: pd.DataFrame
    row_numbers: Values  # in the file
    dot_is_decimal: bool
    left_as_text: list[Note]  # on each column that a few cells keep from being parsed


class ParsedColumn(NamedTuple):
    values: Values
    odd_cell: int | None = None  # the position of the first that keeps numbers or dates as text


def read_raw_tables(paths: list[Path], reader: Reader) -> dict[str, RawTable]:
    """These files by name, without those that hold no table. Their problems go to the reader."""
    tables = {path.name: reader.attempt(_read_raw, path, reader, len(paths) > 1) for path in paths}
    return {name: table for name, table in tables.items() if table is not None}


def _read_raw(path: Path, reader: Reader, has_neighbours: bool) -> RawTable | None:
    namer = Namer(reader.options)

    content = read_rows(path, namer.likeness_to_a_header, reader.notes, namer.keeps_value)
    _, header = next(content.rows, (1, []))
    positions = {str(position): position for position in range(len(header))}
    body = collect(content.rows, len(header), positions, finds_footnotes=False)
    is_side_text = path.suffix.lower() == ".txt" and has_neighbours
    may_be_prose = is_side_text and namer.count_known(header) < 2
    if not header or (may_be_prose and (body.too_long or len(body.row_numbers) < LINES_OF_PROSE)):
        reader.notes.append(f"Not read: {path.name}.")
        return None
    if body.too_long:
        raise InputError(
            f"{path.name}, row {body.too_long[0]}: more cells than the header, in "
            f"{len(body.too_long):,} rows in all. Put quotes around values that hold a comma"
        )
    columns = list(body.columns.values())
    all_texts = (fold(text) for column in columns for text in column.texts)
    order = reader.options.date_order or dates.order_shown(all_texts)
    labels = {fold(text) for mapped in reader.options.labels.values() for text in mapped}
    missing = MISSING - labels | {""}

    as_numbers = partial(_numbers, dot_is_decimal=content.dot_is_decimal)
    as_dates = partial(_dates, order=order)
    as_serial_dates = partial(as_dates, serial=reader.options.serial_dates)
    names = namer(header)
    titles = [cell.strip() or f"Unnamed: {place}" for place, cell in enumerate(header)]
    values = {}
    left_as_text = []
    for position, column in enumerate(columns):
        # Only its name tells a column of dates such as 43831 or 20200101 from one of numbers.
        is_named_as_date = DATE.search(names[position])
        parsers: list[Parser] = [as_serial_dates] if is_named_as_date else []
        parsers += [as_numbers, as_dates]
        parsed = _parse_column(column, missing, parsers)
        values[position] = parsed.values
        if (odd := parsed.odd_cell) is not None:
            text = (
                f"{path.name}, row {body.row_numbers[odd]}: prepare gets the column "
                f"{titles[position]} as text, since this cell is not written like its other "
                "numbers or dates. Correct it before you compute with it."
            )
            left_as_text.append(Note(text, f"It is {parsed.values[odd]!r}."))
    frame = pd.DataFrame(values)
    frame.columns = titles
    reader.notes += left_as_text
    reader.headers += header  # the config may map a column that `prepare` then renames
    if "source" in names:
        reader.synthetic |= "synthetic" in map(fold, columns[names.index("source")].texts)
    return RawTable(frame, body.row_numbers, content.dot_is_decimal, left_as_text)


def _parse_column(column: Column, missing: set[str], parsers: list[Parser]) -> ParsedColumn:
    """A column by the first parser that reads all of it, or else as text. An empty one is text."""
    folded = [fold(text) for text in column.texts]
    filled = [text for text in dict.fromkeys(folded) if text not in missing]
    for parse in parsers if filled else []:
        with contextlib.suppress(BadCellError):
            return ParsedColumn(parse(filled).reindex(folded).to_numpy()[column.codes])
    texts = [
        np.nan if text in missing else written.strip()
        for text, written in zip(folded, column.texts, strict=True)
    ]
    values = np.array(texts, object)[column.codes]
    odd_text = _first_odd_text(filled, parsers)
    if odd_text is None:
        return ParsedColumn(values)
    return ParsedColumn(values, odd_cell=int(np.argmax(column.codes == folded.index(odd_text))))


def _first_odd_text(texts: list[str], parsers: list[Parser]) -> str | None:
    """The first text that a parser refuses, if it reads most of the others."""
    if any(text.isdecimal() and LIKE_A_CODE.fullmatch(text) for text in texts):
        return None  # ids, which are meant to stay text
    tried = texts[:: len(texts) // TEXTS_TRIED + 1]
    for parse in parsers:
        if sum(_reads(parse, [text]) for text in tried) > len(tried) / 2:
            counts = range(1, len(texts))
            read = bisect_left(counts, True, key=lambda count: not _reads(parse, texts[:count]))
            return texts[read]
    return None


def _reads(parse: Parser, texts: list[str]) -> bool:
    try:
        parse(texts)
    except BadCellError:
        return False
    return True


def _numbers(texts: list[str], dot_is_decimal: bool) -> "pd.Series[Any]":
    """The number of each text, as integers if all are whole."""
    mark = numerals.decimal_mark(texts)
    values = []
    for text in texts:
        if LIKE_A_CODE.fullmatch(text):
            raise BadCellError("is a code")
        values.append(numerals.number(text, mark or ("." if dot_is_decimal else None)))
    numbers = pd.Series(values, texts)
    if not numbers.is_unique:  # 1.1 and 1.10 may be two ids
        raise BadCellError("is a code")
    return numbers.astype(np.int64) if (numbers % 1 == 0).all() else numbers


def _dates(
    texts: list[str], order: str | dates.Orders, serial: str | None = None
) -> "pd.Series[Any]":
    """The date of each text, with any time of day."""
    seconds = []
    for text in texts:
        days = dates.day_number(text, order, serial) - UNIX_DAY_0
        time_of_day = 0 if text.isdecimal() else dates.seconds(text, is_date=True)
        seconds.append(days * dates.SECONDS_PER_DAY + time_of_day)
    return pd.Series(pd.to_datetime(seconds, unit="s"), texts)


def as_text(frame: pd.DataFrame, dot_is_decimal: bool) -> str:
    """A line for each row. The separator tells the reader what a doubtful 1.234 means."""
    if any(frame.index.names):
        in_columns = [name for name in frame.index.names if name in frame.columns]
        frame = frame.drop(columns=in_columns).reset_index()
    columns = [_texts(frame.iloc[:, position]) for position in range(frame.shape[1])]
    text = io.StringIO()
    writer = csv.writer(text, delimiter="," if dot_is_decimal else ";")
    writer.writerow(_on_one_line(str(name)) for name in frame.columns)
    writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def _texts(column: "pd.Series[Any]") -> Values:
    codes, values = pd.factorize(column)
    texts = [_on_one_line(_text(value)) for value in values]
    return np.array([*texts, ""], object)[codes]  # a missing value has the code -1


def _text(value: object) -> str:
    if isinstance(value, pd.Timedelta):
        return cell_text(value / pd.Timedelta(days=1))
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(" 00:00:00")
    return cell_text(value)


def _on_one_line(text: str) -> str:
    return " ".join(text.splitlines())
