"""The US list: a model of one time or place, given the real listings and organs of another."""

import dataclasses
import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.checking.replay import from_the_start
from liverqueue.model.classes import MELD_CLASSES

FOLDER = Path(__file__).parents[1] / "examples" / "us"
EXITS = ["transplanted", "ddts", "removed"]
THIRDS = ("low", "middle", "high")  # of the country, by supply of organs
RATE = ["listed_in", "days", "meld_class", "outcome"]


def monthly() -> pd.DataFrame:
    """Each month's flows, with its start and end in years from 1 January 2018."""
    table = pd.read_csv(FOLDER / "later" / "monthly.csv")
    edges = pd.date_range("2018-01-01", periods=len(table) + 1, freq="MS")
    years = (edges - edges[0]).days.to_numpy() / 365.25
    return table.assign(from_years=years[:-1], to_years=years[1:])


def observed() -> "pd.Series[float]":
    counts = pd.read_csv(FOLDER / "later" / "observed.csv").set_index(RATE[:3])
    return (
        (100 * counts[EXITS].div(counts.sum(axis=1), axis=0)).rename_axis(columns="outcome").stack()
    )


def with_real_flows(model: lq.Model) -> lq.Model:
    """The later listings and organs are given. Nothing else of 2020-21 is."""
    months, period = monthly(), ["from_years", "to_years"]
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


def replay(
    model: lq.Model, policy: Any, replications: int, seed: int
) -> tuple["pd.Series[float]", "pd.Series[float]"]:
    """The rates that `observed` has, and the list's size at the end of each month."""
    years = {"warmup_years": 0, "study_years": 4.01, "cohort_years": 4}
    fates = lq.simulate_details(
        with_real_flows(model), policy, replications=replications, seed=seed, **years
    ).fates
    parts = []
    for year, days in observed().index.droplevel([2, 3]).unique():
        cohort = fates[fates.listed_years // 1 == year - 2018]
        rates = lq.rates(lq.counts_at(cohort, days / 365.25), "meld_class")
        parts.append(rates.assign(listed_in=year, days=days))
    ends = monthly().to_years
    sizes = np.searchsorted(np.sort(fates.listed_years), ends) - np.searchsorted(
        np.sort(fates.exit_years), ends
    )
    return pd.concat(parts).set_index(RATE).percent.reindex(observed().index), pd.Series(
        sizes / replications, ends
    )


def observed_in(third: str) -> pd.DataFrame:
    counts = pd.read_csv(FOLDER / "thirds" / third / "observed.csv", index_col="meld_class")
    return 100 * counts[["ddts", "transplanted"]].div(counts.listed, axis=0)


def thirds(replications: int, seed: int) -> pd.DataFrame:
    """Fit one third, give it the monthly flows of another, and predict that one's exits."""
    models = {third: lq.calibrate(FOLDER / "thirds" / third) for third in THIRDS}
    options = {"warmup_years": 0, "study_years": 2, "cohort_years": 1, "seed": seed}
    parts = {}
    for fitted, other in itertools.permutations(THIRDS, 2):
        theirs = from_the_start(models[other])[0]
        flows = "arrivals", "donors", "arrivals_by_period", "donors_by_period"
        moved = dataclasses.replace(models[fitted], **{x: getattr(theirs, x) for x in flows})
        columns = {"observed": observed_in(other), "nothing changes": observed_in(fitted)}
        for name, shield in ("shielded", moved.shield), ("old lottery", None):
            model = dataclasses.replace(moved, shield=shield)
            run = lq.simulate_details(model, "PRACTICE", replications=replications, **options)
            rates = lq.rates(lq.counts_at(run.fates.query("group == 'cohort'"), 1), "meld_class")
            columns[name] = rates.pivot_table("percent", "meld_class", "outcome", observed=True)
        parts[fitted, other] = pd.DataFrame({k: v.stack() for k, v in columns.items()}).dropna()
    return pd.concat(parts).rename_axis(["fitted", "predicted", "meld_class", "outcome"])
