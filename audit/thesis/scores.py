"""Tune a list's score without a shortage, and then withhold organs."""

import dataclasses
from collections.abc import Callable
from typing import Any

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


def tuned_scales(
    scored: Callable[[Values], lq.Model], number: int, replications: int, **options: Any
) -> Values:
    """The time scales of the score that makes a list even without a shortage.

    `scored` gives the list's model under any time scales, and `replications` are those of a round.
    """

    def ddts(scales: Values, round_number: int) -> "pd.Series[float]":
        counts = lq.simulate(
            scored(scales),
            "SCORE",
            shortage=0,
            seed=seed_of("tuning", number),
            first_replication=1 + round_number * replications,
            replications=replications,
            **options,
        )
        return crude_rates(counts, "indication")

    return tune(ddts)


def compared(model: lq.Model, policies: list[str], number: int, **options: Any) -> pd.DataFrame:
    """Each policy at each shortage, on patients and organs that the tuning never met."""
    seed = seed_of("comparison", number)
    return measured(lq.compare(model, policies, SHORTAGES, seed=seed, **options))


def with_tuning(table: pd.DataFrame, scales: Values) -> pd.DataFrame:
    """Add to a set's rows its time scales, whether they made SCORE even, and if not why."""
    (spread,) = table.query("policy == 'SCORE' and shortage == 0").spread
    is_tuned = spread < EVEN
    return table.assign(**scales, tuned=is_tuned, reason="" if is_tuned else why_untuned(scales))


def run(inputs: Values, number: int, meld_change_rate: float) -> tuple[Values, pd.DataFrame]:
    """One set's tuned time scales, and a row for each policy and shortage under them."""
    model = assumptions.true_model(inputs)

    def scored(scales: Values) -> lq.Model:
        return dataclasses.replace(model, score=assumptions.score(inputs | scales))

    changes = {"meld_change_rate": meld_change_rate}
    scales = tuned_scales(scored, number, ROUND_REPLICATIONS, **changes)
    table = compared(scored(scales), POLICIES, number, replications=REPLICATIONS, **changes)
    return scales, with_tuning(table, scales)
