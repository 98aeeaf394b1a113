"""The search for a rule that beats ESDF, and for a SCORE retuned under the same limits."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import qmc

import liverqueue as lq

from . import paper
from .assumptions import Values, score, values

EXAMPLES = Path(__file__).parents[1] / "examples" / "policies"
LOTTERY, SICKEST, BEST = (
    EXAMPLES / f"{name}.py" for name in ("hazard_lottery", "sickest_first", "weighted_risk")
)
# How much worse than ESDF a rule may be, at any shortage, in points. Fixed before the search.
LIMITS = {"inequity_10": 1.0, "mxp_access": -5.0, "ddts_meld_26": 2.0, "ddts_meld_36": 2.0}
WAITING_SHARE = 0.28  # of the patients counted: about 1,400 already waiting, and 3,640 listed next


class Family(NamedTuple):
    bounds: dict[str, tuple[float, float]]
    policy: Callable[[str, Values], lq.Policy]


def weighted_risk(name: str, knobs: Values) -> lq.Policy:
    """A lottery by predicted risk raised to a power, with a weight for each indication."""
    power, weights = knobs["power"], {"CIRRH": 1} | knobs
    return lq.Policy(name, priority=lambda p: weights[p.indication] * p.hazard**power, lottery=True)


def retuned_score(name: str, knobs: Values) -> lq.Policy:
    return lq.Policy(name, points=score(values() | knobs))


FAMILIES = {
    "Weighted risk": Family(
        {"power": (1, 4), "HCC": (0.5, 8), "OTHER": (0.7, 1.6), "MXP": (0.3, 8)}, weighted_risk
    ),
    "SCORE retuned": Family(
        {
            "ramp_ceiling": (600, 1000),
            "cirrh_ramp_years": (1, 100),  # 100 years is as good as no ramp
            "hcc_ramp_years": (0.3, 5),
            "other_ramp_years": (1, 100),
            "mxp_ramp_years": (0.1, 2),
        },
        retuned_score,
    ),
}


def scorecard(summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each policy, from a summary whose reference is ESDF.

    `gain` is in days of life for each patient, already waiting or newly listed, averaged over the
    shortages. Each limited measure is at its worst shortage, and `excess` adds up the overruns.
    """
    gaps = summary.pivot(index=["policy", "shortage"], columns="measure", values="difference")
    years = WAITING_SHARE * gaps.life_years_prevalent + (1 - WAITING_SHARE) * gaps.life_years_10
    signs = pd.Series(np.sign(list(LIMITS.values())), list(LIMITS))
    worst = (gaps[list(LIMITS)] * signs).groupby("policy").max()
    excess = (worst - pd.Series(LIMITS).abs()).clip(lower=0).sum(axis=1)
    table = (worst * signs).assign(gain=365.25 * years.groupby("policy").mean(), excess=excess)
    return table.loc[summary.policy.unique()].rename_axis(columns=None)


def search(
    family: Family, model: lq.Model, sizes: tuple[int, ...] = (64, 32, 32), **options: Any
) -> pd.DataFrame:
    """Every rule tried, the best first: the greatest gain within the limits, or the least excess.

    Each round spreads its trials evenly, over half of the last round's range, around the best.
    """
    low, high = np.log(list(family.bounds.values())).T
    centre, tried = (low + high) / 2, pd.DataFrame()
    for number, size in enumerate(sizes):
        offsets = qmc.Sobol(len(low), rng=options["seed"] + number).random(size) - 0.5
        points = np.exp(np.clip(centre + offsets * (high - low) / 2**number, low, high))
        knobs = pd.DataFrame(points, [f"{number}-{n}" for n in range(size)], list(family.bounds))
        knobs = knobs.map(lambda x: float(f"{x:.2g}"))
        policies = [family.policy(name, row.to_dict()) for name, row in knobs.iterrows()]
        found = scorecard(
            lq.summary(model, ["ESDF", *policies], paper.SHORTAGES, "ESDF", **options)
        )
        tried = pd.concat([tried, knobs.join(found)]).sort_values(
            ["excess", "gain"], ascending=[True, False]
        )
        centre = np.log(tried[list(family.bounds)].iloc[0].to_numpy(float))
    return tried
