"""The exceptions that had not been granted yet when the data were closed.

A table that marks only the granted ones is right-truncated: it lacks the long waits. Exceptions
then come out too fast, and those who still wait for one pass for ordinary listings. The correction
is inverse probability weighting. An exception that had one chance in three of being granted before
the closing stands for two more, which are pending.
"""

import dataclasses

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from ..model.classes import BEFORE_EXCEPTION, EXITS
from ..model.data import Data
from ..model.last_change import NO_CHANGE
from ..model.period import Period
from ..model.tables import Floats

CLASS_CURVE_EXCEPTIONS = 200  # that a class needs for a distribution of waits of its own
LEAST_SEEN = 0.25  # below this share of exceptions seen, the correction would be a guess
CHI_SQUARE_AT_1_PERCENT = 6.63  # with one degree of freedom
CLASS = ["indication", "meld_class"]
TOO_FAST = (
    "Warning: the exception law sees only the exceptions granted before the data were closed, so "
    "long waits are missed and it comes out too fast. {}Give each patient who still awaits one "
    "a row with awaits_exception 1 and the outcome `waiting`."
)
LIFE_TABLE = (
    "The exception law is right only if its person-days include the patients who still "
    "awaited an exception when the data were closed. Without them it is too fast."
)


def with_chance_seen(dated: pd.DataFrame, period: Period) -> pd.DataFrame:
    """Add each row's `window` up to the closing, and the `chance` that an exception came in it.

    Nothing is added if the table is not truncated, or if its dates span too short a time to tell.
    """
    if not _is_truncated(dated):
        return dated
    rows = dated.assign(window=np.maximum(period.end.toordinal() - dated.listed + 0.5, dated.days))
    is_granted = rows.outcome == "exception"
    rows["chance"] = _chance_seen(rows[is_granted], rows.window)
    for _, members in rows.groupby(CLASS):
        granted = members[members.outcome == "exception"]
        if granted.patients.sum() >= CLASS_CURVE_EXCEPTIONS:
            chance = pd.Series(_chance_seen(granted, members.window), members.index)
            if chance[is_granted].mean() >= LEAST_SEEN:
                rows.loc[members.index, "chance"] = chance
    return rows if rows.chance[is_granted].mean() >= LEAST_SEEN else dated


def pending_count(dated: pd.DataFrame) -> float:
    """The number of exceptions still to come: the sum of 1 / chance - 1 over those granted."""
    if "chance" not in dated:
        return 0
    granted = dated[dated.outcome == "exception"]
    return float(granted.patients @ (1 / granted.chance - 1))


def with_pending_exceptions(data: Data) -> tuple[Data, list[str]]:
    """The data with the pending exceptions added as censored waits, and notes on what was done."""
    if data.exits is None:
        assert data.life_table is not None
        has_exceptions = (data.life_table.law == "exception").any()
        return data, [LIFE_TABLE] if has_exceptions else []
    if not _is_truncated(data.exits):
        return data, []
    if data.dated is None:
        return data, [TOO_FAST.format("Without dates it cannot be corrected. ")]
    if "chance" not in data.dated:
        return data, [TOO_FAST.format("The dates span too short a time to correct it. ")]

    granted = data.dated[data.dated.outcome == "exception"]
    pending = granted.assign(
        days=granted.window,
        outcome="awaiting",
        patients=granted.patients * (1 / granted.chance - 1),
        next_class="",
        next_meld=granted.get("meld"),
        next_active=granted.get("active"),
        last_change=NO_CHANGE,
    )
    pending = pending[pending.patients > 1e-6]

    def with_pending(table: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([table, pending[table.columns]], ignore_index=True)

    history = None if data.history is None else with_pending(data.history)
    note = (
        f"The exception law allows for about {pending.patients.sum():,.0f} exceptions still "
        f"to come when the data were closed, beside the {granted.patients.sum():,} seen. This "
        "assumes that the waits keep their shape past the follow-up."
    )
    return dataclasses.replace(data, exits=with_pending(data.exits), history=history), [note]


def with_awaiting(listings: pd.DataFrame) -> pd.DataFrame:
    """New listings with `awaits_exception`, and a share of each waiting patient moved there.

    That share follows from Bayes's rule. A patient still waits either because they await an
    exception that has not come yet, or because they are an ordinary patient who has not left yet.
    """
    rows = listings.assign(awaits_exception=listings.outcome.isin(BEFORE_EXCEPTION).astype(int))
    if pending_count(rows) < 1:
        return rows

    def class_total(values: "pd.Series[float]") -> "pd.Series[float]":
        return (values * rows.patients).groupby([rows[key] for key in CLASS]).transform("sum")

    is_granted = rows.outcome == "exception"
    is_waiting = rows.outcome == "waiting"
    prior = (class_total(is_granted) / class_total(rows.chance)).clip(upper=1)  # of awaiting one
    ordinary_days = class_total(rows.days.mask(is_granted, 0)).clip(lower=1)
    exit_rate = class_total(rows.outcome.isin(EXITS)) / ordinary_days
    awaiting_still = prior * (1 - rows.chance)
    ordinary_still = (1 - prior) * np.exp(-exit_rate * rows.days)
    posterior = (awaiting_still / (awaiting_still + ordinary_still)).fillna(0).where(is_waiting, 0)

    # Where too few are waiting to hide the pending ones, those are not in the table at all.
    pending = (1 / rows.chance - 1).where(is_granted, 0)
    are_absent = class_total(is_waiting) < class_total(pending) / 2
    added = posterior.mask(are_absent, pending)
    moved = posterior.mask(are_absent, 0)
    awaiting = rows.assign(patients=rows.patients * added, awaits_exception=1)
    others = rows.assign(patients=rows.patients * (1 - moved))
    return pd.concat([others, awaiting[awaiting.patients > 1e-6]], ignore_index=True)


def _is_truncated(rows: pd.DataFrame) -> bool:
    """Whether a table shows exceptions, but no one who still awaits one."""
    outcomes = set(rows.outcome)
    return "exception" in outcomes and "awaiting" not in outcomes


def _chance_seen(granted: pd.DataFrame, windows: "pd.Series[float]") -> Floats:
    """The probability F(window) that a wait fits in each of these windows.

    F maximises the likelihood of right-truncated times, the product of f(wait) / F(window). It is
    exponential, or Weibull where a likelihood-ratio test prefers that at the 1% level.
    """
    log_days = np.log(granted.days.to_numpy(float))
    log_window = np.log(granted.window.to_numpy(float))

    def distribution(log_time: Floats, log_scale: float, shape: float = 1) -> Floats:
        return -np.expm1(-np.exp(shape * (log_time - log_scale)))

    def deviance(log_scale: float, shape: float = 1) -> float:
        log_cumulative_hazard = shape * (log_days - log_scale)
        log_density = np.log(shape) + log_cumulative_hazard - np.exp(log_cumulative_hazard)
        terms = log_density - np.log(distribution(log_window, log_scale, shape))
        return float(-2 * granted.patients.to_numpy() @ terms)

    start = np.log(granted.days.mean())
    log_scales = (-1, 12)
    shapes = (0.3, 10)
    exponential = minimize(lambda x: deviance(*x), [start], bounds=[log_scales])
    weibull = minimize(lambda x: deviance(*x), [start, 1], bounds=[log_scales, shapes])
    best = weibull if exponential.fun - weibull.fun > CHI_SQUARE_AT_1_PERCENT else exponential
    return distribution(np.log(windows.to_numpy(float)), *best.x)
