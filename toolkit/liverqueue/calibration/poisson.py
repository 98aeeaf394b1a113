"""A rate as a smooth function of indication, MELD, time waited and activity.

It is a Poisson regression with a ridge penalty:

    events ~ Poisson(years * crude rate * exp(design @ coef)),    coef ~ Normal(0, 1)

A term moves from 0 only as far as events pull it. So a thin group stays close to the others, and a
large one follows its own data.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cho_solve, cholesky, solve_triangular

from ..model.tables import Floats

PERIODS = np.array([0, 30, 91, 183, 365, 730, 1461])  # days waited from which a hazard may change
# The curve in MELD is a sum of Gaussian radial basis functions.
BASIS_CENTRES = np.arange(6, 43, 4)
BASIS_WIDTH = 4
TOLERANCE = 1e-8  # on the largest step of a log rate


def meld_terms(meld: Floats) -> tuple[Floats, Floats, Floats]:
    """The intercept, the slope and the basis of a smooth curve, from a column of MELD scores."""
    basis = np.exp(-(((meld - BASIS_CENTRES) / BASIS_WIDTH) ** 2) / 2)
    return np.ones(meld.shape), (meld - 20) / 10, basis


def design_matrix(cells: pd.DataFrame) -> Floats:
    """A row for each cell and a column for each term.

    The cells have an `indication` and a `meld`, and may have a `period` and an `inactive`. The
    number that multiplies a term is its prior standard deviation, on the log scale.
    """
    meld = cells[["meld"]].to_numpy(float)
    intercept, slope, basis = meld_terms(meld)
    single_scores = meld == np.unique(meld)
    shared = [3 * intercept, 2 * slope, 0.4 * basis, 0.08 * single_scores]
    by_indication = [intercept, 0.4 * slope, 0.2 * basis]
    if "period" in cells:
        steps = cells[["period"]].to_numpy() >= np.arange(1, len(PERIODS))
        trend = steps.sum(axis=1, keepdims=True)  # so that it goes on where few wait that long
        shared += [0.15 * steps, 0.15 * trend, 0.05 * slope * steps, 0.05 * slope * trend]
        by_indication += [0.1 * steps, 0.1 * trend]
    if "inactive" in cells:
        inactive = cells[["inactive"]].to_numpy(float)
        shared += [inactive, 0.3 * slope * inactive]
        by_indication += [0.3 * inactive]
    indicators = pd.get_dummies(cells.indication).to_numpy(float).T
    interactions = [indicator[:, None] * np.hstack(by_indication) for indicator in indicators]
    return np.hstack([*shared, *interactions])


class PoissonFit(NamedTuple):
    design: Floats
    crude_rate: float  # on which the priors are centred
    coef: Floats
    precision_root: Floats  # the upper Cholesky factor of the inverse of coef's covariance

    def rates(self) -> Floats:
        """The fitted rate a year in each cell."""
        return self.crude_rate * np.exp(self.design @ self.coef)

    def log_errors(self) -> Floats:
        """The standard error of the log of each rate."""
        whitened = solve_triangular(self.precision_root, self.design.T, trans="T")
        return np.asarray(np.linalg.norm(whitened, axis=0))

    def drawn(self, rng: np.random.Generator) -> "PoissonFit":
        """The fit with coefficients drawn from the normal approximation of their posterior."""
        noise = solve_triangular(self.precision_root, rng.standard_normal(len(self.coef)))
        return self._replace(coef=self.coef + noise)


def fit_poisson(design: Floats, events: Floats, years: Floats) -> PoissonFit:
    """The posterior's mode, by Newton-Raphson. No step changes a rate more than e-fold."""
    crude_rate = max(events.sum(), 0.5) / years.sum() if years.any() else 0.0
    at_risk = years > 0
    rows = design[at_risk]
    observed = events[at_risk]
    offset = crude_rate * years[at_risk]
    coef = np.zeros(design.shape[1])
    while True:
        expected = offset * np.exp(rows @ coef)
        gradient = rows.T @ (observed - expected) - coef
        root = cholesky(rows.T @ (rows * expected[:, None]) + np.eye(len(coef)))
        step = cho_solve((root, False), gradient)
        largest_change = np.abs(design @ step).max()
        if largest_change < TOLERANCE:
            return PoissonFit(design, crude_rate, coef, root)
        coef = coef + step / max(1, largest_change)
