"""The rates of change between single MELD scores.

There are too many pairs of scores to count each alone. So the changes are put in a few bins by
their size, such as a rise of 4 to 7 points, and

    rate(old to new) = rate(that bin, from the old score) * share of that bin's changes to new

The first factor is a Poisson regression on indication and MELD. The second is the observed share,
shrunk towards that of the neighbouring scores.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import MELD_POINTS
from ..model.moves import COLUMNS, SIZES, size_of
from ..model.tables import Floats
from .poisson import PoissonFit, design_matrix, fit_poisson

SCORES = np.array(MELD_POINTS, int)
BIN_OF = size_of(SCORES - SCORES[:, None])  # by old and new score
BANDWIDTH = 3  # MELD points over which the sizes of changes are alike
PRIOR_CHANGES = 10  # that each score borrows from its neighbours, in each bin
LEAST_RATE = 1e-6  # a year; a rarer change is left out of the table


class ScoreChanges(NamedTuple):
    indications: list[str]
    bins: list[PoissonFit]  # the rate of each bin, by indication and old score
    weights: Floats  # by old and new score: a bin's rate is shared out in proportion to these

    def rates_by_size(self) -> Floats:
        """The changes a year, by bin, indication, old score and new score."""
        rates = [
            fit.rates().reshape(-1, len(SCORES), 1) * _shares_within(number, self.weights)
            for number, fit in enumerate(self.bins)
        ]
        return np.array(rates)

    def table(self) -> pd.DataFrame:
        """The changes a year, by indication, old score and new score."""
        rates = self.rates_by_size().sum(axis=0)
        keys = pd.MultiIndex.from_product([self.indications, MELD_POINTS, MELD_POINTS])
        table = pd.Series(rates.ravel(), keys).reset_index().set_axis(COLUMNS, axis=1)
        return table[table.per_year > LEAST_RATE].reset_index(drop=True)

    def drawn(self, rng: np.random.Generator) -> "ScoreChanges":
        """A draw from the uncertainty: Dirichlet for the shares, and normal for the regressions."""
        weights = rng.gamma(self.weights)
        return ScoreChanges(self.indications, [fit.drawn(rng) for fit in self.bins], weights)


def fit_score_changes(history: pd.DataFrame, indications: list[str], years: Floats) -> ScoreChanges:
    """`years` is the time spent in each indication at each score."""
    grid = pd.MultiIndex.from_product([indications, SCORES], names=["indication", "meld"])
    design = design_matrix(grid.to_frame())
    counts = count_changes(history, indications)
    weights = counts.sum(axis=0)
    neighbours = _as_at_neighbours(weights)
    bins = []
    for number, events in enumerate(by_size(counts)):
        prior_shares = _shares_within(number, neighbours)
        weights += PRIOR_CHANGES * prior_shares
        is_possible = prior_shares.any(axis=1)  # a large rise cannot start from 40, for example
        years_at_risk = np.where(is_possible, years, 0.0)
        bins.append(fit_poisson(design, events.ravel(), years_at_risk.ravel()))
    return ScoreChanges(indications, bins, weights)


def by_size(counts: Floats) -> Floats:
    """The counts of `count_changes`, by bin, indication and old score."""
    return np.array([(counts * (number == BIN_OF)).sum(axis=2) for number in range(len(SIZES))])


def count_changes(history: pd.DataFrame, indications: list[str]) -> Floats:
    """The changes observed, by indication, old score and new score."""
    changes = history[history.meld != history.next_meld]
    indication = pd.Index(indications).get_indexer(pd.Index(changes.indication))
    old = changes.meld - SCORES[0]
    new = changes.next_meld - SCORES[0]
    counts = np.zeros((len(indications), *BIN_OF.shape))
    np.add.at(counts, (indication, old, new), changes.patients)
    return counts


def _as_at_neighbours(counts: Floats) -> Floats:
    """Each score's changes, were they of the sizes seen around it. They stop at 6 and at 40.

    This is a kernel smoother over the old score, with the weight exp(-distance / BANDWIDTH).
    """
    smoothed = np.zeros_like(counts)
    old, new = counts.nonzero()
    for start in range(len(SCORES)):
        kernel = np.exp(-np.abs(old - start) / BANDWIDTH)
        ends = (start + new - old).clip(0, len(SCORES) - 1)
        smoothed[start] = np.bincount(ends, kernel * counts[old, new], len(SCORES))
    np.fill_diagonal(smoothed, 0)
    return smoothed


def _shares_within(number: int, weights: Floats) -> Floats:
    """Where a change of this bin ends, from each score. A row is 0 if none can start there."""
    in_bin = np.where(number == BIN_OF, weights, 0.0)
    return in_bin / in_bin.sum(axis=1, keepdims=True).clip(1e-300)
