"""Read the tables of listings and of donors.

Each row is a count over some `years` or, when dated, from day `first` to before day `last`.
"""

import re
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ..formats.raw import RawTable, Values
from ..plausibility import checks, unused_columns
from ..tables.cells import TOTAL, BadCellError
from ..tables.reader import Reader
from ..tables.table import Table

ADD_UP = (
    "If the rows are of different years, date each in a column `period`. If they are different "
    "patients of the same years, add the counts up and keep the years"
)
# A year or a month. A spreadsheet may have added the first day to the month, and midnight,
# and pandas may have written the year as 2019.0.
PERIOD = re.compile(
    r"(?P<year>(?:19|20)\d\d)(?:[-/](?P<month>0?[1-9]|1[0-2])(?:-01(?: 00:00:00)?)?|[.,]0+)?"
)
PERIOD_COLUMN = "period|month|year"
TIME_COLUMN = f"years|months|{PERIOD_COLUMN}"
LONGEST_YEARS = 100  # that a count may cover


class Days(NamedTuple):
    """The day numbers of a year or a month."""

    first: int
    last: int  # the day after its end


def read_listings(raw: RawTable, reader: Reader) -> pd.DataFrame:
    """The `patients` listed in each class, and the time that each count covers."""
    optional = ["indication", "awaits_exception", "blood_group", PERIOD_COLUMN]
    table = Table(raw, ["meld_class|meld", "patients", TIME_COLUMN], optional, reader)
    awaits = np.zeros(len(table.rows), bool)
    if "awaits_exception" in table:
        awaits = table.labels("awaits_exception") == "1"
    patients = table.numbers("patients", whole=True)
    columns = table.blood_groups() | table.classes(empty=patients == 0, awaits=awaits)
    columns["awaits_exception"] = awaits.astype(int)
    columns["patients"] = patients
    keys = ["blood_group", "indication", "meld_class", "meld", "awaits_exception"]
    columns |= _time_covered(table, keys)
    if not reader.problems and not patients.any():
        raise InputError(f"{table.name} lists no patient. Give one class a count above 0")
    return _judged(table.frame(columns), "patients", table)


def read_donors(raw: RawTable, reader: Reader) -> pd.DataFrame:
    """The `donors`, perhaps by blood group, and the time that each count covers."""
    table = Table(raw, ["donors", TIME_COLUMN], ["blood_group", PERIOD_COLUMN], reader)
    columns = table.blood_groups()
    columns["donors"] = table.numbers("donors", whole=True)
    columns |= _time_covered(table, ["blood_group"])
    return _judged(table.frame(columns), "donors", table)


def _judged(rows: pd.DataFrame, count: str, table: Table) -> pd.DataFrame:
    """The rows, once the unused columns and the counts have been checked."""
    unused_columns.refuse(table)
    if "first" in rows and not table.has_problems:
        classes = list(rows.columns.difference([count, "first", "last"]))
        by_period = rows.pivot_table([count], "first", classes, aggfunc="sum", fill_value=0)
        checks.judge(checks.OF_FLOWS, by_period, table)
    return rows


def _time_covered(table: Table, keys: list[str]) -> dict[str, Values]:
    """The column `years`, or else `first` and `last`.

    A table that has both a duration and a period is read by its duration, unless some rows are
    equal in the `keys`.
    """
    period_column = table.first_of("period", "month", "year")
    duration_column = table.first_of("years", "months")
    if not duration_column:
        return _periods(table, period_column, keys)
    if all(PERIOD.fullmatch(text) for text in table.texts(duration_column)):
        table.reader.notes.append(
            f"{table.name}: the column {duration_column} holds dates, and is read as the period."
        )
        return _periods(table, duration_column, keys)
    if period_column and table.repeated(keys).any():
        return _periods(table, period_column, keys)
    return _durations(table, duration_column, keys)


def _durations(table: Table, column: str, keys: list[str]) -> dict[str, Values]:
    table.refuse_repeats(keys, ADD_UP)
    years = table.numbers(column, above=0)
    if column == "months":
        years = years / 12
    table.refuse(
        years > LONGEST_YEARS,
        "is no length of time. Write how long the count took, or a year such as 2019 on every row",
        column,
    )
    return {"years": years}


def _periods(table: Table, column: str, keys: list[str]) -> dict[str, Values]:
    days = table.parse(column, _days_of_period, [("first", float), ("last", float)])
    table.refuse_repeats(
        [*keys, column], "Add the counts up if they are different patients, and else keep one"
    )
    if not table.has_problems:
        periods = np.unique(days)
        starts = periods["first"][1:]
        previous_ends = periods["last"][:-1]
        table.refuse(
            np.isin(days["first"], starts[starts != previous_ends]),
            "this period does not start where the one before ends. Give every period once, with "
            "0 if need be",
            column,
        )
    return {"first": days["first"], "last": days["last"]}


def _days_of_period(text: str) -> Days:
    if TOTAL.fullmatch(text):
        raise BadCellError("marks a total row. Remove it, since the periods are added up here")
    if not (match := PERIOD.fullmatch(text)):
        raise BadCellError("is not a year or a month. Write it as 2019 or 2019-03")
    year = int(match["year"])
    first_month = int(match["month"] or 1)
    last_month = int(match["month"] or 12)
    day_after = date(year + 1, 1, 1) if last_month == 12 else date(year, last_month + 1, 1)
    return Days(date(year, first_month, 1).toordinal(), day_after.toordinal())
