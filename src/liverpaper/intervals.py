"""Confidence intervals over replications.

Replications are independent, while the patients of one compete for its organs. So every error
comes from the spread between replications. An estimate that is not a plain mean is first turned
into one *pseudo-value* for each replication, by the delta method. The mean of the pseudo-values is
the estimate, their spread gives its error, and their differences give a paired comparison.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float


def interval(values: Floats) -> Interval:
    """The mean of one value a replication, and its 95% Student interval (NaN for a single one)."""
    mean = float(values.mean())
    n = len(values)
    half_width = stdtrit(n - 1, 0.975) * values.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan
    return Interval(mean, mean - half_width, mean + half_width)


def ratio_values(totals: Floats, sizes: Floats) -> Floats:
    """The pseudo-values of the pooled ratio R = sum of totals / sum of sizes.

    That of a replication is R + (its total - R * its size) / the mean size.
    """
    ratio = totals.sum() / sizes.sum()
    return ratio + (totals - ratio * sizes) / sizes.mean()


def deviation_values(rates: Floats) -> Floats:
    """The pseudo-values of the standard deviation between groups' rates.

    `rates` has a row of pseudo-values for each group.
    """
    means = rates.mean(axis=1)
    deviation = means.std(ddof=1) or np.inf  # equal rates give pseudo-values of 0
    return (means - means.mean()) @ rates / (len(means) - 1) / deviation


def any_differ(rates: Floats) -> bool:
    """Whether any two groups' rates differ, by paired t tests at 5% with Bonferroni's correction.

    The delta method fails for a deviation near 0, so this decides whether its interval reaches 0.
    """
    n = rates.shape[1]
    if n < 2:
        return False
    gaps = np.array([first - second for first, second in itertools.combinations(rates, 2)])
    limits = stdtrit(n - 1, 1 - 0.025 / len(gaps)) * gaps.std(axis=1, ddof=1) / np.sqrt(n)
    return bool((np.abs(gaps.mean(axis=1)) > limits).any())


def variance_between(rates: Floats) -> tuple[float, float, float, float]:
    """The variance between groups' rates, the two ends of its interval, and its noise floor.

    The interval is built on the square root, and reaches 0 unless two rates differ significantly.
    The floor is the variance that the chance of the simulation alone gives, on average.
    """
    groups, n = rates.shape
    deviation, low, high = interval(deviation_values(rates))
    if n < 2:
        return deviation**2, np.nan, np.nan, np.nan
    low = max(low, 0.0) if any_differ(rates) else 0.0
    noise_floor = (rates - rates.mean(axis=0)).var(axis=1, ddof=1).sum() / n / (groups - 1)
    return deviation**2, low**2, high**2, noise_floor
