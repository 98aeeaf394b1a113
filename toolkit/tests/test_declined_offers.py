"""The simulator where offers are declined, patients are inactive, or the supply changes."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.simulation.rules import match_ratio_of, priority_of

from .helpers import Z, assert_mean, make_model, offers_of, rule_for, system_of

pytestmark = pytest.mark.slow

ENGINES = pytest.mark.parametrize("engine", ["events", "steps"])
RANKINGS = [
    *map(lq.Policy, ["SCORE", "FCFS", "EDF"]),
    lq.Policy("ties", priority=lambda p: p.meld),
    lq.Policy("rising", priority=lambda p: p.meld + min(9, 20 * p.waited_years)),
    lq.Policy("falling", priority=lambda p: -p.waited_years),
    lq.Policy("noise", priority=lambda p: (1234.5 * p.waited_years * p.meld) ** 2 % 1),
]


def ranked_offers(model, policy, years=4):
    """For each organ: the priorities of those present, best first, and its recipient's place."""
    system = system_of(model)
    rule = rule_for(policy, model, system, years)
    for offer in offers_of(system, rule, years, seed=1):
        if policy.name == "EDF":
            priorities = -offer.real_deadlines
        elif len(rule.by_day):
            priorities = offer.look_up(rule.by_day)
        else:
            patients = zip(offer.class_ids, offer.waited, strict=True)
            priorities = np.array([priority_of(rule, *patient) for patient in patients])
        ranking = offer.ranking(priorities)
        place = None if offer.recipient is None else ranking.tolist().index(offer.recipient)
        yield priorities[ranking], place


def acceptances(model, policy, acceptance):
    """Each offer's outcome, down the ranking: 1 if it was accepted, and 0 if not."""
    model = dataclasses.replace(model, suitable_share=acceptance)
    outcomes = []
    for priorities, place in ranked_offers(model, policy):
        declines = len(priorities) if place is None else place
        outcomes.extend(0 for _ in range(declines))
        if place is not None:
            outcomes.append(1)
    return outcomes


@pytest.mark.parametrize("acceptance", [0.05, 0.6])
@pytest.mark.parametrize("policy", RANKINGS, ids=lambda policy: policy.name)
def test_each_offer_down_the_ranking_has_the_acceptance_probability(tenth, policy, acceptance):
    outcomes = acceptances(tenth, policy, acceptance)
    assert sum(outcomes) > 200
    assert_mean(outcomes, acceptance)


@pytest.mark.parametrize("policy", RANKINGS, ids=lambda policy: policy.name)
def test_if_almost_no_one_declines_the_best_is_transplanted(tenth, policy):
    assert set(acceptances(tenth, policy, 1 - 1e-12)) == {1}


@pytest.mark.parametrize(
    "weight",
    [
        lambda p: math.exp(p.meld / 4),
        lambda p: math.exp(p.meld / 4) * (1.5 + math.sin(20 * p.waited_years)),
        lambda p: float(p.meld > 20),
    ],
    ids=["steep", "changing every day", "mostly 0"],
)
def test_a_lottery_draws_among_those_who_accept(tenth, weight):
    """The recipient's place in the order of weights, against a plain draw on the same list.

    The control is a draw in which everyone accepts. An unused organ counts as the last place.
    """
    model = dataclasses.replace(tenth, suitable_share=0.1)
    policy = lq.Policy("lots", priority=weight, lottery=True)
    rng = np.random.default_rng(1)
    gaps = []
    controls = []
    for weights, place in ranked_offers(model, policy, years=8):
        if len(weights):
            race = weights / rng.exponential(size=len(weights))
            accepts = rng.random(len(weights)) < 0.1
            plain_place = np.where(accepts, race, -1).argmax() if accepts.any() else len(weights)
            log_place = np.log1p(len(weights) if place is None else place)
            gaps.append(log_place - np.log1p(plain_place))
            controls.append(log_place - np.log1p(race.argmax()))
    assert_mean(gaps, 0)
    assert np.mean(controls) > Z * np.std(controls) / np.sqrt(len(controls))


def with_acceptance_by_class(model):
    """From 0.1 at the lowest MELD to 0.8 at the highest, and 30% of the patients hard to match."""
    classes = pd.DataFrame(model.classes).assign(meld=[each.meld for each in model.classes])
    table = classes[~classes.awaits_exception].eval("probability = 0.1 * 2 ** ((meld - 10) / 9.4)")
    return dataclasses.replace(model, acceptance=table.assign(hard_to_match=0.3))


