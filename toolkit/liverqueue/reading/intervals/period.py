"""Find the period in which a list was observed, from the config or else from the dates.

`spans` has a row for each registration, as `histories.spans` gives it. Days are day numbers.
"""

from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.classes import EXITS
from ...model.period import MONTH, Period, day
from ..formats.raw import Values
from ..tables.log import Log

WEEK = 7  # days, as are the next two
SHORTEST_GAP = 60  # a shorter time without any date is never suspect
HALF_YEAR = 180
# Numbers of exits expected where none is seen. Chance gives that once in 150 and in 20,000 times.
EXITS_TO_WARN = 5
EXITS_TO_TRUNCATE = 10
BUSY_DATES = 20  # outliers are parted by a gap from this many distinct dates in as long a time


class Start(NamedTuple):
    """The first day observed."""

    day: float
    outliers: int = 0  # the registrations that start before it, and are taken to be misdated


def find_period(
    spans: pd.DataFrame, log: Log, start: date | None, end: date | None, end_key: str
) -> Period:
    """The period, with any `start` and `end` of the config. `end_key` is the key that set `end`."""
    if start and start.toordinal() > spans.end.max():
        raise InputError(
            f"follow_up_start is {start}, and the follow-up ends on {day(spans.end.max())}. "
            "Choose an earlier day"
        )
    first_day, outliers = Start(start.toordinal()) if start else _find_start(spans, log)
    last_day = end.toordinal() if end else _find_end(spans, log)

    last_listing = spans.listed[spans.new & (spans.listed <= last_day)].max()
    last_listing += listing_resolution(spans) - 1
    listings_stop_early = first_day <= last_listing < last_day - MONTH
    listed_before = (spans.listed <= first_day - MONTH).sum()
    return Period(
        start=day(first_day),
        end=day(last_day),
        last_listing=day(last_listing if listings_stop_early else last_day),
        began_empty=listed_before <= outliers,
        basis=_basis(start, end, end_key),
    )


def _basis(start: date | None, end: date | None, end_key: str) -> str:
    """How the period was found, in words."""
    sources = []
    if start:
        sources.append("follow_up_start")
    if end:
        sources.append(end_key)
    if not (start and end):
        sources.append("its dates")
    return f"by {' and '.join(sources)}"


def listing_resolution(spans: pd.DataFrame) -> float:
    """The days that one listing date stands for: over 1 if they are rounded, as to the month.

    Dates count as rounded if they are mostly a week or more apart, with three patients on each.
    """
    dates = np.unique(spans.listed[spans.new])
    step = float(np.median(np.diff(dates))) if len(dates) > 1 else 1
    is_rounded = step >= WEEK and spans.patients[spans.new].sum() >= 3 * len(dates)
    return np.ceil(step) if is_rounded else 1


def expected_exits(
    spans: pd.DataFrame, is_event: "pd.Series[bool]", start: float, stop: float
) -> float:
    """The events expected from day `start` to before day `stop`, at the hazard of all other days.

    As in the log-rank test, this is the sum over waiting times t of d(t) * n_in(t) / n_out(t),
    where d counts the events outside those days, and n_in and n_out the patients at risk within
    and outside them.
    """
    entry_time = spans.start - spans.listed
    exit_time = spans.end - spans.listed
    is_event_outside = is_event & ~spans.end.between(start, stop, inclusive="left")
    events = spans.patients[is_event_outside].groupby(exit_time[is_event_outside]).sum()
    event_times = events.index.to_numpy()

    def at_risk(since: "pd.Series[float]", until: "pd.Series[float]") -> Values:
        # Times are whole days, so half a day makes both ends count.
        ever_at_risk = since <= until
        patients = spans.patients[ever_at_risk]
        entered = _patients_below(since[ever_at_risk] - 0.5, patients, event_times)
        left = _patients_below(until[ever_at_risk] + 0.5, patients, event_times)
        return entered - left

    at_risk_within = at_risk(
        np.fmax(entry_time, start - spans.listed), np.fmin(exit_time, stop - 1 - spans.listed)
    )
    at_risk_outside = at_risk(entry_time, exit_time) - at_risk_within
    return float(events.to_numpy() @ (at_risk_within / np.maximum(at_risk_outside, 1)))


def _patients_below(
    times: "pd.Series[float]", patients: "pd.Series[int]", bounds: Values
) -> Values:
    """For each bound, the number of patients whose time is below it."""
    cumulative = patients.groupby(times).sum().cumsum()
    return np.append(0, cumulative)[np.searchsorted(cumulative.index, bounds)]


