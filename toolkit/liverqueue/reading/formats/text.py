"""Delimited text, plain or gzipped."""

import csv
import gzip
import io
import re
import zlib
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from bs4 import UnicodeDammit

from ...files.errors import InputError
from .raw import HEADER_WITHIN, Hints, RawTable, any_filled, check_rows, where

# The first wins a tie, so a file of one column keeps its decimal commas.
DELIMITERS = (";", "\t", ",", "|")
WINDOWS = "windows-1252"
# What Windows-1252 makes of French from Mac or DOS, and of UTF-16 without a byte-order mark.
GARBLED = re.compile("[A-Za-z][\u017d\u201a\u0160\u2021]|[0-9]\u00d0[0-9]|\x13")
SPARE_COLUMNS = 2  # in which to find the rows that are longer than the header


class Text(NamedTuple):
    text: str
    problems: list[str]


def read_text(path: Path, encoding: str | None = None) -> Text:
    """A file in Unicode, or else in this `encoding`, which by default is that of Windows."""
    content = path.read_bytes()
    if path.suffix.lower() == ".gz":
        try:
            content = gzip.decompress(content)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise InputError(f"{path.name} is not a whole gzip file. Copy it again") from None
    decoded = UnicodeDammit(content, user_encodings=["utf-8", encoding or WINDOWS])
    text = decoded.unicode_markup or ""
    for old, new in ("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\x1a", ""):  # DOS ends with \x1a
        text = text.replace(old, new)

    found = decoded.original_encoding or "utf-8"
    if encoding or found.startswith("utf") or (found == WINDOWS and not GARBLED.search(text)):
        return Text(text, [])
    problem = (
        f"{path.name} seems to be neither in UTF-8 nor in the code page of Windows. Save it as "
        "UTF-8. For a data folder, you may set encoding in the config instead, such as mac_roman "
        "(Excel for Mac), cp850 (DOS) or utf-16-le"
    )
    return Text(text, [problem])


def read_cells(content: bytes, delimiter: str, width: int, **options: Any) -> pd.DataFrame:
    """Every row as text, under its number. The columns are labelled by their position."""
    cells = pd.read_csv(
        io.BytesIO(content),
        sep=delimiter,
        names=range(width),
        dtype="category",
        na_filter=False,
        skip_blank_lines=False,
        **options,
    )
    return cells.set_axis(cells.index + 1)


def read_delimited(path: Path, hints: Hints) -> RawTable:
    text, problems = read_text(path, hints.encoding)
    check_rows(path.name, text.count("\n"))
    delimiter, first_rows = _first_rows(text, hints)
    position = hints.header_among(first_rows)
    if not first_rows or not (header := first_rows[position]):
        return RawTable(path.name, problems=problems)
    table = RawTable(
        path.name,
        pd.DataFrame(columns=header),
        header_row=position + 1,
        dot_is_decimal=delimiter == "," or len(header) == 1,
    )
    content = text.encode()
    del text
    try:
        width = max(map(len, first_rows)) + SPARE_COLUMNS
        cells = read_cells(content, delimiter, width, skipinitialspace=True)
    except pd.errors.ParserError as error:
        return table._replace(problems=[*problems, _parser_problem(path.name, str(error))])

    cells = cells.iloc[table.header_row :]
    if _has_row_names(cells, len(header)):
        cells = cells.iloc[:, 1:]
    too_long = cells.index[any_filled(cells.iloc[:, len(header) :])]
    if len(too_long):
        problems.append(_too_long(path.name, too_long[0]))
    for _, column in cells.items():
        swallowing = where(column, lambda cell: _holds_rows(cell, delimiter, len(header)))
        if swallowing.any():
            problems.append(_open_quote(path.name, cells.index[swallowing][0]))
    cells = cells.iloc[:, : len(header)].set_axis(header, axis=1)
    return table._replace(cells=cells, problems=problems)


def _first_rows(text: str, hints: Hints) -> tuple[str, list[list[str]]]:
    """The delimiter that gives the likeliest header, and the first rows as it splits them.

    pandas can guess a delimiter too, but only from the first line, which may be a title.
    """
    start = text[: csv.field_size_limit() - 1]
    lines = start.splitlines(keepends=True)[:HEADER_WITHIN]
    rows = {
        delimiter: list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        for delimiter in DELIMITERS
    }
    best = max(rows, key=lambda each: max(map(hints.likeness_to_a_header, rows[each]), default=0))
    return best, rows[best]


def _has_row_names(cells: pd.DataFrame, width: int) -> bool:
    """Whether this is from R's write.table, which numbers the rows in a column without a name."""
    return len(cells) > 0 and cells.iloc[0, 0] == "1" and cells.iloc[0, width] != ""


def _holds_rows(cell: str, delimiter: str, width: int) -> bool:
    """Whether a cell of several lines holds what look like rows, and not a remark."""
    later_lines = cell.split("\n")[1:]
    return any(line.count(delimiter) >= max(1, width - 1) for line in later_lines)


def _parser_problem(name: str, message: str) -> str:
    if match := re.search(r"fields in line (\d+)", message):
        return _too_long(name, int(match[1]))
    if match := re.search(r"string starting at row (\d+)", message):
        return _open_quote(name, int(match[1]) + 1)
    return f"{name} cannot be read ({message.strip()}). Save it again as CSV"


def _too_long(name: str, row: int) -> str:
    return f"{name}, row {row}: more cells than the header. Put quotes around values with a comma"


def _open_quote(name: str, row: int) -> str:
    return f"{name}, row {row}: a quote opens here and runs over the rows below. Close or remove it"
