"""The US list: a model of one time or place, given the real listings and organs of another."""

import dataclasses
import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.api.keywords import SettingsKeywords
from liverqueue.checking.replay import from_the_start
from liverqueue.model.classes import DAYS_PER_YEAR, MELD_CLASSES

FOLDER = Path(__file__).parents[1] / "examples" / "us"
EXITS = ["transplanted", "ddts", "removed"]
THIRDS = ("low", "middle", "high")  # of the country, by supply of organs
COHORT = ["listed_in", "days", "meld_class"]
RATE = [*COHORT, "outcome"]
FIRST_YEAR = 2018

# The methods that predict one third from another, by the names of their columns.
ELASTIC = "supply elasticity by class"
PROPORTIONAL = "proportional cut in transplants"
NO_CHANGE = "no change assumed"
METHODS = [ELASTIC, PROPORTIONAL, NO_CHANGE]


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


def observed_in(third: str) -> pd.DataFrame:
    """One third's percents of DDTS and of transplant within a year, by MELD class."""
    counts = pd.read_csv(FOLDER / "thirds" / third / "observed.csv", index_col="meld_class")
    return 100 * counts[["ddts", "transplanted"]].div(counts.listed, axis=0)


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


def _one_year_rates(model: lq.Model, replications: int, seed: int) -> pd.DataFrame:
    """The simulated counterpart of `observed_in`."""
    years: SettingsKeywords = {"warmup_years": 0, "study_years": 2, "cohort_years": 1}
    run = lq.simulate_details(model, "PRACTICE", replications=replications, seed=seed, **years)
    rates = lq.rates(lq.counts_at(run.fates.query("group == 'cohort'"), 1), "meld_class")
    return rates.pivot_table("percent", "meld_class", "outcome", observed=True)


def thirds(replications: int, seed: int) -> pd.DataFrame:
    """Fit one third, give it the monthly flows of another, and predict that one's exits."""
    models = {third: lq.calibrate(FOLDER / "thirds" / third) for third in THIRDS}
    parts = {}
    for fitted, predicted in itertools.permutations(THIRDS, 2):
        elastic = _with_flows_of(models[fitted], models[predicted])
        proportional = dataclasses.replace(elastic, shield=None)
        tables = {
            "observed": observed_in(predicted),
            NO_CHANGE: observed_in(fitted),
            ELASTIC: _one_year_rates(elastic, replications, seed),
            PROPORTIONAL: _one_year_rates(proportional, replications, seed),
        }
        columns = {name: table.stack() for name, table in tables.items()}
        parts[fitted, predicted] = pd.DataFrame(columns).dropna()
    return pd.concat(parts).rename_axis(["fitted", "predicted", "meld_class", "outcome"])
