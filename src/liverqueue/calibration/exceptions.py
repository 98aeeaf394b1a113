"""The exceptions that had not been granted yet when the data were closed.

A table that shows only the granted ones misses the long waits, and makes the law too fast.
"""

import dataclasses

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from ..model.tables import Floats
from ..reading.data_folder import Data

OWN_CURVE = 200  # exceptions that a class needs for a curve of its own
LEAST_SEEN = 0.25  # below this share of exceptions seen, the correction would be a guess
TOO_FAST = (
    "Warning: the exception law sees only the exceptions granted before the data were closed, so "
    "long waits are missed and it comes out too fast. {}Give each patient who still awaits one "
    "a row with awaits_exception 1 and the outcome `waiting`."
)


def with_late_exceptions(data: Data) -> tuple[Data, list[str]]:
    """The data with the unseen patients added as still awaiting, and a note on what was done."""
    if data.exits is None:
        assert data.life_table is not None
        if not (data.life_table.law == "exception").any():
            return data, []
        return data, [
            "The exception law is right only if its person-days include the patients who still "
            "awaited an exception when the data were closed. Without them it is too fast."
        ]
    outcomes = set(data.exits.outcome)
    if "exception" not in outcomes or "awaiting" in outcomes:
        return data, []
    if data.dated is None:
        return data, [TOO_FAST.format("Without dates it cannot be corrected. ")]
    end = data.options.cut_off or data.options.follow_up_end
    closing = end.toordinal() if end else (data.dated.listed + data.dated.days).max()
    seen = data.dated[data.dated.outcome == "exception"]
    seen = seen.assign(window=np.maximum(closing - seen.listed + 0.5, seen.days))
    chance = pd.Series(_chance_seen(seen), seen.index)
    for _, rows in seen.groupby(["indication", "meld_class"]):
        if rows.patients.sum() >= OWN_CURVE and (own := _chance_seen(rows)).mean() >= LEAST_SEEN:
            chance[rows.index] = own
    if chance.mean() < LEAST_SEEN:
        return data, [TOO_FAST.format("The dates span too short a time to correct it. ")]
    # An exception that had one chance in three of being seen stands for two more, still to come.
    unseen = seen.assign(
        days=seen.window, outcome="awaiting", patients=seen.patients * (1 / chance - 1)
    )
    unseen = unseen[unseen.patients > 1e-6].assign(next_class="")
    unseen = unseen.assign(**{f"next_{x}": unseen[x] for x in ("meld", "active") if x in unseen})
    tables = {
        name: pd.concat([table, unseen[table.columns]], ignore_index=True)
        for name, table in {"exits": data.exits, "history": data.history}.items()
        if table is not None
    }
    return dataclasses.replace(data, **tables), [
        f"The exception law is corrected for about {unseen.patients.sum():,.0f} exceptions still "
        f"to come when the data were closed, beside the {seen.patients.sum():,} seen. This assumes "
        "that the waits keep their shape past the follow-up."
    ]


def _chance_seen(rows: pd.DataFrame) -> Floats:
    """Each wait's chance to fit in its window, by the likelihood of right-truncated times.

    The waits are exponential, or Weibull where that fits better at the 1% level.
    """
    log_days, log_window = np.log(rows.days.to_numpy(float)), np.log(rows.window.to_numpy(float))

    def chance(log_scale: float, shape: float = 1) -> Floats:
        return -np.expm1(-np.exp(shape * (log_window - log_scale)))

    def deviance(parameters: Floats) -> float:
        log_scale, shape = (*parameters, 1)[:2]
        power = shape * (log_days - log_scale)
        terms = np.log(shape) + power - np.exp(power) - np.log(chance(log_scale, shape))
        return float(-2 * rows.patients.to_numpy() @ terms)

    start, scales = np.log(rows.days.mean()), (-1, 12)
    plain = minimize(deviance, [start], bounds=[scales])
    shaped = minimize(deviance, [start, 1], bounds=[scales, (0.3, 10)])
    return chance(*(shaped if plain.fun - shaped.fun > 6.63 else plain).x)
