"""The registrations that the config leaves out, or moves to another indication."""

import re

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.data import Step
from ...model.settings import Conditions, DataOptions
from ..tables import cells
from ..tables.grid import SECOND_FILE, Column, Values
from ..tables.header import Namer, absent_columns, column_key
from ..tables.table import Table
from .joining import dates_so_far

BEFORE_LISTING = "before listing"
FORMS = 'Write a code, or a bound such as "<18", "0 to 17" or ">=2020-01-01"'


def columns_named(options: DataOptions) -> list[str]:
    """The columns that the conditions need, under their own names and under ours."""
    rules = [*options.exclude.values(), *options.regroup.values()]
    named = [name for conditions in rules for name in conditions]
    return list(dict.fromkeys([*map(column_key, named), *(Namer(options)([x])[0] for x in named)]))


def apply(table: Table, registration: Values, head: Values) -> None:
    """A registration meets a condition if any of its rows in the table of patients does."""
    options = table.reader.options
    is_head = head == np.arange(len(head))

    def meeting(key: str, name: str, conditions: Conditions) -> Values:
        found = _rows_meeting(table, f"{key}: {name}", conditions, is_head)
        return np.isin(registration, registration[found & (table.rows < SECOND_FILE)])

    gone, reasons = np.zeros(len(head), bool), {}
    for reason, conditions in options.exclude.items():
        reasons[reason] = meeting("exclude", reason, conditions) & ~gone
        gone |= reasons[reason]
    for name, conditions in options.regroup.items():
        _regroup(table, meeting("regroup", name, conditions) & ~gone, is_head, name, conditions)
    if gone.all():
        counts = ", ".join(f"{why}: {(rows & is_head).sum():,}" for why, rows in reasons.items())
        raise InputError(f"config, exclude: no row of {table.name} is left ({counts}). Narrow it")
    numbers = table.rows
    for reason, rows in reasons.items():
        table.steps += [Step("left out", reason[:1].upper() + reason[1:], 0)] * (not rows.any())
        table.drop(np.isin(table.rows, numbers[rows & is_head]), reason)
    table.drop(np.isin(table.rows, numbers[gone]), "the other rows of those registrations")


def _regroup(table: Table, rows: Values, is_head: Values, name: str, why: Conditions) -> None:
    if "indication" not in table:
        raise InputError(f"config, regroup: {table.name} has no column indication. Add or map it")
    table.assume(table.rows[rows & is_head], f"indication set to {name} by {' or '.join(why)}")
    table.columns["indication"] = Column.of(
        np.where(rows, name, table.columns["indication"].cells())
    )


def _rows_meeting(table: Table, key: str, conditions: Conditions, is_head: Values) -> Values:
    options, found = table.reader.options, np.zeros(len(table.rows), bool)
    ours = dict(zip(map(column_key, table.header), Namer(options)(table.header), strict=True))
    needed = [name for name in conditions if not options.lacks_freely(name)]
    table.reader.problems += absent_columns(needed, table.header, key)
    there = {name: ours[column_key(name)] for name in conditions if column_key(name) in ours}
    if conditions and not there and not needed:
        table.warn(f"there is no column {' or '.join(conditions)}, so '{key}' is not applied")
    for name, column in there.items():
        column = column if column in table else table.meld_column
        for value in map(cells.fold, conditions[name]):
            try:
                found |= _cells_meeting(table, column, value, is_head)
            except ValueError:
                raise InputError(f"config, {key}: {value!r} is not understood. {FORMS}") from None
    return found


def _cells_meeting(table: Table, column: str, value: str, is_head: Values) -> Values:
    if value == "":  # the other rows of a history may leave any cell empty
        return table.blank(column) & is_head
    if value.startswith("not "):
        return ~_cells_meeting(table, column, value[4:], is_head) & ~table.blank(column)
    if value == BEFORE_LISTING:
        days = table.quietly().dates(
            [column, "listing_date"] if "listing_date" in table else [column]
        )
        return (days[column] > 0) & (days[column] < dates_so_far(table)["listing_date"])
    texts, codes = table.texts(column), table.columns[column].codes
    if not (meets := cells.bound_of(value)):
        equal = np.array([cells.key_of(x, [cells.code(value)]) is not None for x in texts])
        is_numeric = all(x in cells.MISSING or cells.PLAIN_NUMBER.fullmatch(x) for x in texts)
        if not equal.any() and re.match("[<>=]" + r"|\d+ ?- ?\d" * is_numeric, value):
            raise ValueError(value)
        return equal[codes]
    if re.search(cells.ISO_DATE, value):
        numbers = table.quietly().dates([column])[column]
        numbers[numbers == 0] = np.nan  # a date that cannot be read
    else:  # a band of ages, such as 12-17, goes by its first number
        first = pd.Series(texts).str.extract(r"(-?\d+(?:[.,]\d+)?)")[0]
        numbers = first.str.replace(",", ".").astype(float).to_numpy()[codes]
    unknown = table.rows[np.isnan(numbers) & is_head]
    table.assume(unknown, f"{column} is not known, so it does not count as {value}")
    distinct, places = np.unique(numbers, return_inverse=True)
    return np.array([meets(number) for number in distinct])[places]
