"""Each measure with its interval, and its paired difference from the status quo."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from liverpaper.intervals import Interval, any_differ, deviation_values, interval, ratio_values

from ..files.errors import InputError
from ..model.tables import Floats
from ..simulation.replicate import Run
from .measures import EQUITY_YEARS, Measured, Total, measure, patients_of
from .names import BY_MELD, EVERYONE
from .prognosis import Prognosis

DRAW_REPLICATIONS = 2  # of each model that is drawn from the calibration's uncertainty
COLUMNS = ["policy", "shortage", "measure", "value", "low", "high"]
COLUMNS += ["reference", "difference", "difference_low", "difference_high"]
CHANGE = ["change", "change_low", "change_high"]


class Key(NamedTuple):
    """A row of the summary."""

    policy: str
    shortage: float | str
    measure: str


class Replicated(NamedTuple):
    """The measures of every scenario, on one model."""

    values: dict[Key, Floats]  # one pseudo-value for each replication (see intervals.py)
    may_be_zero: set[Key]  # the inequities in which no two indications differ significantly


def reference_among(policies: Sequence[str], reference: str | None, warmup: str | None) -> str:
    """The one asked for, or else the warm-up's policy, PRACTICE, SCORE or the first."""
    names = list(dict.fromkeys(policies))
    if not reference:
        return next(name for name in (warmup, "PRACTICE", "SCORE", *names) if name in names)
    if reference not in names:
        raise InputError(
            f"the reference {reference!r} is not among the policies. Use one of {names}"
        )
    return reference


def measure_run(
    scenarios: Sequence[tuple[str, float | str]],
    run: Run,
    prognosis: Prognosis,
    shared_warmup: bool,
    progress: bool = False,
) -> Replicated:
    """Simulate and measure a run. `scenarios` names the policy and shortage of each plan."""

    def measure_replication(number: int) -> list[Measured]:
        measured = []
        histories = defaultdict(list)  # by plan, until its last blood group has run
        for plan, blood_group, history in run.histories(number):
            histories[plan].append(history)
            if blood_group == len(run.lists) - 1:
                patients = patients_of(histories.pop(plan), run)
                measured.append(measure(patients, run, prognosis, shared_warmup))
        return measured

    return pool(scenarios, run.each(measure_replication, progress))


def pool(
    scenarios: Sequence[tuple[str, float | str]], by_replication: Iterable[Sequence[Measured]]
) -> Replicated:
    """Pool the replications, each of which has the measures of every scenario in order."""
    result = Replicated({}, set())
    by_scenario = zip(*by_replication, strict=True)
    for (policy, shortage), replications in zip(scenarios, by_scenario, strict=True):
        for name in replications[0].totals:
            values = _pooled([measured.totals[name] for measured in replications])
            if values is not None:
                result.values[Key(policy, shortage, name)] = values
        for years in EQUITY_YEARS:
            by_indication = zip(*(measured.ddts[years] for measured in replications), strict=True)
            pooled = [_pooled(totals) for totals in by_indication]
            rates = np.array([values for values in pooled if values is not None])
            if len(rates) > 1:
                key = Key(policy, shortage, f"inequity_{years}")
                result.values[key] = deviation_values(rates)
                if not any_differ(rates):
                    result.may_be_zero.add(key)
    return result


def summary_table(
    fitted: Replicated, drawn: Sequence[Replicated], reference: str, full: bool
) -> pd.DataFrame:
    """The measures of the `fitted` model, with intervals that the `drawn` models widen."""

    def difference(key: Key, base: Key) -> Interval:
        if base not in fitted.values:
            return Interval(np.nan, np.nan, np.nan)
        in_draws = [
            (values[key] - values[base]).mean()
            for values, _ in drawn
            if key in values and base in values
        ]
        return _widened(fitted.values[key] - fitted.values[base], in_draws)

    rows = []
    for key in fitted.values:
        in_draws = [values[key].mean() for values, _ in drawn if key in values]
        value, low, high = _widened(fitted.values[key], in_draws)
        low = 0 if key in fitted.may_be_zero else np.maximum(low, 0)
        if key.measure.startswith(("ddts", "mxp_access")):  # a percent
            high = np.minimum(high, 100)
        from_reference = difference(key, key._replace(policy=reference))
        from_no_shortage = difference(key, key._replace(shortage=0.0))
        rows.append((*key, value, low, high, reference, *from_reference, *from_no_shortage))
    table = pd.DataFrame(rows, columns=COLUMNS + CHANGE)
    if full:
        return table
    return table.loc[~table.measure.isin([EVERYONE, *BY_MELD]), COLUMNS].reset_index(drop=True)


def _pooled(replications: Sequence[Total]) -> Floats | None:
    """The pseudo-values of a mean over patients, or None if no replication has any."""
    totals, patients = np.array(replications, float).T
    return ratio_values(totals, patients) if patients.any() else None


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
