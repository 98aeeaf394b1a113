"""Follow-up with a row for each patient, group of like patients, or MELD update."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import DAYS_PER_YEAR, MXP, NO_MXP
from . import dates, doubts, histories, updates
from .table import Reader, Table, Values

MAX_PATIENTS = 3_000_000
UNITS = {"days": 1, "months": DAYS_PER_YEAR / 12, "years": DAYS_PER_YEAR}
REQUIRED = ["days|exit_date|months|years", "outcome"]
OPTIONAL = [
    "indication",
    "patients",
    "awaits_exception",
    "id",
    "from_days|from_months|from_years",
    "method",
    "active",
]
DATES = ["listing_date", "meld_date", "entry_date"]


class FollowUp(NamedTuple):
    """Equal rows are merged. Days count from the listing or, for MXP, from the exception."""

    exits: pd.DataFrame  # by class at listing, with `from_days` if anyone entered late
    history: pd.DataFrame | None  # stretches by current class, if any; see also updates.py
    dated: pd.DataFrame | None  # the exits unmerged, with the day number on which each was `listed`
    later: pd.DataFrame | None  # the same without the cut-off, if there is one


def read_follow_up(path: Path, reader: Reader, export: bool = False) -> FollowUp | None:
    """`export`: the listings or the donors are to follow from this table."""
    options = reader.options
    meld = "meld_class|meld" if options.status_quo is None else "meld|meld_class"
    table = Table(path, [meld, *REQUIRED], OPTIONAL + DATES + ["blood_group"] * export, reader)
    rows = _rows(table, needs_dates=export or options.cut_off is not None)
    if table.faulty:
        return None
    if rows.patients.sum() > MAX_PATIENTS:
        raise InputError(
            f"{table.name} holds {rows.patients.sum():,.0f} rows of patients, and the limit is "
            f"{MAX_PATIENTS:,}. Give a life table, or only the patients listed in recent years"
        )
    rows = histories.stretches(rows[rows.patients > 0], table)
    if table.faulty:
        return None
    later, end = None, options.follow_up_end
    if end and (past := rows.listed + rows.days // 1 > end.toordinal()).any():
        # Those still waiting were followed to that day only, so later exits would count alone.
        table.note_rows(
            rows.index[past],
            f"the exit is after follow_up_end, so the patient counts as waiting on {end}, or not "
            "at all if listed later",
        )
        rows = histories.as_known(rows, end, "follow_up_end")
    if options.cut_off:
        later, rows = (
            histories.registrations(rows),
            histories.as_known(rows, options.cut_off, "cut_off"),
        )
    exits = histories.registrations(rows)
    table.reader.notes += doubts.warnings(exits, table)
    keys = ["indication", "meld_class", "days", "outcome"]
    rows, states = updates.followed(rows, table)
    history = None
    if len(rows) > len(exits):
        history = _merged(rows, [*keys, "from_days", "next_class", *states])
    merged = _merged(exits, [*keys, "from_days"] if exits.from_days.any() else keys)
    return FollowUp(merged, history, exits if exits.listed.notna().all() else None, later)


def _rows(table: Table, needs_dates: bool) -> pd.DataFrame:
    """The file's rows, in days since listing. A history may leave times and outcomes empty."""
    outcome = table.labels("outcome", empty="")
    patients = np.ones(len(outcome))
    if "patients" in table:
        patients = table.numbers("patients", whole=True)
        doubts.refuse_ids_as_counts(patients, table)
    columns = table.blood_groups() | table.classes(patients == 0, awaits=outcome == "exception")
    columns |= _times(table, needs_dates) | updates.states(table)
    columns |= {"outcome": outcome, "patients": patients.astype(np.int64), "id": table.ids("id")}
    columns["awaits"] = np.zeros(len(outcome), bool)
    if "awaits_exception" in table:
        flagged = table.labels("awaits_exception", empty="0") == "1"
        keys = pd.MultiIndex.from_arrays([columns["indication"], columns["meld_class"], flagged])
        columns["awaits"] = flagged & keys.isin(table.reader.classes)
        if MXP not in table.reader.classes.indications:
            table.refuse(flagged, NO_MXP, "awaits_exception")
    return table.frame(columns)


def _times(table: Table, needs_dates: bool) -> dict[str, Values]:
    """`listed` as a day number; `from_days`, `entry` and `days` since then. NaN where not given."""
    wanted = [name for name in (*DATES, "exit_date") if name in table]
    if wanted == ["listing_date"] and not (needs_dates or table.repeats("id")):
        wanted = []  # nothing depends on it
    if (wanted or needs_dates) and "listing_date" not in wanted:
        raise InputError(
            f"{table.name} has no column listing_date, which {_needing(table, wanted)} needs. "
            "Add it, or map yours under labels: columns: in the config"
        )
    shown = dates.order_shown(text for name in wanted for text in table.texts(name))
    day = partial(dates.day_number, order=table.reader.options.date_order or shown)
    found = {name: table.parse(name, day, float) for name in wanted}
    nothing = np.full(len(table.rows), np.nan)
    listed = found.get("listing_date", nothing)
    if wanted:
        table.refuse(np.isnan(listed), "the date is missing. Fill it in", "listing_date")
    since = {name: found.get(name, nothing) - listed for name in (*DATES, "exit_date")}
    table.refuse(
        since["exit_date"] < 0, "the exit is before the listing. Correct either", "exit_date"
    )
    start, entry = since["meld_date"], since["entry_date"]
    if (given := _in_days(table, "from_", np.nan)) is not None:
        start = given
    elif "meld_date" not in table:
        start, entry = entry, nothing
    days = _in_days(table, "", np.nan if table.repeats("id") else None)
    return {
        "listed": listed,
        "from_days": start,
        "entry": entry,
        "days": since["exit_date"] if days is None else days,
    }


def _in_days(table: Table, prefix: str, empty: float | None) -> Values | None:
    """The column of days, months or years, whichever the table has."""
    for unit, length in UNITS.items():
        if (column := prefix + unit) in table:
            values = table.numbers(column, empty=empty)
            doubts.refuse_codes(values, length, table, column)
            return values * length
    return None


def _needing(table: Table, dates: list[str]) -> str:
    if dates:
        return f"its column {dates[0]}"
    return (
        "a cut_off"
        if table.reader.options.cut_off
        else "a folder without listings.csv and donors.csv"
    )


def _merged(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return rows.groupby(keys, as_index=False).patients.sum()
