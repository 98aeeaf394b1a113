"""The exceptions that had not been granted yet when the data were closed.

A table that marks only the granted ones misses the long waits. Their law then comes out too fast,
and those who still wait for one pass for ordinary listings.
"""

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from ..model.classes import BEFORE_EXCEPTION, EXITS
from ..model.period import Period
from ..model.tables import Floats

OWN_CURVE = 200  # exceptions that a class needs for a curve of its own
LEAST_SEEN = 0.25  # below this share of exceptions seen, the correction would be a guess
CLASS = ["indication", "meld_class"]


def with_chance_seen(dated: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Add each row's `window` up to the closing, and the `chance` that an exception came in it.

    Nothing is added if no exception is unseen, or if the dates span too short a time to tell.
    """
    outcomes = set(dated.outcome)
    if "exception" not in outcomes or "awaiting" in outcomes:
        return dated
    rows = dated.assign(window=np.maximum(period.end.toordinal() - dated.listed + 0.5, dated.days))
    granted = rows.outcome == "exception"
    rows["chance"] = _chance_seen(rows[granted], rows.window)
    for _, own in rows.groupby(CLASS):
        if own.patients[granted].sum() >= OWN_CURVE:
            chance = pd.Series(_chance_seen(own[granted[own.index]], own.window), own.index)
            if chance[granted].mean() >= LEAST_SEEN:
                rows.loc[own.index, "chance"] = chance
    return rows if rows.chance[granted].mean() >= LEAST_SEEN else dated


def pending_count(dated: pd.DataFrame) -> float:
    """The number of exceptions still to come. One that had a chance in three stands for two."""
    if "chance" not in dated:
        return 0
    granted = dated[dated.outcome == "exception"]
    return float(granted.patients @ (1 / granted.chance - 1))


def with_awaiting(listings: pd.DataFrame) -> pd.DataFrame:
    """New listings with `awaits_exception`, and a share of each waiting patient moved there.

    That share is Bayes's: the class's share of listings that await an exception, times the chance
    of not having it yet, against the chance that an ordinary patient is still on the list.
    """
    rows = listings.assign(awaits_exception=listings.outcome.isin(BEFORE_EXCEPTION).astype(int))
    if pending_count(rows) < 1:
        return rows

    def total(values: "pd.Series[float]") -> "pd.Series[float]":
        return (values * rows.patients).groupby([rows[key] for key in CLASS]).transform("sum")

    granted, waiting = rows.outcome == "exception", rows.outcome == "waiting"
    to_come = granted * (1 / rows.chance - 1)
    awaited = (total(granted) / total(rows.chance)).clip(upper=1)
    exit_rate = total(rows.outcome.isin(EXITS)) / total(rows.days * ~granted).clip(lower=1)
    odds = awaited * (1 - rows.chance)
    moved = waiting * (odds / (odds + (1 - awaited) * np.exp(-exit_rate * rows.days))).fillna(0)
    # Where too few are waiting to hide them, they are not in the table at all.
    absent = total(waiting) < total(to_come) / 2
    more = rows.assign(patients=rows.patients * moved.mask(absent, to_come), awaits_exception=1)
    rest = rows.assign(patients=rows.patients * (1 - moved.mask(absent, 0)))
    return pd.concat([rest, more[more.patients > 1e-6]], ignore_index=True)


def _chance_seen(granted: pd.DataFrame, windows: "pd.Series[float]") -> Floats:
    """A wait's chance to fit in each window, by the likelihood of right-truncated times.

    The waits are exponential, or Weibull where that fits better at the 1% level.
    """
    log_days, log_window = (np.log(granted[name].to_numpy(float)) for name in ("days", "window"))

    def chance(log_window: Floats, log_scale: float, shape: float = 1) -> Floats:
        return -np.expm1(-np.exp(shape * (log_window - log_scale)))

    def deviance(parameters: Floats) -> float:
        log_scale, shape = (*parameters, 1)[:2]
        power = shape * (log_days - log_scale)
        terms = np.log(shape) + power - np.exp(power) - np.log(chance(log_window, log_scale, shape))
        return float(-2 * granted.patients.to_numpy() @ terms)

    start, scales = np.log(granted.days.mean()), (-1, 12)
    plain = minimize(deviance, [start], bounds=[scales])
    shaped = minimize(deviance, [start, 1], bounds=[scales, (0.3, 10)])
    best = shaped if plain.fun - shaped.fun > 6.63 else plain
    return chance(np.log(windows.to_numpy(float)), *best.x)
