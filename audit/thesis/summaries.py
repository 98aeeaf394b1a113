"""Summaries over the sets of inputs, each with its 95% interval. Sets are drawn independently."""

import numpy as np
import pandas as pd
from scipy import stats

from liverpaper.classes import DIAGNOSES
from liverpaper.intervals import Interval

from .design import EVEN
from .measures import LESS_EVEN, MORE_EVEN


def median(values: "pd.Series[float]") -> Interval:
    """The median, with the interval that the order statistics give."""
    low, high = stats.quantile_test(values).confidence_interval()
    return Interval(values.median(), low, high)


def share(holds: "pd.Series[bool]", sets: "pd.Series[int]") -> Interval:
    """The percent of rows on which something holds, with Wilson's interval.

    Several cohorts of one set are not independent, so the interval counts only the sets. The
    number that hold is then a fraction, which scipy's `binomtest` does not take.
    """
    n = sets.nunique()
    p = holds.mean()
    z = stats.norm.ppf(0.975)
    centre = (p + z**2 / (2 * n)) / (1 + z**2 / n)
    half_width = z * np.sqrt(p * (1 - p) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return Interval(100 * p, 100 * (centre - half_width), 100 * (centre + half_width))


def medians(table: pd.DataFrame, by: list[str], column: str) -> pd.DataFrame:
    """The median of a column in each group."""
    rows = [(*labels, *median(values)) for labels, values in table.groupby(by, sort=False)[column]]
    return pd.DataFrame(rows, columns=[*by, "value", "low", "high"])


def summary(table: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """By group, a row for each measure: the median spread, and the percent with each verdict."""
    rows = []
    for labels, part in table.groupby(by, sort=False):
        group = part.dropna(axis=1)
        by_set = group.filter(["spread", "noise_floor"]).groupby(group.set).median()
        measures = {name: median(values) for name, values in by_set.items()}
        measures["even"] = share(group.spread < EVEN, group.set)
        if "within_margin" in group:
            measures["within_margin"] = share(group.within_margin, group.set)
        for column, verdicts in group.filter(like="against_").items():
            reference = column.removeprefix("against_")
            measures[f"more_even_than_{reference}"] = share(verdicts == MORE_EVEN, group.set)
            measures[f"less_even_than_{reference}"] = share(verdicts == LESS_EVEN, group.set)
        rows += [(*labels, group.set.nunique(), name, *value) for name, value in measures.items()]
    return pd.DataFrame(rows, columns=[*by, "sets", "measure", "value", "low", "high"])


def margin(spreads: "pd.Series[float]", limit: float) -> tuple[float, float]:
    """The factors below and above 1 at which ESDF's spread first reaches a limit.

    `spreads` is by factor, and is taken to be linear in its logarithm. A margin that lies beyond
    the factors that were tried is given as the last of them.
    """
    ascending = spreads.sort_index()
    downward = ascending.loc[:1.0].iloc[::-1]
    return _first_crossing(downward, limit), _first_crossing(ascending.loc[1.0:], limit)


def margins(factors: pd.DataFrame, limit: str = "score_spread") -> pd.DataFrame:
    """The two ends of the margin, by set, shortage and diagnosis. `limit` names a column."""
    keys = ["set", "shortage", "indication"]
    rows = [
        (*labels, *margin(part.set_index("factor").spread, part[limit].iloc[0]))
        for labels, part in factors[factors.indication.isin(DIAGNOSES)].groupby(keys)
    ]
    return pd.DataFrame(rows, columns=[*keys, "lowest", "highest"])


def within_margin(cohorts: pd.DataFrame, ends: pd.DataFrame) -> "pd.Series[bool]":
    """Whether all three errors of each cohort lie within its own set's margins."""
    within = pd.Series(True, cohorts.index)
    for name, rows in ends.groupby("indication"):
        own = cohorts.join(rows.set_index(["set", "shortage"]), on=["set", "shortage"])
        within &= own[f"error_{name}"].between(own.lowest, own.highest)
    return within


def _first_crossing(outward: "pd.Series[float]", limit: float) -> float:
    reached = np.flatnonzero(outward >= limit)
    if len(reached) == 0:
        return float(outward.index[-1])
    around = outward.iloc[max(reached[0] - 1, 0) : reached[0] + 1]
    return float(np.exp(np.interp(limit, around, np.log(around.index))))