def probabilities_in(offer, model, rule):
    """Each patient's own acceptance probability, and whether they are hard to match."""
    patients = zip(offer.class_ids, offer.patients, strict=True)
    is_hard = np.array([match_ratio_of(rule, *patient) < 1 for patient in patients], bool)
    of_class = model.acceptance_by_class().probability[offer.class_ids]
    return np.where(is_hard, of_class / 10, of_class), is_hard


@pytest.mark.parametrize("policy", RANKINGS[1:2] + RANKINGS[4:5], ids=lambda policy: policy.name)
def test_each_offer_has_the_probability_of_that_patient(tenth, policy):
    model = with_acceptance_by_class(tenth)
    system = system_of(model)
    rule = rule_for(policy, model, system, 8)
    rows = []
    for offer in offers_of(system, rule, 8, seed=1):
        probabilities, is_hard = probabilities_in(offer, model, rule)
        for patient in offer.ranking(
            offer.look_up(rule.by_day) if len(rule.by_day) else offer.waited
        ):
            rows.append((is_hard[patient], probabilities[patient], patient == offer.recipient))
            if patient == offer.recipient:
                break
    offers = pd.DataFrame(rows, columns=["is_hard", "probability", "accepted"])
    kinds = offers.groupby(["is_hard", offers.probability.between(0.02, 0.2)])
    assert len(kinds) == 4
    for _, kind in kinds:
        expected = kind.probability.sum()
        assert abs(kind.accepted.sum() - expected) < Z * np.sqrt(expected)
    assert np.mean([match_ratio_of(rule, 0, n) < 1 for n in range(1000)]) == pytest.approx(
        0.3, abs=0.01
    )


@pytest.mark.parametrize(
    "weight",
    [lambda p: 50 - p.meld, lambda p: 2 + math.sin(20 * p.waited_years), lambda p: 0],
    ids=["steady", "changing every day", "all 0"],
)
def test_a_lottery_meets_each_patient_s_own_acceptance(tenth, weight):
    """The recipient's probability, against a plain draw on the same list.

    The control is a draw in which everyone accepts.
    """
    model = with_acceptance_by_class(tenth)
    system = system_of(model)
    rule = rule_for(lq.Policy("lots", priority=weight, lottery=True), model, system, 8)
    rng = np.random.default_rng(1)
    gaps = []
    controls = []
    for offer in offers_of(system, rule, 8, seed=1):
        probabilities, _ = probabilities_in(offer, model, rule)
        accepts = rng.random(len(probabilities)) < probabilities
        if offer.recipient is None or not accepts.any():
            continue
        weights = [
            priority_of(rule, *each) for each in zip(offer.class_ids, offer.waited, strict=True)
        ]
        order = offer.ranking(weights / rng.exponential(size=len(weights)))
        logs = np.log(probabilities)
        gaps.append(logs[offer.recipient] - logs[order[accepts[order]][0]])
        controls.append(logs[offer.recipient] - logs[order[0]])
    assert_mean(gaps, 0)
    assert np.mean(controls) > Z * np.std(controls) / np.sqrt(len(controls))


@pytest.mark.parametrize("policy", ["ESDF", "SCORE"])
def test_the_two_engines_agree_with_acceptance_by_class(tenth, policy):
    model = with_acceptance_by_class(tenth)
    runs = {"replications": 40, "warmup_years": 2, "study_years": 3}
    events = lq.rates(lq.simulate(model, policy, engine="events", **runs), "meld_class")
    steps = lq.rates(lq.simulate(model, policy, engine="steps", **runs), "meld_class")
    error = np.hypot(events.high - events.percent, steps.high - steps.percent) / 2
    assert ((events.percent - steps.percent).abs() <= Z * error).all()


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_practice_finds_an_acceptor_whose_weight_is_next_to_nothing():
    """So many are first in line that the supply factor all but removes the second class's weight.

    Still, each organ that all of them decline must go to the second class, and the draw must end.
    """
    names = ["CIRRH", "HCC"]
    hazards = [("ddts", name, "6-14", 0, 1) for name in names]
    hazards += [("transplanted", name, "6-14", 0, 100) for name in names]
    model = make_model([("CIRRH", "6-14", 0, 20), ("HCC", "6-14", 0, 400)], hazards, 10)
    shield = pd.DataFrame({"indication": names, "meld_class": "6-14", "power": [0, 1]})
    runs = {"warmup_years": 1, "study_years": 4, "replications": 2, "suitable_share": 0.05}
    results = lq.simulate_details(dataclasses.replace(model, shield=shield), "PRACTICE", **runs)
    recipients = results.fates.query("outcome == 'transplanted'").indication
    assert results.organs.unused.sum() <= 2 and (recipients == "HCC").sum() > 10


