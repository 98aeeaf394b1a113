"""The paper's results, from tables of counts (its section 6).

`rates` gives Figure 3, `equity` Figure 4 and `population` Table 1. DDTS is death or dropout for
being too sick. A rate pools the patients of all replications, and its 95% interval comes from the
spread between replications, as intervals.py describes.
"""

from __future__ import annotations

from collections.abc import Container, Sequence

import numpy as np
import pandas as pd

from liverpaper.intervals import (
    deviation_values,
    interval,
    ratio_values,
    variance_between,
)

from ..files.errors import InputError
from ..model.classes import ALL_OUTCOMES, MXP, OUTCOMES
from ..model.tables import Floats
from .groups import group_columns, groups_of, values_in_order
from .stacking import paired


def rates(counts: pd.DataFrame, by: str | Sequence[str] = ()) -> pd.DataFrame:
    """The percent of the cohort transplanted, DDTS, still waiting and otherwise removed.

    Each is a crude rate: 100 * patients with that outcome / patients listed.

    Parameters
    ----------
    counts : DataFrame
        What `simulate`, `compare`, `counts_at` or `read_counts` returned.
    by : str or list of str, optional
        Columns to group by, such as "indication". Scenarios are always kept apart.

    Returns
    -------
    DataFrame
        A row for each group and `outcome`: the patients `listed`, and the `percent` with its 95%
        interval from `low` to `high`.

    Examples
    --------
    >>> counts = lq.simulate(lq.calibrate("data"), replications=2)
    >>> lq.rates(counts).outcome.tolist()
    ['transplanted', 'ddts', 'waiting']
    """
    rows = []
    for labels, group in groups_of(counts, by):
        listed = _totals(group, "listed")
        if not listed.any():
            continue
        for outcome in outcomes_of(counts):
            percent, low, high = interval(_percents(group, outcome))
            low = np.maximum(low, 0)
            high = np.minimum(high, 100)
            rows.append((*labels.values(), outcome, listed.sum(), percent, low, high))
    columns = ["outcome", "listed", "percent", "low", "high"]
    return pd.DataFrame(rows, columns=[*group_columns(counts, by), *columns])


