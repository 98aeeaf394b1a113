"""The organs that an export does not show, because every patient declined them."""

import numpy as np
import pandas as pd

from ..model.period import Period
from ..model.tables import Floats

MOST_OFFERED = 3.0  # organs for each one used, at most
BELOW_ONE = 1 - 1e-9  # stands for a probability of 1, whose complement has no logarithm


def offered_per_used(eligible: pd.DataFrame, probabilities: Floats, period: Period) -> float:
    """The organs offered for each one used, given one list's dated intervals with their `class_id`.

    Whatever the rule, an organ is declined by all with the probability q = product of (1 - p) over
    the patients who are eligible on its day. The result is 1 / (1 - mean of q over the days).
    """
    accepting = probabilities[eligible.class_id].clip(max=BELOW_ONE)
    log_declining = eligible.patients.to_numpy() * np.log1p(-accepting)
    days = (period.end - period.start).days + 1

    def total_by(waited: "pd.Series[float]") -> Floats:
        """On each day, the sum over the intervals that have reached this end."""
        day = np.ceil(eligible.listed + waited - period.start.toordinal()).clip(0, days)
        return np.bincount(day.astype(int), log_declining, days + 1).cumsum()[:days]

    all_decline = np.exp(total_by(eligible.from_days) - total_by(eligible.days))
    return float(1 / max(1 - all_decline.mean(), 1 / MOST_OFFERED))
