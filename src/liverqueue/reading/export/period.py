"""The one period in which a list was observed: set in the config, or found from the dates."""

from datetime import date

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.classes import EXITS
from ...model.period import MONTH, Period, day
from ..tables.grid import Values
from ..tables.table import Table

SEASON = 60  # days
HALF_YEAR = 180
# Exits expected where none is seen. Chance does that once in 150, and once in 20,000 times.
DOUBTFUL, UNSEEN = 5, 10


def find_period(
    spans: pd.DataFrame, table: Table, start: date | None, end: date | None, end_key: str
) -> Period:
    """`spans` has a row for each registration. `end_key` is the config's key that set `end`."""
    if start and start.toordinal() > spans.end.max():
        raise InputError(
            f"follow_up_start is {start}, and the follow-up ends on {day(spans.end.max())}. "
            "Choose an earlier day"
        )
    first, strays = (start.toordinal(), 0) if start else _opening(spans, table)
    last = end.toordinal() if end else _closing(spans, table)
    listed = spans.listed[spans.new & (spans.listed <= last)].max() + coarseness(spans) - 1
    keys = " and ".join(["follow_up_start"] * bool(start) + [end_key] * bool(end))
    return Period(
        day(first),
        day(last),
        day(listed if first <= listed < last - MONTH else last),
        began_empty=(spans.listed <= first - MONTH).sum() <= strays,
        basis=f"by {keys}{' and its dates' * (not (start and end))}" if keys else "by its dates",
    )


def coarseness(spans: pd.DataFrame) -> float:
    """The days that one listing date stands for: over 1 if they are rounded, as to the month."""
    dates = np.unique(spans.listed[spans.new])
    step = float(np.median(np.diff(dates))) if len(dates) > 1 else 1
    return np.ceil(step) if step >= 7 and spans.patients[spans.new].sum() >= 3 * len(dates) else 1


def expected_exits(
    spans: pd.DataFrame, ends: "pd.Series[bool]", first: float, last: float
) -> float:
    """The exits that would come between two days, if the list behaved as at other times.

    This is the log-rank test's expectation, so it allows for the time that each has waited.
    """
    entry, stay = (spans[name] - spans.listed for name in ("start", "end"))
    outside = ends & ~spans.end.between(first, last, inclusive="left")
    events = spans.patients[outside].groupby(stay[outside]).sum()

    def at_risk(since: "pd.Series[float]", until: "pd.Series[float]") -> Values:
        there = since <= until
        counts = [
            _weight_below(edge[there], spans.patients[there], events.index.to_numpy())
            for edge in (since - 0.5, until + 0.5)
        ]
        return counts[0] - counts[1]

    inside = at_risk(np.fmax(entry, first - spans.listed), np.fmin(stay, last - 1 - spans.listed))
    return float(events.to_numpy() @ (inside / np.maximum(at_risk(entry, stay) - inside, 1)))


def _weight_below(values: "pd.Series[float]", weights: "pd.Series[int]", bounds: Values) -> Values:
    sums = weights.groupby(values).sum().cumsum()
    return np.append(0, sums)[np.searchsorted(sums.index, bounds)]


def _few(spans: pd.DataFrame, percent: int = 1) -> int:
    return max(3, percent * len(spans) // 100)


def _opening(spans: pd.DataFrame, table: Table) -> tuple[float, int]:
    """The first day observed, and the number of stray rows that are dated before it."""
    earliest, leaves = spans.start.min(), spans.outcome.isin(EXITS)
    if leaves.any():
        first_exit = _past_strays(spans.end[leaves], _few(spans))
        opening = _round_day(spans, leaves, first_exit)
        before = spans.start < opening
        many = before.sum() > _few(spans)
        if many and (missing := expected_exits(spans, leaves, earliest, opening)) > DOUBTFUL:
            effect = (
                "So the table seems to lack those who had left, and time at risk is counted from "
                "that day only. Confirm or correct it with follow_up_start in the config"
                if missing > UNSEEN
                else "If the table lacks those who had left, set follow_up_start in the config"
            )
            table.warn(
                f"{before.sum():,} patients were listed before {day(opening)}, and "
                f"{'almost ' * any(spans.end < opening)}no one left the list before then. {effect}"
            )
            if missing > UNSEEN:
                return opening, 0
    opening = _past_strays(spans.start, _few(spans, 3))
    if len(strays := spans.index[spans.start < opening]):
        table.warn(
            f"the listing ({day(earliest)}) is long before all the others, which begin on "
            f"{day(opening)}. Nothing before that day is counted. Correct the date, or set "
            "follow_up_start in the config",
            strays,
        )
    return opening, len(strays)


def _past_strays(days: "pd.Series[float]", few: int, least: int = SEASON) -> float:
    """The first of these days, but for a few that a long silence parts from a busy rest."""
    ordered = np.sort(days)
    for place in range(min(few, len(ordered) - 1), 0, -1):
        silence = ordered[place] - ordered[place - 1]
        following = ordered[place : np.searchsorted(ordered, ordered[place] + silence)]
        if silence > least and len(np.unique(following)) >= 20:
            return ordered[place]
    return ordered[0]


def _round_day(spans: pd.DataFrame, leaves: "pd.Series[bool]", first_exit: float) -> float:
    """An extract opens with a year or a month, if the first exit could well have come that late."""
    seen = day(first_exit)
    for opening in (x.toordinal() for x in (seen.replace(month=1, day=1), seen.replace(day=1))):
        after = spans.assign(start=spans.start.clip(lower=opening))[spans.end >= opening]
        if expected_exits(after, leaves[after.index], opening, first_exit) < DOUBTFUL:
            return opening
    return first_exit


def _closing(spans: pd.DataFrame, table: Table) -> float:
    """The last date, but for a few rows that run on long after the others."""
    last, closing = spans.end.max(), -_past_strays(-spans.end, _few(spans), HALF_YEAR)
    waiting = spans.end[~spans.outcome.isin([*EXITS, "exception"])].value_counts()
    who = "the others"
    if len(waiting) and waiting.iloc[0] >= max(5, waiting.sum() / 2):
        closing, who = waiting.index[0], "most of those still waiting"
    if last <= closing + MONTH:
        return last
    later = spans.index[spans.end > closing]
    stray = len(later) <= _few(spans) and last > closing + HALF_YEAR
    effect = "Nothing after that day is counted" if stray else "Later exits then count alone"
    table.warn(
        f"the row runs on to {day(last)}, but {who} were followed to {day(closing)}. {effect}. "
        "Correct the date, or set follow_up_end in the config",
        later,
    )
    return closing if stray else last
