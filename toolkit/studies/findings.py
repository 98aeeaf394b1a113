"""Which findings hold across many lists, and which unknown the others depend on."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from .france import UNKNOWNS, unknowns

REQUIRED_SHARE = 0.9  # a finding must hold on this share of the lists
SIGNIFICANCE = 0.05


class Finding(NamedTuple):
    share: float  # of the lists on which it holds
    verdict: str  # "Holds", "Fails" or "Depends"
    unknown: str = ""  # the one that it depends on most, if that association is significant
    when_low: float = np.nan  # the share among the lists in that unknown's lowest tertile
    when_high: float = np.nan  # and in its highest


def judge(margin: "pd.Series[float]") -> Finding:
    """A finding holds on a list if its margin there is above 0. The index numbers the lists.

    If it neither holds nor fails on enough lists, the margin's ranks are regressed on all the
    unknowns. The one with the largest |t| is named if it passes a two-sided test at 5% with
    Bonferroni's correction.
    """
    holds = margin > 0
    share = holds.mean()
    if share >= REQUIRED_SHARE:
        return Finding(share, "Holds")
    if (~holds).mean() >= REQUIRED_SHARE:
        return Finding(share, "Fails")

    drawn = pd.DataFrame(map(unknowns, margin.index), margin.index)
    drawn = drawn.loc[:, drawn.nunique() > 1]  # a range with equal ends is a known figure
    t_values, degrees_of_freedom = _absolute_t_values(drawn, margin.rank())
    if t_values.max() < stats.t.isf(SIGNIFICANCE / 2 / len(UNKNOWNS), degrees_of_freedom):
        return Finding(share, "Depends")
    strongest = t_values.idxmax()
    tertiles = pd.qcut(drawn[strongest], 3, labels=False)
    when_low, _, when_high = holds.groupby(tertiles).mean()
    return Finding(share, "Depends", strongest, when_low, when_high)


def _absolute_t_values(
    covariates: pd.DataFrame, response: "pd.Series[float]"
) -> tuple["pd.Series[float]", int]:
    """Each covariate's |t| by ordinary least squares, and the residual degrees of freedom."""
    design = np.column_stack([stats.zscore(covariates), np.ones(len(covariates))])
    coefficients, (residual_squares,), *_ = np.linalg.lstsq(design, response)
    degrees_of_freedom = len(design) - design.shape[1]
    variances = residual_squares / degrees_of_freedom * np.diag(np.linalg.inv(design.T @ design))
    t_values = np.abs(coefficients / np.sqrt(variances))[:-1]  # the intercept is last
    return pd.Series(t_values, covariates.columns), degrees_of_freedom


def ranges(lists: pd.DataFrame) -> pd.DataFrame:
    """A summary with the median over the lists, and the 10th and 90th percentiles as bounds."""
    groups = lists.groupby(["policy", "shortage", "measure", "reference"], sort=False)
    columns = {}
    for name, prefix in ("value", ""), ("difference", "difference_"), ("change", "change_"):
        columns[name] = groups[name].median()
        columns[f"{prefix}low"] = groups[name].quantile(1 - REQUIRED_SHARE, interpolation="higher")
        columns[f"{prefix}high"] = groups[name].quantile(REQUIRED_SHARE, interpolation="lower")
    return pd.DataFrame(columns).reset_index()
