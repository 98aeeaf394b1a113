"""An export's cells as values: a row for each row of the file, in days since listing."""

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.classes import MXP, NO_MXP
from ..tables import dates
from ..tables.grid import SECOND_FILE, Values
from ..tables.table import Table
from . import ids, plausibility, updates
from .joining import STARTS, TIMES

DATES = ("listing_date", "meld_date", "entry_date", "exit_date")


def parsed(table: Table, needs_dates: str) -> pd.DataFrame:
    """A history may leave times and outcomes empty. `rank` puts the rows of each id in order."""
    outcome = table.labels("outcome", empty="")
    patients = np.ones(len(outcome))
    if "patients" in table:
        patients = table.numbers("patients", whole=True)
        plausibility.refuse_ids_as_counts(patients, table)
    columns = {"id": ids.numbered(table, "id"), "person": ids.numbered(table, "person_id")}
    columns |= _times(table, needs_dates)
    columns["rank"] = _rank(columns, table)
    _carry_scores(columns, table)
    columns |= table.blood_groups() | table.classes(patients == 0, awaits=outcome == "exception")
    columns |= updates.states(table) | {"outcome": outcome, "patients": patients.astype(np.int64)}
    columns["score"] = table.columns[table.meld_column].codes  # to tell repeats by
    columns["awaits"] = np.zeros(len(outcome), bool)
    if "awaits_exception" in table:
        columns["awaits"] = table.labels("awaits_exception", empty="0") == "1"
        if MXP not in table.reader.classes.indications:
            table.refuse(columns["awaits"], NO_MXP, "awaits_exception")
    borrows = table.inherited.get(table.first_of(*TIMES), np.False_)
    rows = table.frame(columns | {"late": borrows & (columns["from_days"] > columns["days"])})
    if (late := rows.pop("late")).mean() > 0.05:
        table.warn("the update is dated after the exit. Check both dates", rows.index[late])
    rows = table.without(rows, late, "updates dated after the exit")
    return table.without(rows, rows.patients == 0, "rows that count no patient")


def _times(table: Table, needs_dates: str) -> dict[str, Values]:
    """`listed` as a day number; `from_days`, `entry` and `days` since then. NaN where not given."""
    found = _dates(table, needs_dates)
    nothing = np.full(len(table.rows), np.nan)
    listed = found.get("listing_date", nothing)
    since = {name: found.get(name, nothing) - listed for name in DATES}
    table.refuse(
        since["exit_date"] < 0, "the exit is before the listing. Correct either", "exit_date"
    )
    start, entry = since["meld_date"], since["entry_date"]
    if (given := _in_days(table, "from_", np.nan)) is not None:
        start = given
    elif "meld_date" not in table:
        start, entry = entry, nothing
    if table.second_name:
        start = np.where(table.rows >= SECOND_FILE, start, np.nan_to_num(start))
    days = _in_days(table, "", np.nan if _repeats(table) else None)
    times = {"listed": listed, "from_days": start, "entry": entry}
    times["days"] = since["exit_date"] if days is None else days
    if "last_seen_date" in table and "listing_date" in found:
        seen = table.quietly().dates([*found, "last_seen_date"])["last_seen_date"] - listed
        times["last_seen"] = np.where(seen >= 0, seen, np.nan)
    return times


def _dates(table: Table, needs_dates: str) -> dict[str, Values]:
    """A listing date that nothing depends on is used only if it can be read throughout."""
    names = [name for name in DATES if name in table]
    if (names or needs_dates) and "listing_date" not in names:
        raise InputError(
            f"{table.name} has no column listing_date, which "
            f"{f'its column {names[0]}' if names else needs_dates} needs. Add it, or map yours "
            "under labels: columns: in the config"
        )
    options = table.reader.options
    needed = needs_dates or _repeats(table) or options.follow_up_end or len(names) > 1
    reading = table if needed else table.quietly()
    found = reading.dates(names)
    if names:
        missing = np.isnan(found["listing_date"])
        reading.refuse(missing, "the date is missing. Fill it in", "listing_date")
    if not needed and reading.faulty:
        table.warn(
            f"listing_date is not used, since it cannot be read. {reading.reader.problems[0]}"
        )
        return {}
    return found


def _repeats(table: Table) -> bool:
    return "id" in table and len(np.unique(table.columns["id"].codes)) < len(table.rows)


def _in_days(table: Table, prefix: str, empty: float | None) -> Values | None:
    """The column of days, months or years, whichever the table has."""
    for unit, length in plausibility.UNITS.items():
        if (column := prefix + unit) in table:
            values = table.numbers(column, empty=empty)
            plausibility.refuse_codes(values, length, table, column)
            return values * length
    return None


def _rank(columns: dict[str, Values], table: Table) -> Values:
    """Rows of one day go by their time if they have one, and else as the file runs."""
    start, is_update = columns["from_days"], table.rows >= SECOND_FILE
    clock = np.zeros(len(start))
    for name in filter(table.__contains__, ["meld_date", "meld_time"]):
        clock = table.parse(name, dates.seconds, float)
    own = pd.Series(start).where(is_update == bool(table.second_name))
    steps = own.groupby([columns["id"], np.nan_to_num(columns["listed"])]).diff()
    newest_first = (steps < 0).sum() > 2 * (steps > 0).sum()
    keys = [
        -table.rows if newest_first else table.rows,
        np.nan_to_num(columns["days"], nan=-1),
        clock,
        is_update,
        np.nan_to_num(start, nan=-np.inf),
        np.nan_to_num(columns["listed"]),
        columns["id"],
    ]
    return np.lexsort(keys).argsort()


def _carry_scores(columns: dict[str, Values], table: Table) -> None:
    """An update without a score changes none. Follow-up begins with the first score."""
    blank = table.blank(table.meld_column)
    if not blank.any() or not table.first_of(*STARTS):
        return
    after_exit = columns["from_days"] > columns["days"]
    rows = pd.DataFrame(columns).assign(place=np.arange(len(blank))).sort_values("rank")
    scored = rows.place.mask((blank | after_exit)[rows.index]).groupby(
        [rows.id, rows.listed.fillna(0)]
    )
    before, after = (x.sort_index().to_numpy() for x in (scored.ffill(), scored.bfill()))
    sources = np.where(np.isnan(before), after, before)
    found, sources = blank & ~np.isnan(sources), np.nan_to_num(sources).astype(int)
    carried = table.rows[found & ~np.isnan(before)]
    table.assume(carried, "the update has no MELD, so the one before it holds")
    if len(carried) and blank[~np.isnan(before) & (columns["from_days"] > 0)].all():
        table.warn("no update has a MELD, so no one's changes. Check that column", carried)
    leading = found & np.isnan(before)
    columns["from_days"] = np.where(leading, columns["from_days"][sources], columns["from_days"])
    table.inherit(table.meld_column, found, sources)
