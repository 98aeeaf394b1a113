"""Which of the paper's unclear points can its own bars settle?"""

import dataclasses
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import pandas as pd

import liverqueue as lq
from liverqueue.model.tables import Floats

from . import paper
from .assumptions import bounds, score, values
from .common import JOBS, Values
from .fit import Search
from .synthetic import calibrated

SHIPPED = "As shipped"
OPTIONS: dict[str, dict[str, Any]] = {
    SHIPPED: {},
    "MELD goes up one time in three": {"meld_up_probability": 1 / 3},
    "No move at the lowest and highest class": {"meld_boundary": "stay"},
    "Every warm-up runs under SCORE": {"warmup_policy": "SCORE"},
    "Every warm-up runs under ESDF": {"warmup_policy": "ESDF"},
    "Control: no MELD changes at all": {"meld_change_rate": 0},
}
ADDITIONAL = "An exception adds 725 points to the MELD points"
FROM_LISTING = "MXP's risk counts from the listing"
NO_TAIL = "No hazard after follow-up ends"
READINGS = [*list(OPTIONS)[:-1], ADDITIONAL, FROM_LISTING, NO_TAIL, list(OPTIONS)[-1]]


def errors(v: Values, reading: str, replications: int, seed: int) -> Floats:
    model = calibrated(v, v["seed"], life_table=True)
    hazards = model.hazards
    if reading == ADDITIONAL:
        model = dataclasses.replace(model, score=score(v, additional=725))
    elif reading == FROM_LISTING:
        model = dataclasses.replace(model, hazards=hazards.drop(columns="clock"))
    elif reading == NO_TAIL:
        tails = hazards.groupby(["law", "indication", "meld_class"]).from_years.idxmax()
        hazards.loc[tails, "per_year"] = 0.0
    options = OPTIONS.get(reading, {}) | {"replications": replications, "seed": seed}
    counts = lq.compare(model, paper.POLICIES, paper.SHORTAGES, **options)
    return (paper.bars(counts) - paper.figure_3()).dropna().to_numpy()


def judge(seed: int, steps: int = 3) -> pd.DataFrame:
    """Each reading's mean absolute error with the shipped inputs, and after a short refit under it.

    The refits share the slopes found under the shipped reading, and are judged on another seed.
    """
    with ProcessPoolExecutor(JOBS) as pool:

        def search(reading: str) -> Search:
            trial = partial(errors, reading=reading, replications=4, seed=seed)
            return Search(values(), list(bounds()), trial, pool.map)

        slopes, rows = search(SHIPPED).slopes(), {}
        for reading in READINGS:
            refit = search(reading)
            for _ in range(steps):
                refit.step(slopes, [0.2, 0.07])
            trial = partial(errors, reading=reading, replications=20, seed=seed + 1)
            rows[reading] = [abs(m).mean() for m in pool.map(trial, [values(), refit.inputs()])]
    return pd.DataFrame(rows, ["same_inputs", "refitted"]).T.rename_axis("reading").reset_index()