@pytest.fixture(scope="module")
def by_risk(tenth):
    """A list whose observed practice is to transplant in proportion to risk."""
    practice = tenth.hazards.query("law == 'ddts'").assign(law="transplanted")
    others = tenth.hazards.query("law != 'transplanted'")
    return dataclasses.replace(tenth, hazards=pd.concat([others, practice], ignore_index=True))


def with_inactivity(model, **columns):
    """The model with these columns of inactivity.csv in every class. The others change nothing."""
    neutral = {
        "listed_inactive": 0,
        "pause_per_year": 0,
        "resume_per_year": 0,
        "ddts_ratio": 1,
        "removed_ratio": 1,
    }
    classes = model.hazards[["indication", "meld_class"]].drop_duplicates()
    return dataclasses.replace(model, inactivity=classes.assign(**neutral | columns))


@pytest.mark.parametrize("policy", ["ESDF", "SCORE", "PRACTICE"])
def test_the_two_engines_agree_with_declines_inactivity_and_elasticities(by_risk, policy):
    shield = pd.DataFrame({"indication": "CIRRH", "meld_class": ["31-35", "36-40"], "power": 0.1})
    model = dataclasses.replace(by_risk, suitable_share=0.1, shield=shield)
    model = with_inactivity(
        model, listed_inactive=0.2, pause_per_year=1, resume_per_year=2, ddts_ratio=1.5
    )
    runs = {"replications": 40, "warmup_years": 2, "study_years": 3}
    events = lq.rates(lq.simulate(model, policy, engine="events", **runs), "meld_class")
    steps = lq.rates(lq.simulate(model, policy, engine="steps", **runs), "meld_class")
    error = np.hypot(events.high - events.percent, steps.high - steps.percent) / 2
    assert ((events.percent - steps.percent).abs() <= Z * error).all()


@ENGINES
def test_an_inactive_patient_gets_no_offer_and_can_still_die(engine):
    """Organs abound, so only the inactive have DDTS: at 1 a year, until a reactivation at 1."""
    model = make_model([("HCC", "6-14", 0, 200)], [("ddts", "HCC", "6-14", 0, 1e-3)], 20_000)
    options = {"warmup_years": 0, "study_years": 3.5, "cohort_years": 1, "engine": engine}
    model = with_inactivity(model, listed_inactive=0.4, resume_per_year=1, ddts_ratio=1e3)
    counts = lq.simulate(model, "FCFS", replications=20, **options)
    assert_mean(counts.ddts / counts.listed, 0.4 * 1 / (1 + 1))


@ENGINES
@pytest.mark.parametrize(
    ("listed_inactive", "rates"),
    [(0, {"ddts": 0.2, "removed": 0.5}), (1, {"ddts": 0.2 * 3, "removed": 0.5 * 0.4})],
    ids=["active", "inactive"],
)
def test_ddts_and_removal_each_have_their_own_hazard_ratio_while_inactive(
    engine, listed_inactive, rates
):
    """No one changes activity, so each outcome's count is Poisson at its hazard."""
    hazards = [("ddts", "HCC", "6-14", 0, 0.2), ("removed", "HCC", "6-14", 0, 0.5)]
    model = make_model([("HCC", "6-14", 0, 1000)], hazards, 0)
    model = with_inactivity(model, listed_inactive=listed_inactive, ddts_ratio=3, removed_ratio=0.4)
    options = {"replications": 1, "seed": 1, "warmup_years": 0, "study_years": 3, "engine": engine}
    fates = lq.simulate_details(model, **options).fates
    for outcome, rate in rates.items():
        expected = rate * fates.waited_years.sum()
        assert abs((fates.outcome == outcome).sum() - expected) < Z * np.sqrt(expected), outcome


