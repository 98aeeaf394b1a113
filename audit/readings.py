"""Which of the paper's unclear points can its own bars settle?"""

import dataclasses
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import pandas as pd

import liverqueue as lq
from liverqueue.model.tables import Floats
from studies import paper
from studies.common import JOBS, Values

from .assumptions import bounds, score, values
from .fit import Search
from .synthetic import calibrated

SHIPPED = "As shipped"
CONTROL = "Control: no MELD changes at all"
# These readings are options of the simulation.
OPTIONS: dict[str, dict[str, Any]] = {
    SHIPPED: {},
    "MELD goes up one time in three": {"meld_up_probability": 1 / 3},
    "No move at the lowest and highest class": {"meld_boundary": "stay"},
    "Every warm-up runs under SCORE": {"warmup_policy": "SCORE"},
    "Every warm-up runs under ESDF": {"warmup_policy": "ESDF"},
}
CONTROL_OPTIONS = {"meld_change_rate": 0}
# These change the model.
EXCEPTION_POINTS = 725
ADDITIONAL = f"An exception adds {EXCEPTION_POINTS} points to the MELD points"
FROM_LISTING = "MXP's risk counts from the listing"
NO_TAIL = "No hazard after follow-up ends"
READINGS = [*OPTIONS, ADDITIONAL, FROM_LISTING, NO_TAIL, CONTROL]


def errors(inputs: Values, reading: str, replications: int, seed: int) -> Floats:
    """Our 64 bars less the paper's, under one reading."""
    model = calibrated(inputs, inputs["seed"], life_table=True)
    hazards = model.hazards
    if reading == ADDITIONAL:
        model = dataclasses.replace(model, score=score(inputs, additional=EXCEPTION_POINTS))
    elif reading == FROM_LISTING:
        model = dataclasses.replace(model, hazards=hazards.drop(columns="clock"))
    elif reading == NO_TAIL:
        tails = hazards.groupby(["law", "indication", "meld_class"]).from_years.idxmax()
        hazards.loc[tails, "per_year"] = 0.0
    options = CONTROL_OPTIONS if reading == CONTROL else OPTIONS.get(reading, {})
    options = options | {"replications": replications, "seed": seed}
    counts = lq.compare(model, paper.POLICIES, paper.SHORTAGES, **options)
    return (paper.bars(counts) - paper.figure_3()).dropna().to_numpy()


def judge(seed: int, steps: int = 3) -> pd.DataFrame:
    """Each reading's mean absolute error with the shipped inputs, and after a short refit under it.

    The refits share the Jacobian of the shipped reading, and are evaluated on another seed.
    """
    with ProcessPoolExecutor(JOBS) as pool:

        def search(reading: str) -> Search:
            trial = partial(errors, reading=reading, replications=4, seed=seed)
            return Search(values(), list(bounds()), trial, pool.map)

        jacobian = search(SHIPPED).jacobian()
        rows = []
        for reading in READINGS:
            refit = search(reading)
            for _ in range(steps):
                refit.step(jacobian, radii=[0.2, 0.07])
            trial = partial(errors, reading=reading, replications=20, seed=seed + 1)
            before, after = pool.map(trial, [values(), refit.inputs()])
            rows.append((reading, abs(before).mean(), abs(after).mean()))
    return pd.DataFrame(rows, columns=["reading", "same_inputs", "refitted"])
