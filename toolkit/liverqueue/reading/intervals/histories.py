"""Sort an export's rows into registrations, and cut these into intervals at risk.

A *registration* runs from a listing to its exit. For a patient who is granted an exception, the
wait for it and the time after it are two registrations. The rows are those of `export/parsing.py`.
"""

import numpy as np
import pandas as pd

from ...model.classes import BEFORE_EXCEPTION, MXP
from ...model.data import is_new_listing
from ..tables.log import Log

SAME_DAY = 0.5  # days at risk of a patient who leaves on the day of listing
IDS_SHOWN = 8  # that get a message of their own for one fault
HISTORY_FIX = (
    "If the rows are MELD updates, give each its from_days or meld_date; if the patient was listed "
    "again, give the later listing_date; if a row is a copy, keep one"
)


def is_first(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Whether each row is the first of its registration."""
    return rows.registration != rows.registration.shift()


def is_last(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Whether each row is the last of its registration."""
    return rows.registration != rows.registration.shift(-1)


def in_order(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The rows in start-stop form: by `registration`, each holding from `from_days` to `days`.

    Only the last row of a registration has an exit. The others end in `waiting`.
    """
    rows = _in_registrations(rows, log)
    if "active" in rows:  # an empty cell changes nothing, and a patient starts out active
        rows["active"] = rows.groupby("registration").active.ffill().fillna(1).astype(bool)
    _note_same_day_updates(rows, log)
    _refuse_broken_histories(rows, log)
    # These two work in place, since a copy of a million rows is large.
    _set_ends(rows, log)
    _restart_clock_at_exceptions(rows)
    rows["from_days"] = rows.from_days.fillna(0).clip(lower=0)
    starts_after_exit = is_last(rows) & (rows.days < np.fmax(rows.from_days, rows.entry))
    log.refuse_rows(rows.index[starts_after_exit], "it starts after the exit. Correct either time")
    return rows


def spans(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each registration, in calendar time.

    `start` and `end` are the day numbers of its first and last day at risk, and `new` says whether
    it counts as a listing.
    """
    last = rows[is_last(rows)]
    first = rows[is_first(rows)]
    dated = first.assign(
        start=first.listed + np.fmax(first.from_days, first.entry) // 1,
        end=(last.listed + last.days // 1).to_numpy(),
        outcome=last.outcome.to_numpy(),
    )
    return dated.assign(new=is_new_listing(dated))


def intervals_at_risk(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The rows that hold some time at risk, each with the `next_class` of its registration."""
    start = np.fmax(rows.from_days, rows.entry)
    same_day_exit = is_last(rows) & (rows.days <= start)
    log.assume(
        rows.index[same_day_exit],
        "exit on the day of listing or of the last update, counted as half a day at risk",
    )
    stop = rows.days.mask(same_day_exit, start + SAME_DAY)
    rows = rows.take(np.flatnonzero(stop > start))  # the one copy of what may be a million rows
    rows["from_days"] = start
    rows["days"] = stop
    for name in rows.columns.intersection(["id", "person", "entry", "transferred"]):
        del rows[name]

    at_listing = rows.groupby("registration").indication.transform("first")
    changed = rows.index[rows.indication != at_listing]
    log.assume(changed, "the indication changes; the one at listing is kept")
    _mark_awaiting(rows, log)
    last = is_last(rows)
    rows["indication"] = at_listing
    rows["next_class"] = rows.meld_class.shift(-1).where(~last, "")

    # The wait for an exception is one interval, in the class that the exception is for.
    in_wait = rows.registration.isin(rows.registration[rows.outcome.isin(BEFORE_EXCEPTION)])
    if not in_wait.any():
        return rows
    wait_start = rows[in_wait].groupby("registration").from_days.transform("first")
    rows.loc[in_wait, "from_days"] = wait_start
    return rows[last | ~in_wait]


def registrations(intervals: pd.DataFrame) -> pd.DataFrame:
    """A row for each registration: its first class and start, and its last day and outcome."""
    last = intervals[is_last(intervals)]
    first = intervals[is_first(intervals)].drop(columns=["registration", "next_class"])
    return first.assign(days=last.days.to_numpy(), outcome=last.outcome.to_numpy())


def _mark_awaiting(rows: pd.DataFrame, log: Log) -> None:
    """Replace the column `awaits` by the outcome `awaiting`, in the classes that allow it."""
    awaits = rows.pop("awaits")
    flagged = rows.loc[is_last(rows) & awaits & (rows.outcome == "waiting")]
    classes = log.reader.classes
    allowed = [
        (indication, meld_class, True) in classes.number
        for indication, meld_class in zip(flagged.indication, flagged.meld_class, strict=True)
    ]
    rows.loc[flagged.index[np.array(allowed, bool)], "outcome"] = "awaiting"


def _in_registrations(rows: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Sort the rows, and start a `registration` at each new id, listing date or exception.

    `follows` marks the rows of a registration that comes after an exception. `same_listing` marks
    the first of them, if it keeps the listing date of the wait.
    """
    # The last key of lexsort is the first to be compared.
    order = np.lexsort((rows["rank"], rows.indication == MXP, rows.listed.fillna(0), rows.id))
    rows = rows.iloc[order].drop(columns="rank")
    is_mxp = rows.indication == MXP
    same_id = rows.id == rows.id.shift()
    same_listing = same_id & (rows.listed.fillna(0).diff() == 0)
    just_granted = same_id & is_mxp & (rows.outcome.shift() == "exception")
    becomes_mxp = same_listing & is_mxp & ~is_mxp.shift(fill_value=False)
    log.refuse_rows(
        rows.index[becomes_mxp & ~just_granted],
        "the patient becomes MXP here. End the row before with the outcome `exception`",
    )
    rows["registration"] = (~same_listing | just_granted).cumsum()
    rows["follows"] = just_granted.groupby(rows.registration).transform("first")
    rows["same_listing"] = same_listing & just_granted
    return rows


def _note_same_day_updates(rows: pd.DataFrame, log: Log) -> None:
    """Record the rows that get no time at risk, since the next starts on the same day."""
    replaced = ~is_last(rows) & (rows.from_days == rows.from_days.shift(-1))
    state = rows.filter(["score", "active"])
    differs = (state != state.shift(-1)).any(axis=1)
    log.assume(
        rows.index[replaced & differs],
        "a later row of the same day gives another MELD or status, and replaces this one",
    )
    log.assume(
        rows.index[replaced & ~differs & log.is_in_history_file(rows.index)],
        "another row of the same day says the same, and they count as one",
    )


def _refuse_broken_histories(rows: pd.DataFrame, log: Log) -> None:
    """Report the registrations whose rows do not follow each other up to one exit.

    A row before the last must either repeat the final exit, or have no exit of its own.
    """
    next_start = rows.from_days.shift(-1)
    final = rows.groupby("registration")[["days", "outcome"]].transform("last", skipna=False)
    same_end = rows.days.fillna(-1) == final.days.fillna(-1)  # two empty times are the same
    repeats_exit = same_end & (rows.outcome == final.outcome)
    has_no_exit = rows.outcome.isin(["", "waiting"])
    end_fits = (rows.days == next_start) | rows.days.isna() | (rows.days == final.days)
    leads_to_next = next_start.notna() & (repeats_exit | (has_no_exit & end_fits))
    broken = ~is_last(rows) & ~leads_to_next
    ids = rows.id[rows.registration.isin(rows.registration[broken])]
    for shown in ids.unique()[:IDS_SHOWN]:
        numbers = ids.index[ids == shown]
        cause = "is repeated, and its rows do not follow each other up to one exit"
        written = log.ids_of(numbers)[0]
        log.refuse_rows(numbers, f"the id {written!r} {cause}. {HISTORY_FIX}", "id")
    log.refuse_rows(ids.index, "more ids with the same fault", "id")


def _set_ends(rows: pd.DataFrame, log: Log) -> None:
    """End each row at the start of the next, and find an end for those who are still waiting."""
    last = is_last(rows)
    start = rows.from_days.fillna(0)
    days = rows.days.where(last, rows.from_days.shift(-1))
    outcome = rows.outcome.where(last, "waiting")
    log.refuse_rows(
        rows.index[outcome == ""],
        "is empty. If that means still on the list, write waiting, or map it with "
        'labels: {outcome: {"": waiting}} in the config. Else fill it in',
        "outcome",
    )

    is_waiting = outcome == "waiting"
    has_exit_dates = "exit_date" in log
    if "last_seen" in rows:
        days = days.mask(days.isna() & is_waiting, np.maximum(rows.pop("last_seen"), start))
    if has_exit_dates and (end := log.reader.options.follow_up_end):
        days = days.mask(days.isna() & is_waiting, np.maximum(end.toordinal() - rows.listed, start))
    if has_exit_dates:
        log.refuse_rows(
            rows.index[days.isna()],
            "the date is missing. Fill it in; for those still waiting, follow_up_end: YYYY-MM-DD "
            "in the config does that",
            "exit_date",
        )
    else:
        log.refuse_rows(rows.index[days.isna()], "the time is missing. Fill it in", "days")
    rows["days"] = days
    rows["outcome"] = outcome
    # An MXP row in days that starts at 0 counts from the exception already.
    rows["counts_from_listing"] = (start > 0) | has_exit_dates


def _restart_clock_at_exceptions(rows: pd.DataFrame) -> None:
    """Make the day of the exception the origin of an MXP registration, in place of the listing."""
    days_to_exception = rows.days.shift().where(rows.pop("same_listing"), 0)
    days_too_many = days_to_exception.where(rows.pop("counts_from_listing"), 0)
    shifts = pd.DataFrame({"origin": days_to_exception, "times": days_too_many})
    shifts = shifts.groupby(rows.registration).transform("first")
    for name in "from_days", "entry", "days":
        rows[name] -= shifts.times
    rows["listed"] += shifts.origin
