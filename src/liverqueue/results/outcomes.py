"""Rates and equity with 95% intervals, from tables of counts.

Rates pool the patients of all replications. Their errors come from the spread between
replications, which are independent, and not between patients, who compete for organs.
"""

import itertools
import warnings
from collections.abc import Container, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..files.errors import InputError, ModelWarning
from ..model.classes import ALL_OUTCOMES, MELD_CLASSES, MXP, OUTCOMES, in_order
from ..model.tables import Floats
from .stacking import SCENARIO, paired, renumbered

PARTS = ("blood_group", "group", "indication", "meld_class")  # of one replication


def rates(counts: pd.DataFrame, by: str | Sequence[str] = ()) -> pd.DataFrame:
    """Percent of the cohort transplanted, DDTS, waiting and removed, by scenario and `by`."""
    rows = []
    for key, part in _split(counts, by):
        totals = _totals(part)
        if totals["listed"].any():
            for outcome in outcomes_of(counts):
                percent, low, high = interval(_shares(totals, outcome))
                row = {"percent": percent, "low": np.maximum(low, 0), "high": np.minimum(high, 100)}
                rows.append(key | {"outcome": outcome, "listed": totals["listed"].sum()} | row)
    return pd.DataFrame(
        rows, columns=[*_keys(counts, by), "outcome", "listed", "percent", "low", "high"]
    )


