"""The organs that an export does not show, because every patient declined them."""

import numpy as np
import pandas as pd

from ..calibration.acceptance import BELOW_ONE
from ..model.period import Period
from ..model.tables import Floats

MOST_OFFERED = 3.0  # organs for each one used, at most
DAYS_IN_LAST_YEAR = 365


def offered_per_used(
    months: pd.DataFrame, eligible: pd.DataFrame, probabilities: Floats, period: Period
) -> Floats:
    """The organs offered for each one used, in each month from day `first` to before day `last`.

    `eligible` has one list's intervals at risk in the period, with their `class_id`. Whatever the
    rule, an organ is declined by all with the probability q = product of (1 - p) over the patients
    who are eligible on its day. The result is 1 / (1 - mean of q over the month's days). A month
    after the period, which follows a cut-off, takes the period's last year.
    """
    accepting = probabilities[eligible.class_id].clip(max=BELOW_ONE)
    log_declining = eligible.patients.to_numpy() * np.log1p(-accepting)
    days = (period.end - period.start).days + 1

    def total_by(waited: "pd.Series[float]") -> Floats:
        """On each day, the sum over the intervals that have reached this end."""
        day = np.ceil(eligible.listed + waited - period.start.toordinal()).clip(0, days)
        return np.bincount(day.astype(int), log_declining, days + 1).cumsum()[:days]

    all_decline = np.exp(total_by(eligible.from_days) - total_by(eligible.days))
    total_before = np.append(0, all_decline.cumsum())
    first = months["first"].to_numpy(int) - period.start.toordinal()
    last = months["last"].to_numpy(int) - period.start.toordinal()
    first = np.where(last > days, max(0, days - DAYS_IN_LAST_YEAR), first)
    last = last.clip(max=days)
    unused_share = (total_before[last] - total_before[first]) / (last - first)
    return 1 / np.maximum(1 - unused_share, 1 / MOST_OFFERED)
