"""The same test on the toolkit's French-sized lists, and on those lists with a feature removed."""

import dataclasses
from functools import partial
from typing import Any

import pandas as pd

import liverqueue as lq
from studies import france, france_fit
from studies.common import Values

from .scores import POLICIES, compared, tuned_scales, with_tuning

RUN: dict[str, Any] = france.RUN | {"study_years": 15}  # so that everyone is followed ten years
REPLICATIONS = 6  # of five years' listings each
AS_DRAWN = "Score as drawn"
TUNED = "Score tuned"
# What is taken out of the list before its score is tuned.
VARIANTS: dict[str, dict[str, Any]] = {
    TUNED: {},
    "Tuned, with no one inactive": {"inactivity": None},
    "Tuned, with no offer declined": {"acceptance": None},
    "Tuned, with neither": {"inactivity": None, "acceptance": None},
}


def run(number: int) -> pd.DataFrame:
    """A row for each variant of this list, policy and shortage."""
    inputs = france_fit.fitted(number)
    model = france.model(inputs)
    runs = RUN | {"replications": REPLICATIONS}
    tables = [compared(model, ["SCORE", "ESDF"], number, **runs).assign(variant=AS_DRAWN)]
    for name, changes in VARIANTS.items():
        scored = partial(_rescored, dataclasses.replace(model, **changes), inputs)
        scales = tuned_scales(scored, number, replications=1, **RUN)
        policies = POLICIES if name == TUNED else ["SCORE", "ESDF"]
        table = compared(scored(scales), policies, number, **runs)
        tables.append(with_tuning(table, scales).assign(variant=name))
    return pd.concat(tables)


def _rescored(model: lq.Model, inputs: Values, scales: Values) -> lq.Model:
    months = {name.replace("years", "months"): 12 * years for name, years in scales.items()}
    return dataclasses.replace(model, score=france.score(inputs | months))