def _most_outliers(spans: pd.DataFrame, percent: int = 1) -> int:
    """How many registrations may be taken for outliers: a percentage of them, or three."""
    return max(3, percent * len(spans) // 100)


def _find_start(spans: pd.DataFrame, log: Log) -> Start:
    """The day from which exits were extracted, or else the first at risk but for outliers."""
    if (exits_start := _start_of_exits(spans, log)) is not None:
        return Start(exits_start)
    first_day = _first_without_outliers(spans.start, _most_outliers(spans, 3), SHORTEST_GAP)
    outliers = spans.index[spans.start < first_day]
    if len(outliers):
        log.warn(
            "the listing is long before all the others, which begin on "
            f"{day(first_day)}. Nothing before that day is counted. Correct the date, or set "
            "follow_up_start in the config",
            outliers,
            detail=f"It is on {day(spans.start.min())}.",
        )
    return Start(first_day, len(outliers))


def _start_of_exits(spans: pd.DataFrame, log: Log) -> float | None:
    """The day before which the table lacks those who had left, if it clearly does.

    Such an extract holds the patients who were on the list that day, and so is left-truncated.
    """
    is_exit = spans.outcome.isin(EXITS)
    if not is_exit.any():
        return None
    first_exit = _first_without_outliers(spans.end[is_exit], _most_outliers(spans), SHORTEST_GAP)
    start = _start_of_year_or_month(spans, is_exit, first_exit)
    listed_before = (spans.start < start).sum()
    if listed_before <= _most_outliers(spans):
        return None
    missing_exits = expected_exits(spans, is_exit, spans.start.min(), start)
    if missing_exits <= EXITS_TO_WARN:
        return None

    who = "almost no one" if (spans.end < start).any() else "no one"
    finding = (
        f"{listed_before:,} patients were listed before {day(start)}, and {who} left the list "
        "before then"
    )
    if missing_exits <= EXITS_TO_TRUNCATE:
        log.warn(
            f"{finding}. If the table lacks those who had left, set follow_up_start in the config"
        )
        return None
    log.warn(
        f"{finding}. So the table seems to lack those who had left, and time at risk is counted "
        "from that day only. Confirm or correct it with follow_up_start in the config"
    )
    return start


def _first_without_outliers(days: "pd.Series[float]", most: int, shortest_gap: int) -> float:
    """The first of these days, but for up to `most` that a long gap parts from a busy time."""
    ordered = np.sort(days)
    for position in range(min(most, len(ordered) - 1), 0, -1):
        gap = ordered[position] - ordered[position - 1]
        if gap > shortest_gap:
            as_long_after = ordered[position : np.searchsorted(ordered, ordered[position] + gap)]
            if len(np.unique(as_long_after)) >= BUSY_DATES:
                return ordered[position]
    return ordered[0]


def _start_of_year_or_month(
    spans: pd.DataFrame, is_exit: "pd.Series[bool]", first_exit: float
) -> float:
    """The first day of the first exit's year or month, if few exits are expected in between."""
    for first_date in day(first_exit).replace(month=1, day=1), day(first_exit).replace(day=1):
        start = first_date.toordinal()
        truncated = spans.assign(start=spans.start.clip(lower=start))[spans.end >= start]
        if expected_exits(truncated, is_exit[truncated.index], start, first_exit) < EXITS_TO_WARN:
            return start
    return first_exit


def _find_end(spans: pd.DataFrame, log: Log) -> float:
    """The last date, but for a few rows that run on long after the others."""
    last_date = spans.end.max()
    usual_end = -_first_without_outliers(-spans.end, _most_outliers(spans), HALF_YEAR)
    who = "the others"
    # If half of those still waiting, and at least five, end on one day, the extract is of that day.
    censored_on = spans.end[~spans.outcome.isin([*EXITS, "exception"])].value_counts()
    if len(censored_on) and censored_on.iloc[0] >= max(5, censored_on.sum() / 2):
        usual_end = censored_on.index[0]
        who = "most of those still waiting"
    if last_date <= usual_end + MONTH:
        return last_date

    later = spans.index[spans.end > usual_end]
    are_outliers = len(later) <= _most_outliers(spans) and last_date > usual_end + HALF_YEAR
    effect = "Nothing after that day is counted" if are_outliers else "Later exits then count alone"
    log.warn(
        f"the row runs on, but {who} were followed to {day(usual_end)}. "
        f"{effect}. Correct the date, or set follow_up_end in the config",
        later,
        detail=f"It ends on {day(last_date)}.",
    )
    return usual_end if are_outliers else last_date
