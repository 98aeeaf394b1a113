"""Measure a fall of the listings or the transplants at the end of the period.

Dates that were shifted for privacy give one, and so do reports that come late.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import xlogy

from ...model.period import MONTH, Period, day
from .indicators import Export, Indicator, ratio_interval
from .period import listing_resolution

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

    # The end that is proposed must do for both flows.
    lengths = {column: _length_of_fall(months, column, longest) for column in FLOWS}
    ratios = {column: _ratio(months, column, lengths[column]) for column in FLOWS}
    falling = [lengths[column] for column in FLOWS if ratios[column].high < 1]
    end = day(months.first_day.iloc[-max(falling, default=1)] - 1)
    for column, events in FLOWS.items():
        last = months.tail(lengths[column])
        finding = (
            f"the {events} fall at the end of the period. From {last.month.iloc[0]} on there are "
            f"{last[column].sum():,}, which is {ratios[column].value:.0%} of the earlier rate"
        )
        for length in range(1, longest + 1):
            ratio = _ratio(months, column, length)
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


def _ratio(months: pd.DataFrame, column: str, length: int) -> Ratio:
    """The rate of so many last months over that of the months before."""
    last = months.tail(length)
    before = months.iloc[:-length].tail(REFERENCE_MONTHS)
    exposure_ratio = last.days.sum() / before.days.sum()
    count = last[column].sum()
    earlier_count = before[column].sum()
    low, high = ratio_interval(count, earlier_count, exposure_ratio)
    return Ratio(count / max(earlier_count, 1) / exposure_ratio, low, high)


def _length_of_fall(months: pd.DataFrame, column: str, longest: int) -> int:
    """The months that a fall has lasted, by maximum likelihood. It is a step or a straight line."""
    months_to_end = np.arange(len(months), 0, -1) - 0.5  # from the middle of each

    def log_likelihood(length: int) -> float:
        progress = (1 - months_to_end / length).clip(min=0)
        shapes = [1 - depth * fall for depth in DEPTHS for fall in (progress, progress > 0)]
        weights = np.array(shapes) * months.days.to_numpy()
        shares = weights / weights.sum(axis=1, keepdims=True)
        return float(xlogy(months[column].to_numpy(), shares).sum(axis=1).max())

    return max(range(1, longest + 1), key=log_likelihood)
