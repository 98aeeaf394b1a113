"""Fit the unknown inputs to the paper's Figure 3: `snakemake fit`.

The inputs that we ship are fitted to all 64 bars. As a control, the same search is run from the
same start on the 32 bars at 0% and 50% shortage, and so holds out those at 15% and 30%.

Each trial goes from assumptions to tables to a calibration to simulations. It calibrates on the
tables' life table, which is faster. Both fits are judged in notebooks/studies/evidence.ipynb, on
the tables themselves and on other random numbers.
"""

import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml
from scipy.optimize import lsq_linear

import liverqueue as lq
from liverqueue.files.output import write_files
from liverqueue.model.tables import Floats

from . import paper
from .assumptions import bounds, nudged, untuned
from .common import DATA, Values
from .synthetic import calibrated

# Each fit's file in data/, and the shortages whose bars it reads.
FITS = {"fitted": paper.SHORTAGES, "hold_out": (0.0, 0.5)}
SEED = 900  # of the fit's simulations; nothing else uses it
FREE_SHIFT = 3.5  # points that a bar may shift, at no cost, when cirrhosis points move by ± 1%
SHIFT_WEIGHT = 10.0  # points of error that each point of shift beyond that counts for
VARIANCE_WEIGHT = 0.5  # points of error that one squared point of variance counts for
PULL = 0.5  # points of error that crossing an input's whole range costs: it settles ties
# The loss has several local minima, so the start matters. Its hazards are those of a fit to the
# bars at 0% and 50%, and its score is a round guess. We had seen all 64 bars when we chose it.
START_OF_HAZARDS = {
    "meld_ratio": 1.158,
    "cirrh_factor": 1.31,
    "other_factor": 1.15,
    "hcc_factor": 0.83,
    "mxp_factor": 3.0,
    "late_factor": 0.26,
    "hcc_late_factor": 0.087,
    "exception_rate": 1.8,
    "exception_share": 0.83,
    "mxp_transplant_rate": 0.79,
    "mxp_late_transplant_rate": 0.13,
}
START_OF_SCORE = {
    "class_years": 0.1,
    "sharpness": 2,
    "hcc_ceiling": 930,
    "hcc_years": 0.8,
    "other_ceiling": 930,
    "other_years": 3,
    "mxp_ceiling": 950,
    "mxp_years": 0.5,
}


class Stage(NamedTuple):
    names: Sequence[str]
    policies: Sequence[str]
    replications: int
    reaches: Sequence[float]  # for each step, the share of an input's range that it may cross


# The score starts furthest from its fit, so it comes first. A last stage refines it.
STAGES = [
    Stage(list(START_OF_SCORE), ["SCORE"], 8, [0.2, 0.2, 0.15, 0.1]),
    Stage([*START_OF_HAZARDS, *START_OF_SCORE], paper.POLICIES, 36, [0.16, 0.12, 0.08]),
    Stage(list(START_OF_SCORE), ["SCORE"], 36, [0.06, 0.04]),
]


