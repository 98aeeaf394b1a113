"""Keep the follow-up within a period: censor it at the end, and left-truncate it at the start."""

from datetime import date

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.period import day
from ..tables.log import Log
from .histories import is_first, is_last


def check_within(rows: pd.DataFrame, end: date, end_key: str) -> None:
    """Raise an error unless the day that the config's `end_key` sets is within the follow-up."""
    first_day = (rows.listed + np.fmax(rows.from_days, rows.entry)).min()
    last_day = (rows.listed + rows.days // 1).max()
    if not first_day < end.toordinal() < last_day:
        raise InputError(
            f"{end_key} is {end}, and the follow-up runs from {day(first_day)} to "
            f"{day(last_day)}. Choose a day between them"
        )


def censor_at(rows: pd.DataFrame, end: date, end_key: str, log: Log) -> pd.DataFrame:
    """Administrative censoring: the rows as an export would have had them at the end of that day.

    Under a cut-off, an exception that came later is known to be awaited only if the table has a
    column that says so.
    """
    days_to_end = end.toordinal() - rows.listed
    if not (rows.days // 1 > days_to_end).any():
        return rows
    check_within(rows, end, end_key)
    final = rows[["awaits", "outcome"]].groupby(rows.registration).transform("last")
    awaits = final.awaits
    if end_key != "cut_off" or "awaits_exception" in log:
        awaits = awaits | (final.outcome == "exception")
    rows = rows.assign(awaits=awaits)

    starts_later = np.fmax(rows.from_days, rows.entry) // 1 > days_to_end
    rows = log.without(rows, starts_later, f"rows that start after {end}")
    days_to_end = days_to_end[rows.index]
    censored = is_last(rows) & (rows.days // 1 > days_to_end)
    log.assume(rows.index[censored], f"the exit is after {end_key}, and counts as waiting on {end}")
    return rows.assign(
        outcome=rows.outcome.mask(censored, "waiting"),
        days=rows.days.mask(censored, np.maximum(days_to_end, rows.from_days)),
    )


def truncate_at(rows: pd.DataFrame, start: date, log: Log) -> pd.DataFrame:
    """Left truncation: those who had left by that day are left out, and those listed enter then."""
    days_to_start = start.toordinal() - rows.listed
    if (days_to_start <= 0).all():
        return rows
    had_left = rows.days.groupby(rows.registration).transform("last") < days_to_start
    rows = log.without(rows, had_left, f"rows of registrations that ended before {start}")
    days_to_start = days_to_start[rows.index]
    listed_before = days_to_start > 0
    log.assume(
        rows.index[listed_before & is_first(rows)],
        f"listed before {start}, and at risk only from that day on",
    )
    rows = rows.copy(deep=False)  # a million rows share their other columns
    rows["entry"] = np.fmax(rows.entry, days_to_start.where(listed_before))
    return rows
