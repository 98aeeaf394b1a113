"""Policies that ESDF should be compared with."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

import liverqueue as lq
from liverqueue.outcomes import interval
from liverqueue.tables import Floats

from .assumptions import Values, score, values
from .common import JOBS

EXAMPLES = Path(__file__).parents[1] / "examples" / "policies"
SIMPLE = [EXAMPLES / name for name in ("hazard_lottery.py", "sickest_first.py", "meld_alone.csv")]
KNOBS = {
    "cirrh_ramp_years": (0.5, 100),  # 100 years is as good as no ramp
    "hcc_ramp_years": (0.3, 10),
    "other_ramp_years": (0.5, 100),
    "ramp_ceiling": (700, 2000),
}


def score_policy(name: str, knobs: Values) -> lq.Policy:
    return lq.Policy(name, points=score(values() | knobs))


def tune(model: lq.Model, shortages: Sequence[float], seed: int, generations: int = 18) -> Values:
    """The ramps and ceiling that give SCORE its lowest mean variance over these shortages."""

    def knobs(logs: Floats) -> Values:
        return dict(zip(KNOBS, np.exp(logs).tolist(), strict=True))

    def variances(population: Floats) -> Floats:
        policies = [score_policy(f"trial {i}", knobs(x)) for i, x in enumerate(population.T)]
        counts = lq.compare(model, policies, shortages, replications=4, seed=seed, jobs=JOBS)
        return lq.equity(counts).groupby("policy", sort=False).variance.mean().to_numpy()

    limits = np.log(list(KNOBS.values()))
    result = differential_evolution(
        variances,
        limits,
        maxiter=generations,
        popsize=5,
        mutation=(0.4, 0.8),
        recombination=0.9,
        rng=seed,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    return knobs(result.x)


def waits(fates: pd.DataFrame) -> pd.DataFrame:
    """The median months from listing to transplant of the cohort's recipients, by indication."""
    recipients = fates.query("group == 'cohort' and outcome == 'transplanted'")
    medians = recipients.groupby(["indication", "replication"], observed=True).waited_years.median()
    rows = [
        (name, *interval(12 * part.to_numpy()))
        for name, part in medians.groupby(level=0, observed=True)
    ]
    return pd.DataFrame(rows, columns=["indication", "months", "low", "high"])