def test_a_trace_shows_the_inactive_periods(tenth):
    model = with_inactivity(tenth, pause_per_year=1, resume_per_year=3)
    courses = lq.trace(model, warmup_years=0).courses
    eligible = courses[~courses.awaits_exception]
    for active, end, rate in (True, "pause", 1), (False, "return", 3):
        rows = eligible[eligible.active == active]
        expected = rate * (rows.to_years - rows.from_years).sum()
        assert abs((rows.ends_in == end).sum() - expected) < Z * np.sqrt(expected)
    assert "active" not in lq.trace(tenth, warmup_years=0).courses


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
@pytest.mark.parametrize("way", ["shortage", "dated donors"])
def test_practice_scales_each_hazard_by_the_supply_factor_to_its_elasticity(way):
    """Fitted hazards of 4 and 1, times 0.25 to the powers 0.5 and 1, use up just these organs."""
    names = ["CIRRH", "HCC"]
    scaled = np.array([4 * 0.25**0.5, 0.25])
    hazards = [("ddts", name, "6-14", 0, 1) for name in names]
    hazards += [("transplanted", "CIRRH", "6-14", 0, 4), ("transplanted", "HCC", "6-14", 0, 1)]
    organs = (2000 * scaled / (1 + scaled)).sum()
    model = make_model([(name, "6-14", 0, 2000) for name in names], hazards, 2 * organs)
    shield = pd.DataFrame({"indication": names, "meld_class": "6-14", "power": [0.5, 1]})
    model = dataclasses.replace(model, shield=shield)
    shortage = 0.5
    if way == "dated donors":
        dated = {"from_years": [-1, 0], "to_years": [0, 30], "per_year": [2 * organs, organs]}
        model = dataclasses.replace(model, donors_by_period=pd.DataFrame(dated))
        shortage = 0

    def share_transplanted(model):
        runs = {"warmup_years": 1, "study_years": 16, "replications": 12}
        fates = lq.simulate_details(model, "PRACTICE", shortage, **runs).fates
        rows = fates[fates.listed_years.between(6, 8) & (fates.indication == "CIRRH")]
        return (rows.outcome == "transplanted").groupby(rows.replication).mean()

    assert_mean(share_transplanted(model), 2 / 3)
    assert share_transplanted(dataclasses.replace(model, shield=None)).max() < 0.65
    with pytest.warns(lq.ModelWarning, match="DDTS rises most cannot be known.*status_quo"):
        lq.simulate(model, "PRACTICE", shortage, replications=1)


def test_practice_at_today_s_supply_does_not_warn(by_risk, recwarn):
    lq.simulate(by_risk, "PRACTICE", replications=1)
    assert not recwarn.list


def test_a_fitted_acceptance_is_the_default_and_a_setting_replaces_it_with_a_warning(by_risk):
    fitted = dataclasses.replace(by_risk, suitable_share=0.01)
    runs = {"replications": 1}
    assert lq.simulate_details(fitted, **runs).organs.unused.sum() > 50
    with pytest.warns(lq.ModelWarning, match="replaces the 0.01 fitted"):
        overruled = lq.simulate(fitted, suitable_share=1, **runs)
    pd.testing.assert_frame_equal(overruled, lq.simulate(by_risk, **runs))
    practice = [lq.simulate(model, "PRACTICE", **runs) for model in (fitted, by_risk)]
    pd.testing.assert_frame_equal(*practice)


def test_the_sensitivity_run_raises_the_hazards_by_20_to_45_percent():
    classes = {"6-14": 1.2, "36-40": 1.45}
    model = make_model(
        [("HCC", name, 0, 2000) for name in classes],
        [("ddts", "HCC", name, 0, 0.5) for name in classes],
        0,
    )
    runs = {"warmup_years": 0, "study_years": 3, "meld_change_rate": 0, "corrected_hazards": True}
    counts = lq.counts_at(lq.simulate_details(model, **runs).fates.query("group == 'cohort'"), 1)
    for name, rows in counts.groupby("meld_class", observed=True):
        assert_mean(rows.ddts / rows.listed, 1 - np.exp(-0.5 * classes[name]))


def test_a_rule_is_told_each_patient_s_own_risk_and_benefit():
    """From hazard 0.1 a patient moves at 0.5 a year to hazard 1. Recipients die at 0.05."""
    hazards = [("ddts", "MXP", "6-14", 0, 0.1), ("ddts", "MXP", "20-25", 0, 1)]
    for law, rate in ("transplanted", 7), ("after_transplant", 0.05):
        hazards += [(law, "MXP", name, 0, rate) for name in ("6-14", "20-25")]
    moves = {"indication": ["MXP"], "meld_class": "6-14", "to_meld_class": "20-25", "per_year": 0.5}
    model = make_model([("MXP", "6-14", 0, 5)], hazards, 1)
    seen = {}

    def priority(patient):
        seen.setdefault(patient.meld_class, (patient.hazard, patient.risk, patient.benefit))
        return 0

    lq.simulate(dataclasses.replace(model, moves=pd.DataFrame(moves)), priority, replications=1)

    def lived(rate):
        return -np.expm1(-10 * rate) / rate

    without = lived(0.6) + 0.5 / (1 - 0.6) * (lived(0.6) - lived(1))
    assert seen["6-14"] == pytest.approx((7, 0.1, lived(0.05) - without), rel=1e-3)
    assert seen["20-25"] == pytest.approx((7, 1, lived(0.05) - lived(1)))


def test_a_candidate_still_has_its_five_fields():
    patient = lq.Candidate("HCC", "6-14", 10, 0.5, 0.2, risk=0.3)
    assert tuple(patient) == ("HCC", "6-14", 10, 0.5, 0.2) and patient.risk == 0.3
    assert patient._replace(meld=12).meld == 12 and math.isnan(patient._replace(meld=12).benefit)
