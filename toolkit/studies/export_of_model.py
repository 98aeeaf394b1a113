"""The export that a registry would make of a list that follows a known model."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import pandas as pd

import liverqueue as lq
from liverqueue.model.classes import DAYS_PER_YEAR, EXITS

FIRST_DAY = pd.Timestamp("2018-01-01")
BLOOD_GROUP_SHARES = {"A": 0.44, "B": 0.10, "AB": 0.04, "O": 0.42}  # about those of France


def with_blood_groups(
    model: lq.Model, shares: Mapping[str, float] = BLOOD_GROUP_SHARES
) -> lq.Model:
    """The model with its listings and its organs both divided among the groups, by these shares."""

    def divided(table: pd.DataFrame) -> pd.DataFrame:
        parts = [
            table.assign(blood_group=group, per_year=share * table.per_year)
            for group, share in shares.items()
        ]
        return pd.concat(parts, ignore_index=True)

    return dataclasses.replace(
        model, arrivals=divided(model.arrivals), donors=divided(model.donors)
    )


def export(
    model: lq.Model, policy: Any, seed: int, years: float = 6, warmup_years: float = 6
) -> pd.DataFrame:
    """The years after the warm-up, with a dated row for each change of MELD or of activity.

    Those who were already waiting enter on the first day. The columns `active` and `blood_group`
    are there if the model has them. No patient of the model may await an exception.
    """
    days_observed = int(years * DAYS_PER_YEAR)
    years = days_observed / DAYS_PER_YEAR
    courses, organs = lq.trace(
        model, policy, warmup_years=warmup_years, study_years=years, cohort_years=years, seed=seed
    )
    if courses.awaits_exception.any():
        raise ValueError("the export has no rows for the wait for an exception")

    # A course ignores transplants, so it is cut at the transplant.
    by_patient = courses.groupby("patient")
    transplanted_at = courses.patient.map(organs.dropna().set_index("patient").years)
    last_event = by_patient.ends_in.transform("last")
    outcome = last_event.where(last_event.isin(EXITS), "waiting")
    rows = courses.assign(
        listed_at=by_patient.from_years.transform("first"),
        left_at=transplanted_at.fillna(by_patient.to_years.transform("last")),
        outcome=outcome.mask(transplanted_at.notna(), "transplanted"),
    )
    rows = rows[(rows.from_years < rows.left_at) & (rows.left_at >= 0) & (rows.to_years >= 0)]

    def dates(times: "pd.Series[float]") -> "pd.Series[Any]":
        days = (times * DAYS_PER_YEAR // 1).clip(upper=days_observed - 1)
        return (FIRST_DAY + pd.to_timedelta(days, "D")).dt.date

    table = pd.DataFrame(
        {
            "id": rows.patient,
            "indication": rows.indication.astype(str),
            "listing_date": dates(rows.listed_at),
            "entry_date": dates(rows.listed_at.clip(lower=0)),
            "meld_date": dates(rows.from_years.clip(lower=0)),
            "meld": rows.meld_class.astype(str),
            "exit_date": dates(rows.left_at),
            "outcome": rows.outcome,
            "source": "synthetic",
        }
    )
    if "active" in rows:
        table["active"] = rows.active.map({True: "yes", False: "no"})
    if "blood_group" in rows:
        table["blood_group"] = rows.blood_group
    return table.drop_duplicates(["id", "meld_date"], keep="last").reset_index(drop=True)
