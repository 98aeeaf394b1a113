"""The MELD coefficients of a stratified proportional-hazards model.

MELD class is the only covariate, so the data reduce to two small tables: the events and the
exposure of each class, in each stratum at each time. A million rows then fit in a second, late
entries included. The tests hold the result to R's and to lifelines'.

`cells` is a life table: indication, meld_class, from_days, events, person_days. `groups` maps
each MELD class to its coefficient's number, where 0 is the reference.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import by_meld
from ..model.tables import Floats

Fit = tuple[Floats, Floats]  # coefficients and their covariance, without the reference


class NoConvergenceError(ArithmeticError):
    pass


class RiskSets(NamedTuple):
    """A row for each stratum and time, and a column for each MELD class or group."""

    events: Floats
    exposure: Floats
    days: Floats
    melds: list[str]  # the classes of the columns, before any grouping

    def grouped(self, groups: Mapping[str, int]) -> "RiskSets":
        numbers = np.array([groups.get(name, -1) for name in self.melds])
        member = numbers[:, None] == np.arange(max(groups.values()) + 1)
        return self._replace(events=self.events @ member, exposure=self.exposure @ member)


def by_interval(cells: pd.DataFrame) -> RiskSets:
    """Person-days as the exposure: the piecewise-exponential form of the model."""
    melds = by_meld(cells.meld_class)
    sums = cells.groupby(["indication", "from_days", "meld_class"])[["events", "person_days"]].sum()
    events, exposure = (
        sums[c].unstack(fill_value=0).reindex(columns=melds, fill_value=0) for c in sums
    )
    starts = events.index.get_level_values("from_days")
    return RiskSets(events.to_numpy(float), exposure.to_numpy(float), starts.to_numpy(float), melds)


def by_event(exits: pd.DataFrame) -> RiskSets:
    """Those at risk as the exposure: Cox's partial likelihood, with Efron's rule for ties.

    Each of d tied events has a row, and the l-th finds l/d of those who have the event gone.
    """
    parts, melds = [], by_meld(exits.meld_class)
    for _, stratum in exits.groupby("indication"):
        days = np.unique(stratum.days[stratum.event])
        events, present = np.zeros((2, len(days), len(melds)))
        for name, rows in stratum.groupby("meld_class"):
            column, failed = melds.index(name), rows[rows.event]
            events[:, column] = np.bincount(
                np.searchsorted(days, failed.days), failed.patients, len(days)
            )
            present[:, column] = at_risk(rows, days)
        tied = events.sum(axis=1).round().astype(int)
        time = np.repeat(np.arange(len(days)), tied)
        gone = (np.arange(len(time)) - (tied.cumsum() - tied)[time])[:, None]
        share = events[time] / tied[time, None]
        parts.append((share, present[time] - gone * share, days[time]))
    events, exposure, days = map(np.concatenate, zip(*parts, strict=True))
    return RiskSets(events, exposure, days, melds)


def at_risk(rows: pd.DataFrame, days: Floats) -> Floats:
    """The patients with from_days < day <= days, on each of these sorted days."""

    def before(column: str) -> Floats:
        places = np.searchsorted(days, rows[column], side="right")
        return np.bincount(places, rows.patients, len(days) + 1).cumsum()[:-1]

    entered = before("from_days") if "from_days" in rows else rows.patients.sum()
    return (entered - before("days")).round(6)


def estimable(sets: RiskSets) -> list[str]:
    """The MELD classes whose coefficients are finite.

    Class a bounds class b if one of a's events falls while b is at risk in the same stratum.
    The likelihood has a maximum among classes that all bound each other, directly or not.
    """
    bounds = (sets.events > 0).T @ (sets.exposure > 0)
    reaches = np.linalg.matrix_power(bounds, len(bounds))  # of booleans: counts would overflow
    together = reaches & reaches.T
    return [sets.melds[i] for i in np.flatnonzero(together[together.sum(axis=1).argmax()])]


def score(sets: RiskSets, coef: Floats, weights: Floats | float = 1.0) -> tuple[Floats, Floats]:
    """The observed less the expected events of each group, and their information matrix."""
    risk = sets.exposure * np.exp(np.append(0, coef))
    share = (risk / risk.sum(axis=1, keepdims=True))[:, 1:]
    events = sets.events * np.reshape(weights, (-1, 1))
    expected = events.sum(axis=1, keepdims=True) * share
    return (events[:, 1:] - expected).sum(axis=0), np.diag(
        expected.sum(axis=0)
    ) - expected.T @ share


def maximise(sets: RiskSets) -> Fit:
    """Newton's method, with steps of at most 1: a full one diverges on steep coefficients."""
    coef = np.zeros(sets.events.shape[1] - 1)
    for _ in range(200):
        residual, information = score(sets, coef)
        try:
            covariance = np.linalg.inv(information)
        except np.linalg.LinAlgError:
            break
        step = covariance @ residual
        size = np.abs(step).max(initial=0)
        if size < 1e-9 and np.abs(coef).max(initial=0) < 20:
            return coef, covariance.astype(float)
        coef = coef + step / max(1, size)
    raise NoConvergenceError
