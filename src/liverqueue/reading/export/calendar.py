"""The list month by month, and the silences in it that contradict its period."""

import numpy as np
import pandas as pd

from ...model.classes import EXITS
from ...model.period import MONTH, Period, day
from ..tables.grid import Values
from ..tables.table import Table
from .period import SEASON, coarseness, expected_exits

UNLIKELY = 15  # events expected in a silence. Only the longest are tried, so the bar is high
WORDS = {"transplanted": "transplant", "ddts": "DDTS"}


def by_month(spans: pd.DataFrame, period: Period) -> pd.DataFrame:
    """The dates as they are given, within the period or not. The list is counted at each end."""
    first, last = min(day(spans.listed.min()), period.start), max(day(spans.end.max()), period.end)
    months = pd.period_range(first, last, freq="M")
    edges = np.array([month.start_time.toordinal() for month in months])

    def counted(days: "pd.Series[float]", rows: "pd.Series[bool]") -> Values:
        places = np.searchsorted(edges, days[rows], side="right") - 1
        return np.bincount(places, spans.patients[rows], len(edges)).astype(int)

    table = pd.DataFrame({"month": months.astype(str), "listed": counted(spans.listed, spans.new)})
    for name in EXITS:
        table[name] = counted(spans.end, spans.outcome == name)
    # Those still waiting were there until the end of their last day.
    gone = spans.end + (spans.outcome == "waiting")
    moves = counted(spans.listed, spans.listed.notna()) - counted(gone, gone <= last.toordinal())
    bounds = (f"{x:%Y-%m}" for x in (period.start, period.end))
    return table.assign(on_the_list=moves.cumsum(), observed=table.month.between(*bounds))


def warn_of_silences(spans: pd.DataFrame, period: Period, table: Table) -> None:
    """`spans` are those within the period."""
    first, last = period.start.toordinal(), period.end.toordinal()
    mend = "Check the dates and what was extracted, or set follow_up_start or follow_up_end"
    if coarseness(spans) > 3 * MONTH:
        table.warn(
            "the listing dates seem rounded to the year, so the rates are rough. Give the days"
        )
    listings = spans.listed[spans.new & (spans.listed >= first)]
    for since, until in _silences(listings, first, period.last_listing.toordinal()):
        if (expected := _like_its_neighbours(listings, since, until, first, last)) > UNLIKELY:
            table.warn(f"{_silence('listing', since, until, expected)}. {mend}")
    kinds = {"exit": EXITS} | {word: (outcome,) for outcome, word in WORDS.items()}
    for word, outcomes in kinds.items():
        ends = spans.outcome.isin(outcomes)
        for since, until in _silences(spans.end[ends], first, last):
            if (expected := expected_exits(spans, ends, since, until)) > UNLIKELY:
                table.warn(f"{_silence(word, since, until, expected)}. {mend}")
                return
    if last > spans.end.max() + 3 * MONTH:
        table.warn(
            f"no date is after {day(spans.end.max())}, and the period ends on {period.end}. {mend}"
        )


def _silence(word: str, since: float, until: float, expected: float) -> str:
    return (
        f"there is no {word} from {day(since)} to {day(until - 1)}, where about {expected:,.0f} "
        "would be expected"
    )


def _silences(days: "pd.Series[float]", first: float, last: float) -> list[tuple[float, float]]:
    """The three longest stretches without any of these days, unless the dates are that coarse."""
    edges = np.unique([first - 1, *days.unique(), last + 1])
    gaps = np.diff(edges)
    long = [n for n in np.argsort(-gaps)[:3] if gaps[n] > max(SEASON, 3 * np.median(gaps))]
    return [(edges[n] + 1, edges[n + 1]) for n in long]


def _like_its_neighbours(
    days: "pd.Series[float]", since: float, until: float, first: float, last: float
) -> float:
    """The count in as long a time, at the lower of the rates just before and just after."""
    length = until - since
    sides = [(max(first, since - length), since), (until, min(last, until + length))]
    rates = [days.between(a, b).sum() / (b - a) for a, b in sides if b - a > SEASON]
    return length * min(rates, default=0)
