"""Tune the score of one set of inputs without a shortage, and then withhold organs."""

import dataclasses

import pandas as pd

import liverqueue as lq
from studies.common import Values
from studies.paper import SHORTAGES

from .. import assumptions
from .design import EVEN, seed_of
from .measures import crude_rates, measured
from .tuning import tune, why_untuned

POLICIES = ["SCORE", "ESDF", "FCFS"]
ROUND_REPLICATIONS = 4
REPLICATIONS = 10


def tuned_scales(inputs: Values, number: int, meld_change_rate: float) -> Values:
    """The time scales of the score that makes this list even without a shortage."""
    model = assumptions.true_model(inputs)

    def ddts(scales: Values, round_number: int) -> "pd.Series[float]":
        counts = lq.simulate(
            dataclasses.replace(model, score=assumptions.score(inputs | scales)),
            "SCORE",
            shortage=0,
            meld_change_rate=meld_change_rate,
            seed=seed_of("tuning", number),
            first_replication=1 + round_number * ROUND_REPLICATIONS,
            replications=ROUND_REPLICATIONS,
        )
        return crude_rates(counts, "indication")

    return tune(ddts)


def compared(inputs: Values, number: int, meld_change_rate: float) -> pd.DataFrame:
    """Each policy at each shortage, on patients and organs that the tuning never met."""
    counts = lq.compare(
        assumptions.true_model(inputs),
        POLICIES,
        SHORTAGES,
        meld_change_rate=meld_change_rate,
        seed=seed_of("comparison", number),
        replications=REPLICATIONS,
    )
    return measured(counts)


def with_tuning(table: pd.DataFrame, scales: Values) -> pd.DataFrame:
    """Add to a set's rows its time scales, whether they made SCORE even, and if not why."""
    (spread,) = table.query("policy == 'SCORE' and shortage == 0").spread
    is_tuned = spread < EVEN
    return table.assign(**scales, tuned=is_tuned, reason="" if is_tuned else why_untuned(scales))
