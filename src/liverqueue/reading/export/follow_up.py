"""Follow-up with a row for each patient, group of like patients, or MELD update.

Its steps, in order: join the files, leave out what the config excludes, parse, put the rows in
order, count each person once, keep the period observed, and cut it into stretches at risk.
"""

from datetime import date
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...calibration.pending_exceptions import with_chance_seen
from ...files.errors import InputError
from ...model.data import Observed, Step
from ...model.period import Period
from ..tables.reader import Reader
from ..tables.table import Table
from . import (
    calendar,
    conditions,
    histories,
    joining,
    people,
    plausibility,
    repeats,
    updates,
    window,
)
from .period import find_period
from .rows import parsed

MAX_PATIENTS = 3_000_000
OPTIONAL = [
    *("indication", "patients", "awaits_exception", "id", "person_id", "method", "active"),
    *("listing_date", "meld_date", "meld_time", "entry_date", "last_seen_date"),
    "from_days|from_months|from_years",
]


class FollowUp(NamedTuple):
    """Equal rows are merged in the first two."""

    exits: pd.DataFrame  # by class at listing, with `from_days` if anyone entered late
    history: pd.DataFrame | None  # stretches by current class, if any; see also updates.py
    dated: pd.DataFrame | None  # the exits unmerged, if they have dates
    period: Period | None
    months: pd.DataFrame | None
    steps: tuple[Step, ...]
    later: Observed | None  # the same without the cut-off, if there is one


def read_follow_up(
    path: Path, reader: Reader, updates_path: Path | None = None, export: bool = False
) -> FollowUp | None:
    """`export`: the listings or the donors are to follow from this table."""
    options = reader.options
    table = _opened(path, updates_path, reader, export)
    needs = {
        "a cut_off": options.cut_off,
        "follow_up_start": options.follow_up_start,
        "a folder without listings.csv and donors.csv": export,
    }
    rows = parsed(table, needs_dates=next((key for key in needs if needs[key]), ""))
    if table.faulty:
        return None
    if (patients := rows.patients[~rows.id.duplicated()].sum()) > MAX_PATIENTS:
        raise InputError(
            f"{table.name} holds {patients:,.0f} patients, and the limit is {MAX_PATIENTS:,}. Give "
            "a life table, or only the patients listed in recent years"
        )
    rows = histories.in_order(rows, table)
    if table.faulty:
        return None
    seen, later = _observed(rows, table, options.follow_up_start, options.cut_off), None
    if options.cut_off and seen.period:
        later = _observed(rows, table.quietly(), seen.period.start, None)
    del rows
    repeats.look_for(seen.exits, table)
    if table.faulty:
        return None
    plausibility.warn(seen.exits, table)

    keys = ["indication", "meld_class", "days", "outcome"]
    stretches, states = updates.followed(seen.intervals, table)
    history = None
    if len(stretches) > len(seen.exits):
        history = _merged(stretches, [*keys, "from_days", "next_class", *states])
    merged = _merged(seen.exits, [*keys, "from_days"] if seen.exits.from_days.any() else keys)
    dated = seen.exits if seen.period else None
    return FollowUp(merged, history, dated, seen.period, seen.months, tuple(table.steps), later)


def _opened(path: Path, updates_path: Path | None, reader: Reader, export: bool) -> Table:
    """The export as one table, without the registrations that the config excludes."""
    options = reader.options
    melds = ["meld_class", "meld"] if options.status_quo is None else ["meld", "meld_class"]
    required = ["|".join(melds)] * (updates_path is None) + ["|".join(joining.TIMES), "outcome"]
    optional = [*OPTIONAL, *melds, *joining.TIMES, *["blood_group"] * export]
    table = Table(path, required, [*optional, *conditions.columns_named(options)], reader)
    plausibility.choose_between_rivals(table, melds)
    if "person_id" in table and "id" not in table:
        table.columns["id"] = table.columns["person_id"]
    if updates_path:
        joining.stack_updates(table, updates_path, "|".join(melds))
    if not table.meld_column:
        raise InputError(f"{table.name} has no column meld, nor have its updates. Add or map it")
    registration = joining.registrations(table)
    head = joining.heads(table, registration)
    joining.fill_in(table, registration, head)
    conditions.apply(table, registration, head)
    table.translate(table.meld_column, options.labels.get("meld", {}))
    return table


def _observed(
    rows: pd.DataFrame, table: Table, start: date | None, cut_off: date | None
) -> Observed:
    """The cut-off comes first, so that nothing after it can shape what is found."""
    end, key = table.reader.options.follow_up_end, "follow_up_end"
    period = months = None
    if rows.listed.isna().any():
        if end:
            table.warn("there is no listing_date, so follow_up_end has no effect. Add the one")
    else:
        if cut_off:
            window.check_within(rows, cut_off, "cut_off")
            end, key = (end, key) if end and end < cut_off else (cut_off, "cut_off")
        rows = window.closed_on(rows, end, key, table) if end else rows
        rows = people.once_each(rows, table)
        spans = histories.spans(rows)
        period = find_period(spans, table, start, end, key)
        months = calendar.by_month(spans, period)
        rows = window.closed_on(rows, period.end, "the period", table)
        rows = window.opened_on(rows, period.start, table)
        calendar.warn_of_silences(histories.spans(rows), period, table)
    plausibility.late_starts(rows, table, period)
    _count(rows, table)
    stretches = histories.at_risk(rows, table)
    exits = histories.registrations(stretches)
    return Observed(stretches, with_chance_seen(exits, period) if period else exits, period, months)


def _count(rows: pd.DataFrame, table: Table) -> None:
    """The end of the flow from rows to people."""
    spells = rows[~rows.spell.duplicated()]
    goes_on = spells.follows & (spells.spell - 1).isin(spells.spell)
    first = spells[~goes_on]
    counts = {"Rows kept": len(rows), "Registrations": first.patients.sum()}
    if column := table.first_of("person_id", "id"):
        counts["People"] = first.patients[~first[column.removesuffix("_id")].duplicated()].sum()
    table.steps += [Step("kept", name, int(count)) for name, count in counts.items()]
    table.assume(
        spells.index[goes_on], "an exception is granted, and the patient is followed anew as MXP"
    )


def _merged(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return rows.groupby(keys, as_index=False).patients.sum()
