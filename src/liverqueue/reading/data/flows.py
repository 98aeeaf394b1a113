"""Listings and donors: from their own tables, or from the dates of one export.

Either way they are counts over some `years` or, when dated, from day `first` to before day `last`.
"""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ..tables.cells import TOTAL, BadCellError
from ..tables.grid import Values
from ..tables.reader import Reader
from ..tables.table import Table

ADD_UP = (
    "If the rows are of different years, date each in a column `period`. If they are different "
    "patients of the same years, add the counts up and keep the years"
)
PERIOD = re.compile(r"((?:19|20)\d\d)(?:[-/](0?[1-9]|1[0-2])(?:-01(?: 00:00:00)?)?)?")
SPAN = "years|months|period|month|year"


def read_listings(path: Path, reader: Reader) -> pd.DataFrame:
    optional = ["indication", "awaits_exception", "blood_group", "period|month|year"]
    table = Table(path, ["meld_class|meld", "patients", SPAN], optional, reader)
    awaits = np.zeros(len(table.rows), bool)
    if "awaits_exception" in table:
        awaits = table.labels("awaits_exception") == "1"
    patients = table.numbers("patients", whole=True)
    columns = table.blood_groups() | table.classes(patients == 0, awaits)
    columns |= {"awaits_exception": awaits.astype(int), "patients": patients}
    columns |= _span(table, ["blood_group", "indication", "meld_class", "meld", "awaits_exception"])
    if not reader.problems and not patients.any():
        raise InputError(f"{table.name} lists no patient. Give one class a count above 0")
    return table.frame(columns)


def read_donors(path: Path, reader: Reader) -> pd.DataFrame:
    table = Table(path, ["donors", SPAN], ["blood_group", "period|month|year"], reader)
    columns = table.blood_groups() | {"donors": table.numbers("donors", whole=True)}
    return table.frame(columns | _span(table, ["blood_group"]))


def _span(table: Table, keys: list[str]) -> dict[str, Values]:
    """The time that each row covers. `years` decides, unless a class has several rows."""
    column = next((name for name in ("period", "month", "year") if name in table), None)
    length = next((name for name in ("years", "months") if name in table), None)
    if length and all(PERIOD.fullmatch(text) for text in table.texts(length)):
        table.reader.notes.append(
            f"{table.name}: the column {length} holds dates, and is read as the period."
        )
        column = length
    elif length and (column is None or not table.repeated(keys).any()):
        table.refuse_repeats(keys, ADD_UP)
        years = table.numbers(length, above=0) / (12 if length == "months" else 1)
        table.refuse(
            years > 100,
            "is no length of time. Write how long the count took, or a year such as 2019 on "
            "every row",
            length,
        )
        return {"years": years}
    assert column is not None
    days = table.parse(column, _period, [("first", float), ("last", float)])
    table.refuse_repeats(
        [*keys, column], "Add the counts up if they are different patients, and else keep one"
    )
    if not table.faulty:
        periods = np.unique(days)
        breaks = periods["first"][1:][periods["first"][1:] != periods["last"][:-1]]
        cause = (
            "this period does not start where the one before ends. Give every period once, with "
            "0 if need be"
        )
        table.refuse(np.isin(days["first"], breaks), cause, column)
    return {"first": days["first"], "last": days["last"]}


def _period(text: str) -> tuple[int, int]:
    if TOTAL.fullmatch(text):
        raise BadCellError("marks a total row. Remove it, since the periods are added up here")
    if not (found := PERIOD.fullmatch(text)):
        raise BadCellError("is not a year or a month. Write it as 2019 or 2019-03")
    year, month = int(found[1]), int(found[2] or 1)
    after = date(year + 1, 1, 1) if not found[2] or month == 12 else date(year, month + 1, 1)
    return date(year, month, 1).toordinal(), after.toordinal()
