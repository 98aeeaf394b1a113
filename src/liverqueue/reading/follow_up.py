"""Follow-up with a row for each patient, group of like patients, or MELD update."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..classes import DAYS_PER_YEAR, MELD_CLASSES
from ..errors import InputError
from ..settings import DataOptions
from . import dates, histories
from .model_folder import blood_groups
from .table import Log, Table, Values

MAX_PATIENTS = 3_000_000
MAX_DAYS = 100 * DAYS_PER_YEAR
REQUIRED = ["meld_class|meld", "days|exit_date", "outcome"]
OPTIONAL = ["indication", "patients", "awaits_exception", "id", "from_days", "method"]
DATES = ["listing_date", "meld_date", "entry_date"]


class FollowUp(NamedTuple):
    """Equal rows are merged. Days count from the listing or, for MXP, from the exception."""

    exits: pd.DataFrame  # by class at listing, with `from_days` if anyone entered late
    history: pd.DataFrame | None  # stretches by current class, if anyone has several rows
    dated: pd.DataFrame | None  # the exits unmerged, with the day number on which each was `listed`
    later: pd.DataFrame | None  # the same without the cut-off, if there is one


def read_follow_up(
    path: Path, options: DataOptions, log: Log, export: bool = False
) -> FollowUp | None:
    """`export`: the listings or the donors are to follow from this table."""
    table = Table(path, REQUIRED, OPTIONAL + DATES + ["blood_group"] * export, options, log)
    rows = _rows(table, needs_dates=export or options.cut_off is not None)
    if table.faulty:
        return None
    if rows.patients.sum() > MAX_PATIENTS:
        raise InputError(
            f"{table.name} holds {rows.patients.sum():,.0f} rows of patients, and the limit is "
            f"{MAX_PATIENTS:,}. Give a life table, or a shorter period"
        )
    rows = histories.stretches(rows[rows.patients > 0], table)
    table.refuse_rows(rows.index[rows.days > MAX_DAYS], "over 100 years on the list. Correct it")
    if table.faulty:
        return None
    later = None
    if options.cut_off:
        later, rows = histories.registrations(rows), histories.as_known(rows, options.cut_off)
    exits = histories.registrations(rows)
    _note_rounding(exits, table)
    keys = ["indication", "meld_class", "days", "outcome"]
    history = _merged(rows, [*keys, "from_days", "next_class"]) if len(rows) > len(exits) else None
    merged = _merged(exits, [*keys, "from_days"] if exits.from_days.any() else keys)
    return FollowUp(merged, history, exits if exits.listed.notna().all() else None, later)


def _rows(table: Table, needs_dates: bool) -> pd.DataFrame:
    """The file's rows, in days since listing. A history may leave times and outcomes empty."""
    outcome = table.labels("outcome", empty="")
    patients = np.ones(len(outcome))
    if "patients" in table:
        patients = table.numbers("patients", whole=True)
    columns = blood_groups(table) | table.classes(patients == 0, awaits=outcome == "exception")
    columns |= _times(table, needs_dates)
    columns |= {"outcome": outcome, "patients": patients.astype(np.int64), "id": table.ids("id")}
    columns["awaits"] = np.zeros(len(outcome), bool)
    if "awaits_exception" in table:
        can_await = np.isin(columns["indication"], ["CIRRH", "OTHER"])
        can_await &= np.isin(columns["meld_class"], MELD_CLASSES[:3])
        columns["awaits"] = can_await & (table.labels("awaits_exception", empty="0") == "1")
    return table.frame(columns)


def _times(table: Table, needs_dates: bool) -> dict[str, Values]:
    """`listed` as a day number; `from_days`, `entry` and `days` since then. NaN where not given."""
    wanted = [name for name in (*DATES, "exit_date") if name in table]
    if wanted == ["listing_date"] and not needs_dates and not table.repeats("id"):
        wanted = []  # nothing depends on it
    if (wanted or needs_dates) and "listing_date" not in wanted:
        raise InputError(
            f"{table.name} has no column listing_date, which {_needing(table, wanted)} needs. "
            "Add it, or map yours under labels: columns: in the config"
        )
    shown = dates.order_shown(text for name in wanted for text in table.texts(name))
    day = partial(dates.day_number, order=table.options.date_order or shown)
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
    if "from_days" in table:
        start = table.numbers("from_days", empty=np.nan)
    elif "meld_date" not in table:
        start, entry = entry, nothing
    days = since["exit_date"]
    if "days" in table:
        days = table.numbers("days", empty=np.nan if table.repeats("id") else None)
    return {"listed": listed, "from_days": start, "entry": entry, "days": days}


def _needing(table: Table, dates: list[str]) -> str:
    if dates:
        return f"its column {dates[0]}"
    return "a cut_off" if table.options.cut_off else "a folder without listings.csv and donors.csv"


def _merged(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return rows.groupby(keys, as_index=False).patients.sum()


def _note_rounding(exits: pd.DataFrame, table: Table) -> None:
    if step := rounding_step(exits):
        table.log.notes.append(
            f"Warning: the days in {table.name} look rounded to steps of about {step:.0f} days. "
            "The sickest leave within days, so the hazard ratios will come out too low. "
            "Give exact days, or a life table with person-days."
        )


def rounding_step(exits: pd.DataFrame) -> float | None:
    """The gap between exit days, if patients pile up on days a week or more apart."""
    events = exits[~exits.outcome.isin(["waiting", "awaiting"])].groupby("days").patients.sum()
    heaps = events[events >= events.mean() / 4].index.to_numpy()  # a few exact days do not hide it
    if len(heaps) < 3:
        return None
    step = float(np.median(np.diff(heaps)))
    on_grid = len(heaps) >= 10 and np.gcd.reduce(heaps[heaps > 1].astype(int)) >= 7
    return step if on_grid or (step >= 6 and events.sum() >= 2 * len(events)) else None
