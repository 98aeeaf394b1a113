"""The ratios by which the last change of MELD multiplies the rates of DDTS and of MELD changes.

Each is a standardised ratio: the events observed in a class and a state, over those expected there
at the class's marginal rate. A Poisson regression with a ridge penalty smooths it (poisson.py):

    events ~ Poisson(expected * exp(design @ coef)),    coef ~ Normal(0, 1)

So a thin history gives ratios near 1. The ratios of a class are then divided by their mean over its
observed person-time, which leaves the marginal rate, and its uncertainty, to the model's own table.

The person-time whose state is UNKNOWN is part of that marginal rate. It has a ratio of its own,
which counts in the mean and is then left out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import MELD_POINTS
from ..model.last_change import HIGHEST_RATIO, KEYS, RATIOS, STATES, UNKNOWN
from ..model.tables import Floats
from .poisson import PoissonFit, fit_poisson, meld_terms
from .score_changes import SCORES, ScoreChanges, by_size, count_changes

OBSERVED_STATES = range(UNKNOWN + 1)
PRIOR_YEARS = 0.5  # that a class borrows from all the indications at its score
LEAST_YEARS = 1e-6  # in each state, so that a score that no one had has a mean too


class LastChangeFits(NamedTuple):
    indications: list[str]
    shares: Floats  # of each class's person-time, by state, indication and score
    fits: list[PoissonFit]  # one for each of the RATIOS, on the cells of `shares`

    def table(self) -> pd.DataFrame:
        """The model's table, with a row for each indication, score and state."""
        rows = pd.MultiIndex.from_product([self.indications, MELD_POINTS, STATES], names=KEYS)
        table = rows.to_frame(index=False)
        for column, fit in zip(RATIOS, self.fits, strict=True):
            relative_rates = np.exp(fit.design @ fit.coef).reshape(self.shares.shape)
            ratios = relative_rates / (self.shares * relative_rates).sum(axis=0)
            by_row = np.moveaxis(ratios[:UNKNOWN], 0, -1).ravel()
            table[column] = by_row.clip(max=HIGHEST_RATIO)
        return table

    def drawn(self, rng: np.random.Generator) -> "LastChangeFits":
        return self._replace(fits=[fit.drawn(rng) for fit in self.fits])


def fit_last_change(
    history: pd.DataFrame,
    cells_by_state: Sequence[pd.DataFrame],
    ddts: PoissonFit,
    changes: ScoreChanges,
) -> LastChangeFits:
    """`cells_by_state` holds the cells of `ddts`, summed over each of the OBSERVED_STATES alone."""
    indications = changes.indications
    shape = (len(OBSERVED_STATES), len(indications), len(SCORES))

    def total(values: Floats) -> Floats:
        """Sum values by state and cell over activity and the periods of waiting."""
        return values.reshape(*shape, -1).sum(axis=-1)

    years_by_cell = np.array([cells.years for cells in cells_by_state])
    years = total(years_by_cell)
    observed_ddts = total(np.array([cells.ddts for cells in cells_by_state]))
    expected_ddts = total(years_by_cell * ddts.rates())
    design = _design_matrix(*shape[:2])
    fits = [fit_poisson(design, observed_ddts.ravel(), expected_ddts.ravel())]

    in_states = [history[history.last_change == state] for state in OBSERVED_STATES]
    counts = np.array([by_size(count_changes(rows, indications)) for rows in in_states])
    for size, rates in enumerate(changes.rates_by_size()):
        expected = years * rates.sum(axis=-1)
        fits.append(fit_poisson(design, counts[:, size].ravel(), expected.ravel()))
    return LastChangeFits(indications, _shares_of_time(years), fits)


def _design_matrix(states: int, indications: int) -> Floats:
    """A row for each state, indication and score, in that order.

    Each state has a smooth curve of MELD, from which each indication departs by a line. The number
    that multiplies a term is its prior standard deviation, on the log scale.
    """
    intercept, slope, basis = meld_terms(SCORES[:, None].astype(float))
    curve = np.hstack([0.5 * intercept, 0.3 * slope, 0.2 * basis])
    departure = np.hstack([0.2 * intercept, 0.1 * slope])
    shared = np.tile(curve, (indications, 1))
    by_indication = np.kron(np.eye(indications), departure)
    return np.asarray(np.kron(np.eye(states), np.hstack([shared, by_indication])))


def _shares_of_time(years: Floats) -> Floats:
    """Each state's share of a class's years, shrunk towards its share at that score overall."""
    pooled = years.sum(axis=1, keepdims=True) + LEAST_YEARS
    shrunk = years + PRIOR_YEARS * pooled / pooled.sum(axis=0)
    return shrunk / shrunk.sum(axis=0)
