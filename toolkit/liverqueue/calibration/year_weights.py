"""How much each past year counts in the latest level of a yearly series.

One year's counts put the ratio of organs to listings out by several percent, even in a nation, so
earlier years should count for as long as the level has not changed. The estimate is a Bayesian
average over hypotheses about that change, and so is a smooth function of the counts.

Number the years i = 0, 1, ... from the last one back. Counts with mean m are put on the scale
y = 2 * sqrt(count / m), on which a difference is a relative change and the Poisson variance v is
1 / m. For a ratio, y is the difference of two such series, and v is the sum. Under hypothesis h,

    y ~ Normal(latest level, C_h),    C_h = (v + overdispersion**2) * I + size**2 * K

where K[i, j] is the covariance of the departures of years i and j from the latest level: none, a
step, a trend or a drift. That likelihood gives the posterior P(h). The weights w_h are those of
generalised least squares, which minimise w_h @ C_h @ w_h, with none below 0. Then

    weights  w = sum of P(h) * w_h
    variance   = sum of P(h) * (w_h @ C_h @ w_h + (w_h @ y - w @ y)**2)
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import softmax

from ..model.tables import Floats

# The prior. The values in each tuple are equally likely, and are relative standard deviations.
PRIOR_OF_NO_CHANGE = 0.5  # steps, trends and drifts share the rest equally
STEP_SIZES = (0.1, 0.2, 0.4, 0.8)
YEARLY_CHANGES = (0.025, 0.05, 0.1, 0.2)  # of a trend or a drift
OVERDISPERSIONS = (0.0, 0.01, 0.025, 0.05)  # of a year's rate around its level
ANSCOMBE = 3 / 8  # added to a Poisson count, it steadies the variance of the square root


class YearWeights(NamedTuple):
    weights: Floats  # from the last year back. They add up to 1
    effective_years: float  # of Poisson counts, that would give an estimate of the same variance


def weights_of_counts(counts: Floats) -> YearWeights:
    """The counts are those of two or more years, from the last one back."""
    return _year_weights(*_relative(counts))


def weights_of_ratio(numerators: Floats, denominators: Floats) -> YearWeights:
    """The same for the ratio of two series. A change that they have in common leaves it level."""
    above, variance_above = _relative(numerators)
    below, variance_below = _relative(denominators)
    return _year_weights(above - below, variance_above + variance_below)


def _relative(counts: Floats) -> tuple[Floats, float]:
    """The counts on the scale y, and their Poisson variance on it."""
    mean = counts.mean() + ANSCOMBE
    return 2 * np.sqrt((counts + ANSCOMBE) / mean), 1 / mean


def _year_weights(values: Floats, poisson_variance: float) -> YearWeights:
    priors, covariances = _hypotheses(len(values), poisson_variance)
    posterior = softmax(np.log(priors) + _log_likelihoods(values, covariances))
    by_hypothesis = np.array([_least_squares_weights(each) for each in covariances])
    weights = posterior @ by_hypothesis
    within = np.einsum("hi,hij,hj->h", by_hypothesis, covariances, by_hypothesis)
    between = ((by_hypothesis - weights) @ values) ** 2
    variance = posterior @ (within + between)
    return YearWeights(weights, float(poisson_variance / variance))


def _hypotheses(years: int, poisson_variance: float) -> tuple[Floats, Floats]:
    """The prior probability and the covariance C_h of each hypothesis.

    A step, or the end of a drift at random, is followed by any number of level years. A trend is
    linear, and lasts throughout.
    """
    years_back = np.arange(years, dtype=float)
    steps: list[Floats] = []
    drifts: list[Floats] = []
    for level_years in range(1, years):
        changes_since = (years_back + 1 - level_years).clip(min=0)
        before_step = np.sign(changes_since)
        steps.append(np.outer(before_step, before_step))
        drifts.append(np.minimum.outer(changes_since, changes_since))
    trend: Floats = np.outer(years_back, years_back)
    kinds = [(steps, STEP_SIZES), ([trend], YEARLY_CHANGES), (drifts, YEARLY_CHANGES)]

    changes = [(PRIOR_OF_NO_CHANGE, np.zeros((years, years)))]
    for shapes, sizes in kinds:
        prior = (1 - PRIOR_OF_NO_CHANGE) / (len(kinds) * len(shapes) * len(sizes))
        changes += [(prior, size**2 * shape) for shape in shapes for size in sizes]

    priors = []
    covariances = []
    for (prior, change), overdispersion in itertools.product(changes, OVERDISPERSIONS):
        priors.append(prior / len(OVERDISPERSIONS))
        covariances.append((poisson_variance + overdispersion**2) * np.eye(years) + change)
    return np.array(priors), np.array(covariances)


def _log_likelihoods(values: Floats, covariances: Floats) -> Floats:
    """Under each covariance, that of the differences from the last year, which no level affects."""
    identity = np.eye(len(values))
    contrasts = identity[1:] - identity[0]
    differences = contrasts @ values
    of_differences = contrasts @ covariances @ contrasts.T
    distances = np.linalg.inv(of_differences) @ differences @ differences
    return -(distances + np.linalg.slogdet(of_differences).logabsdet) / 2


def _least_squares_weights(covariance: Floats) -> Floats:
    """With C = L @ L.T, they are proportional to the w >= 0 that minimises |L.T @ w - L**-1 @ 1|.

    A trend would otherwise give the first years negative weights, and a rare class a negative rate.
    """
    root = np.linalg.cholesky(covariance)
    weights, _ = nnls(root.T, np.linalg.solve(root, np.ones(len(root))))
    return weights / weights.sum()
