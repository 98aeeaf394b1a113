"""Random valid models, through the invariants and against a plain list scan."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings, strategies as st

import liverqueue as lq
from liverqueue.model.classes import OUTCOMES, PAPER_CLASSES
from liverqueue.model.tables import score_curves
from liverqueue.simulation.priority_table import tabulate

from .helpers import POLICIES, Z, make_model, offers_of, rule_for, system_of

pytestmark = pytest.mark.slow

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
    """A valid model of up to seven classes, whose hazards and points change with waiting."""
    classes = draw(st.lists(st.sampled_from(PAPER_CLASSES), min_size=1, max_size=7, unique=True))
    arrivals = [(*c, draw(st.sampled_from([0.5, 5, 20]))) for c in classes]
    hazards = []
    score = []
    for c in sorted({*classes, *(c.eligible for c in classes)}):
        if c.awaits_exception:
            laws = ["exception"]
        else:
            laws = ["ddts", "predicted"][: draw(st.integers(1, 2))]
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


def offers_taken(system, rule, years, seed):
    """The offers of the organs that find someone. Each must if anyone at all is present."""
    for offer in offers_of(system, rule, years, seed):
        if len(offer.waited):
            assert offer.recipient is not None
            yield offer


@quick
@given(models(), st.sampled_from(POLICIES), st.integers(0, 99))
def test_each_organ_goes_to_the_best_patient_present(model, policy, seed):
    system = system_of(model, meld_change_rate=2)
    rule = rule_for(lq.Policy(policy), model, system, years=4)
    curves = score_curves(model.score, PAPER_CLASSES, [], "")
    for offer in offers_taken(system, rule, 4, seed):
        if policy == "ESDF":  # it draws at random, so anyone present will do
            continue
        if policy == "SCORE":
            patients = zip(offer.class_ids, offer.waited, strict=True)
            priorities = [np.interp(waited, *curves[class_id]) for class_id, waited in patients]
        elif policy == "EDF":
            priorities = -offer.real_deadlines
        else:
            priorities = offer.waited
        assert offer.recipient == offer.ranking(priorities)[0]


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


def offers_with_priorities(model, policy, seed, years=4):
    """Each offer that is taken under a function, and the function's values for those present."""
    system = system_of(model, meld_change_rate=2)
    by_day = tabulate(policy, model, system, years)
    for offer in offers_taken(system, rule_for(policy, model, system, years), years, seed):
        yield offer, offer.look_up(by_day)


@quick
@given(models(), st.sampled_from(list(SHAPES)), st.integers(0, 99))
def test_any_priority_chooses_as_a_pass_over_the_list_does(model, shape, seed):
    policy = lq.Policy("own", priority=SHAPES[shape])
    for offer, priorities in offers_with_priorities(model, policy, seed):
        assert offer.recipient == offer.ranking(priorities)[0]


@pytest.mark.parametrize("shape", SHAPES)
def test_that_holds_where_many_are_listed_on_the_same_day(national, shape):
    policy = lq.Policy("own", priority=SHAPES[shape])
    for offer, priorities in offers_with_priorities(national, policy, 1, years=1.5):
        assert offer.recipient == offer.ranking(priorities)[0]


@quick
@given(models(), st.integers(0, 99))
def test_a_lottery_passes_over_weights_of_0_unless_all_are(model, seed):
    def weight(patient):
        return patient.hazard if patient.waited_years > 0.3 else 0

    policy = lq.Policy("lots", priority=weight, lottery=True)
    for offer, weights in offers_with_priorities(model, policy, seed):
        if weights.any():
            assert weights[offer.recipient] > 0
        else:
            assert offer.recipient == offer.waited.argmax()


@pytest.mark.parametrize(
    "weight",
    [
        lambda p: 1.9 if p.waited_years % 0.5 > 0.25 else 1,
        lambda p: 1.45 + math.sin(20 * p.waited_years) / 2.3,
    ],
    ids=["in steps", "changing every day"],
)
def test_a_lottery_draws_in_proportion_to_the_weights(national, weight):
    """All weights lie between 1 and 2, so their bounds alone would give all the same chance."""
    policy = lq.Policy("lots", priority=weight, lottery=True)
    drawn = 0  # the sum of the recipients' weights
    expected = 0
    variance = 0
    expected_if_uniform = 0
    for offer, weights in offers_with_priorities(national, policy, 1):
        mean = np.average(weights, weights=weights)
        drawn += weights[offer.recipient]
        expected += mean
        variance += np.average(weights**2, weights=weights) - mean**2
        expected_if_uniform += weights.mean()
    limit = Z * np.sqrt(variance)
    assert abs(drawn - expected) < limit
    assert abs(drawn - expected_if_uniform) > limit
