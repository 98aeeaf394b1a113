"""Simulated patients, in the form of a follow-up, so that both go through the same estimators."""

import dataclasses
import warnings
from typing import Any

import numpy as np
import pandas as pd

from ..api.simulation import simulate_details
from ..files.errors import ModelWarning
from ..model.classes import DAYS_PER_YEAR
from ..model.model import Model

PATIENTS = 100_000  # to simulate in all: the error of an overall rate is then 0.15 points


def without_organs(model: Model, years: float, **options: Any) -> pd.DataFrame:
    """A cohort followed for that long. With no organ to compete for, one large run will do."""
    arrivals = model.arrivals.assign(
        per_year=model.arrivals.per_year * PATIENTS / model.arrivals.per_year.sum()
    )
    large = dataclasses.replace(
        model, arrivals=arrivals, arrivals_by_period=None, donors_by_period=None
    )
    lasting = {"warmup_years": 0, "replications": 1}
    return _follow_up(large, "FCFS", 1, 1 + years, options | lasting)


def under(model: Model, years: float, policy: Any = "PRACTICE", **options: Any) -> pd.DataFrame:
    """Those listed in the study's first years, as they stand at the end of them."""
    runs = int(np.clip(PATIENTS / (model.arrivals.per_year.sum() * years), 4, 300))
    return _follow_up(model, policy, 0, years, {"replications": runs} | options)


def from_the_start(model: Model) -> tuple[Model, float]:
    """The model with its study moved back to its first period, and the years of its past."""
    assert model.arrivals_by_period is not None and model.donors_by_period is not None
    span = -model.arrivals_by_period.from_years.min()
    arrivals, donors = (
        table.assign(from_years=table.from_years + span, to_years=table.to_years + span)
        for table in (model.arrivals_by_period, model.donors_by_period)
    )
    return dataclasses.replace(model, arrivals_by_period=arrivals, donors_by_period=donors), span


def closed(rows: pd.DataFrame, day: float) -> pd.DataFrame:
    """Rows with a `listed` day, as they stood on a later day."""
    rows = rows[rows.listed + rows.get("from_days", 0) < day]
    running = rows.listed + rows.days > day
    return rows.assign(
        days=rows.days.mask(running, day - rows.listed),
        outcome=rows.outcome.mask(running, "waiting"),
    )


def _follow_up(
    model: Model, policy: Any, shortage: float, years: float, options: dict[str, Any]
) -> pd.DataFrame:
    """As in a follow-up, an MXP patient's days count from the exception."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        fates = simulate_details(
            model, policy, shortage, study_years=years, cohort_years=years, **options
        ).fates
    start = fates.exception_years.where(fates.awaits_exception == 1, fates.listed_years)
    rows = (
        fates[["indication", "meld_class", "outcome"]]
        .astype(str)
        .assign(
            listed=DAYS_PER_YEAR * start,
            days=DAYS_PER_YEAR * (fates.exit_years.fillna(years) - start),
            patients=1,
        )
    )
    rows = rows[(rows.listed >= 0) & (rows.days > 0)]
    rows.attrs["replications"] = options["replications"]
    return rows
