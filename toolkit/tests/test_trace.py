"""The traced replication is the one that `simulate` counts."""

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq

from .helpers import ROOT, SHORT, Z

RUN = {"policy": "SCORE", "shortage": 0.3, "seed": 4, "warmup_policy": "FCFS"} | SHORT


@pytest.fixture(scope="module", params=["pooled", "by blood group"])
def model(request, tenth):
    return tenth if request.param == "pooled" else lq.calibrate(ROOT / "examples/blood_groups")


@pytest.fixture(scope="module")
def trace(model):
    return lq.trace(model, **RUN)


def test_a_course_is_a_chain_of_episodes(trace):
    courses = trace.courses
    goes_on = courses.patient == courses.patient.shift(-1)
    assert (courses.to_years == courses.from_years.shift(-1))[goes_on].all()
    assert set(courses.ends_in[goes_on]) <= {"exception", "meld change"}
    assert set(courses.ends_in[~goes_on]) == {"ddts", "waiting"}
    assert ((courses.ends_in == "waiting") == (courses.to_years == 3)).all()
    assert (courses.indication.shift(-1)[courses.ends_in == "exception"] == "MXP").all()
    assert courses.from_years.min() == pytest.approx(-2, abs=0.1)


def test_the_trace_has_the_transplants_and_the_organs_of_the_first_replication(model, trace):
    courses, organs = trace
    run = lq.simulate_details(model, replications=1, **RUN)
    study = organs[organs.years >= 0]
    assert [len(organs), study.withheld.sum()] == run.organs[["organs", "withheld"]].sum().tolist()
    assert abs(study.withheld.mean() - 0.3) < Z * np.sqrt(0.3 * 0.7 / len(study))
    assert not organs.withheld[organs.years < 0].any()

    used = study.dropna(subset="patient").sort_values("years")
    listed = used.patient.map(courses.groupby("patient").from_years.first())
    recipients = run.fates[run.fates.outcome == "transplanted"].sort_values("exit_years")
    assert used.years.tolist() == pytest.approx(recipients.exit_years.tolist())
    assert listed.tolist() == pytest.approx(recipients.listed_years.tolist())


def test_courses_do_not_depend_on_the_policy(tenth):
    one = lq.trace(tenth, "ESDF", 0, **SHORT)
    other = lq.trace(tenth, "SCORE", 0.5, **SHORT)
    pd.testing.assert_frame_equal(one.courses, other.courses)
    assert not one.organs.patient.equals(other.organs.patient)
