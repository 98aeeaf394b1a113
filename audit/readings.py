"""How far does Figure 3 move under another reading of the paper, or without a departure?"""

import dataclasses
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

import liverqueue as lq
from liverqueue.model.tables import Floats
from studies import paper
from studies.common import JOBS, Values

from .assumptions import bounds, score, values
from .fit import Search
from .synthetic import calibrated


class Variant(NamedTuple):
    """A change to the shipped model."""

    kind: str
    options: Values = {}  # of the simulation
    inputs: Values = {}  # of data/assumptions.yaml, which a refit then leaves alone
    tail_events: int = 30  # with 0, there is no hazard after the follow-up ends
    additional: float = 0  # the points that an exception adds, in place of its ceiling


SHIPPED = "As shipped"
EARLY_TAIL = "The tail rests on 100 events, and not 30"
SOON = "An exception comes after five months, on average"
VARIANTS = {
    SHIPPED: Variant("shipped"),
    "MELD goes up one time in three": Variant("reading", {"meld_up_probability": 1 / 3}),
    "No move at the lowest and highest class": Variant("reading", {"meld_boundary": "stay"}),
    "Every warm-up runs under SCORE": Variant("reading", {"warmup_policy": "SCORE"}),
    "Every warm-up runs under ESDF": Variant("reading", {"warmup_policy": "ESDF"}),
    "No hazard after follow-up ends": Variant("reading", tail_events=0),
    EARLY_TAIL: Variant("reading", tail_events=100),
    "Control: no MELD changes at all": Variant("reading", {"meld_change_rate": 0}),
    "The follow-up has 3,758 patients": Variant("departure", inputs={"follow_up_patients": 3758}),
    "An exception adds 725 points": Variant("departure", additional=725),
    "The follow-up lasts eight years": Variant(
        "input", inputs={"follow_up_years": 8, "exception_follow_up_years": 8}
    ),
    SOON: Variant("input", inputs={"exception_rate": 2.5}),
}


def bars(inputs: Values, variant: Variant, **runs: Any) -> "pd.Series[float]":
    """Our 64 bars under one variant."""
    inputs = inputs | variant.inputs
    model = calibrated(
        inputs, inputs["seed"], life_table=True, tail_events=variant.tail_events or 1
    )
    model = dataclasses.replace(model, score=score(inputs, variant.additional))
    if not variant.tail_events:
        tails = model.hazards.groupby(["law", "indication", "meld_class"]).from_years.idxmax()
        model.hazards.loc[tails, "per_year"] = 0.0
    counts = lq.compare(model, paper.POLICIES, paper.SHORTAGES, **variant.options, **runs)
    return paper.bars(counts).drop("waiting", level="outcome")


def errors(inputs: Values, variant: Variant, seed: int) -> Floats:
    """Those bars less the paper's, on a few replications."""
    ours = bars(inputs, variant, replications=4, seed=seed)
    return (ours - paper.figure_3()).dropna().to_numpy()


def measures(ours: "pd.Series[float]") -> tuple[float, float]:
    """The mean absolute error, and HCC's lead in DDTS under SCORE at a shortage of 30%."""
    ddts = paper.ddts_under_score(ours).loc[0.3]
    return (ours - paper.figure_3()).abs().mean(), ddts.HCC - ddts.drop("HCC").max()


def judge(seed: int, steps: int = 3) -> pd.DataFrame:
    """Each variant with the shipped inputs, and after a short refit under it.

    `shift` is the mean distance of its bars from the shipped ones on other random numbers. A refit
    has the shipped Jacobian, unless it sets a fitted input, and is evaluated on another seed.
    """
    reference = bars(values(), VARIANTS[SHIPPED], replications=100, seed=seed + 2, jobs=JOBS)
    with ProcessPoolExecutor(JOBS) as pool:

        def search(variant: Variant) -> Search:
            trial = partial(errors, variant=variant, seed=seed)
            return Search(values(), list(bounds()), trial, pool.map)

        shared = search(VARIANTS[SHIPPED]).jacobian()
        rows = []
        for name, variant in VARIANTS.items():
            refit = search(variant)
            for _ in range(steps):
                jacobian = refit.jacobian() if variant.inputs.keys() & bounds() else shared
                refit.step(jacobian, radii=[0.2, 0.07])
            trial = partial(bars, variant=variant, replications=30, seed=seed + 1)
            before, after = pool.map(trial, [values(), refit.inputs()])
            shift = (before - reference).abs().mean()
            rows.append((name, variant.kind, shift, *measures(before), *measures(after)))
    columns = ["reading", "kind", "shift", "same_inputs", "lead", "refitted", "refitted_lead"]
    return pd.DataFrame(rows, columns=columns)
