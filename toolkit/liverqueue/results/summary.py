"""Each measure with its interval, and its paired difference from the status quo."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from liverpaper.intervals import any_differ, deviation_values, ratio_values

from ..files.errors import InputError
from ..model.tables import Floats
from .estimates import Estimates, Key, Scenario
from .measures import EQUITY_YEARS, Measured, Total
from .names import BY_MELD, EVERYONE

COLUMNS = ["policy", "shortage", "measure", "value", "low", "high"]
COLUMNS += ["reference", "difference", "difference_low", "difference_high"]
CHANGE = ["change", "change_low", "change_high"]
# `liverqueue.summary` gives these as its table's attrs, and a saved summary has them as columns.
ASSUMPTIONS = ("other_removals", "declined_offers")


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


def pool(scenarios: Sequence[Scenario], by_replication: Iterable[Sequence[Measured]]) -> Replicated:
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
    estimates = Estimates(fitted.values, [draw.values for draw in drawn])
    rows = []
    for key in fitted.values:
        value, low, high = estimates.value(key)
        low = 0 if key in fitted.may_be_zero else np.maximum(low, 0)
        if key.measure.startswith(("ddts", "mxp_access")):  # a percent
            high = np.minimum(high, 100)
        from_reference = estimates.difference(key, policy=reference)
        from_no_shortage = estimates.difference(key, shortage=0.0)
        rows.append((*key, value, low, high, reference, *from_reference, *from_no_shortage))
    table = pd.DataFrame(rows, columns=COLUMNS + CHANGE)
    if full:
        return table
    return table.loc[~table.measure.isin([EVERYONE, *BY_MELD]), COLUMNS].reset_index(drop=True)


def with_assumptions(table: pd.DataFrame) -> pd.DataFrame:
    """The table, with a column for each of a summary's assumptions that its attrs hold."""
    return table.assign(**{name: table.attrs[name] for name in ASSUMPTIONS if name in table.attrs})


def _pooled(replications: Sequence[Total]) -> Floats | None:
    """The pseudo-values of a mean over patients, or None if no replication has any."""
    totals, patients = np.array(replications, float).T
    return ratio_values(totals, patients) if patients.any() else None
