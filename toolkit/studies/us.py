"""The US list: a model of one time or place, given the real listings and organs of another."""

import dataclasses
import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.checking.replay import from_the_start
from liverqueue.model.classes import DAYS_PER_YEAR, MELD_CLASSES
from liverqueue.model.options import SettingsKeywords

FOLDER = Path(__file__).parents[1] / "examples" / "us"
EXITS = ["transplanted", "ddts", "removed"]
THIRDS = ("low", "middle", "high")  # of the country, by supply of organs
FEW_ORGANS = ("O", "A")  # blood groups
MANY_ORGANS = ("B", "AB")
# Group AB has too few patients for six MELD classes.
POOLED_CLASSES = dict(
    zip(MELD_CLASSES, np.repeat(["6-19", "20-30", "31-40"], 2).tolist(), strict=True)
)
RULE = FOLDER.parent / "policies" / "meld_alone.csv"  # highest MELD first
COHORT = ["listed_in", "days", "meld_class"]
RATE = [*COHORT, "outcome"]
FIRST_YEAR = 2018

# The methods that predict one part of the list from another, by the names of their columns.
ELASTIC = "supply elasticity by class"
PROPORTIONAL = "proportional cut in transplants"
NO_CHANGE = "no change assumed"
BY_RULE = "MELD first, fitted acceptance"
ALL_ACCEPT = "MELD first, every offer accepted"
METHODS = [ELASTIC, BY_RULE, PROPORTIONAL, ALL_ACCEPT, NO_CHANGE]  # the last three are controls


class Replay(NamedTuple):
    rates: "pd.Series[float]"  # indexed like `observed()`
    sizes: "pd.Series[float]"  # of the list, at the end of each month


def monthly() -> pd.DataFrame:
    """Each month's flows, with its start and end in years from 1 January 2018."""
    table = pd.read_csv(FOLDER / "later" / "monthly.csv")
    edges = pd.date_range("2018-01-01", periods=len(table) + 1, freq="MS")
    years = (edges - edges[0]).days.to_numpy() / DAYS_PER_YEAR
    return table.assign(from_years=years[:-1], to_years=years[1:])


def observed() -> "pd.Series[float]":
    """The percent with each outcome, by year of listing, days since listing and MELD class."""
    counts = pd.read_csv(FOLDER / "later" / "observed.csv").set_index(COHORT)
    percents = 100 * counts[EXITS].div(counts.sum(axis=1), axis=0)
    return percents.rename_axis(columns="outcome").stack()


def with_real_flows(model: lq.Model) -> lq.Model:
    """The model with the real listings and organs of each month, and nothing else of 2020-21."""
    months = monthly()
    period = ["from_years", "to_years"]
    length = months.to_years - months.from_years
    arrivals = pd.concat(
        months[period].assign(
            indication="CIRRH",
            meld_class=name,
            awaits_exception=0,
            per_year=months[f"listed_{name}"] / length,
        )
        for name in MELD_CLASSES
    )
    donors = months[period].assign(per_year=months.transplanted / length)
    return dataclasses.replace(model, arrivals_by_period=arrivals, donors_by_period=donors)


