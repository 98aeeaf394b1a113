"""A rate as a smooth function of indication, MELD, time waited and activity.

It is a Poisson regression whose terms are held near 0 by normal priors. A term moves only as far
as events pull it, so a thin group stays close to the others, and a large one follows its own data.
The priors' standard deviations, on the log scale, are the numbers in `terms`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import cho_solve, cholesky, solve_triangular

from ..model.tables import Floats

PERIODS = np.array([0, 30, 91, 183, 365, 730, 1461])  # days waited from which a hazard may change
BUMPS, WIDTH = np.arange(6, 43, 4), 4  # in MELD points


def terms(cells: pd.DataFrame) -> Floats:
    """A row for each cell and a column for each term, scaled so that its prior is a standard one.

    The cells have an `indication` and a `meld`, and may have a `period` and an `inactive`.
    """
    meld, one = cells[["meld"]].to_numpy(float), np.ones((len(cells), 1))
    slope, bumps = (meld - 20) / 10, np.exp(-(((meld - BUMPS) / WIDTH) ** 2) / 2)
    shared = [3 * one, 2 * slope, 0.4 * bumps, 0.08 * (meld == np.unique(meld))]
    own = [one, 0.4 * slope, 0.2 * bumps]
    if "period" in cells:
        steps = cells[["period"]].to_numpy() >= np.arange(1, len(PERIODS))
        trend = steps.sum(axis=1, keepdims=True)  # so that it goes on where few wait that long
        shared += [0.15 * steps, 0.15 * trend, 0.05 * slope * steps, 0.05 * slope * trend]
        own += [0.1 * steps, 0.1 * trend]
    if "inactive" in cells:
        inactive = cells[["inactive"]].to_numpy(float)
        shared += [inactive, 0.3 * slope * inactive]
        own += [0.3 * inactive]
    groups = pd.get_dummies(cells.indication).to_numpy(float).T
    return np.hstack([*shared, *(group[:, None] * np.hstack(own) for group in groups)])


class Smooth(NamedTuple):
    terms: Floats
    overall: float  # the crude rate, on which the priors are centred
    coef: Floats
    root: Floats  # the upper Cholesky factor of the coefficients' precision

    def rates(self, rng: np.random.Generator | None = None) -> Floats:
        """A year, in each cell: the fit or, with `rng`, a draw from its uncertainty."""
        coef = self.coef
        if rng is not None:
            coef = coef + solve_triangular(self.root, rng.standard_normal(len(coef)))
        return self.overall * np.exp(self.terms @ coef)


def fit_smooth(terms: Floats, events: Floats, years: Floats) -> Smooth:
    """The posterior's mode, by Newton's method. No step changes a rate more than e-fold."""
    overall = max(events.sum(), 0.5) / years.sum() if years.any() else 0.0
    seen, coef = years > 0, np.zeros(terms.shape[1])
    rows, events, expected = terms[seen], events[seen], overall * years[seen]
    while True:
        means = expected * np.exp(rows @ coef)
        root = cholesky(rows.T @ (rows * means[:, None]) + np.eye(len(coef)))
        step = cho_solve((root, False), rows.T @ (events - means) - coef)
        if (change := np.abs(terms @ step).max()) < 1e-8:
            return Smooth(terms, overall, coef, root)
        coef = coef + step / max(1, change)
