"""Warn of long gaps in the listings or the exits, which suggest an incomplete extract."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.classes import EXITS
from ...model.period import MONTH, Period, day
from ..tables.table import Table
from .period import SHORTEST_GAP, expected_exits, listing_resolution

GAPS_TESTED = 3  # the longest
# A gap gets a warning if more events than this are expected in it. The bar is high, because the
# longest gaps are picked for the test.
MOST_EXPECTED = 15
EXIT_KINDS = {"exit": EXITS, "transplant": ("transplanted",), "DDTS": ("ddts",)}
FIX = "Check the dates and what was extracted, or set follow_up_start or follow_up_end"


class Gap(NamedTuple):
    """The days from `start` to before `stop`, on which no event is dated."""

    start: float
    stop: float


def warn_of_gaps(spans: pd.DataFrame, period: Period, table: Table) -> None:
    """Warn of each gap in the listings, and of the first in the exits.

    `spans` are those of the registrations within the period.
    """
    first_day = period.start.toordinal()
    last_day = period.end.toordinal()
    if listing_resolution(spans) > 3 * MONTH:
        table.warn(
            "the listing dates seem rounded to the year, so the rates are rough. Give the days"
        )
    listings = spans.listed[spans.new & (spans.listed >= first_day)]
    for gap in _longest_gaps(listings, first_day, period.last_listing.toordinal()):
        expected = _expected_listings(listings, gap, first_day, last_day)
        if expected > MOST_EXPECTED:
            table.warn(_warning("listing", gap, expected))
    for kind, outcomes in EXIT_KINDS.items():
        is_event = spans.outcome.isin(outcomes)
        for gap in _longest_gaps(spans.end[is_event], first_day, last_day):
            expected = expected_exits(spans, is_event, gap.start, gap.stop)
            if expected > MOST_EXPECTED:
                table.warn(_warning(kind, gap, expected))
                return
    if last_day > spans.end.max() + 3 * MONTH:
        table.warn(
            f"no date is after {day(spans.end.max())}, and the period ends on {period.end}. {FIX}"
        )


def _warning(kind: str, gap: Gap, expected: float) -> str:
    return (
        f"there is no {kind} from {day(gap.start)} to {day(gap.stop - 1)}, where about "
        f"{expected:,.0f} would be expected. {FIX}"
    )


def _longest_gaps(days: "pd.Series[float]", first_day: float, last_day: float) -> list[Gap]:
    """The longest times without any of these days, but none under three times the median one."""
    edges = np.unique([first_day - 1, *days.unique(), last_day + 1])
    lengths = np.diff(edges)
    threshold = max(SHORTEST_GAP, 3 * np.median(lengths))
    longest = np.argsort(-lengths)[:GAPS_TESTED]
    return [Gap(edges[i] + 1, edges[i + 1]) for i in longest if lengths[i] > threshold]


def _expected_listings(
    listings: "pd.Series[float]", gap: Gap, first_day: float, last_day: float
) -> float:
    """The gap's length times the lower of the rates in as long a time before and after it."""
    length = gap.stop - gap.start
    before = (max(first_day, gap.start - length), gap.start)
    after = (gap.stop, min(last_day, gap.stop + length))
    rates = [
        listings.between(start, stop).sum() / (stop - start)
        for start, stop in (before, after)
        if stop - start > SHORTEST_GAP
    ]
    return length * min(rates, default=0)
