"""The time-varying covariates beside the MELD class: the MELD score, and active or inactive status.

Each gives the history two columns: `meld` and `next_meld`, or `active` and `next_active`. In the
last interval of a registration the two are equal. The score also gives the column `last_change`.
"""

import math

import numpy as np
import pandas as pd

from ...model.classes import MELD_POINTS
from ...model.last_change import LARGE_RISE_POINTS, NO_CHANGE, UNKNOWN, state_after
from ..tables import cells
from ..tables.columns import Values
from ..tables.table import Table
from .histories import is_first
from .unused_columns import to_ignore

NOT_A_SCORE = 0


def covariates(table: Table) -> dict[str, Values]:
    """The columns `meld`, if a rule needs the scores, and `active`, as 1, 0 or NaN."""
    columns: dict[str, Values] = {}
    has_rule = table.reader.options.status_quo is not None
    if has_rule:
        scores = table.parse(table.meld_column, _score, np.int8)
        if (scores != NOT_A_SCORE).all():
            columns["meld"] = scores
    if "active" in table:
        # The released formats allow any column of this name, so only a rule makes it an error.
        view = table if has_rule else table.quietly()
        active = view.labels("active", empty="")
        if not has_rule and view.reader.problems:
            table.warn_of_problems(view, _active_is_unused(table, "it cannot be read"))
        else:
            columns["active"] = np.where(active == "", math.nan, active == "yes")
    return columns


def _active_is_unused(table: Table, cause: str) -> str:
    name = table.name_in_file("active")
    return f"the column {name} is not used, since {cause}. {to_ignore([name])}"


def with_next_values(intervals: pd.DataFrame, table: Table) -> tuple[pd.DataFrame, list[str]]:
    """The intervals with the next value of each usable covariate, and the names of its columns."""
    names = ["meld"] if "meld" in intervals else []
    if "active" in intervals and not intervals.active.all():
        transplanted = intervals.outcome == "transplanted"
        while_inactive = transplanted & ~intervals.active
        if intervals.registration.is_unique or while_inactive.sum() > transplanted.sum() / 2:
            cause = (
                "it does not read as a history: give a new row, with its date, each time that a "
                "patient becomes inactive or active again"
            )
            table.warn(_active_is_unused(table, cause))
        else:
            table.assume(
                intervals.index[while_inactive], "transplanted while inactive, counted as active"
            )
            intervals = intervals.assign(active=intervals.active | transplanted)
            names.append("active")
    if not names:
        return intervals, []
    is_last = intervals.next_class == ""
    next_values = {
        f"next_{name}": np.where(is_last, intervals[name], np.roll(intervals[name], -1))
        for name in names
    }
    intervals = intervals.assign(**next_values)
    names += next_values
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


def _score(text: str) -> int:
    """The score in a cell. A cell that holds neither a score nor a class is reported already."""
    try:
        return int(cells.meld(text, MELD_POINTS).meld_class)
    except cells.BadCellError:
        return NOT_A_SCORE
