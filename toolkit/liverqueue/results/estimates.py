"""Means and paired differences, with intervals that cover the simulation and the calibration."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from liverpaper.intervals import Interval, interval

from ..model.tables import Floats

DRAW_REPLICATIONS = 2  # of each model that is drawn from the calibration's uncertainty
Scenario = tuple[str, float | str]  # a policy's name and a shortage


class Key(NamedTuple):
    """One measure of one scenario."""

    policy: str
    shortage: float | str
    measure: Any


Values = Mapping[Key, Floats]  # one pseudo-value for each replication (see intervals.py)


def stacked(
    scenarios: Sequence[Scenario], by_replication: Sequence[Sequence[Mapping[Any, float]]]
) -> Values:
    """Gather each measure over the replications, each of which has every scenario's in order."""
    values = defaultdict(list)
    for replication in by_replication:
        for scenario, measures in zip(scenarios, replication, strict=True):
            for measure, value in measures.items():
                values[Key(*scenario, measure)].append(value)
    return {key: np.array(replications, float) for key, replications in values.items()}


class Estimates(NamedTuple):
    """The values on the `fitted` model, and on the `drawn` ones, which only widen the intervals."""

    fitted: Values
    drawn: Sequence[Values]

    def value(self, key: Key) -> Interval:
        in_draws = [values[key].mean() for values in self.drawn if key in values]
        return _widened(self.fitted[key], in_draws)

    def difference(self, key: Key, **scenario: Any) -> Interval:
        """The paired difference from the same measure under another `policy` or `shortage`."""
        base = key._replace(**scenario)
        if base not in self.fitted:
            return Interval(np.nan, np.nan, np.nan)
        in_draws = [
            (values[key] - values[base]).mean()
            for values in self.drawn
            if key in values and base in values
        ]
        return _widened(self.fitted[key] - self.fitted[base], in_draws)


def _widened(values: Floats, in_draws: list[float]) -> Interval:
    """Student's interval over replications, with the calibration's error added in quadrature.

    The draws vary by the calibration's error and by that of their own replications, so

        calibration's variance = variance between draws - variance of a replication / their number

    That is never put below its own standard error, or chance could make it vanish.
    """
    mean, _, high = interval(values)
    half_width = high - mean
    if len(in_draws) > 1 and len(values) > 1:
        degrees_of_freedom = len(in_draws) - 1
        between_draws = np.var(in_draws, ddof=1)
        standard_error = between_draws * min(1, np.sqrt(2 / degrees_of_freedom))
        variance = max(standard_error, between_draws - values.var(ddof=1) / DRAW_REPLICATIONS)
        half_width = np.hypot(half_width, stdtrit(degrees_of_freedom, 0.975) * np.sqrt(variance))
    return Interval(mean, mean - half_width, mean + half_width)
