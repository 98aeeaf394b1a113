"""A table as `prepare` gets it, with numbers and dates in place of text.

A column becomes numbers or dates only if every cell is one beyond doubt. Any other stays text, so
that the usual reader still finds its bad cells. Missing cells are NaN.
"""

import contextlib
import re
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...files.errors import InputError, Note
from ..formats.raw import UNCALCULATED, RawTable, Values, recoded
from ..formats.spelling import fold
from . import dates, numerals
from .cells import MISSING, PLAIN_NUMBER, BadCellError
from .grid import NO_VALUE
from .header import DATE, Namer
from .reader import Reader
from .value_labels import labelled_rows

# As a number, an id would lose its leading zeros, its last digits, or the sign of its rounding.
LIKE_A_CODE = re.compile(r"0\d.*|\d{16,}|.*e\+.*")
UNIX_DAY_0 = date(1970, 1, 1).toordinal()


class TypedTable(NamedTuple):
    frame: pd.DataFrame
    rows: Values  # the number of each in the file
    dot_is_decimal: bool
    left_as_text: list[Note]  # on each column that a few cells keep from being parsed


def typed(raw: RawTable, reader: Reader) -> TypedTable:
    options = reader.options
    namer = Namer(options)
    written = labelled_rows(raw.checked(), namer)
    missing = MISSING - {fold(text) for mapped in options.labels.values() for text in mapped}
    folded = [
        recoded(column, lambda cell: "" if (text := fold(cell)) in missing else text)
        for _, column in written.items()
    ]
    all_texts = [text for column in folded for text in column.cat.categories.tolist()]
    day_number = dates.parser(all_texts, options.date_order, options.serial_dates)

    columns = {}
    notes = []
    names = namer(raw.header)
    titles = [cell.strip() or f"Unnamed: {place}" for place, cell in enumerate(raw.header)]
    for place, texts in enumerate(folded):
        if (is_unset := texts == UNCALCULATED).any():
            raise InputError(f"{raw.name}, row {is_unset.idxmax()}: {NO_VALUE}")
        filled = [text for text in texts.cat.categories.tolist() if text]
        numbers = _numbers(filled, raw.dot_is_decimal)
        # Only its name tells a column of dates such as 43831 or 20200101 from one of numbers.
        is_named_as_date = DATE.search(names[place])
        may_be_dates = [
            text for text in filled if is_named_as_date or not PLAIN_NUMBER.fullmatch(text)
        ]
        values = max(_moments(may_be_dates, day_number), numbers, key=len)
        if filled and len(values) == len(filled):
            columns[place] = values.reindex(texts.cat.categories).to_numpy()[texts.cat.codes]
            continue
        as_text = recoded(written.iloc[:, place], str.strip).astype(object).mask(texts == "")
        columns[place] = as_text.to_numpy()
        if len(values) > len(filled) / 2:
            row = (~texts.isin(["", *values.index])).idxmax()
            text = (
                f"{raw.name}, row {row}: prepare gets the column {titles[place]} as text, since "
                "this cell is not written like its other numbers or dates. Correct it before you "
                "compute with it."
            )
            notes.append(Note(text, f"It is {as_text[row]!r}."))

    reader.notes += [*raw.notes, *notes]
    reader.headers += raw.header  # the config may map a column that `prepare` then renames
    if "source" in names:
        reader.synthetic |= "synthetic" in folded[names.index("source")].cat.categories
    frame = pd.DataFrame(columns).set_axis(titles, axis=1)
    return TypedTable(frame, written.index.to_numpy(), raw.dot_is_decimal, notes)


def _numbers(texts: list[str], dot_is_decimal: bool) -> pd.Series:
    """The number of each text that is one, as integers if all are whole. Codes give none."""
    mark = numerals.decimal_mark(texts) or ("." if dot_is_decimal else None)
    numbers = _readable(texts, partial(numerals.number, mark=mark))
    if not numbers.is_unique or any(map(LIKE_A_CODE.fullmatch, numbers.index)):  # 1.1 and 1.10
        return numbers[:0]
    return numbers.astype(np.int64) if (numbers % 1 == 0).all() else numbers


def _moments(texts: list[str], day_number: Callable[[str], float]) -> pd.Series:
    """The date of each text that is one, with any time of day."""

    def seconds(text: str) -> float:
        days = day_number(text) - UNIX_DAY_0
        time_of_day = 0 if text.isdecimal() else dates.seconds(text, is_dated=True)
        return days * dates.SECONDS_PER_DAY + time_of_day

    return pd.to_datetime(_readable(texts, seconds), unit="s")


def _readable(texts: list[str], parse: Callable[[str], Any]) -> pd.Series:
    values = {}
    for text in texts:
        with contextlib.suppress(BadCellError):
            values[text] = parse(text)
    return pd.Series(values, dtype=float)
