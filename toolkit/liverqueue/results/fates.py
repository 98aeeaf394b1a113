"""From a row for each patient to counts and means, at a fixed time after each one's listing."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from liverpaper.intervals import interval, ratio_values

from ..files.errors import InputError, ModelWarning
from .groups import PATIENT_GROUPS, group_columns, groups_of
from .outcomes import outcomes_of
from .stacking import SCENARIO, renumbered


def counts_at(fates: pd.DataFrame, years: float = np.inf) -> pd.DataFrame:
    """Count the patients' outcomes as they stood some years after each one's listing.

    Parameters
    ----------
    fates : DataFrame
        The `fates` of `simulate_details`.
    years : float, optional
        The horizon. By default it is the end of the study. Those who were listed too late to be
        followed for that long are left out, whatever became of them.

    Returns
    -------
    DataFrame
        Counts like those of `simulate`, with a column `group` that tells the cohort from the other
        patients. Give it to `rates` or `equity`.

    Examples
    --------
    >>> fates = lq.simulate_details(lq.calibrate("data"), replications=2).fates
    >>> counts = lq.counts_at(fates.query("group == 'cohort'"), years=1)
    >>> lq.rates(counts).outcome.tolist()
    ['transplanted', 'ddts', 'waiting']
    """
    fates = renumbered(fates)
    if np.isfinite(years):
        fates = followed_for(fates, years)
    names = outcomes_of(fates.outcome.astype("category").cat.categories)
    outcome = fates.outcome.where(fates.waited_years <= years, "waiting")
    indicators = {"listed": 1} | {name: outcome == name for name in names}
    keys = [key for key in (*SCENARIO, "replication", *PATIENT_GROUPS) if key in fates]
    return fates[keys].assign(**indicators).groupby(keys, observed=True, as_index=False).sum()


def followed_for(fates: pd.DataFrame, years: float) -> pd.DataFrame:
    """Those whom the study could follow that long. The patients still waiting show its end."""
    is_waiting = fates.outcome == "waiting"
    if not (is_waiting & (fates.waited_years < years)).any():
        return fates
    last_seen = (fates.listed_years + fates.waited_years).where(is_waiting)
    if scenario := [fates[key] for key in SCENARIO if key in fates]:
        study_end = last_seen.groupby(scenario).transform("max").fillna(np.inf)
    else:
        study_end = last_seen.max()

    kept = fates.listed_years + years <= study_end + 1e-9
    in_cohort = fates.group == "cohort" if "group" in fates else pd.Series(True, fates.index)
    if not kept.any() or (in_cohort.any() and not kept[in_cohort].any()):
        raise InputError(
            f"the study followed none of these patients for {years:g} years. Ask for fewer years, "
            f"or simulate with a study_years of at least cohort_years + {years:g}"
        )
    warnings.warn(
        f"{(~kept).sum():,} patients were listed too late to be followed for {years:g} years, and "
        "are left out.",
        ModelWarning,
        stacklevel=3,
    )
    return fates[kept]


def means(fates: pd.DataFrame, column: str, by: Sequence[str]) -> pd.DataFrame:
    """The mean of a column over patients with its 95% interval, by scenario and by `by`."""
    keys = group_columns(fates, by)
    by_replication = fates.assign(listed=1).groupby(
        [*keys, "replication"], observed=True, as_index=False
    )
    rows = []
    for labels, group in groups_of(by_replication[["listed", column]].sum(), by):
        totals = group.groupby("replication", observed=False)[["listed", column]].sum()
        values = ratio_values(totals[column].to_numpy(), totals.listed.to_numpy())
        rows.append((*labels.values(), *interval(values)))
    return pd.DataFrame(rows, columns=[*keys, column, "low", "high"])
