"""How evenly a run shares DDTS between cirrhosis, HCC and other indications."""

import numpy as np
import pandas as pd

from liverpaper.classes import DIAGNOSES, OUTCOMES
from liverpaper.intervals import Floats, deviation_values, interval, variance_between
from liverpaper.outcomes import SCENARIO, percents

MORE_EVEN = "more even"
TOO_CLOSE = "too close to tell"
LESS_EVEN = "less even"


def crude_rates(counts: pd.DataFrame, by: str, outcome: str = "ddts") -> "pd.Series[float]":
    """The percent of each group with this outcome, over all replications."""
    totals = counts.groupby(by)[[outcome, "listed"]].sum()
    return 100 * totals[outcome] / totals.listed


def spread(rates: Floats) -> float:
    """The standard deviation between groups, once the noise floor is taken off their variance.

    `rates` has a row of pseudo-values for each group.
    """
    variance, _, _, noise_floor = variance_between(rates)
    return max(variance - noise_floor, 0) ** 0.5


def verdict(rates: Floats, reference: Floats) -> str:
    """Whether the 95% interval of the paired difference in standard deviations excludes 0."""
    _, low, high = interval(deviation_values(rates) - deviation_values(reference))
    if high < 0:
        return MORE_EVEN
    return LESS_EVEN if low > 0 else TOO_CLOSE


def measured(counts: pd.DataFrame) -> pd.DataFrame:
    """A row for each scenario of `lq.compare`: its spreads, its verdicts and its crude rates."""
    scenarios = dict(iter(counts.groupby(SCENARIO, sort=False)))
    ddts = {scenario: by_diagnosis(part) for scenario, part in scenarios.items()}
    rows = []
    for (policy, shortage), part in scenarios.items():
        own = ddts[policy, shortage]
        exits = part.assign(listed=part.listed - part.waiting)
        row = {"policy": policy, "shortage": shortage, "spread": spread(own)}
        row["noise_floor"] = variance_between(own)[-1]
        row["spread_of_exits"] = spread(by_diagnosis(exits))
        for reference in "SCORE", "FCFS":
            if reference != policy and (reference, shortage) in ddts:
                row[f"against_{reference}"] = verdict(own, ddts[reference, shortage])
        rows.append(row | _rates_by_group(part))
    return pd.DataFrame(rows)


def by_diagnosis(counts: pd.DataFrame) -> Floats:
    """A row of pseudo-values of DDTS for cirrhosis, for HCC and for other indications."""
    return np.array([percents(counts[counts.indication == name], "ddts") for name in DIAGNOSES])


def _rates_by_group(counts: pd.DataFrame) -> dict[str, float]:
    """Such as `ddts_All`, `waiting_HCC` and `ddts_36-40`."""
    groupings = "All", counts.indication, counts.meld_class
    groups = pd.concat(counts.assign(group=grouping) for grouping in groupings)
    rates: dict[str, float] = {}
    for outcome in OUTCOMES:
        rates |= crude_rates(groups, "group", outcome).add_prefix(f"{outcome}_").to_dict()
    return rates
