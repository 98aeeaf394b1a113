"""Measure a fall of the listings or the transplants at the end of the period.

Dates that were shifted for privacy give one, and so do reports that come late.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import xlogy

from ...model.period import MONTH, Period, day
from ..formats.raw import Values
from ..intervals.period import listing_resolution
from .indicators import Export, Indicator, ratio_interval

LONGEST_FALL = 18  # months
REFERENCE_MONTHS = 24  # before the fall
FEWEST_REFERENCE_MONTHS = 6
DEPTHS = np.linspace(0.3, 1, 8)  # the shares of the rate that a fall may have taken by its end
FLOWS = {"listed": "listings", "transplanted": "transplants"}


def last_months(export: Export) -> Iterator[Indicator]:
    """The rate ratio of the last months to those before, for each number of last months.

    All the indicators of one flow describe the same fall, which is the likeliest one.
    """
    if export.months is None or export.period is None:
        return
    if listing_resolution(export.exits.assign(new=True)) > MONTH:
        return
    months = _within(export.months, export.period)
    longest = min(LONGEST_FALL, len(months) - FEWEST_REFERENCE_MONTHS)
    if longest < 1:
        return

    days = months.days.to_numpy()
    counts = {events: months[column].to_numpy() for column, events in FLOWS.items()}
    lengths = {events: _length_of_fall(counts[events], days, longest) for events in counts}
    ratios = {events: _ratio(counts[events], days, lengths[events]) for events in counts}
    # The end that is proposed must do for both flows.
    falling = [lengths[events] for events in counts if ratios[events].high < 1]
    end = day(months.first_day.iloc[-max(falling, default=1)] - 1)
    for events, by_month in counts.items():
        first = -lengths[events]
        finding = (
            f"the {events} fall at the end of the period. From {months.month.iloc[first]} on there "
            f"are {by_month[first:].sum():,}, which is {ratios[events].value:.0%} of the earlier "
            "rate"
        )
        for length in range(1, longest + 1):
            ratio = _ratio(by_month, days, length)
            yield Indicator(ratio.low, ratio.high, finding, {"end": end})


class Ratio(NamedTuple):
    value: float
    low: float
    high: float


def _within(months: pd.DataFrame, period: Period) -> pd.DataFrame:
    """The months in which the flows are counted, each with its `first_day` and its `days`."""
    calendar = pd.PeriodIndex(months.month, freq="M")
    starts = np.array([month.start_time.toordinal() for month in calendar])
    first_days = np.maximum(starts, period.start.toordinal())
    next_days = np.minimum(starts + calendar.days_in_month, period.last_listing.toordinal() + 1)
    months = months.assign(first_day=first_days, days=next_days - first_days)
    return months[months.days > 0].tail(LONGEST_FALL + REFERENCE_MONTHS)


def _ratio(counts: Values, days: Values, length: int) -> Ratio:
    """The rate of so many last months over that of the months before."""
    last = slice(-length, None)
    before = slice(-length - REFERENCE_MONTHS, -length)
    exposure_ratio = days[last].sum() / days[before].sum()
    count = counts[last].sum()
    earlier_count = counts[before].sum()
    low, high = ratio_interval(count, earlier_count, exposure_ratio)
    return Ratio(count / max(earlier_count, 1) / exposure_ratio, low, high)


def _length_of_fall(counts: Values, days: Values, longest: int) -> int:
    """The months that a fall has lasted, by maximum likelihood. It is a step or a straight line."""
    months_to_end = np.arange(len(counts), 0, -1) - 0.5  # from the middle of each

    def log_likelihood(length: int) -> float:
        progress = (1 - months_to_end / length).clip(min=0)
        falls = np.vstack([np.outer(DEPTHS, progress), np.outer(DEPTHS, progress > 0)])
        weights = (1 - falls) * days
        shares = weights / weights.sum(axis=1, keepdims=True)
        return float(xlogy(counts, shares).sum(axis=1).max())

    return max(range(1, longest + 1), key=log_likelihood)
