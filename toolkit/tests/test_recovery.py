"""Simulate a known model, export its patients, and fit it again."""

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.model.classes import DAYS_PER_YEAR

from .helpers import Z

CLASS = {"indication": "CIRRH", "meld_class": ["6-14", "26-30"]}


def constant_hazards(**per_year):
    laws = [pd.DataFrame(CLASS).assign(law=law, per_year=rate) for law, rate in per_year.items()]
    return pd.concat(laws, ignore_index=True).assign(from_years=0.0)


def date_of(years):
    return pd.Timestamp("2010") + pd.to_timedelta(years * DAYS_PER_YEAR // 1, "D")


def test_the_hazard_ratios_of_inactive_patients_are_recovered():
    """While inactive, these patients have three times the DDTS and half the other removals."""
    ratios = {"ddts": 3.0, "removed": 0.5}
    known = lq.Model(
        pd.DataFrame(CLASS).assign(awaits_exception=0, per_year=500.0),
        pd.DataFrame({"per_year": [0.0]}),
        constant_hazards(ddts=0.2, removed=0.3),
        inactivity=pd.DataFrame(CLASS).assign(
            listed_inactive=0.3,
            pause_per_year=0.5,
            resume_per_year=0.5,
            ddts_ratio=ratios["ddts"],
            removed_ratio=ratios["removed"],
        ),
    )
    episodes = lq.trace(known, "FCFS", warmup_years=0, study_years=5, meld_change_rate=0).courses
    listed = episodes.groupby("patient").from_years.transform("first")
    export = episodes[["indication", "meld_class", "active"]].assign(
        id=episodes.patient,
        listing_date=date_of(listed),
        from_years=episodes.from_years - listed,
        years=episodes.to_years - listed,
        outcome=episodes.ends_in.replace(["pause", "return"], "waiting"),
    )
    fitted = lq.calibrate(export).inactivity.merge(pd.DataFrame(CLASS))
    assert len(fitted) == 2
    for law, ratio in ratios.items():
        ended = export[export.outcome == law]
        events = pd.crosstab(ended.meld_class.astype(str), ended.active)
        error = np.sqrt((1 / events).sum(axis=1))  # of a log rate ratio
        gap = np.log(fitted.set_index("meld_class")[f"{law}_ratio"][error.index] / ratio)
        assert (gap.abs() < Z * error).all() and (Z * error < abs(np.log(ratio))).all()
