"""One organ's match run is the one that the simulator went by."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import liverqueue as lq

from .helpers import ROOT, SHORT, make_model

RUN = {"shortage": 0.3, "seed": 4} | SHORT
RISING = lq.Policy("rising", priority=lambda patient: patient.meld + 10 * patient.waited_years)


def some_organs(model, policy, **options):
    """The match runs of three transplanted organs of the study, each checked against the trace."""
    courses, organs = lq.trace(model, policy, **RUN | options)
    transplanted_at = courses.patient.map(organs.dropna().set_index("patient").years)
    used = organs.dropna().query("years >= 0")
    for organ in used.iloc[[0, len(used) // 2, -1]].itertuples():
        today = (courses.from_years <= organ.years) & (organ.years < courses.to_years)
        eligible = courses[today & ~courses.awaits_exception & ~(transplanted_at < organ.years)]
        if "active" in eligible:
            eligible = eligible[eligible.active]
        if "blood_group" in eligible:
            eligible = eligible[eligible.blood_group == organ.blood_group]
        table = lq.match_run(model, policy, organ=organ.Index, **RUN | options)
        assert sorted(table.patient) == eligible.patient.tolist()
        assert table.patient[table.recipient].tolist() == [organ.patient]
        yield table


@pytest.mark.parametrize("warmup_policy", [None, "FCFS"])
@pytest.mark.parametrize("policy", ["ESDF", "SCORE", "EDF", "FCFS", RISING])
def test_the_first_candidate_is_the_recipient(tenth, policy, warmup_policy):
    for table in some_organs(tenth, policy, warmup_policy=warmup_policy):
        assert len(table) > 20 and table.recipient[0] and table.notna().all(axis=None)


def test_each_blood_group_has_its_own_match_runs():
    for table in some_organs(lq.calibrate(ROOT / "examples/blood_groups"), "ESDF"):
        assert table.recipient[0]


@pytest.fixture(scope="module")
def with_declines():
    """A model with a fitted acceptance probability and supply elasticities."""
    return lq.read_model(ROOT / "tests/format_3/model")


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
@pytest.mark.parametrize(
    ("policy", "column"),
    [("ESDF", "years_to_deadline"), (RISING, "priority"), ("PRACTICE", "weight")],
)
def test_with_declined_offers_or_a_lottery_the_recipient_may_stand_lower(
    with_declines, policy, column
):
    tables = pd.concat(some_organs(with_declines, policy))
    assert tables[column].notna().all() and tables.index[tables.recipient].max() > 0


def test_the_priority_is_the_rule_s_own(tenth):
    table = next(some_organs(tenth, RISING))
    middle = table.meld_class.str.split("-", expand=True).astype(int).mean(axis=1)
    days = np.floor(table.waited_years * 365.25)
    assert np.allclose(table.priority, middle + 10 * days / 365.25)


def test_simulated_deadlines_follow_the_hazard_given_the_time_waited():
    """No organ comes for two years, so no deadline has been taken from the list."""
    hazards = [("ddts", "HCC", "6-14", 0, 1.5), ("ddts", "HCC", "6-14", 1, 0.2)]
    model = make_model([("HCC", "6-14", 0, 2000)], hazards, 50)
    options = {"shortage": {0: 1, 2: 0}, "warmup_years": 0, "study_years": 3}
    first = lq.trace(model, **options).organs.query("not withheld").index[0]
    table = lq.match_run(model, organ=first, **options)

    def cumulative(years):
        return np.interp(years, [0, 1, 1001], [0, 1.5, 201.5])

    at_deadline = cumulative(table.waited_years + table.years_to_deadline)
    assert stats.kstest(at_deadline - cumulative(table.waited_years), "expon").pvalue > 1e-3
    assert stats.kstest(cumulative(table.years_to_deadline), "expon").pvalue < 1e-6  # as if new


def test_an_organ_that_was_not_offered_in_the_study_is_refused(tenth):
    organs = lq.trace(tenth, **RUN).organs
    for row in -1, 0, organs.query("withheld").index[0], len(organs):
        with pytest.raises(lq.InputError, match="in the study phase, and not withheld"):
            lq.match_run(tenth, organ=row, **RUN)
