"""ESDF against SCORE over many plausible inputs, by a Sobol design."""

import dataclasses

import numpy as np
import pandas as pd
from scipy.stats import norm, qmc

import liverqueue as lq
from liverqueue.classes import INDICATIONS, MELD_CLASSES
from liverqueue.tables import Floats

from . import paper
from .assumptions import bounds, true_model, values
from .common import gather, scaled

MORE_RANGES = {
    "other_factor": (0.5, 2),  # OTHER's hazard as a multiple of CIRRH's
    "exception_rate": (1.3, 12),  # a mean delay from one to nine months
    "ramp_ceiling": (650, 950),
    "meld_change_rate": (0.25, 1),
    "organ_factor": (0.85, 1.15),
}
ERRORS = [f"coef_error_{name}" for name in MELD_CLASSES[1:]]


def describe(name: str) -> str:
    """An input in words."""
    return {
        "meld_ratio": "the hazard ratio per MELD point",
        "late_factor": "the hazard after the first year",
        "mxp_transplant_rate": "the predicted hazard of MXP",
        "exception_rate": "the speed of exceptions",
        "ramp_ceiling": "the score's ceiling",
        "meld_change_rate": "the rate of MELD changes",
        "organ_factor": "the supply of organs",
        **{f"{i.lower()}_factor": f"the hazard of {i}" for i in INDICATIONS},
        **{
            f"{i.lower()}_ramp_years": f"the time for {i} to reach full points" for i in INDICATIONS
        },
    }.get(name, "the error of a Cox coefficient")


def ranges() -> dict[str, tuple[float, float]]:
    return bounds() | MORE_RANGES


def design(draws: int, covariance: Floats, seed: int) -> pd.DataFrame:
    """Inputs log-uniform in their ranges, and normal errors on the five DDTS coefficients."""
    limits = ranges()
    points = qmc.Sobol(len(limits) + len(ERRORS), rng=seed).random(draws)
    inputs = np.exp(qmc.scale(points[:, : len(limits)], *np.log(list(limits.values())).T))
    errors = norm.ppf(points[:, len(limits) :]) @ np.linalg.cholesky(covariance).T
    table = pd.DataFrame(np.hstack([inputs, errors]), columns=[*limits, *ERRORS])
    return table.set_axis(pd.RangeIndex(1, draws + 1, name="draw"))


def model_of(inputs: "pd.Series[float]") -> lq.Model:
    model = true_model(values(fitted=False) | inputs.to_dict())
    errors = dict(zip(MELD_CLASSES, [0, *inputs[ERRORS]], strict=True))
    model = scaled(
        model, np.exp(model.hazards.meld_class.map(errors) * (model.hazards.law == "ddts"))
    )
    return dataclasses.replace(model, donors=model.donors * inputs.organ_factor)


def run(inputs: pd.DataFrame, replications: int, seed: int) -> pd.DataFrame:
    """A row for each draw and shortage. `spread_gap` is ESDF's root variance less SCORE's."""

    def one(draw: int) -> pd.DataFrame:
        counts = lq.compare(
            model_of(inputs.loc[draw]),
            paper.POLICIES,
            paper.SHORTAGES,
            meld_change_rate=inputs.meld_change_rate[draw],
            replications=replications,
            first_replication=draw * replications,
            seed=seed,
        )
        sums = counts.groupby(["shortage", "policy"])[["ddts", "listed"]].sum()
        variance = lq.equity(counts).set_index(["shortage", "policy"]).variance
        table = pd.DataFrame(
            {"variance": variance, "ddts": 100 * sums.ddts / sums.listed}
        ).unstack()
        table.columns = [f"{measure}_{policy}" for measure, policy in table.columns]
        gap = lq.differences(counts, "SCORE").query("measure == 'spread'").set_index("shortage")
        table = table.assign(spread_gap=gap.difference, gap_low=gap.low, gap_high=gap.high)
        return table.reset_index().assign(draw=draw)

    return inputs.reset_index().merge(gather(one, inputs.index), on="draw")


def influence(draws: pd.DataFrame, result: str, bins: int = 8) -> pd.DataFrame:
    """The percent of a result's variance that each input explains alone (ω², on equal bins)."""
    rows = {}
    for shortage, part in draws.groupby("shortage"):
        y = part[result].astype(float)
        shares = {}
        for name in [*ranges(), *ERRORS]:
            within = (y - y.groupby(pd.qcut(part[name], bins, labels=False)).transform("mean")) ** 2
            shares[name] = 1 - within.sum() / (len(y) - bins) / y.var() if y.var() else 0
        rows[f"{shortage:.0%}"] = shares
    return (100 * pd.DataFrame(rows)).clip(lower=0).rename_axis("input")
