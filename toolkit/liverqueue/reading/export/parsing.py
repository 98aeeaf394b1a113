"""Parse an export's cells into a frame, which has a row for each row of the file.

The frame is indexed by row number. Times are days since the listing, and NaN where not given.

    id, person     numbers that stand for `id` and `person_id`
    listed         the day number of the listing
    from_days      when the row begins to hold
    entry          when observation began, for a patient who was listed before that
    days           when the row or the follow-up ends
    last_seen      the last contact, if the table has that column
    death          the day number of the death, likewise
    rank           the order in time of the rows of an id
    outcome        a standard label, or empty
    patients       the number of like patients
    score          a code for the text of the MELD cell, by which rows are compared
    awaits         whether the row says that the patient awaits an exception

It also has `indication`, `meld_class`, and perhaps `blood_group`, `meld`, `active` and
`transferred`.
"""

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.classes import MELD_POINTS, MXP, NO_MXP
from ..formats.raw import Values
from ..tables import cells, dates
from ..tables.header import DEATH_COLUMNS, END_COLUMNS, to_ignore
from ..tables.table import Table
from . import consistency, ids

DATE_COLUMNS = ("listing_date", "meld_date", "entry_date", "exit_date")
NOT_A_SCORE = 0
MOST_AFTER_EXIT = 0.05  # the share of rows that may be updates after the exit, without a warning


def parse_rows(table: Table, what_needs_dates: str) -> pd.DataFrame:
    """The rows that have no problem. `what_needs_dates` is empty if listing dates are optional."""
    outcome = table.labels("outcome", empty="")
    patients = np.ones(len(outcome))
    if "patients" in table:
        patients = table.numbers("patients", whole=True)
        consistency.refuse_ids_as_counts(patients, table)

    columns = {"id": ids.numbered(table, "id"), "person": ids.numbered(table, "person_id")}
    columns |= _times(table, what_needs_dates)
    columns["rank"] = _rank_in_time(columns, table)
    _carry_melds_forward(columns, table)
    columns |= table.blood_groups()
    columns |= table.classes(empty=patients == 0, awaits=outcome == "exception")
    columns |= _covariates(table) | _transfers(table)
    columns["outcome"] = outcome
    columns["patients"] = patients.astype(np.int64)
    columns["score"] = table.cells[table.meld_column].cat.codes.to_numpy()
    columns["awaits"] = _awaits_exception(table)
    exit_is_inherited = table.inherited(table.first_of(*END_COLUMNS))
    columns["after_exit"] = exit_is_inherited & (columns["from_days"] > columns["days"])

    rows = table.frame(columns)
    after_exit = rows.pop("after_exit")
    if after_exit.mean() > MOST_AFTER_EXIT:
        table.warn("the update is dated after the exit. Check both dates", rows.index[after_exit])
    rows = table.without(rows, after_exit, "updates dated after the exit")
    return table.without(rows, rows.patients == 0, "rows that count no patient")


def _awaits_exception(table: Table) -> Values:
    if "awaits_exception" not in table:
        return np.zeros(len(table.rows), bool)
    awaits = table.labels("awaits_exception", empty="0") == "1"
    if MXP not in table.reader.classes.indications:
        table.refuse(awaits, NO_MXP, "awaits_exception")
    return awaits


def _times(table: Table, what_needs_dates: str) -> dict[str, Values]:
    """The columns `listed`, `from_days`, `entry`, `days`, and perhaps `last_seen` and `death`."""
    day_numbers = _day_numbers(table, what_needs_dates)
    not_given = np.full(len(table.rows), np.nan)
    listed = day_numbers.get("listing_date", not_given)

    def since_listing(column: str) -> Values:
        return day_numbers.get(column, not_given) - listed

    days_to_exit = since_listing("exit_date")
    table.refuse(days_to_exit < 0, "the exit is before the listing. Correct either", "exit_date")

    entry = since_listing("entry_date")
    start = _in_days(table, prefix="from_", empty=np.nan)
    if start is None and "meld_date" in table:
        start = since_listing("meld_date")
    elif start is None:  # a row that has no start of its own starts at the entry
        start = entry
        entry = not_given
    if table.second_name:  # the MELD in the table of patients holds from the listing
        start = np.where(table.in_second_file, start, np.nan_to_num(start))

    # Only the rows of a history may leave their end empty.
    days = _in_days(table, prefix="", empty=np.nan if _has_repeated_ids(table) else None)
    if days is None:
        days = days_to_exit
    times = {"listed": listed, "from_days": start, "entry": entry, "days": days}
    if "last_seen_date" in table and "listing_date" in day_numbers:
        all_dates = table.quietly().dates([*day_numbers, "last_seen_date"])
        last_seen = all_dates["last_seen_date"] - listed
        times["last_seen"] = np.where(last_seen >= 0, last_seen, np.nan)
    return times | _dates_of_death(table, list(day_numbers))


def _day_numbers(table: Table, what_needs_dates: str) -> dict[str, Values]:
    """The date columns. A listing date that nothing needs is used only if all of it can be read."""
    columns = table.present(*DATE_COLUMNS)
    if (columns or what_needs_dates) and "listing_date" not in columns:
        reason = f"its column {columns[0]}" if columns else what_needs_dates
        raise InputError(
            f"{table.name} has no column listing_date, which {reason} needs. Add it, or map yours "
            "under labels: columns: in the config"
        )
    is_needed = (
        what_needs_dates
        or _has_repeated_ids(table)
        or table.reader.options.follow_up_end
        or len(columns) > 1
    )
    view = table if is_needed else table.quietly()
    day_numbers = view.dates(columns)
    if columns:
        missing = np.isnan(day_numbers["listing_date"])
        view.refuse(missing, "the date is missing. Fill it in", "listing_date")
    if not is_needed and view.has_problems:
        table.warn_of_problems(view, "listing_date is not used, since it cannot be read")
        return {}
    return day_numbers


