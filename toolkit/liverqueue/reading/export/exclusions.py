"""Apply the config's `exclude` and `regroup`: leave registrations out, or set their indication."""

import re

import numpy as np

from ...files.errors import InputError
from ...model.data import Step
from ...model.options import Conditions
from ...model.settings import DataOptions
from ..formats.raw import Values
from ..formats.spelling import column_key, fold
from ..tables import cells
from ..tables.header import Namer, absent_columns
from ..tables.log import capitalised
from ..tables.table import Table
from .joining import readable_dates

BEFORE_LISTING = "before listing"
FORMS = 'Write a code, or a bound such as "<18", "0 to 17" or ">=2020-01-01"'


def columns_named(options: DataOptions) -> list[str]:
    """The columns that the conditions need, as the config names them and by standard name."""
    rules = [*options.exclude.values(), *options.regroup.values()]
    named = [name for conditions in rules for name in conditions]
    namer = Namer(options)
    return list(dict.fromkeys([*map(column_key, named), *map(namer.name_of, named)]))


def apply(table: Table, registration: Values, main_row: Values) -> None:
    """Regroup and exclude, in place. An exclusion counts under the first reason that it meets.

    A registration meets a condition if any of its rows in the table of patients does.
    `registration` and `main_row` come from `joining`.
    """
    options = table.reader.options
    is_main = main_row == np.arange(len(main_row))

    def registrations_meeting(config_key: str, conditions: Conditions) -> Values:
        meets = _rows_meeting(table, config_key, conditions, is_main)
        return np.isin(registration, registration[meets & ~table.in_second_file])

    excluded = np.zeros(len(main_row), bool)
    excluded_for = {}
    for reason, conditions in options.exclude.items():
        excluded_for[reason] = registrations_meeting(f"exclude: {reason}", conditions) & ~excluded
        excluded |= excluded_for[reason]
    for indication, conditions in options.regroup.items():
        if "indication" not in table and all(map(options.is_optional, conditions)):
            continue  # a layout's second diagnosis, in an extract that has no first
        regrouped = registrations_meeting(f"regroup: {indication}", conditions) & ~excluded
        _regroup(table, regrouped, is_main, indication, conditions)
    if excluded.all():
        counts = ", ".join(
            f"{reason}: {(mask & is_main).sum():,}" for reason, mask in excluded_for.items()
        )
        raise InputError(f"config, exclude: no row of {table.name} is left ({counts}). Narrow it")

    # The main rows go first, so that the flow counts registrations under each reason.
    numbers = table.rows
    for reason, mask in excluded_for.items():
        if not mask.any():
            table.steps.append(Step("left out", capitalised(reason), 0))
        table.drop(np.isin(table.rows, numbers[mask & is_main]), reason)
    table.drop(np.isin(table.rows, numbers[excluded]), "the other rows of those registrations")


def _regroup(
    table: Table, mask: Values, is_main: Values, indication: str, conditions: Conditions
) -> None:
    if "indication" not in table:
        raise InputError(f"config, regroup: {table.name} has no column indication. Add or map it")
    table.assume(
        table.rows[mask & is_main], f"indication set to {indication} by {' or '.join(conditions)}"
    )
    table.overwrite("indication", mask, indication)


def _rows_meeting(table: Table, config_key: str, conditions: Conditions, is_main: Values) -> Values:
    """A mask of the rows in which any of the columns has one of its values."""
    options = table.reader.options
    header = table.header
    standard_names = dict(zip(map(column_key, header.cells), header.names, strict=True))
    needed = [name for name in conditions if not options.is_optional(name)]
    table.reader.problems += absent_columns(needed, header.cells, config_key)
    present = [name for name in conditions if column_key(name) in standard_names]
    if conditions and not present and not needed:
        finding = f"no column {' or '.join(conditions)}, so '{config_key}' is not applied"
        if config_key.startswith("exclude"):
            reason = config_key.removeprefix("exclude: ")
            table.warn(
                f"there is {finding}. If the extract holds none of those, write "
                f"exclude: {{{reason}: {{}}}} in the config"
            )
        else:
            table.reader.notes.append(f"{table.name} has {finding}.")

    meets = np.zeros(len(table.rows), bool)
    for name in present:
        column = standard_names[column_key(name)]
        if column not in table:  # the MELD column takes the name that it has among the updates
            column = table.meld_column
        for value in map(fold, conditions[name]):
            try:
                meets |= _cells_meeting(table, column, value, is_main)
            except ValueError:
                raise InputError(
                    f"config, {config_key}: {value!r} is not understood. {FORMS}"
                ) from None
    return meets


def _cells_meeting(table: Table, column: str, value: str, is_main: Values) -> Values:
    """A mask of the cells that meet one value. One that is not understood raises a ValueError."""
    if value == "":  # the other rows of a history may leave any cell empty
        return table.blank(column) & is_main
    if value.startswith("not "):
        opposite = _cells_meeting(table, column, value.removeprefix("not "), is_main)
        return ~opposite & ~table.blank(column)
    if value == BEFORE_LISTING:
        days = table.quietly().dates([column, *table.present("listing_date")])[column]
        return (days > 0) & (days < readable_dates(table)["listing_date"])
    if not (within_bound := cells.bound_of(value)):
        return _cells_with_code(table, column, value)

    if re.search(cells.ISO_DATE, value):
        numbers = table.quietly().dates([column])[column]
        numbers[numbers == 0] = np.nan  # a date that cannot be read
    else:
        numbers = _first_numbers(table, column)
    unknown = table.rows[np.isnan(numbers) & is_main]
    table.assume(unknown, f"{column} is not known, so it meets no bound")
    distinct, positions = np.unique(numbers, return_inverse=True)
    return np.array([within_bound(number) for number in distinct])[positions]


def _cells_with_code(table: Table, column: str, value: str) -> Values:
    """A mask of the cells that hold this code. A miswritten bound raises a ValueError."""
    has_code = table.where(column, lambda text: cells.key_of(text, [cells.code(value)]) is not None)
    if not has_code.any():
        texts = table.texts(column)
        is_numeric = all(
            text in cells.MISSING or cells.PLAIN_NUMBER.fullmatch(text) for text in texts
        )
        is_like_a_range = is_numeric and re.match(r"\d+ ?- ?\d", value)
        if value.startswith(("<", ">", "=")) or is_like_a_range:
            raise ValueError(value)
    return has_code


def _first_numbers(table: Table, column: str) -> Values:
    """The first number in each cell, so that an age group such as 12-17 counts as 12."""

    def first_number(text: str) -> float:
        match = re.search(cells.SIGNED, text.replace(",", "."))
        return float(match[0]) if match else np.nan

    return table.parse(column, first_number, float)
