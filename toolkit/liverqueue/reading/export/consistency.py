"""Check that the columns of an export agree with their names, and with each other."""

import numpy as np

from ...model.classes import DAYS_PER_YEAR, MXP
from ..formats.raw import Values
from ..tables.header import END_COLUMNS, START_COLUMNS
from ..tables.table import Table

DAYS_IN = {"days": 1, "months": DAYS_PER_YEAR / 12, "years": DAYS_PER_YEAR}

UNKNOWN_TIME_CODES = (99, 888, 999, 8888, 9998, 9999, 99999)
CODE_BEYOND_YEARS = 24  # one of those numbers is refused if it would be a longer wait than this
REFUSE_BEYOND_YEARS = 100
FEWEST_DISTINCT_IDS = 50  # true counts would not all differ over this many rows


def refuse_ids_as_counts(patients: Values, table: Table) -> None:
    """Report a `patients` column that looks like an id: counts repeat, and go up and down."""
    if "id" in table:
        return
    steps = np.diff(patients)
    distinct = len(np.unique(patients))
    numbers_the_rows = distinct >= 3 and (steps == 1).all()
    numbers_groups_of_rows = distinct >= 5 and np.isin(steps, [0, 1]).all()
    never_repeats = distinct == len(patients) and distinct >= FEWEST_DISTINCT_IDS
    if numbers_the_rows or numbers_groups_of_rows or never_repeats:
        first_values = ", ".join(f"{number:.0f}" for number in patients[:3])
        table.refuse(
            np.ones(len(patients), bool),
            f"it runs {first_values}, like an id and not a count. If it numbers the patients, name "
            "it id. If these are counts, add a column id that numbers the rows",
            "patients",
        )


def refuse_impossible_times(values: Values, days_in_unit: float, table: Table, column: str) -> None:
    """Report times such as 9999 days, 999 months or 2019 years."""
    days = values * days_in_unit
    table.refuse(
        np.isin(values, UNKNOWN_TIME_CODES) & (days > CODE_BEYOND_YEARS * DAYS_PER_YEAR),
        "is likely a code for an unknown time, such as 9999. Write the time up to the exit or "
        "the last news",
        column,
    )
    table.refuse(
        days > REFUSE_BEYOND_YEARS * DAYS_PER_YEAR,
        f"over {REFUSE_BEYOND_YEARS} years on the list. If it is a date or a calendar year, give "
        "the time since listing",
        column,
    )


def drop_redundant_columns(table: Table, meld_columns: list[str]) -> None:
    """Of the columns that say the same thing, keep the first, and warn of any that disagrees."""
    for equivalent in meld_columns, END_COLUMNS, START_COLUMNS:
        kept = table.first_of(*equivalent)
        for other in table.present(*equivalent)[1:]:
            quiet = table.quietly()
            compared = quiet.frame({"differs": _disagree(quiet, kept, other)})
            differing = compared.index[compared.differs]
            if len(differing):
                mapping = f"{{columns: {{{table.header.written(kept)}: unused}}}}"
                table.warn(
                    f"the columns {kept} and {other} contradict each other in {len(differing):,} "
                    f"rows, and {kept} is used. To use {other}, write labels: {mapping} in the "
                    "config",
                    differing,
                )
            del table.cells[other]


def _disagree(table: Table, one: str, other: str) -> Values:
    """A mask of the rows in which two columns differ, by more than rounding if they are times."""
    if "meld" in (one, other):
        return table.melds(one) != table.melds(other)
    dates = table.dates(table.present("listing_date", "exit_date", "meld_date"))
    days = {}
    tolerance = 1.0
    for column in one, other:
        if days_in_unit := DAYS_IN.get(column.removeprefix("from_")):
            days[column] = days_in_unit * table.numbers(column, empty=np.nan)
            tolerance = max(tolerance, days_in_unit)
        else:
            days[column] = dates[column] - dates.get("listing_date", np.nan)
    differs = np.abs(days[one] - days[other]) > tolerance
    if "indication" in table:  # the days of an MXP row may count from the exception
        differs &= table.labels("indication") != MXP
    if one in END_COLUMNS and table.has_starts:  # the days of an update may end before the exit
        differs &= ~np.isin(table.labels("outcome", empty=""), ["", "waiting"])
    return differs
