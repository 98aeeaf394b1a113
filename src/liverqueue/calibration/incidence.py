"""Observed curves, from rows with `days`, `outcome`, `patients` and perhaps `from_days`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..model.tables import Floats
from .cox import at_risk


def kaplan_meier(rows: pd.DataFrame, event: "pd.Series[bool]") -> tuple[Floats, Floats]:
    """Day 0 and each day of an exit, and the share without the event after it."""
    days, place = np.unique(rows.days, return_inverse=True)
    hazard = np.bincount(place, rows.patients * event) / at_risk(rows, days)
    return np.append(0, days), np.append(1, np.cumprod(1 - hazard))


def incidence(rows: pd.DataFrame, exits: Sequence[str], on: Floats) -> pd.DataFrame:
    """Aalen and Johansen's percent with each of these exits `on` some days, and its standard error.

    Any other outcome censors, so with one exit this is one less Kaplan and Meier's curve.
    """
    days, place = np.unique(rows.days, return_inverse=True)
    present = at_risk(rows, days)
    events = {name: np.bincount(place, rows.patients * (rows.outcome == name)) for name in exits}
    leaving = np.sum(list(events.values()), axis=0)
    before = np.append(1, np.cumprod(1 - leaving / present)[:-1])
    greenwood = leaving / present / np.maximum(present - leaving, 1)
    steps = np.searchsorted(days, on, side="right")

    def total(terms: Floats) -> Floats:
        return np.append(0, np.cumsum(terms))[steps]

    parts = []
    for name, count in events.items():
        jump = before * count / present
        curve, share = np.cumsum(jump), total(jump)
        # The delta method's sums over (share - curve), multiplied out into running totals.
        variance = (
            share**2 * total(greenwood)
            - 2 * share * total(curve * greenwood)
            + total(curve**2 * greenwood)
            + total(jump * before * (present - count) / present**2)
            - 2 * (share * total(jump / present) - total(curve * jump / present))
        )
        columns = {"percent": 100 * share, "error": 100 * np.sqrt(variance.clip(0))}
        parts.append(
            pd.DataFrame({"outcome": name, "days": on, "at_risk": at_risk(rows, on)} | columns)
        )
    return pd.concat(parts, ignore_index=True)