def replay(model: lq.Model, policy: Any, replications: int, seed: int) -> Replay:
    """Simulate 2018-21 from an empty list, with the real flows."""
    years: SettingsKeywords = {"warmup_years": 0, "study_years": 4.01, "cohort_years": 4}
    dated = with_real_flows(model)
    fates = lq.simulate_details(dated, policy, replications=replications, seed=seed, **years).fates

    index = observed().index
    parts = []
    for year, days in index.droplevel(["meld_class", "outcome"]).unique():
        cohort = fates[fates.listed_years // 1 == year - FIRST_YEAR]
        rates = lq.rates(lq.counts_at(cohort, days / DAYS_PER_YEAR), "meld_class")
        parts.append(rates.assign(listed_in=year, days=days))
    percents = pd.concat(parts).set_index(RATE).percent.reindex(index)

    month_ends = monthly().to_years
    listed_so_far = np.searchsorted(np.sort(fates.listed_years), month_ends)
    left_so_far = np.searchsorted(np.sort(fates.exit_years), month_ends)
    sizes = pd.Series((listed_so_far - left_so_far) / replications, month_ends)
    return Replay(percents, sizes)


def observed_in(folder: Path, pools: Mapping[str, str]) -> pd.DataFrame:
    """A folder's percents of DDTS and of transplant within a year, by pooled MELD class."""
    return _percents(pd.read_csv(folder / "observed.csv"), pools)


def _percents(counts: pd.DataFrame, pools: Mapping[str, str]) -> pd.DataFrame:
    pooled = counts.meld_class.astype(str).replace(pools)
    sums = counts.groupby(pooled)[["listed", "ddts", "transplanted"]].sum()
    return 100 * sums[["ddts", "transplanted"]].div(sums.listed, axis=0)


def _with_flows_of(model: lq.Model, other: lq.Model) -> lq.Model:
    """The model with another's listings and organs, from the start of its observed period."""
    dated, _ = from_the_start(other)
    return dataclasses.replace(
        model,
        arrivals=dated.arrivals,
        donors=dated.donors,
        arrivals_by_period=dated.arrivals_by_period,
        donors_by_period=dated.donors_by_period,
    )


def _predictions(
    folders: Mapping[str, Path],
    pairs: Iterable[tuple[str, str]],
    pools: Mapping[str, str],
    replications: int,
    seed: int,
) -> pd.DataFrame:
    """Fit the first of each pair, give it the second's monthly flows, and predict its exits."""
    practices = {name: lq.calibrate(folder) for name, folder in folders.items()}
    with_rule = {name: lq.calibrate(folder, status_quo=RULE) for name, folder in folders.items()}

    def one_year_rates(model: lq.Model, policy: str | Path) -> pd.DataFrame:
        years: SettingsKeywords = {"warmup_years": 0, "study_years": 2, "cohort_years": 1}
        run = lq.simulate_details(model, policy, replications=replications, seed=seed, **years)
        return _percents(lq.counts_at(run.fates.query("group == 'cohort'"), 1), pools)

    parts = {}
    for fitted, predicted in pairs:
        elastic = _with_flows_of(practices[fitted], practices[predicted])
        by_rule = _with_flows_of(with_rule[fitted], practices[predicted])
        tables = {
            "observed": observed_in(folders[predicted], pools),
            NO_CHANGE: observed_in(folders[fitted], pools),
            ELASTIC: one_year_rates(elastic, "PRACTICE"),
            PROPORTIONAL: one_year_rates(dataclasses.replace(elastic, shield=None), "PRACTICE"),
            BY_RULE: one_year_rates(by_rule, RULE),
            ALL_ACCEPT: one_year_rates(dataclasses.replace(by_rule, suitable_share=1.0), RULE),
        }
        columns = {name: table.stack() for name, table in tables.items()}
        parts[fitted, predicted] = pd.DataFrame(columns)
    return pd.concat(parts).rename_axis(["fitted", "predicted", "meld_class", "outcome"])


def thirds(replications: int, seed: int) -> pd.DataFrame:
    """Each third predicted from each of the three, itself included."""
    folders = {name: FOLDER / "thirds" / name for name in THIRDS}
    return _predictions(folders, itertools.product(THIRDS, THIRDS), {}, replications, seed)


def blood_groups(replications: int, seed: int) -> pd.DataFrame:
    """Each group with few organs predicted from each with many, and the reverse."""
    folders = {name: FOLDER / "blood_groups" / name for name in (*FEW_ORGANS, *MANY_ORGANS)}
    pairs = [
        *itertools.product(FEW_ORGANS, MANY_ORGANS),
        *itertools.product(MANY_ORGANS, FEW_ORGANS),
    ]
    return _predictions(folders, pairs, POOLED_CLASSES, replications, seed)


def mean_errors(table: pd.DataFrame) -> pd.DataFrame:
    """Each method's mean absolute error in each outcome, from one of those two tables."""
    rows = table.reset_index()
    return rows[METHODS].sub(rows.observed, axis=0).abs().groupby(rows.outcome).mean()
