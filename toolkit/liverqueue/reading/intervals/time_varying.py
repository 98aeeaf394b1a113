"""The time-varying covariates beside the MELD class: the MELD score, and active or inactive status.

Each gives the history two columns: `meld` and `next_meld`, or `active` and `next_active`. In the
last interval of a registration the two are equal. The score also gives the column `last_change`.
"""

import numpy as np
import pandas as pd

from ...model.last_change import LARGE_RISE_POINTS, NO_CHANGE, UNKNOWN, state_after
from ..tables.header import to_ignore
from ..tables.log import Log
from .histories import is_first


def with_next_values(intervals: pd.DataFrame, log: Log) -> tuple[pd.DataFrame, list[str]]:
    """The intervals with the next value of each usable covariate, and the names of its columns."""
    intervals = intervals.copy(deep=False)  # a million rows share their other columns
    names = ["meld"] if "meld" in intervals else []
    if "active" in intervals and not intervals.active.all():
        transplanted = intervals.outcome == "transplanted"
        while_inactive = transplanted & ~intervals.active
        if intervals.registration.is_unique or while_inactive.sum() > transplanted.sum() / 2:
            name = log.header.written("active")
            log.warn(
                f"the column {name} is not used, since it does not read as a history: give a new "
                "row, with its date, each time that a patient becomes inactive or active again. "
                f"{to_ignore([name])}"
            )
        else:
            log.assume(
                intervals.index[while_inactive], "transplanted while inactive, counted as active"
            )
            intervals["active"] = intervals.active | transplanted
            names.append("active")
    if not names:
        return intervals, []
    is_last = intervals.next_class == ""
    for name in list(names):
        intervals[f"next_{name}"] = np.where(is_last, intervals[name], np.roll(intervals[name], -1))
        names.append(f"next_{name}")
    if "meld" in names:
        intervals["last_change"] = _last_changes(intervals)
        names.append("last_change")
    return intervals, names


def _last_changes(intervals: pd.DataFrame) -> "pd.Series[int]":
    """The state of each interval, as a code of model/last_change.py.

    A patient who entered the follow-up late may have had a large rise before. So their state is
    UNKNOWN until they have one. Rows from before the entry do not count, since an export may give
    only some of them.
    """
    first = is_first(intervals)
    points = intervals.meld.diff().mask(first, 0)
    had_large_rise = (points >= LARGE_RISE_POINTS).groupby(intervals.registration).cummax()
    states = pd.Series(state_after(points, had_large_rise), intervals.index)
    states = states.where(points != 0).mask(first, NO_CHANGE).ffill()
    entered_late = intervals.from_days.groupby(intervals.registration).transform("first") > 0
    return states.mask(entered_late & ~had_large_rise, UNKNOWN).astype(np.int8)
