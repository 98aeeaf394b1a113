"""Measure a simulated list as a registry would. Time 0 is the end of the warm-up."""

import numpy as np
import pandas as pd

from liverqueue.model.classes import DAYS_PER_YEAR
from liverqueue.simulation.trace import Trace as Trace

from .common import Values, meld_class_of


def episodes_of(trace: Trace) -> pd.DataFrame:
    """The episodes of a trace, which now end at a transplant. A course alone ignores it.

    Each has its own `meld`, and its patient's `listed_years` and `meld_class` at listing.
    """
    courses, organs = trace
    transplanted_at = courses.patient.map(organs.dropna().set_index("patient").years)
    episodes = courses.assign(
        meld=courses.meld_class.astype(int),
        ends_in=courses.ends_in.mask(transplanted_at < courses.to_years, "transplanted"),
        to_years=np.fmin(transplanted_at, courses.to_years),
    ).query("to_years > from_years")
    at_listing = episodes.groupby("patient")[["from_years", "meld"]].transform("first")
    meld_class = meld_class_of(at_listing.meld)
    return episodes.assign(listed_years=at_listing.from_years, meld_class=meld_class)


def outcomes_within(episodes: pd.DataFrame, years: float) -> pd.DataFrame:
    """The new patients who were followed so long, with whether they had each outcome by then."""
    last = episodes.drop_duplicates("patient", keep="last")
    followed = last[last.listed_years.between(0, episodes.to_years.max() - years)]
    in_time = followed.to_years - followed.listed_years <= years
    return followed[["indication", "meld_class"]].assign(
        ddts=in_time & (followed.ends_in == "ddts"),
        transplanted=in_time & (followed.ends_in == "transplanted"),
    )


def rates(trace: Trace) -> Values:
    """The list's rates and size, and the one-year DDTS by MELD class at listing."""
    episodes = episodes_of(trace)
    first_year = outcomes_within(episodes, 1)
    by_class = first_year.groupby("meld_class", observed=False).ddts.mean().add_prefix("ddts_")
    years = episodes.to_years.max()
    episodes = episodes[episodes.to_years > 0]
    at_risk = episodes.to_years - episodes.from_years.clip(lower=0)
    person_years = at_risk.sum()
    is_transplanted = episodes.ends_in == "transplanted"
    is_mxp = episodes.indication == "MXP"
    return {
        "ddts_rate": (episodes.ends_in == "ddts").sum() / person_years,
        "removal_rate": (episodes.ends_in == "removed").sum() / person_years,
        "inactive_share": at_risk[~episodes.active].sum() / person_years,
        "mxp_transplants": is_transplanted[is_mxp].sum() / at_risk[is_mxp].sum(),
        "share_of_organs_used": is_transplanted.sum() / (trace.organs.years > 0).sum(),
        "list_size": person_years / years,
        "ddts_31-40": first_year.ddts[first_year.meld_class >= "31-35"].mean(),
        **by_class.to_dict(),
    }


def meld_before_ddts(episodes: pd.DataFrame, days: int) -> "pd.Series[int]":
    """The MELD so many days before DDTS, of each patient who was already listed on that day."""
    ddts = episodes.query("ends_in == 'ddts' and to_years > 0").set_index("patient")
    date = episodes.patient.map(ddts.to_years) - days / DAYS_PER_YEAR
    return episodes.meld[(episodes.from_years < date) & (date <= episodes.to_years)]
