"""Warn of gaps in the listings, the exits or the follow-up, which suggest an incomplete extract."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...model.classes import EXITS
from ...model.period import MONTH, Period, day
from ..intervals.period import SHORTEST_GAP, expected_exits, listing_resolution
from ..tables.header import START_COLUMNS
from ..tables.log import Log

GAPS_TESTED = 3  # the longest
# A gap gets a warning if more events than this are expected in it. The bar is high, because the
# longest gaps are picked for the test.
MOST_EXPECTED = 15
MOST_UNOBSERVED = 0.05  # the share of time on the list that may lie before the first MELD
EXIT_KINDS = {"exit": EXITS, "transplant": ("transplanted",), "DDTS": ("ddts",)}
FIX = "Check the dates and what was extracted, or set follow_up_start or follow_up_end"


class Gap(NamedTuple):
    """The days from `start` to before `stop`, on which no event is dated."""

    start: float
    stop: float


def warn_of_gaps(spans: pd.DataFrame, period: Period, log: Log) -> None:
    """Warn of each gap in the listings, and of the first in the exits.

    `spans` are those of the registrations within the period.
    """
    first_day = period.start.toordinal()
    last_day = period.end.toordinal()
    if listing_resolution(spans) > 3 * MONTH:
        log.warn(
            "the listing dates seem rounded to the year, so the rates are rough. Give the days"
        )
    listings = spans.listed[spans.new & (spans.listed >= first_day)]
    for gap in _longest_gaps(listings, first_day, period.last_listing.toordinal()):
        expected = _expected_listings(listings, gap, first_day, last_day)
        if expected > MOST_EXPECTED:
            log.warn(_warning("listing", gap, expected))
    for kind, outcomes in EXIT_KINDS.items():
        is_event = spans.outcome.isin(outcomes)
        for gap in _longest_gaps(spans.end[is_event], first_day, last_day):
            expected = expected_exits(spans, is_event, gap.start, gap.stop)
            if expected > MOST_EXPECTED:
                log.warn(_warning(kind, gap, expected))
                return
    if last_day > spans.end.max() + 3 * MONTH:
        log.warn(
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


def note_partial_follow_up(rows: pd.DataFrame, log: Log, period: Period | None) -> None:
    """Record the registrations that are lost to follow-up, or whose first row starts late."""
    registrations = rows.groupby("registration", sort=False)
    if period:
        last = registrations.tail(1)
        ends_early = last.listed + last.days < period.end.toordinal() - MONTH
        log.assume(
            last.index[(last.outcome == "waiting") & ends_early],
            "last seen waiting over a month before the end, and followed to then",
        )
    if not log.has_starts:
        return

    first = registrations.head(1)
    late = first.index[(first.from_days > 0) & ~(first.from_days < first.entry)]
    log.assume(late, "followed only from their first row, which starts after the listing")
    entry = first.entry.fillna(0).clip(lower=0)
    days_unobserved = (first.from_days - entry).clip(lower=0).sum()
    days_on_list = (registrations.days.last().to_numpy() - entry).sum()
    starts_at_meld_date = log.first_of(*START_COLUMNS) == "meld_date"
    if starts_at_meld_date and days_unobserved > MOST_UNOBSERVED * days_on_list:
        log.warn(
            f"{len(late):,} registrations have their first meld_date after their listing, "
            f"so {days_unobserved / days_on_list:.0%} of the time on the list is not counted. If "
            "that is the last MELD, the risks will be far too high: give the MELD at listing, or "
            "the whole history. If observation began late, give entry_date or follow_up_start",
            late,
        )
