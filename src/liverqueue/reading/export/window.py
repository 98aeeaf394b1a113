"""The rows of a history that fall within the period."""

from datetime import date

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.period import day
from ..tables.table import Table
from .histories import is_last


def check_within(rows: pd.DataFrame, closing: date, key: str) -> None:
    first = (rows.listed + np.fmax(rows.from_days, rows.entry)).min()
    last = (rows.listed + rows.days // 1).max()
    if not first < closing.toordinal() < last:
        raise InputError(
            f"{key} is {closing}, and the follow-up runs from {day(first)} to {day(last)}. Choose "
            "a day between them"
        )


def closed_on(rows: pd.DataFrame, closing: date, key: str, table: Table) -> pd.DataFrame:
    """The rows as an export would have had them at the end of that day.

    Under a cut-off, an exception that came later is known to be awaited only if the table has a
    column that says so.
    """
    known = closing.toordinal() - rows.listed
    if not (rows.days // 1 > known).any():
        return rows
    check_within(rows, closing, key)
    final = rows[["awaits", "outcome"]].groupby(rows.spell).transform("last")
    foreseen = key != "cut_off" or "awaits_exception" in table
    rows = rows.assign(awaits=final.awaits | (final.outcome == "exception") & foreseen)
    later = np.fmax(rows.from_days, rows.entry) // 1 > known
    rows = table.without(rows, later, f"rows that start after {closing}")
    known = known[rows.index]
    running = is_last(rows) & (rows.days // 1 > known)
    table.assume(
        rows.index[running], f"the exit is after {key}, and counts as waiting on {closing}"
    )
    return rows.assign(
        outcome=rows.outcome.mask(running, "waiting"),
        days=rows.days.mask(running, np.maximum(known, rows.from_days)),
    )


def opened_on(rows: pd.DataFrame, opening: date, table: Table) -> pd.DataFrame:
    """Those who had left by that day are left out, and those on the list enter then."""
    entry = opening.toordinal() - rows.listed
    if (entry <= 0).all():
        return rows
    gone = rows.days.groupby(rows.spell).transform("last") < entry
    rows = table.without(rows, gone, f"rows of registrations that ended before {opening}")
    entry = entry[rows.index]
    earlier = rows.index[(entry > 0) & ~rows.spell.duplicated()]
    table.assume(earlier, f"listed before {opening}, and at risk only from that day on")
    return rows.assign(entry=np.fmax(rows.entry, entry.where(entry > 0)))
