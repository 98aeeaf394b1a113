"""Fit the unknown inputs to the paper's Figure 3: `snakemake fit`.

The inputs that we ship are fitted to all 64 bars. As a control, the same search is run from the
same start on the 32 bars at 0% and 50% shortage, and so holds out those at 15% and 30%.

Each trial goes from assumptions to tables to a calibration to simulations. It calibrates on the
tables' life table, which is faster. Both fits are judged in notebooks/audit/evidence.ipynb, on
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
from studies import paper
from studies.common import Values

from .assumptions import DATA, bounds, perturbed_scores, untuned
from .synthetic import calibrated

# Each fit's file in data/, and the shortages whose bars it reads.
FITS = {"fitted": paper.SHORTAGES, "hold_out": (0.0, 0.5)}
SEED = 900  # of the fit's simulations; nothing else uses it
FREE_SHIFT = 4.0  # points that a bar may shift, at no cost, when cirrhosis points move by ± 1%
SHIFT_WEIGHT = 10.0  # points of error that each point of shift beyond that counts for
VARIANCE_WEIGHT = 0.25  # points of error that one squared point of variance counts for
RIDGE_WEIGHT = 0.5  # points of error for moving an input across its whole range; it settles ties
DIFFERENCE_STEP = 0.05  # of the finite differences, as a share of an input's range
# The loss has several local minima, so the start matters. Its hazards are rounded from trial fits
# to all 64 bars, in which we also chose the inputs to fit. Its score is a round guess.
START_OF_HAZARDS = {
    "meld_ratio": 1.14,
    "cirrh_factor": 1.5,
    "other_factor": 1.3,
    "mxp_factor": 6,
    "late_factor": 0.1,
    "exception_rate": 0.2,
    "mxp_transplant_rate": 1,
}
START_OF_SCORE = {
    "class_years": 0.3,
    "sharpness": 2,
    "ceiling": 900,
    "hcc_years": 0.8,
    "other_years": 5,
    "mxp_ceiling": 1000,
}


class Stage(NamedTuple):
    """One stage of the fit: the inputs that move, and the simulations that evaluate them."""

    names: Sequence[str]
    policies: Sequence[str]
    replications: int
    radii: Sequence[float]  # for each step, the share of an input's range that it may cross


# The score starts furthest from its fit, so it comes first. The later stages have less noise.
STAGES = [
    Stage(list(START_OF_SCORE), ["SCORE"], 8, [0.2, 0.2, 0.15, 0.1]),
    Stage([*START_OF_HAZARDS, *START_OF_SCORE], paper.POLICIES, 18, [0.16, 0.12, 0.08]),
    Stage(list(START_OF_HAZARDS), paper.POLICIES, 30, [0.08]),
    Stage([*START_OF_HAZARDS, *START_OF_SCORE], paper.POLICIES, 30, [0.1, 0.06]),
]


def residuals(
    inputs: Values, shortages: Sequence[float], policies: Sequence[str], replications: int
) -> Floats:
    """Our bars less the paper's, at these shortages.

    Then come the errors in SCORE's variance of Figure 4, and a penalty wherever a bar is too
    sensitive to the points of cirrhosis. `policies` must hold SCORE.
    """
    model = calibrated(inputs, inputs["seed"], life_table=True)
    counts = lq.compare(model, policies, shortages, replications=replications, seed=SEED)
    simulated = paper.bars(counts)
    published = paper.figure_3(shortages)
    errors = (simulated - published).dropna().to_numpy()
    simulated_variance = paper.ddts_under_score(simulated).var(axis=1)
    published_variance = paper.ddts_under_score(published).var(axis=1)
    variance_errors = simulated_variance - published_variance
    shifts = largest_shifts(model, replications=max(1, replications // 3), seed=SEED)
    excess = (shifts - FREE_SHIFT).clip(lower=0)
    return np.concatenate([errors, VARIANCE_WEIGHT * variance_errors, SHIFT_WEIGHT * excess])


def largest_shifts(model: lq.Model, **options: Any) -> "pd.Series[float]":
    """By shortage, the most that a rate moves when cirrhosis points go from 1% down to 1% up."""
    moved = paper.bars(lq.compare(model, perturbed_scores(model.score), **options))
    return (moved["lower"] - moved["higher"]).abs().groupby("shortage").max()


class Search:
    """Bounded Gauss-Newton with a trust region, and a ridge penalty towards the untuned inputs.

    A position holds each input on a log scale, from 0 at its lower bound to 1 at its upper one.
    `trial` gives the residuals of a set of inputs, and `map_trials` may run several in parallel.
    """

    def __init__(
        self,
        start: Values,
        names: Sequence[str],
        trial: Callable[[Values], Floats],
        map_trials: Any = map,
    ) -> None:
        self.start = start
        self.names = names
        self.trial = trial
        self.map_trials = map_trials
        self.log_low, self.log_high = np.log([bounds()[name] for name in names]).T
        self.untuned_position = self._position_of(untuned())
        self.position = self._position_of(start).clip(0, 1)
        (self.residuals,) = self._residuals_at([self.position])

    @property
    def loss(self) -> float:
        return float(self.residuals @ self.residuals)

    def inputs(self, position: Floats | None = None) -> Values:
        """The inputs at a position, by default the current one, to four significant digits."""
        if position is None:
            position = self.position
        exact = np.exp(self.log_low + position * (self.log_high - self.log_low))
        rounded = [float(f"{value:.4g}") for value in exact]
        return self.start | dict(zip(self.names, rounded, strict=True))

    def jacobian(self) -> Floats:
        """Central differences, over wide steps and on common random numbers to limit the noise."""
        steps = DIFFERENCE_STEP * np.eye(len(self.position))
        above = (self.position + steps).clip(0, 1)
        below = (self.position - steps).clip(0, 1)
        changes = self._residuals_at(above) - self._residuals_at(below)
        return changes.T / (above - below).diagonal()

    def step(self, jacobian: Floats, radii: Iterable[float]) -> None:
        """Try a step within each radius, and take the best, unless none lowers the loss."""
        candidates = []
        for radius in radii:
            lowest = np.maximum(-radius, -self.position)
            highest = np.minimum(radius, 1 - self.position)
            move = lsq_linear(jacobian, -self.residuals, (lowest, highest)).x
            candidates.append(self.position + move)
        for position, tried in zip(candidates, self._residuals_at(candidates), strict=True):
            if tried @ tried < self.loss:
                self.position = position
                self.residuals = tried

    def _position_of(self, inputs: Values) -> Floats:
        logs = np.log([inputs[name] for name in self.names])
        return (logs - self.log_low) / (self.log_high - self.log_low)

    def _residuals_at(self, positions: Any) -> Floats:
        """A row for each position: the trial's residuals, and then the ridge penalty's."""
        trials = list(self.map_trials(self.trial, [self.inputs(each) for each in positions]))
        penalties = RIDGE_WEIGHT * (np.array(positions) - self.untuned_position)
        return np.hstack([trials, penalties])


def fit(shortages: Sequence[float], jobs: int) -> Values:
    """The fitted inputs, after every stage of the search on the bars at these shortages."""
    inputs = untuned() | START_OF_HAZARDS | START_OF_SCORE
    with ProcessPoolExecutor(jobs) as pool:
        for stage in STAGES:
            trial = partial(
                residuals,
                shortages=shortages,
                policies=stage.policies,
                replications=stage.replications,
            )
            search = Search(inputs, stage.names, trial, pool.map)
            for radius in stage.radii:
                search.step(search.jacobian(), [radius, radius / 2, radius / 4, radius / 8])
                print(f"{'+'.join(stage.policies)}: loss {search.loss:.0f}", file=sys.stderr)
            inputs = search.inputs()
    return {name: inputs[name] for name in bounds()}


def as_yaml(fitted: Values, shortages: Sequence[float]) -> str:
    levels = ", ".join(f"{shortage:.0%}" for shortage in shortages)
    header = f"# Written by `snakemake fit`: fitted to the paper's bars at {levels}, not observed."
    return header + "\n" + yaml.safe_dump(fitted, sort_keys=False)


if __name__ == "__main__":
    texts = {}
    for name, shortages in FITS.items():
        texts[DATA / f"{name}.yaml"] = as_yaml(fit(shortages, jobs=int(sys.argv[1])), shortages)
    write_files(texts)
