"""Observed curves, from rows with `days`, `outcome`, `patients` and perhaps `from_days`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.tables import Floats
from .cox import at_risk


class Curve(NamedTuple):
    days: Floats
    survival: Floats  # the share without the event, just after each of the days


def kaplan_meier(rows: pd.DataFrame, event: "pd.Series[bool]") -> Curve:
    """The product-limit estimate, on day 0 and on each day of an exit."""
    days, day_of_row = np.unique(rows.days, return_inverse=True)
    hazard = np.bincount(day_of_row, rows.patients * event) / at_risk(rows, days)
    return Curve(np.append(0, days), np.append(1, np.cumprod(1 - hazard)))


def incidence(rows: pd.DataFrame, exits: Sequence[str], on: Floats) -> pd.DataFrame:
    """The cumulative incidence of each of these competing exits `on` some days, in percent.

    This is the Aalen-Johansen estimate, F(t) = sum over days u <= t of S(u-) * d(u) / n(u), with
    its standard error by the delta method. Any other outcome censors, so with one exit it is one
    less the Kaplan-Meier curve.
    """
    days, day_of_row = np.unique(rows.days, return_inverse=True)
    waiting = at_risk(rows, days)  # n
    events = {
        name: np.bincount(day_of_row, rows.patients * (rows.outcome == name)) for name in exits
    }
    leaving = np.sum(list(events.values()), axis=0)
    survival_before = np.append(1, np.cumprod(1 - leaving / waiting)[:-1])  # S(u-)
    greenwood = leaving / waiting / np.maximum(waiting - leaving, 1)
    days_passed = np.searchsorted(days, on, side="right")

    def total(terms: Floats) -> Floats:
        """The sum of the terms up to each of the days asked for."""
        return np.append(0, np.cumsum(terms))[days_passed]

    parts = []
    for name, count in events.items():
        increment = survival_before * count / waiting
        curve = np.cumsum(increment)  # F(u)
        share = total(increment)  # F(t)
        # The delta method's sums over F(t) - F(u), multiplied out into running totals.
        variance = (
            share**2 * total(greenwood)
            - 2 * share * total(curve * greenwood)
            + total(curve**2 * greenwood)
            + total(increment * survival_before * (waiting - count) / waiting**2)
            - 2 * (share * total(increment / waiting) - total(curve * increment / waiting))
        )
        part = {
            "outcome": name,
            "days": on,
            "at_risk": at_risk(rows, on),
            "percent": 100 * share,
            "error": 100 * np.sqrt(variance.clip(0)),
        }
        parts.append(pd.DataFrame(part))
    return pd.concat(parts, ignore_index=True)