def _has_repeated_ids(table: Table) -> bool:
    return "id" in table and not table.cells["id"].is_unique


def _in_days(table: Table, prefix: str, empty: float | None) -> Values | None:
    """The column of days, months or years that has this prefix, in days, if there is one."""
    for unit, days_in_unit in consistency.DAYS_IN.items():
        column = prefix + unit
        if column in table:
            values = table.numbers(column, empty=empty)
            consistency.refuse_impossible_times(values, days_in_unit, table, column)
            return values * days_in_unit
    return None


def _rank_in_time(columns: dict[str, Values], table: Table) -> Values:
    """Each row's rank. Rows of one day go by their time of day, and else as the file runs."""
    start = columns["from_days"]
    listed = np.nan_to_num(columns["listed"])
    time_of_day = np.zeros(len(start))
    if time_column := table.first_of("meld_time", "meld_date"):
        is_dated = time_column == "meld_date"
        time_of_day = table.parse(time_column, lambda text: dates.seconds(text, is_dated), float)

    update_start = pd.Series(start).where(table.is_in_history_file(table.rows))
    steps = update_start.groupby([columns["id"], listed]).diff()
    newest_first = (steps < 0).sum() > 2 * (steps > 0).sum()
    sort_keys = [
        columns["id"],
        listed,
        np.nan_to_num(start, nan=-np.inf),
        table.in_second_file,
        time_of_day,
        np.nan_to_num(columns["days"], nan=-1),
        -table.rows if newest_first else table.rows,
    ]
    order = np.lexsort(sort_keys[::-1])  # lexsort compares its last key first
    return order.argsort()


def _carry_melds_forward(columns: dict[str, Values], table: Table) -> None:
    """Fill empty MELD cells by the last observation carried forward, in place.

    A row before the first MELD takes that MELD and its start, so that follow-up begins there.
    """
    blank = table.blank(table.meld_column)
    if not blank.any() or not table.has_starts:
        return
    start = columns["from_days"]
    unusable = blank | (start > columns["days"])
    rows = pd.DataFrame(columns).assign(position=np.arange(len(blank))).sort_values("rank")
    with_meld = rows.position.mask(unusable[rows.index]).groupby([rows.id, rows.listed.fillna(0)])
    previous = with_meld.ffill().sort_index().to_numpy()
    following = with_meld.bfill().sort_index().to_numpy()
    has_previous = ~np.isnan(previous)
    is_carried = blank & has_previous
    is_before_first = blank & ~has_previous & ~np.isnan(following)

    carried = table.rows[is_carried]
    table.assume(carried, "the update has no MELD, so the one before it holds")
    if len(carried) and blank[has_previous & (start > 0)].all():
        table.warn("no update has a MELD, so no one's changes. Check that column", carried)
    sources = np.nan_to_num(np.where(has_previous, previous, following)).astype(int)
    columns["from_days"] = np.where(is_before_first, start[sources], start)
    table.inherit(table.meld_column, is_carried | is_before_first, sources)


def _dates_of_death(table: Table, date_columns: list[str]) -> dict[str, Values]:
    """The column `death`, if there is any: the earliest of a row's dates, as a day number.

    `date_columns` are the others that are read, which may show the order of day and month.
    """
    columns = table.present(*DEATH_COLUMNS)
    if not columns:
        return {}
    if "listing_date" not in date_columns:
        table.warn("the dates of death are not used without a listing_date. Add that column")
        return {}
    # The released formats allow any column of this name, so a bad cell is no error.
    view = table.quietly()
    days = view.dates([*columns, *date_columns])
    if any(f"column {name}:" in problem for problem in view.reader.problems for name in columns):
        table.warn_of_problems(view, "a date of death is not used, since it cannot be read")
    readable = [np.where(days[name] > 0, days[name], np.nan) for name in columns]
    return {"death": np.fmin.reduce(readable)}


def _covariates(table: Table) -> dict[str, Values]:
    """The columns `meld`, if a rule needs the scores, and `active`, as 1, 0 or NaN."""
    columns: dict[str, Values] = {}
    has_rule = table.reader.options.status_quo is not None
    if has_rule:
        scores = table.parse(table.meld_column, _score, np.int8)
        if (scores != NOT_A_SCORE).all():
            columns["meld"] = scores
    if "active" in table:
        # The released formats allow any column of this name, so only a rule makes it an error.
        view = table if has_rule else table.quietly()
        active = view.labels("active", empty="")
        if not has_rule and view.reader.problems:
            name = table.header.written("active")
            text = f"the column {name} is not used, since it cannot be read. {to_ignore([name])}"
            table.warn_of_problems(view, text)
        else:
            columns["active"] = np.where(active == "", np.nan, active == "yes")
    return columns


def _score(text: str) -> int:
    """The score in a cell. A cell that holds neither a score nor a class is reported already."""
    try:
        return int(cells.meld(text, MELD_POINTS).meld_class)
    except cells.BadCellError:
        return NOT_A_SCORE


def _transfers(table: Table) -> dict[str, Values]:
    """The column `transferred`, if an extract of several centres lacks its layout's person_id."""
    labels = table.reader.options.labels
    codes = table.reader.options.transfer_codes
    if not codes or "person_id" in table or "person_id" not in labels.get("columns", {}).values():
        return {}
    return {
        "transferred": table.where("outcome", lambda text: cells.key_of(text, codes) is not None)
    }