def equity(
    counts: pd.DataFrame,
    by: str | Sequence[str] = (),
    outcome: str = "ddts",
    indications: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The variance of a rate between indications. The lower it is, the more equal they fare.

    For k indications it is the sum of (rate - mean rate)^2 over k - 1, in squared percentage
    points. Its interval is built on the square root, and reaches 0 unless two of the rates differ
    significantly.

    Parameters
    ----------
    counts : DataFrame
        What `simulate`, `compare`, `counts_at` or `read_counts` returned.
    by : str or list of str, optional
        Columns to group by, such as "blood_group". Scenarios are always kept apart.
    outcome : str, default "ddts"
        The outcome whose rates are compared.
    indications : list of str, optional
        Those to compare. By default, all but the patients with an exception (MXP).

    Returns
    -------
    DataFrame
        A row for each group that has two `indications` or more: the `variance` with its 95%
        interval, and the `noise_floor` that Monte Carlo error alone would give on average.

    Examples
    --------
    >>> counts = lq.compare(lq.calibrate("data"), ["ESDF", "SCORE"], [0.5], replications=2)
    >>> lq.equity(counts)[["policy", "indications"]].values.tolist()
    [['ESDF', 3], ['SCORE', 3]]
    """
    rows = []
    for labels, group in groups_of(counts, by):
        by_indication = _percents_by_indication(group, outcome, indications)
        if len(by_indication) < 2:
            continue
        rows.append((*labels.values(), *variance_between(by_indication), len(by_indication)))
    columns = ["variance", "low", "high", "noise_floor", "indications"]
    return pd.DataFrame(rows, columns=[*group_columns(counts, by), *columns])


def population(counts: pd.DataFrame) -> pd.DataFrame:
    """The mean size of the cohort: in all, by indication and by MELD class.

    Parameters
    ----------
    counts : DataFrame
        What `simulate`, `compare`, `counts_at` or `read_counts` returned.

    Returns
    -------
    DataFrame
        A row for each scenario and group of `patients`: the `mean` over replications, with its 95%
        interval from `low` to `high`.

    Examples
    --------
    >>> counts = lq.simulate(lq.calibrate("data"), replications=2)
    >>> lq.population(counts).patients.head(6).tolist()
    ['All', 'CIRRH', 'HCC', 'OTHER', 'MXP', '6-14']
    """
    rows = []
    for by in [], ["indication"], ["meld_class"]:
        for labels, group in groups_of(counts, by):
            patients = labels.pop(by[0]) if by else "All"
            mean, low, high = interval(_totals(group, "listed"))
            rows.append(labels | {"patients": patients, "mean": mean, "low": low, "high": high})
    return pd.DataFrame(rows)


def differences(counts: pd.DataFrame, reference: str, by: str | Sequence[str] = ()) -> pd.DataFrame:
    """Each policy's rates less those of a reference, paired by replication.

    Parameters
    ----------
    counts : DataFrame
        What `compare` returned.
    reference : str
        The name of the policy that the others are compared with.
    by : str or list of str, optional
        Columns to group by, such as "indication". Shortages are always kept apart.

    Returns
    -------
    DataFrame
        A row for each group and `measure`: the `difference` in percentage points, with its 95%
        interval. The measures are the rates, and the `spread`: the square root of `equity`.

    Examples
    --------
    >>> counts = lq.compare(lq.calibrate("data"), ["ESDF", "SCORE"], [0.3], replications=2)
    >>> lq.differences(counts, reference="SCORE").measure.tolist()
    ['transplanted', 'ddts', 'waiting', 'spread']
    """
    if "policy" not in counts or reference not in set(counts.policy):
        raise InputError(f"the counts hold no policy {reference!r}. Name one that `compare` ran")
    groups = groups_of(counts, by)
    by_labels = {tuple(labels.values()): group for labels, group in groups}
    rows = []
    for labels, group in groups:
        if labels["policy"] == reference:
            continue
        reference_labels = labels | {"policy": reference}
        reference_group = by_labels.get(tuple(reference_labels.values()), group[:0])
        measures, reference_measures = map(_measures, paired(group, reference_group, labels))
        for name, values in measures.items():
            if name in reference_measures:
                rows.append((*labels.values(), name, *interval(values - reference_measures[name])))
    columns = ["measure", "difference", "low", "high"]
    return pd.DataFrame(rows, columns=[*group_columns(counts, by), *columns])


def outcomes_of(names: Container[str]) -> tuple[str, ...]:
    """The three outcomes, and `removed` if it is among these names or columns."""
    return ALL_OUTCOMES if "removed" in names else OUTCOMES


def percents(counts: pd.DataFrame, outcome: str) -> Floats:
    """The pseudo-values of one rate, for `interval`. Differences of these give any contrast."""
    return _percents(counts.astype({"replication": "category"}), outcome)


def _totals(group: pd.DataFrame, column: str) -> Floats:
    """A count by replication, with 0 for a replication that has no row in this group."""
    replications = group.replication.cat
    totals = np.bincount(replications.codes, group[column], len(replications.categories))
    return totals.astype(float)


def _percents(group: pd.DataFrame, outcome: str) -> Floats:
    return 100 * ratio_values(_totals(group, outcome), _totals(group, "listed"))


def _percents_by_indication(
    group: pd.DataFrame, outcome: str, indications: Sequence[str] | None = None
) -> Floats:
    """A row for each indication that has patients, and a column for each replication."""
    if indications is None:
        indications = [name for name in values_in_order(group.indication) if name != MXP]
    parts = [group[group.indication == name] for name in indications]
    return np.array([_percents(part, outcome) for part in parts if part.listed.any()])


def _measures(group: pd.DataFrame) -> dict[str, Floats]:
    """The pseudo-values of each measure that `differences` gives."""
    if not group.listed.any():
        return {}
    measures = {outcome: _percents(group, outcome) for outcome in outcomes_of(group)}
    by_indication = _percents_by_indication(group, "ddts")
    if len(by_indication) > 1:
        measures["spread"] = deviation_values(by_indication)
    return measures
