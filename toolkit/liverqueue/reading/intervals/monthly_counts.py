"""The listings, exits and size of the list, month by month."""

import numpy as np
import pandas as pd

from ...model.classes import EXITS
from ...model.period import Period, day
from ..formats.raw import Values


def by_month(spans: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Counts by the dates as they are given, and whether each month is within the period.

    `spans` come from `histories.spans`. The size of the list is that at the end of the month.
    """
    first_day = min(day(spans.listed.min()), period.start)
    last_day = max(day(spans.end.max()), period.end)
    months = pd.period_range(first_day, last_day, freq="M")
    month_starts = np.array([month.start_time.toordinal() for month in months])

    def count(days: "pd.Series[float]", mask: "pd.Series[bool]") -> Values:
        month = np.searchsorted(month_starts, days[mask], side="right") - 1
        return np.bincount(month, weights=spans.patients[mask], minlength=len(months)).astype(int)

    table = pd.DataFrame({"month": months.astype(str), "listed": count(spans.listed, spans.new)})
    for outcome in EXITS:
        table[outcome] = count(spans.end, spans.outcome == outcome)
    # Those still waiting were on the list until the end of their last day.
    off_the_list = spans.end.mask(spans.outcome == "waiting", spans.end + 1)
    entries = count(spans.listed, spans.listed.notna())
    departures = count(off_the_list, off_the_list <= last_day.toordinal())
    table["on_the_list"] = (entries - departures).cumsum()
    table["observed"] = table.month.between(f"{period.start:%Y-%m}", f"{period.end:%Y-%m}")
    return table
