"""Simulated patients, in the form of a follow-up, so that both go through the same estimators."""

import dataclasses

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import Repetition, Settings
from ..model.shortage import Shortage
from ..simulation.replicate import Run, replicate

PATIENTS = 100_000  # to simulate in all: the error of an overall rate is then 0.15 points
FEWEST_REPLICATIONS = 4
MOST_REPLICATIONS = 50  # which add 1% to the standard error of a gap


def without_organs(model: Model, years: float, settings: Settings, seed: int) -> pd.DataFrame:
    """A cohort followed for that long. With no organ to compete for, one large run will do."""
    per_year = model.arrivals.per_year * PATIENTS / model.arrivals.per_year.sum()
    large = dataclasses.replace(
        model,
        arrivals=model.arrivals.assign(per_year=per_year),
        arrivals_by_period=None,
        donors_by_period=None,
    )
    no_warmup = settings.model_copy(update={"warmup_years": 0.0})
    once = Repetition.of({"seed": seed, "replications": 1})
    return _follow_up(large, Policy("FCFS"), Shortage.of(1), 1 + years, no_warmup, once)


def under_policy(
    model: Model, policy: Policy, years: float, settings: Settings, seed: int
) -> pd.DataFrame:
    """Those listed in the study's first years, as they stand at the end of them."""
    needed = PATIENTS / (model.arrivals.per_year.sum() * years)
    replications = int(np.clip(needed, FEWEST_REPLICATIONS, MOST_REPLICATIONS))
    repetition = Repetition.of({"seed": seed, "replications": replications})
    return _follow_up(model, policy, Shortage.of(0), years, settings, repetition)


def from_the_start(model: Model) -> tuple[Model, float]:
    """The model with its study moved back to its first period, and the years of its past."""
    assert model.arrivals_by_period is not None and model.donors_by_period is not None
    years = -model.arrivals_by_period.from_years.min()

    def shifted(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(from_years=table.from_years + years, to_years=table.to_years + years)

    moved = dataclasses.replace(
        model,
        arrivals_by_period=shifted(model.arrivals_by_period),
        donors_by_period=shifted(model.donors_by_period),
    )
    return moved, years


def censored_at(rows: pd.DataFrame, day: float) -> pd.DataFrame:
    """Rows with a `listed` day, as they stood on a later day."""
    rows = rows[rows.listed + rows.get("from_days", 0) < day]
    still_waiting = rows.listed + rows.days > day
    return rows.assign(
        days=rows.days.mask(still_waiting, day - rows.listed),
        outcome=rows.outcome.mask(still_waiting, "waiting"),
    )


def _follow_up(
    model: Model,
    policy: Policy,
    shortage: Shortage,
    years: float,
    settings: Settings,
    repetition: Repetition,
) -> pd.DataFrame:
    """A study of so many years. As in a registry, MXP's days count from the exception."""
    settings = Settings.of(settings.model_dump() | {"study_years": years, "cohort_years": years})
    run = Run(model, [(policy, shortage)], None, settings, repetition, details=True)
    (results,) = replicate(run, details=True, progress=False)
    fates = results.fates

    start = fates.exception_years.where(fates.awaits_exception == 1, fates.listed_years)
    rows = fates[["indication", "meld_class", "outcome"]].astype(str)
    rows["listed"] = DAYS_PER_YEAR * start
    rows["days"] = DAYS_PER_YEAR * (fates.exit_years.fillna(years) - start)
    rows["patients"] = 1
    rows = rows[(rows.listed >= 0) & (rows.days > 0)]
    rows.attrs["replications"] = repetition.replications
    return rows
