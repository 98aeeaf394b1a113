"""Poisson arrivals, and draws of a category."""

import numpy as np

from ..model.model import Flow
from ..model.tables import Floats
from .jit import routine


def poisson_times(rate: float, horizon: float, rng: np.random.Generator) -> Floats:
    """The dates of a Poisson process, in order.

    Given their number they are sorted uniforms, which are normalised sums of exponentials.
    """
    arrivals = rng.poisson(rate * horizon)
    sums = rng.standard_exponential(arrivals + 1).cumsum()
    return sums[:-1] * (horizon / sums[-1])


def arrival_times(flow: Flow, horizon: float, rng: np.random.Generator) -> Floats:
    """The dates of a Poisson process whose rate may change from period to period.

    A process of rate 1 is mapped through the inverse of the cumulative rate.
    """
    rates = flow.rates.sum(axis=1)
    if len(rates) == 1:
        return poisson_times(rates[0], horizon, rng)
    edges = np.append(flow.starts, horizon)
    cumulative = np.append(0, np.cumsum(rates * np.diff(edges)))
    return np.interp(poisson_times(1, cumulative[-1], rng), cumulative, edges)


@routine
def draw_column(cumulative: Floats, row: int, rng: np.random.Generator) -> int:
    """Draw a column in proportion to a row's rates, given their cumulative sums."""
    target = rng.random() * cumulative[row, -1]
    column = 0
    span = cumulative.shape[1]
    while span > 1:  # a bisection without a branch
        half = span >> 1
        column += half * (cumulative[row, column + half - 1] <= target)
        span -= half
    return column
