"""The same test on the toolkit's French-sized lists, and on those lists with a feature removed."""

import dataclasses
from functools import partial
from typing import Any

import pandas as pd

import liverqueue as lq
from studies import france, france_fit
from studies.common import Values
from studies.paper import SHORTAGES

from .design import seed_of
from .measures import crude_rates, measured
from .scores import POLICIES, with_tuning
from .tuning import tune

RUN: dict[str, Any] = france.RUN | {"study_years": 15}  # so that everyone is followed ten years
REPLICATIONS = 6  # of five years' listings each
AS_DRAWN = "Score as drawn"
TUNED = "Score tuned"
# What is taken out of the list before its score is tuned.
VARIANTS: dict[str, dict[str, Any]] = {
    TUNED: {},
    "Tuned, with no one inactive": {"inactivity": None},
    "Tuned, with no offer declined": {"acceptance": None},
    "Tuned, with neither": {"inactivity": None, "acceptance": None},
}


def run(number: int) -> pd.DataFrame:
    """A row for each variant of this list, policy and shortage."""
    inputs = france_fit.fitted(number)
    model = france.model(inputs)
    tables = [_compared(model, ["SCORE", "ESDF"], number).assign(variant=AS_DRAWN)]
    for name, changes in VARIANTS.items():
        variant = dataclasses.replace(model, **changes)
        scales = tune(partial(_ddts, variant, inputs, number))
        policies = POLICIES if name == TUNED else ["SCORE", "ESDF"]
        table = _compared(_rescored(variant, inputs, scales), policies, number)
        tables.append(with_tuning(table, scales).assign(variant=name))
    return pd.concat(tables)


def _rescored(model: lq.Model, inputs: Values, scales: Values) -> lq.Model:
    months = {name.replace("years", "months"): 12 * years for name, years in scales.items()}
    return dataclasses.replace(model, score=france.score(inputs | months))


def _ddts(
    model: lq.Model, inputs: Values, number: int, scales: Values, round_number: int
) -> "pd.Series[float]":
    counts = lq.simulate(
        _rescored(model, inputs, scales),
        "SCORE",
        shortage=0,
        seed=seed_of("tuning", number),
        first_replication=1 + round_number,
        replications=1,
        **RUN,
    )
    return crude_rates(counts, "indication")


def _compared(model: lq.Model, policies: list[str], number: int) -> pd.DataFrame:
    seed = seed_of("comparison", number)
    counts = lq.compare(model, policies, SHORTAGES, seed=seed, replications=REPLICATIONS, **RUN)
    return measured(counts)