def equity(
    counts: pd.DataFrame,
    by: str | Sequence[str] = (),
    outcome: str = "ddts",
    indications: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The sample variance of the `indications`' rates, in squared points. By default, all but MXP.

    `noise_floor` is the variance that Monte Carlo error alone would give on average. The interval
    is built on the square root, and reaches 0 unless two of the rates differ significantly.
    Fewer than two indications give no row.
    """
    rows = []
    for key, part in _split(counts, by):
        shares = _indication_shares(part, outcome, indications)
        if len(shares) > 1:
            spread, low, high = interval(spreads(shares))
            low = low if differ(shares) else 0 * low
            contrasts, n = shares - shares.mean(axis=0), shares.shape[1]
            floor = contrasts.var(axis=1, ddof=1).sum() / n / (len(shares) - 1) if n > 1 else np.nan
            values = spread**2, np.maximum(low, 0) ** 2, high**2, floor, len(shares)
            rows.append((*key.values(), *values))
    columns = ["variance", "low", "high", "noise_floor", "indications"]
    return pd.DataFrame(rows, columns=[*_keys(counts, by), *columns])


def differences(counts: pd.DataFrame, reference: str, by: str | Sequence[str] = ()) -> pd.DataFrame:
    """Each policy less `reference`, paired by replication: use it on the result of `compare`.

    The measures are the three rates and `spread`, the square root of the variance, in points.
    """
    if "policy" not in counts or reference not in set(counts.policy):
        raise InputError(f"the counts hold no policy {reference!r}. Name one that `compare` ran")
    parts = {tuple(key.values()): (key, part) for key, part in _split(counts, by)}
    rows = []
    for (policy, *rest), (key, part) in parts.items():
        if policy != reference:
            ours, theirs = map(
                _measures, paired(part, parts.get((reference, *rest), (key, part[:0]))[1], key)
            )
            rows += [
                (*key.values(), m, *interval(ours[m] - theirs[m])) for m in ours if m in theirs
            ]
    return pd.DataFrame(rows, columns=[*_keys(counts, by), "measure", "difference", "low", "high"])


def population(counts: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 1: the mean size of the cohort by indication and by MELD class."""
    rows = []
    for by in [], ["indication"], ["meld_class"]:
        for key, part in _split(counts, by):
            name = key.pop(by[0]) if by else "All"
            mean, low, high = interval(_totals(part)["listed"])
            rows.append(key | {"patients": name, "mean": mean, "low": low, "high": high})
    return pd.DataFrame(rows)


def counts_at(fates: pd.DataFrame, years: float = np.inf) -> pd.DataFrame:
    """Count fates as they stood `years` after each patient's listing, or at the study's end.

    Those listed less than `years` before the study's end are left out, whatever became of them.
    """
    fates = renumbered(fates)
    if np.isfinite(years):
        fates = followed_for(fates, years)
    keys = [*SCENARIO, "replication", "blood_group", "group", "indication", "meld_class"]
    names = outcomes_of(fates.outcome.astype("category").cat.categories)
    outcome = fates.outcome.where(fates.waited_years <= years, "waiting")
    flags = {"listed": 1} | {name: outcome == name for name in names}
    keys = [key for key in keys if key in fates]
    return fates[keys].assign(**flags).groupby(keys, observed=True, as_index=False).sum()


def followed_for(fates: pd.DataFrame, years: float) -> pd.DataFrame:
    """Those whom the study could follow that long. The patients still waiting show its end."""
    waiting = fates.outcome == "waiting"
    if not (waiting & (fates.waited_years < years)).any():
        return fates
    ends = (fates.listed_years + fates.waited_years).where(waiting)
    keys = [fates[key] for key in SCENARIO if key in fates]
    end = ends.groupby(keys).transform("max").fillna(np.inf) if keys else ends.max()
    kept = fates.listed_years + years <= end + 1e-9
    cohort = fates.group == "cohort" if "group" in fates else pd.Series(True, fates.index)
    if not kept.any() or (cohort.any() and not kept[cohort].any()):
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
    """The mean of a column over patients, by scenario and by `by`."""
    keys, rows = _keys(fates, by), []
    sums = (
        fates.assign(listed=1)
        .groupby([*keys, "replication"], observed=True, as_index=False)[["listed", column]]
        .sum()
    )
    for key, part in _split(sums, by):
        totals = part.groupby("replication", observed=False)[["listed", column]].sum()
        rows.append(
            (*key.values(), *interval(ratios(totals[column].to_numpy(), totals.listed.to_numpy())))
        )
    return pd.DataFrame(rows, columns=[*keys, column, "low", "high"])


def ratios(totals: Floats, sizes: Floats) -> Floats:
    """One value a replication, whose mean is the pooled ratio and whose spread is its error."""
    ratio = totals.sum() / sizes.sum()
    return ratio + (totals - ratio * sizes) / sizes.mean()


def outcomes_of(names: Container[str]) -> tuple[str, ...]:
    """The three outcomes, and `removed` if it is among these names or columns."""
    return ALL_OUTCOMES if "removed" in names else OUTCOMES


def percents(counts: pd.DataFrame, outcome: str) -> Floats:
    """One value a replication, for `interval`: differences of these give any contrast of rates."""
    return _shares(_totals(counts.astype({"replication": "category"})), outcome)


def interval(values: Floats) -> tuple[float, float, float]:
    """The mean of one value a replication, and its Student interval (NaN for a single one)."""
    mean, n = float(values.mean()), len(values)
    half = stdtrit(n - 1, 0.975) * values.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan
    return mean, mean - half, mean + half


def _keys(counts: pd.DataFrame, by: str | Sequence[str]) -> list[str]:
    keys = [by] if isinstance(by, str) else list(by)
    if unknown := [key for key in keys if key not in counts]:
        raise InputError(f"the counts have no column {unknown[0]!r}. Use {list(counts.columns)}")
    return list(dict.fromkeys([*(key for key in SCENARIO if key in counts), *keys]))


def _split(
    counts: pd.DataFrame, by: str | Sequence[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """The groups, in the model's order of classes and otherwise as they come."""
    keys = _keys(counts, by)
    runs = [key for key in keys if key not in PARTS]
    found = []
    if "seed" in counts:  # across scenarios, so that one seed has the same numbers in all
        counts = renumbered(counts).assign(seed=counts.seed if "seed" in keys else 0)
    for _, run in counts.groupby(runs, observed=True, sort=False) if runs else [((), counts)]:
        run = renumbered(run, keys)
        run = run.assign(replication=pd.Categorical(run.replication))  # each scenario has its own
        groups = run.groupby(keys, observed=True, sort=False) if keys else [((), run)]
        found += [(dict(zip(keys, values, strict=True)), part) for values, part in groups]
    ranks = {key: _in_order(counts[key]) for key in keys}
    yield from sorted(found, key=lambda item: [ranks[k].index(v) for k, v in item[0].items()])


def _in_order(column: "pd.Series[Any]") -> list[Any]:
    if column.name == "indication":
        return in_order(column.cat.categories if column.dtype == "category" else column.unique())
    return list(MELD_CLASSES if column.name == "meld_class" else column.unique())


def _totals(part: pd.DataFrame) -> dict[str, Floats]:
    """Each count by replication, with 0 for a replication that has no row here."""
    codes, n = part.replication.cat.codes.to_numpy(), len(part.replication.cat.categories)
    return {
        c: np.bincount(codes, part[c].to_numpy(), n).astype(float)
        for c in ("listed", *outcomes_of(part))
    }


def _shares(totals: dict[str, Floats], outcome: str) -> Floats:
    return 100 * ratios(totals[outcome], totals["listed"])


def _indication_shares(
    part: pd.DataFrame, outcome: str, names: Sequence[str] | None = None
) -> Floats:
    if names is None:
        names = [name for name in _in_order(part.indication) if name != MXP]
    totals = (_totals(part[part.indication == name]) for name in names)
    return np.array([_shares(total, outcome) for total in totals if total["listed"].any()])


def spreads(shares: Floats) -> Floats:
    """As `ratios`, for the standard deviation between indications, by the delta method."""
    means = shares.mean(axis=1)
    deviation = means.std(ddof=1) or np.inf
    return (means - means.mean()) @ shares / (len(means) - 1) / deviation


def differ(shares: Floats) -> bool:
    """Whether any two indications differ, at 5% over all pairs. Near 0 the delta method fails."""
    gaps, n = np.array([a - b for a, b in itertools.combinations(shares, 2)]), shares.shape[1]
    if n < 2:
        return False
    limits = stdtrit(n - 1, 1 - 0.025 / len(gaps)) * gaps.std(axis=1, ddof=1) / np.sqrt(n)
    return bool((np.abs(gaps.mean(axis=1)) > limits).any())


def _measures(part: pd.DataFrame) -> dict[str, Floats]:
    totals, shares = _totals(part), _indication_shares(part, "ddts")
    found = {
        outcome: _shares(totals, outcome) for outcome in outcomes_of(part) if totals["listed"].any()
    }
    return found | ({"spread": spreads(shares)} if len(shares) > 1 else {})
