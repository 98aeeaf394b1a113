"""Random valid models, through the invariants and against a plain list scan."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

import liverqueue as lq
from liverqueue.model.classes import DAYS_PER_YEAR, OUTCOMES, PAPER_CLASSES
from liverqueue.model.tables import score_curves
from liverqueue.simulation.courses import arrival_times, draw_courses
from liverqueue.simulation.priority_table import tabulate
from liverqueue.simulation.rules import rule_of
from liverqueue.simulation.system import Streams

from .helpers import POLICIES, Z, hand_out, make_model, over, system_of

quick = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
rate = st.sampled_from([0, 0.05, 0.5, 2, 40])
knots = st.sets(st.sampled_from([0.1, 0.5, 1, 2.5]), max_size=3).map(lambda s: [0, *sorted(s)])
LOTTERY = lq.Policy("lottery", priority=lambda patient: patient.hazard, lottery=True)


@st.composite
def models(draw):
    classes = draw(st.lists(st.sampled_from(PAPER_CLASSES), min_size=1, max_size=7, unique=True))
    arrivals = [(*c, draw(st.sampled_from([0.5, 5, 20]))) for c in classes]
    hazards, score = [], []
    for c in sorted({*classes, *(c.eligible for c in classes)}):
        laws = (
            ["exception"]
            if c.awaits_exception
            else ["ddts", "predicted"][: draw(st.integers(1, 2))]
        )
        hazards += [(law, *c[:2], start, draw(rate)) for law in laws for start in draw(knots)]
        if not c.awaits_exception:
            times = draw(knots)
            points = np.cumsum([draw(st.sampled_from([0, 100])) for _ in times])
            score += [(*c[:2], *row) for row in zip(times, points, strict=True)]
    return make_model(arrivals, hazards, draw(st.sampled_from([0, 3, 15, 100])), score)


@quick
@given(
    models(),
    st.sampled_from([*POLICIES, LOTTERY]),
    st.sampled_from([0, 0.3, 1]),
    st.sampled_from(["events", "steps"]),
    st.sampled_from([0, 1.5]),
    st.integers(0, 99),
)
def test_patients_and_organs_are_conserved(model, policy, shortage, engine, warmup, seed):
    options = {"warmup_years": warmup, "study_years": 3, "engine": engine, "seed": seed}
    counts, fates, sizes, organs = lq.simulate_details(
        model, policy, shortage, replications=2, **options
    )
    assert (counts.listed == counts[list(OUTCOMES)].sum(axis=1)).all()
    assert (organs.organs == organs.withheld + organs.unused + organs.transplanted).all()
    cohort = fates[fates.group == "cohort"]
    assert [counts[o].sum() for o in OUTCOMES] == [(cohort.outcome == o).sum() for o in OUTCOMES]
    assert sizes[sizes.years == 3].patients.sum() == (fates.outcome == "waiting").sum()
    assert sizes[sizes.years == 0].patients.sum() == (fates.group == "prevalent").sum()
    assert (fates.waited_years >= 0).all() and not (fates.exit_years > 3).any()
    assert ((fates.outcome == "waiting") == fates.exit_years.isna()).all()
    awaited = fates[(fates.awaits_exception == 1) & (fates.outcome != "waiting")]
    assert (awaited.exception_years <= awaited.exit_years).all()
    assert shortage < 1 or "transplanted" not in set(fates.outcome)


@quick
@given(models(), st.sampled_from(POLICIES), st.integers(0, 99))
def test_each_organ_goes_to_the_best_patient_present(model, policy, seed):
    system, streams = system_of(model, meld_change_rate=2), Streams(seed, 1)
    courses = draw_courses(system, 4, streams, reveal=True)
    organs = arrival_times(system.organs, 4, streams.fresh("organs"))
    rule = rule_of(lq.Policy(policy), model, system, over(4))
    served = np.zeros(len(courses.listed_at), bool)
    chosen = hand_out(courses, organs, rule, system, streams)

    stays, curves, served = (
        courses.episodes,
        score_curves(model.score, PAPER_CLASSES, [], ""),
        np.zeros_like(served),
    )
    for now, choice in zip(organs, chosen, strict=True):
        here = np.flatnonzero(
            (stays["start"] <= now) & (stays["end"] > now) & ~served[stays["patient"]]
        )
        if not len(here):
            assert choice == -1
            continue
        waited = now - stays["origin"][here]
        points = [
            np.interp(w, *curves[c]) for w, c in zip(waited, stays["class_id"][here], strict=True)
        ]
        first = {"SCORE": points, "EDF": -courses.real_deadline[here]}.get(policy, waited)
        assert choice in here
        assert policy == "ESDF" or choice == here[np.lexsort((waited, first))[-1]]
        served[stays["patient"][choice]] = True


@quick
@given(models())
def test_a_written_model_gives_the_same_results(tmp_path_factory, model):
    folder = tmp_path_factory.mktemp("model")
    lq.write_model(model, folder)
    options = {"policy": "SCORE", "replications": 1, "warmup_years": 1, "study_years": 2}
    pd.testing.assert_frame_equal(lq.simulate(folder, **options), lq.simulate(model, **options))


SHAPES = {
    "flat": lambda p: 1,
    "rising": lambda p: p.meld + min(9, 20 * p.waited_years),
    "falling": lambda p: -p.waited_years,
    "by risk": lambda p: p.hazard,
    "waves": lambda p: round(3 * math.sin(9 * p.waited_years + p.meld)),
    "noise": lambda p: (1234.5 * p.waited_years * p.meld) ** 2 % 1,
}


def offers(model, policy, seed, years=4):
    """For each organ that finds someone: the waits and claims of those present, and its choice."""
    system, streams = system_of(model, meld_change_rate=2), Streams(seed, 1)
    courses = draw_courses(system, years, streams, reveal=False)
    organs = arrival_times(system.organs, years, streams.fresh("organs"))
    stays, served = courses.episodes, np.zeros(len(courses.listed_at), bool)
    chosen = hand_out(courses, organs, rule_of(policy, model, system, over(years)), system, streams)
    daily = tabulate(policy, model, system, years)
    for now, choice in zip(organs, chosen, strict=True):
        here = np.flatnonzero(
            (stays["start"] <= now) & (stays["end"] > now) & ~served[stays["patient"]]
        )
        assert choice in here if len(here) else choice == -1
        if len(here):
            waited = now - stays["origin"][here]
            claims = daily[stays["class_id"][here], (waited * DAYS_PER_YEAR).astype(int)]
            yield waited, claims, np.flatnonzero(here == choice).item()
            served[stays["patient"][choice]] = True


@quick
@given(models(), st.sampled_from(list(SHAPES)), st.integers(0, 99))
def test_any_priority_chooses_as_a_pass_over_the_list_does(model, shape, seed):
    for waited, claims, choice in offers(model, lq.Policy("own", priority=SHAPES[shape]), seed):
        assert choice == np.lexsort((waited, claims))[-1]


@pytest.mark.parametrize("shape", SHAPES)
def test_that_holds_where_many_are_listed_on_the_same_day(national, shape):
    policy = lq.Policy("own", priority=SHAPES[shape])
    for waited, claims, choice in offers(national, policy, 1, years=1.5):
        assert choice == np.lexsort((waited, claims))[-1]


@quick
@given(models(), st.integers(0, 99))
def test_a_lottery_passes_over_weights_of_0_unless_all_are(model, seed):
    policy = lq.Policy("lots", priority=lambda p: p.hazard * (p.waited_years > 0.3), lottery=True)
    for waited, weights, choice in offers(model, policy, seed):
        assert weights[choice] > 0 if weights.any() else choice == waited.argmax()


@pytest.mark.parametrize(
    "weight",
    [
        lambda p: 1 + 0.9 * (p.waited_years % 0.5 > 0.25),
        lambda p: 1.45 + math.sin(20 * p.waited_years) / 2.3,
    ],
    ids=["in steps", "changing every day"],
)
def test_a_lottery_draws_in_proportion_to_the_weights(national, weight):
    """All weights lie between 1 and 2, so their bounds alone would give all the same chance."""
    draws = list(offers(national, lq.Policy("lots", priority=weight, lottery=True), 1))
    drawn = sum(weights[choice] for _, weights, choice in draws)
    moments = np.array([[np.average(w**k, weights=w) for k in (1, 2)] for _, w, _ in draws])
    limit = Z * np.sqrt((moments[:, 1] - moments[:, 0] ** 2).sum())
    assert abs(drawn - moments[:, 0].sum()) < limit
    assert abs(drawn - sum(weights.mean() for _, weights, _ in draws)) > limit
