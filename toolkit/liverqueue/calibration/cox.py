"""The MELD coefficients of a stratified proportional-hazards model.

MELD class is the only covariate, so the data reduce to two small tables: the events d and the
exposure n of each class m, in each stratum at each time k. The log partial likelihood is

    sum over k and m of  d[k, m] * (beta[m] - log(sum over j of n[k, j] * exp(beta[j])))

A million rows then fit in a second, late entries included. The tests hold the result to R's and to
lifelines'.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import by_meld
from ..model.tables import Floats

MOST_ITERATIONS = 200
TOLERANCE = 1e-9  # on the largest step of a coefficient
LARGEST_COEFFICIENT = 20  # one beyond this is on its way to infinity


class NoConvergenceError(ArithmeticError):
    pass


class Estimate(NamedTuple):
    """Both leave out the reference group, whose coefficient is 0."""

    coef: Floats
    covariance: Floats


class Score(NamedTuple):
    """The first derivatives of the log partial likelihood, and minus its second derivatives."""

    gradient: Floats
    information: Floats


class RiskSets(NamedTuple):
    """A row for each stratum and time, and a column for each MELD class or group of classes."""

    events: Floats
    exposure: Floats
    days: Floats
    melds: list[str]  # the classes of the columns, before any grouping

    def grouped(self, groups: Mapping[str, int]) -> "RiskSets":
        """Add up the classes that share a coefficient. `groups` gives each one's number."""
        numbers = np.array([groups.get(name, -1) for name in self.melds])
        is_member = numbers[:, None] == np.arange(max(groups.values()) + 1)
        return self._replace(events=self.events @ is_member, exposure=self.exposure @ is_member)


def with_reference(values: Floats) -> Floats:
    """Put the reference group's 0 in front of the other groups' values."""
    return np.append(0, values)


def by_interval(cells: pd.DataFrame) -> RiskSets:
    """A life table's person-days as the exposure: the piecewise-exponential form of the model."""
    melds = by_meld(cells.meld_class)
    sums = cells.groupby(["indication", "from_days", "meld_class"])[["events", "person_days"]].sum()
    events = sums.events.unstack(fill_value=0).reindex(columns=melds, fill_value=0)
    exposure = sums.person_days.unstack(fill_value=0).reindex(columns=melds, fill_value=0)
    starts = events.index.get_level_values("from_days")
    return RiskSets(events.to_numpy(float), exposure.to_numpy(float), starts.to_numpy(float), melds)


def by_event(follow_up: pd.DataFrame) -> RiskSets:
    """The patients at risk as the exposure: Cox's partial likelihood, with Efron's rule for ties.

    Each of d tied events has a row. The l-th, from 0, finds l/d of those who have the event gone.
    """
    melds = by_meld(follow_up.meld_class)
    strata = [_efron_rows(stratum, melds) for _, stratum in follow_up.groupby("indication")]
    return RiskSets(
        events=np.concatenate([stratum.events for stratum in strata]),
        exposure=np.concatenate([stratum.exposure for stratum in strata]),
        days=np.concatenate([stratum.days for stratum in strata]),
        melds=melds,
    )


def _efron_rows(stratum: pd.DataFrame, melds: list[str]) -> RiskSets:
    event_days = np.unique(stratum.days[stratum.event])
    events = np.zeros((len(event_days), len(melds)))
    patients_at_risk = np.zeros_like(events)
    for name, rows in stratum.groupby("meld_class"):
        column = melds.index(name)
        with_event = rows[rows.event]
        day_of_event = np.searchsorted(event_days, with_event.days)
        events[:, column] = np.bincount(day_of_event, with_event.patients, len(event_days))
        patients_at_risk[:, column] = at_risk(rows, event_days)

    ties = events.sum(axis=1).round().astype(int)  # d, on each day
    day = np.repeat(np.arange(len(event_days)), ties)  # of each row
    first_row_of_day = ties.cumsum() - ties
    rank_in_tie = np.arange(len(day)) - first_row_of_day[day]  # l
    shared_event = events[day] / ties[day, None]
    exposure = patients_at_risk[day] - rank_in_tie[:, None] * shared_event
    return RiskSets(shared_event, exposure, event_days[day], melds)


def at_risk(rows: pd.DataFrame, days: Floats) -> Floats:
    """The patients with from_days < day <= days, on each of these sorted days."""

    def patients_before(column: str) -> Floats:
        first_later_day = np.searchsorted(days, rows[column], side="right")
        return np.bincount(first_later_day, rows.patients, len(days) + 1).cumsum()[:-1]

    entered = patients_before("from_days") if "from_days" in rows else rows.patients.sum()
    return (entered - patients_before("days")).round(6)


def estimable(sets: RiskSets) -> list[str]:
    """The MELD classes whose coefficients are finite, from the lowest.

    Class a bounds class b if one of a's events falls while b is at risk in the same stratum.
    The likelihood has a maximum among classes that all bound each other, directly or not. This is
    the largest such set.
    """
    bounds = (sets.events > 0).T @ (sets.exposure > 0)
    reaches = np.linalg.matrix_power(bounds, len(bounds))  # of booleans: counts would overflow
    mutual = reaches & reaches.T
    largest = mutual[mutual.sum(axis=1).argmax()]
    return [sets.melds[column] for column in np.flatnonzero(largest)]


def score(sets: RiskSets, coef: Floats, weights: Floats | float = 1.0) -> Score:
    """The gradient is each group's observed less its expected events. `weights` are by row."""
    risk = sets.exposure * np.exp(with_reference(coef))
    share_of_risk = (risk / risk.sum(axis=1, keepdims=True))[:, 1:]
    events = sets.events * np.reshape(weights, (-1, 1))
    expected = events.sum(axis=1, keepdims=True) * share_of_risk
    return Score(
        gradient=(events[:, 1:] - expected).sum(axis=0),
        information=np.diag(expected.sum(axis=0)) - expected.T @ share_of_risk,
    )


def maximise(sets: RiskSets) -> Estimate:
    """Newton-Raphson, with steps of at most 1: a full one diverges on steep coefficients."""
    coef = np.zeros(sets.events.shape[1] - 1)
    for _ in range(MOST_ITERATIONS):
        gradient, information = score(sets, coef)
        try:
            covariance = np.linalg.inv(information)
        except np.linalg.LinAlgError:
            break
        step = covariance @ gradient
        size = np.abs(step).max(initial=0)
        if size < TOLERANCE and np.abs(coef).max(initial=0) < LARGEST_COEFFICIENT:
            return Estimate(coef, covariance.astype(float))
        coef = coef + step / max(1, size)
    raise NoConvergenceError
