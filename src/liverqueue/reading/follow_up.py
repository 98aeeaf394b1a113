"""Follow-up, as patients' exits or as a life table."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ..classes import DAYS_PER_YEAR, MELD_CLASSES
from ..errors import InputError
from ..settings import DataOptions
from . import dates
from .files import read_rows
from .table import Log, Table, Values, column_key

MAX_PATIENTS = 3_000_000
MAX_DAYS = 100 * DAYS_PER_YEAR
SAME_DAY = 0.5  # days at risk of a patient who leaves on the day of listing


def is_life_table(path: Path) -> bool:
    rows, _ = read_rows(path, lambda row: "person_days" in map(column_key, row))
    return path.stem.lower().startswith("life") or next(rows, None) is not None


def read_exits(path: Path, options: DataOptions, log: Log) -> dict[str, pd.DataFrame]:
    """Patients by class, days and outcome. Equal rows are merged, whatever the file's form.

    With dates there is also a table of the exceptions, with the days that each had to be seen.
    """
    required = ["indication", "meld_class|meld", "days|listing_date", "outcome"]
    table = Table(path, required, ["patients", "exit_date", "awaits_exception"], options, log)
    outcome = table.labels("outcome")
    patients = (
        table.numbers("patients", whole=True) if "patients" in table else np.ones(len(outcome))
    )
    columns = table.classes(patients == 0, awaits=outcome == "exception")
    window = None
    if "days" in table:
        days = table.numbers("days")
    else:
        listed, left = _dates(table, outcome)
        closing = options.follow_up_end.toordinal() if options.follow_up_end else 0
        days, window = left - listed, np.fmax.reduce(left, initial=closing) - listed
    if "awaits_exception" in table:
        can_await = np.isin(columns["indication"], ["CIRRH", "OTHER"])
        can_await &= np.isin(columns["meld_class"], MELD_CLASSES[:3])
        flagged = table.labels("awaits_exception", empty="0") == "1"
        outcome = np.where(flagged & can_await & (outcome == "waiting"), "awaiting", outcome)
    table.refuse(days > MAX_DAYS, "over 100 years on the list. Correct it", "days")
    if patients.sum() > MAX_PATIENTS:
        raise InputError(
            f"{table.name} holds {patients.sum():,.0f} patients, and the limit is "
            f"{MAX_PATIENTS:,}. Give a life table, or a shorter period"
        )
    columns |= {"days": np.where(days == 0, SAME_DAY, days), "outcome": outcome}
    frame = table.frame(columns | {"patients": patients.astype(np.int64)})
    if (same_day := (days == 0) & np.isin(table.rows, frame.index)).any():
        table.note(same_day, "exit on the day of listing, counted as half a day at risk")
    exits = frame[frame.patients > 0].groupby(list(columns), as_index=False).sum()
    if step := rounding_step(exits):
        log.notes.append(
            f"Warning: the days in {table.name} look rounded to steps of about {step:.0f} days. "
            "The sickest leave within days, so the hazard ratios will come out too low. "
            "Give exact days, or a life table with person-days."
        )
    if window is None:
        return {"exits": exits}
    dated = frame.join(table.frame({"window": window}))
    return {"exits": exits, "exceptions": dated.query("outcome == 'exception' and patients > 0")}


def rounding_step(exits: pd.DataFrame) -> float | None:
    """The gap between exit days, if patients pile up on days a week or more apart."""
    events = exits[~exits.outcome.isin(["waiting", "awaiting"])].groupby("days").patients.sum()
    heaps = events[events >= events.mean() / 4].index.to_numpy()  # a few exact days do not hide it
    if len(heaps) < 3:
        return None
    step = float(np.median(np.diff(heaps)))
    on_grid = len(heaps) >= 10 and np.gcd.reduce(heaps[heaps > 1].astype(int)) >= 7
    return step if on_grid or (step >= 6 and events.sum() >= 2 * len(events)) else None


def _dates(table: Table, outcome: Values) -> tuple[Values, Values]:
    if "exit_date" not in table:
        raise InputError(f"{table.name} has listing_date and no column exit_date. Add it")
    shown = dates.order_shown(table.texts("listing_date") + table.texts("exit_date"))
    order = table.options.date_order or shown
    listed, left = (
        table.parse(column, partial(dates.day_number, order=order), float)
        for column in ("listing_date", "exit_date")
    )
    if end := table.options.follow_up_end:
        left[np.isnan(left) & (outcome == "waiting")] = end.toordinal()
    table.refuse(np.isnan(listed), "the date is missing. Fill it in", "listing_date")
    mend = "Fill it in; for those still waiting, follow_up_end: YYYY-MM-DD in the config does that"
    table.refuse(np.isnan(left), f"the date is missing. {mend}", "exit_date")
    table.refuse(left < listed, "the exit is before the listing. Correct either", "exit_date")
    return listed, left


def read_life_table(path: Path, options: DataOptions, log: Log) -> pd.DataFrame:
    """Events and person-days by law, class and interval."""
    required = ["indication", "meld_class|meld", "from_days", "to_days", "events", "person_days"]
    table = Table(path, required, ["law"], options, log)
    law = table.labels("law") if "law" in table else np.full(len(table.rows), "ddts", object)
    start, end = table.numbers("from_days"), table.numbers("to_days", empty=np.inf)
    events, exposure = table.numbers("events", whole=True), table.numbers("person_days")
    columns = {"law": law} | table.classes(events + exposure == 0, awaits=law == "exception")
    table.refuse(end <= start, "the interval is empty. End it after from_days", "to_days")
    table.refuse((events > 0) & (exposure == 0), "events need time at risk. Give it", "person_days")
    not_mxp = (law == "predicted") & (columns["indication"] != "MXP")
    table.refuse(not_mxp, "only MXP has a predicted law. Remove the row", "law")
    for _, rows in table.frame(columns | {"start": start}).groupby(["law", "indication"]):
        starts = np.unique(rows.start)
        inside = np.searchsorted(starts, end) - np.searchsorted(starts, start, side="right")
        cause = "another interval starts inside this one. Cut an indication's classes alike"
        table.refuse(np.isin(table.rows, rows.index) & (inside > 0), cause, "to_days")
    columns["from_days"] = start
    counts = {"to_days": end, "events": events.astype(np.int64), "person_days": exposure}
    frame = table.frame(columns | counts)
    cells = frame[frame.person_days > 0].groupby(list(columns), as_index=False)
    return cells.agg({"to_days": "max", "events": "sum", "person_days": "sum"})
