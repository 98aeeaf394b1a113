"""From a file's rows to stretches of time at risk, and from stretches to registrations.

A *spell* is a registration or, for a patient with an exception, its part before or after that.
"""

from datetime import date

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import BEFORE_EXCEPTION
from .table import Table

SAME_DAY = 0.5  # days at risk of a patient who leaves on the day of listing
HISTORY = (
    "If the rows are MELD updates, give each its from_days or meld_date; if the patient was listed "
    "again, give the later listing_date; if a row is a copy, keep one"
)


def stretches(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Rows in order, each at risk from `from_days` to `days`, with its `spell` and `next_class`."""
    rows = _in_spells(rows, table)
    if "active" in rows:  # an empty cell changes nothing, and a patient starts out active
        rows["active"] = rows.groupby("spell").active.ffill().fillna(1).astype(bool)
    rows = _closed(rows, table)
    rows = _on_the_exception_s_clock(rows)
    rows["from_days"] = np.fmax(rows.from_days.fillna(0).clip(lower=0), rows.entry)
    last = _is_last(rows)
    table.refuse_rows(
        rows.index[last & (rows.days < rows.from_days)],
        "it starts after the exit. Correct either time",
    )
    if (same_day := last & (rows.days == rows.from_days)).any():
        table.note_rows(
            rows.index[same_day],
            "exit on the day of listing or of the last update, counted as half a day at risk",
        )
    rows.loc[same_day, "days"] += SAME_DAY
    rows = rows[rows.days > rows.from_days].copy()

    first = rows.groupby("spell").indication.transform("first")
    if (changed := rows.indication != first).any():
        table.note_rows(rows.index[changed], "the indication changes; the one at listing is kept")
    last = _is_last(rows)
    rows["outcome"] = rows.outcome.mask(
        last & rows.awaits & (rows.outcome == "waiting"), "awaiting"
    )
    rows = rows.assign(indication=first, next_class=rows.meld_class.shift(-1).where(~last, ""))
    # The wait for an exception is one stretch, in the class that the exception is for.
    before = rows.spell.isin(rows.spell[rows.outcome.isin(BEFORE_EXCEPTION)])
    rows.loc[before, "from_days"] = rows[before].groupby("spell").from_days.transform("first")
    return rows[last | ~before].drop(columns=["entry", "awaits", "id"])


def registrations(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each spell: its first class and start, and its last day and outcome."""
    last = rows[_is_last(rows)]
    first = rows[rows.spell != rows.spell.shift()].drop(columns=["spell", "next_class"])
    return first.assign(days=last.days.to_numpy(), outcome=last.outcome.to_numpy())


def as_known(rows: pd.DataFrame, cut_off: date, key: str) -> pd.DataFrame:
    """The stretches as they stood at the end of that day."""
    known = cut_off.toordinal() - rows.listed
    if (
        not (known > rows.from_days).sum() > 0
        or (rows.listed + rows.days <= cut_off.toordinal()).all()
    ):
        first, last = (
            date.fromordinal(int(x)) for x in (rows.listed.min(), (rows.listed + rows.days).max())
        )
        raise InputError(
            f"{key} is {cut_off}, and the follow-up runs from {first} to {last}. Choose a day "
            "between them"
        )
    known = known.mask(known == 0, SAME_DAY)
    rows = rows[rows.from_days < known].copy()
    running = rows.days.astype(int) > known[rows.index]
    awaits = rows.outcome.isin(BEFORE_EXCEPTION)
    rows["outcome"] = rows.outcome.mask(running, np.where(awaits, "awaiting", "waiting"))
    rows["days"] = rows.days.mask(running, known)
    return rows.assign(next_class=rows.next_class.mask(_is_last(rows), ""))


def _is_last(rows: pd.DataFrame) -> "pd.Series[bool]":
    return rows.spell != rows.spell.shift(-1)


def _in_spells(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A later listing date is a new registration. `follows` marks a spell after an exception."""
    mxp = rows.indication == "MXP"
    rows = rows.iloc[
        np.lexsort((rows.from_days.fillna(-np.inf), mxp, rows.listed.fillna(0), rows.id))
    ].copy()
    mxp, same_id = rows.indication == "MXP", rows.id == rows.id.shift()
    same_listing = same_id & (rows.listed.fillna(0).diff() == 0)
    granted = same_id & mxp & (rows.outcome.shift() == "exception")
    table.refuse_rows(
        rows.index[same_listing & mxp & ~mxp.shift(fill_value=False) & ~granted],
        "the patient becomes MXP here. End the row before with the outcome `exception`",
    )
    if (again := same_id & ~same_listing & ~granted).any():
        table.note_rows(
            rows.index[again], "an id is listed again, and counts as a new registration"
        )
    rows["spell"] = (~same_listing | granted).cumsum()
    rows["follows"] = granted
    rows["same_listing"] = same_listing & granted
    return rows


def _closed(rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """End each update at the next one, and refuse what is not a history.

    An export may leave an earlier row's exit empty, or repeat the final exit on every row.
    """
    last, spells = _is_last(rows), rows.groupby("spell")
    start, next_start = rows.from_days.fillna(0), rows.from_days.shift(-1)
    final = spells[["days", "outcome"]].transform("last", skipna=False)
    repeated = (rows.days == final.days) & (rows.outcome == final.outcome)
    goes_on = rows.outcome.isin(["", "waiting"])
    ends_there = (rows.days == next_start) | rows.days.isna() | (rows.days == final.days)
    state = rows.filter(["meld_class", "meld", "active"])
    copy = (start == next_start) & (state == state.shift(-1)).all(axis=1) & (rows.days != start)
    broken = ~last & (next_start.isna() | copy | ~(repeated | (goes_on & ends_there)))
    table.refuse_ids(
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
    if (end := table.reader.options.follow_up_end) and "exit_date" in table:
        days = days.mask(days.isna() & (outcome == "waiting"), end.toordinal() - rows.listed)
    mend = "Fill it in"
    if "exit_date" in table:
        mend += "; for those still waiting, follow_up_end: YYYY-MM-DD in the config does that"
    column, name = ("exit_date", "date") if "exit_date" in table else ("days", "time")
    table.refuse_rows(rows.index[days.isna()], f"the {name} is missing. {mend}", column)
    return rows.assign(
        days=days, outcome=outcome, since_listing=(start > 0) | ("exit_date" in table)
    )


def _on_the_exception_s_clock(rows: pd.DataFrame) -> pd.DataFrame:
    """MXP rows that go on counting from the listing are made to count from the exception."""
    granted_at = rows.days.shift().where(rows.pop("same_listing"), 0)
    by_spell = pd.DataFrame({"date": granted_at, "clock": granted_at * rows.pop("since_listing")})
    shift = by_spell.groupby(rows.spell).transform("first")
    rows[["from_days", "entry", "days"]] = rows[["from_days", "entry", "days"]].sub(
        shift.clock, axis=0
    )
    return rows.assign(listed=rows.listed + shift.date)
