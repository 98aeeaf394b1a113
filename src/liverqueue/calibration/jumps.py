"""MELD changes by the point: a smooth rate for each kind of jump, shared out among the scores."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import MELD_POINTS
from ..model.moves import COLUMNS
from ..model.tables import Floats
from .smooth import Smooth, fit_smooth, terms

SCORES = np.array(MELD_POINTS, int)
SIZES = [-6, -3, -1, 1, 2, 4, 8]  # a kind of jump starts at each of these, and ends before the next
KINDS = np.searchsorted(SIZES, SCORES - SCORES[:, None], side="right")  # by old and new score
NEIGHBOURS = 3  # MELD points over which the sizes of jumps are alike
BORROWED = 10  # jumps that each score borrows from its neighbours, for each kind


class Jumps(NamedTuple):
    indications: list[str]
    kinds: list[Smooth]  # the rate of each kind, by indication and old score
    weights: Floats  # by old and new score: how a kind's rate is shared out

    def table(self, rng: np.random.Generator | None = None) -> pd.DataFrame:
        weights = self.weights if rng is None else rng.gamma(self.weights)
        rates = np.zeros((len(self.indications), *KINDS.shape))
        for kind, smooth in enumerate(self.kinds):
            rates += smooth.rates(rng).reshape(-1, len(SCORES), 1) * _shares(weights, kind)
        keys = pd.MultiIndex.from_product([self.indications, MELD_POINTS, MELD_POINTS])
        table = pd.Series(rates.ravel(), keys).reset_index().set_axis(COLUMNS, axis=1)
        return table[table.per_year > 1e-6].reset_index(drop=True)


def fit_jumps(rows: pd.DataFrame, indications: list[str], years: Floats) -> Jumps:
    """`years` is the time spent in each indication at each score, and `rows` is the history."""
    moved = rows[rows.meld != rows.next_meld]
    counts = np.zeros((len(indications), *KINDS.shape))
    groups = pd.Index(indications).get_indexer(pd.Index(moved.indication))
    np.add.at(counts, (groups, moved.meld - SCORES[0], moved.next_meld - SCORES[0]), moved.patients)
    grid = pd.MultiIndex.from_product([indications, SCORES], names=["indication", "meld"])
    design, pooled, kinds = terms(grid.to_frame()), counts.sum(axis=0), []
    weights, nearby = pooled.copy(), _nearby(pooled)
    for kind in range(len(SIZES) + 1):
        shares = _shares(nearby, kind)
        weights += BORROWED * shares
        events = (counts * (kind == KINDS)).sum(axis=2)
        kinds.append(fit_smooth(design, events.ravel(), (years * shares.any(axis=1)).ravel()))
    return Jumps(indications, kinds, weights)


def _nearby(counts: Floats) -> Floats:
    """Each score's jumps, were they of the sizes seen around it. They stop at 6 and at 40."""
    nearby, (old, new) = np.zeros_like(counts), counts.nonzero()
    for place in range(len(SCORES)):
        closeness = np.exp(-np.abs(old - place) / NEIGHBOURS)
        ends = (place + new - old).clip(0, len(SCORES) - 1)
        nearby[place] = np.bincount(ends, closeness * counts[old, new], len(SCORES))
    np.fill_diagonal(nearby, 0)
    return nearby


def _shares(weights: Floats, kind: int) -> Floats:
    """Where a jump of this kind lands, from each score. A row is 0 if none can start there."""
    own = weights * (kind == KINDS)
    return own / own.sum(axis=1, keepdims=True).clip(1e-300)
