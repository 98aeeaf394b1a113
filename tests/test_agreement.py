"""The event engine against the paper's algorithm, and against Ciw."""

import dataclasses

import pandas as pd
import pytest

import liverqueue as lq
from studies import references, rivals
from studies.common import one_class_each

from .helpers import POLICIES, Z


@pytest.mark.parametrize(
    "policy", [*POLICIES, rivals.LOTTERY, rivals.SICKEST], ids=lambda p: str(p)[-17:]
)
def test_the_two_engines_agree_by_indication(national, policy):
    """At a fifth of the national flow a step lasts 14 hours, and its bias is below the noise."""
    arrivals = national.arrivals.assign(per_year=national.arrivals.per_year / 5)
    model = dataclasses.replace(national, arrivals=arrivals, donors=national.donors / 5)
    options = {"shortage": 0.3, "warmup_years": 4, "study_years": 5, "cohort_years": 3}
    steps = lq.simulate(model, policy, replications=100, seed=1, engine="steps", **options)
    events = lq.simulate(model, policy, replications=200, seed=2, **options)
    gaps = references.gaps(steps, events)
    assert len(gaps) == 12 and gaps.error.max() < 1.5
    assert gaps.z.abs().max() < Z, gaps


@pytest.mark.parametrize("ranks", [None, {"HCC": 0, "CIRRH": 1}])
def test_ciw_agrees_on_two_classes(ranks):
    case = {"CIRRH": 30, "HCC": 20}, {"CIRRH": 1, "HCC": 0.4}, 30
    years = {"warmup_years": 2, "study_years": 5.5, "cohort_years": 5}
    model = one_class_each(*case)
    policy = lq.Policy("HCC first", points=model.score.assign(points=[0, 1])) if ranks else "FCFS"
    theirs = pd.concat(
        references.ciw_counts(*case, seed, ranks=ranks, **years) for seed in range(100)
    )
    gaps = references.gaps(lq.simulate(model, policy, replications=1000, **years), theirs)
    assert gaps.error.max() < 1.5
    assert gaps.z.abs().max() < Z, gaps
