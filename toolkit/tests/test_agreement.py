"""The event engine against the paper's algorithm, and against Ciw."""

import dataclasses

import pandas as pd
import pytest

import liverqueue as lq
from studies import comparators, references
from studies.common import one_class_each

from .helpers import POLICIES, Z

pytestmark = pytest.mark.slow

COMPARED = [*POLICIES, comparators.LOTTERY, comparators.SICKEST]
SHORTAGE = 0.3
YEARS = {"warmup_years": 4, "study_years": 5, "cohort_years": 3}


@pytest.fixture(scope="module")
def fifth(national):
    """At a fifth of the national flow a step lasts 14 hours, and its bias is below the noise."""
    arrivals = national.arrivals.assign(per_year=national.arrivals.per_year / 5)
    return dataclasses.replace(national, arrivals=arrivals, donors=national.donors / 5)


@pytest.fixture(scope="module")
def event_counts(fifth):
    """The event engine's counts by policy. One call draws the courses once for all of them."""
    counts = lq.compare(fifth, COMPARED, SHORTAGE, replications=200, seed=2, **YEARS)
    tables = [table for _, table in counts.groupby("policy", sort=False)]
    return dict(zip(COMPARED, tables, strict=True))


@pytest.mark.parametrize("policy", COMPARED, ids=lambda p: str(p)[-17:])
def test_the_two_engines_agree_by_indication(fifth, event_counts, policy):
    steps = lq.simulate(fifth, policy, SHORTAGE, replications=100, seed=1, engine="steps", **YEARS)
    gaps = references.gaps(steps, event_counts[policy])
    assert len(gaps) == 12 and gaps.error.max() < 1.5
    assert gaps.z.abs().max() < Z, gaps


@pytest.mark.parametrize("ranks", [None, {"HCC": 0, "CIRRH": 1}])
def test_ciw_agrees_on_two_classes(ranks):
    arrivals = {"CIRRH": 30, "HCC": 20}
    hazards = {"CIRRH": 1, "HCC": 0.4}
    organs = 30
    years = {"warmup_years": 2, "study_years": 5.5, "cohort_years": 5}
    model = one_class_each(arrivals, hazards, organs)
    policy = lq.Policy("HCC first", points=model.score.assign(points=[0, 1])) if ranks else "FCFS"
    ciw_counts = pd.concat(
        references.ciw_counts(arrivals, hazards, organs, seed, ranks=ranks, **years)
        for seed in range(100)
    )
    gaps = references.gaps(lq.simulate(model, policy, replications=1000, **years), ciw_counts)
    assert gaps.error.max() < 1.5
    assert gaps.z.abs().max() < Z, gaps