def residuals(
    v: Values, shortages: Sequence[float], policies: Sequence[str], replications: int
) -> Floats:
    """Our bars less the paper's, at these shortages.

    Then come the errors in SCORE's variance of Figure 4, and a penalty wherever a bar is too
    sensitive to the points of cirrhosis. `policies` must hold SCORE.
    """
    model = calibrated(v, v["seed"], life_table=True)
    ours = paper.bars(lq.compare(model, policies, shortages, replications=replications, seed=SEED))
    theirs = paper.figure_3(shortages)
    errors = (ours - theirs).dropna().to_numpy()
    variances = _variance_under_score(ours) - _variance_under_score(theirs)
    shifts = largest_shifts(model, replications=max(1, replications // 3), seed=SEED)
    excess = (shifts - FREE_SHIFT).clip(lower=0)
    return np.concatenate([errors, VARIANCE_WEIGHT * variances, SHIFT_WEIGHT * excess])


def _variance_under_score(bars: "pd.Series[float]") -> "pd.Series[float]":
    ddts = bars["SCORE"].xs("ddts", level="outcome").unstack("indication")
    return ddts[list(paper.EQUITY_INDICATIONS)].var(axis=1)


def largest_shifts(model: lq.Model, **options: Any) -> "pd.Series[float]":
    """By shortage, the most that a rate moves when cirrhosis points go from 1% down to 1% up."""
    moved = paper.bars(lq.compare(model, nudged(model.score), **options))
    return (moved["lower"] - moved["higher"]).abs().groupby("shortage").max()


class Search:
    """Gauss-Newton on the squared residuals. Each input moves on a log scale, from 0 to 1.

    Slopes are taken over wide steps and on the same random numbers, so that noise hardly
    touches them. `each` is a `map`, which may run the trials side by side.
    """

    def __init__(
        self,
        start: Values,
        names: Sequence[str],
        trial: Callable[[Values], Floats],
        each: Any = map,
    ) -> None:
        self.start, self.names, self.trial, self.each = start, names, trial, each
        self.low, self.high = np.log([bounds()[name] for name in names]).T
        self.unfitted, self.x = self._place(untuned()), self._place(start).clip(0, 1)
        (self.here,) = self._residuals([self.x])

    def inputs(self, x: Floats | None = None) -> Values:
        found = np.exp(self.low + (self.x if x is None else x) * (self.high - self.low))
        return self.start | {n: float(f"{y:.4g}") for n, y in zip(self.names, found, strict=True)}

    def slopes(self) -> Floats:
        ups, downs = ((self.x + side * np.eye(len(self.x))).clip(0, 1) for side in (0.05, -0.05))
        return (self._residuals(ups) - self._residuals(downs)).T / (ups - downs).diagonal()

    def step(self, slopes: Floats, reaches: Iterable[float]) -> None:
        """Try a step of each reach, and take the best, unless none lowers the loss."""
        x = self.x
        limits = [(np.maximum(-reach, -x), np.minimum(reach, 1 - x)) for reach in reaches]
        tried = [x + lsq_linear(slopes, -self.here, limit).x for limit in limits]
        choices = [(self.here, x), *zip(self._residuals(tried), tried, strict=True)]
        self.here, self.x = min(choices, key=lambda pair: pair[0] @ pair[0])

    def _place(self, v: Values) -> Floats:
        return (np.log([v[name] for name in self.names]) - self.low) / (self.high - self.low)

    def _residuals(self, points: Any) -> Floats:
        found = list(self.each(self.trial, [self.inputs(x) for x in points]))
        return np.hstack([found, PULL * (np.array(points) - self.unfitted)])


def fit(shortages: Sequence[float], jobs: int) -> Values:
    found = untuned() | START_OF_HAZARDS | START_OF_SCORE
    with ProcessPoolExecutor(jobs) as pool:
        for stage in STAGES:
            trial = partial(
                residuals,
                shortages=shortages,
                policies=stage.policies,
                replications=stage.replications,
            )
            search = Search(found, stage.names, trial, pool.map)
            for reach in stage.reaches:
                search.step(search.slopes(), reach / 2 ** np.arange(4))
                print(
                    f"{'+'.join(stage.policies)}: loss {search.here @ search.here:.0f}",
                    file=sys.stderr,
                )
            found = search.inputs()
    return {name: found[name] for name in bounds()}


def as_yaml(found: Values, shortages: Sequence[float]) -> str:
    levels = ", ".join(f"{shortage:.0%}" for shortage in shortages)
    header = (
        f"# Written by `snakemake fit`: fitted to the paper's bars at {levels}, not observed.\n"
    )
    return header + yaml.safe_dump(found, sort_keys=False)


if __name__ == "__main__":
    write_files(
        {
            DATA / f"{name}.yaml": as_yaml(fit(shortages, int(sys.argv[1])), shortages)
            for name, shortages in FITS.items()
        }
    )
