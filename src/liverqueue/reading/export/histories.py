"""From a file's rows to stretches of time at risk, and from stretches to registrations.

A *spell* is a registration or, for a patient with an exception, its part before or after that.
"""

import numpy as np
import pandas as pd

from ...model.classes import BEFORE_EXCEPTION
from ...model.data import is_new_listing
from ..tables.grid import SECOND_FILE
from ..tables.table import Table
from . import ids

SAME_DAY = 0.5  # days at risk of a patient who leaves on the day of listing
HISTORY = (
    "If the rows are MELD updates, give each its from_days or meld_date; if the patient was listed "
    "again, give the later listing_date; if a row is a copy, keep one"
)


def in_order(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Rows by `spell`, each holding from `from_days` to `days`. Only the last has an exit."""
    rows = _in_spells(rows, table)
    if "active" in rows:  # an empty cell changes nothing, and a patient starts out active
        rows["active"] = rows.groupby("spell").active.ffill().fillna(1).astype(bool)
    _count_replaced(rows, table)
    _close(rows, table)  # both in place, since a copy of a million rows is large
    _restart_at_exceptions(rows)
    rows["from_days"] = rows.from_days.fillna(0).clip(lower=0)
    table.refuse_rows(
        rows.index[is_last(rows) & (rows.days < np.fmax(rows.from_days, rows.entry))],
        "it starts after the exit. Correct either time",
    )
    return rows


def spans(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each spell, with the day numbers of its `start` and `end`, and its outcome."""
    last, first = rows[is_last(rows)], rows[~rows.spell.duplicated()]
    found = first.assign(
        start=first.listed + np.fmax(first.from_days, first.entry) // 1,
        end=(last.listed + last.days // 1).to_numpy(),
        outcome=last.outcome.to_numpy(),
    )
    return found.assign(new=is_new_listing(found))


def at_risk(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The stretches of time at risk, each with its `next_class`."""
    rows = rows.drop(columns=["id", "person"])
    rows["from_days"] = np.fmax(rows.from_days, rows.pop("entry"))
    same_day = is_last(rows) & (rows.days <= rows.from_days)
    table.assume(
        rows.index[same_day],
        "exit on the day of listing or of the last update, counted as half a day at risk",
    )
    rows.loc[same_day, "days"] = rows.from_days[same_day] + SAME_DAY
    rows = rows.take(np.flatnonzero(rows.days > rows.from_days))

    first = rows.groupby("spell").indication.transform("first")
    changed = rows.index[rows.indication != first]
    table.assume(changed, "the indication changes; the one at listing is kept")
    last = is_last(rows)
    flagged = rows.loc[last & rows.pop("awaits") & (rows.outcome == "waiting")]
    keys = zip(flagged.indication, flagged.meld_class, strict=True)
    possible = np.array([(*key, True) in table.reader.classes.number for key in keys], bool)
    rows.loc[flagged.index[possible], "outcome"] = "awaiting"
    rows["indication"], rows["next_class"] = first, rows.meld_class.shift(-1).where(~last, "")
    # The wait for an exception is one stretch, in the class that the exception is for.
    before = rows.spell.isin(rows.spell[rows.outcome.isin(BEFORE_EXCEPTION)])
    rows.loc[before, "from_days"] = rows[before].groupby("spell").from_days.transform("first")
    return rows[last | ~before] if before.any() else rows


def registrations(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each spell: its first class and start, and its last day and outcome."""
    last = rows[is_last(rows)]
    first = rows[rows.spell != rows.spell.shift()].drop(columns=["spell", "next_class"])
    return first.assign(days=last.days.to_numpy(), outcome=last.outcome.to_numpy())


def is_last(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows.spell != rows.spell.shift(-1)


def _in_spells(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A later listing date is a new registration. `follows` marks a spell after an exception."""
    mxp = rows.indication == "MXP"
    order = np.lexsort((rows["rank"], mxp, rows.listed.fillna(0), rows.id))
    rows = rows.iloc[order].drop(columns="rank")
    mxp, same_id = rows.indication == "MXP", rows.id == rows.id.shift()
    same_listing = same_id & (rows.listed.fillna(0).diff() == 0)
    granted = same_id & mxp & (rows.outcome.shift() == "exception")
    table.refuse_rows(
        rows.index[same_listing & mxp & ~mxp.shift(fill_value=False) & ~granted],
        "the patient becomes MXP here. End the row before with the outcome `exception`",
    )
    rows["spell"] = (~same_listing | granted).cumsum()
    rows["follows"] = granted.groupby(rows.spell).transform("first")
    rows["same_listing"] = same_listing & granted
    return rows


def _count_replaced(rows: pd.DataFrame, table: Table) -> None:
    """Of the rows that start on one day, the last holds."""
    replaced = ~is_last(rows) & (rows.from_days == rows.from_days.shift(-1))
    state = rows.filter(["score", "active"])
    differs = (state != state.shift(-1)).any(axis=1)
    text = "a later row of the same day gives another MELD or status, and replaces this one"
    table.assume(rows.index[replaced & differs], text)
    is_update = (rows.index >= SECOND_FILE) == bool(table.second_name)
    text = "another row of the same day says the same, and they count as one"
    table.assume(rows.index[replaced & ~differs & is_update], text)


def _close(rows: pd.DataFrame, table: Table) -> None:
    """End each update at the next one, and refuse what is not a history.

    An export may leave an earlier row's exit empty, or repeat the final exit on every row.
    """
    last, spells = is_last(rows), rows.groupby("spell")
    start, next_start = rows.from_days.fillna(0), rows.from_days.shift(-1)
    final = spells[["days", "outcome"]].transform("last", skipna=False)
    repeated = (rows.days.fillna(-1) == final.days.fillna(-1)) & (rows.outcome == final.outcome)
    goes_on = rows.outcome.isin(["", "waiting"])
    ends_there = (rows.days == next_start) | rows.days.isna() | (rows.days == final.days)
    broken = ~last & (next_start.isna() | ~(repeated | (goes_on & ends_there)))
    ids.refuse_each(
        table,
        rows[rows.spell.isin(rows.spell[broken])],
        f"is repeated, and its rows do not follow each other up to one exit. {HISTORY}",
    )
    days, outcome = rows.days.where(last, next_start), rows.outcome.where(last, "waiting")
    table.refuse_rows(
        rows.index[outcome == ""],
        "is empty. If that means still on the list, write waiting, or map it with "
        'labels: {outcome: {"": waiting}} in the config. Else fill it in',
        "outcome",
    )
    if "last_seen" in rows:
        days = days.mask(
            days.isna() & (outcome == "waiting"), np.maximum(rows.pop("last_seen"), start)
        )
    if (end := table.reader.options.follow_up_end) and "exit_date" in table:
        days = days.mask(
            days.isna() & (outcome == "waiting"), np.maximum(end.toordinal() - rows.listed, start)
        )
    mend = "Fill it in"
    if "exit_date" in table:
        mend += "; for those still waiting, follow_up_end: YYYY-MM-DD in the config does that"
    column, name = ("exit_date", "date") if "exit_date" in table else ("days", "time")
    table.refuse_rows(rows.index[days.isna()], f"the {name} is missing. {mend}", column)
    rows["days"], rows["outcome"] = days, outcome
    rows["since_listing"] = (start > 0) | ("exit_date" in table)


def _restart_at_exceptions(rows: pd.DataFrame) -> None:
    """MXP rows that go on counting from the listing are made to count from the exception."""
    granted_at = rows.days.shift().where(rows.pop("same_listing"), 0)
    by_spell = pd.DataFrame({"date": granted_at, "clock": granted_at * rows.pop("since_listing")})
    shift = by_spell.groupby(rows.spell).transform("first")
    for name in "from_days", "entry", "days":
        rows[name] -= shift.clock
    rows["listed"] += shift.date
