"""The simulator where offers are refused, patients are inactive, or PRACTICE has a shield."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.classes import DAYS_PER_YEAR
from liverqueue.simulation.courses import arrival_times, draw_courses
from liverqueue.simulation.rules import priority_of, rule_of
from liverqueue.simulation.system import Streams

from .helpers import Z, assert_mean, hand_out, make_model, over, system_of

ENGINES = pytest.mark.parametrize("engine", ["events", "steps"])
SPELLS = ["listed_inactive", "pause_per_year", "resume_per_year", "ddts_ratio", "removed_ratio"]
RANKINGS = [
    *map(lq.Policy, ["SCORE", "FCFS", "EDF"]),
    lq.Policy("ties", priority=lambda p: p.meld),
    lq.Policy("rising", priority=lambda p: p.meld + min(9, 20 * p.waited_years)),
    lq.Policy("falling", priority=lambda p: -p.waited_years),
    lq.Policy("noise", priority=lambda p: (1234.5 * p.waited_years * p.meld) ** 2 % 1),
]


def offers(model, policy, years=4):
    """For each organ: the claims of those present, best first, and the place of its recipient."""
    system, streams = system_of(model), Streams(1, 1)
    courses = draw_courses(system, years, streams, reveal=True)
    organs = arrival_times(system.organs, years, streams.fresh("organs"))
    rule, stays = rule_of(policy, model, system, over(years)), courses.episodes
    assert not rule.scans
    served = np.zeros(len(courses.listed_at), bool)
    for now, choice in zip(organs, hand_out(courses, organs, rule, system, streams), strict=True):
        here = (stays["start"] <= now) & (stays["end"] > now) & ~served[stays["patient"]]
        here = np.flatnonzero(here)
        waited, classes = now - stays["origin"][here], stays["class_id"][here]
        if policy.name == "EDF":
            claims = -courses.real_deadline[here]
        elif len(rule.daily):
            claims = rule.daily[classes, (waited * DAYS_PER_YEAR).astype(int)]
        else:
            claims = np.array(
                [priority_of(rule, *pair) for pair in zip(classes, waited, strict=True)]
            )
        order = np.lexsort((waited, claims))[::-1]
        yield claims[order], here[order].tolist().index(choice) if choice >= 0 else None
        served[stays["patient"][choice]] |= choice >= 0


def refusals(model, policy, share):
    """Each offer's outcome, down the ranking: 1 if it was taken, and 0 if not."""
    outcomes = []
    for claims, place in offers(dataclasses.replace(model, suitable_share=share), policy):
        outcomes += [0] * len(claims) if place is None else [*[0] * place, 1]
    return outcomes


@pytest.mark.parametrize("share", [0.05, 0.6])
@pytest.mark.parametrize("policy", RANKINGS, ids=lambda policy: policy.name)
def test_each_offer_down_the_ranking_is_taken_with_the_share(tenth, policy, share):
    outcomes = refusals(tenth, policy, share)
    assert sum(outcomes) > 200
    assert_mean(outcomes, share)


@pytest.mark.parametrize("policy", RANKINGS, ids=lambda policy: policy.name)
def test_if_almost_no_one_refuses_the_best_is_served(tenth, policy):
    assert set(refusals(tenth, policy, 1 - 1e-12)) == {1}


@pytest.mark.parametrize(
    "weight",
    [
        lambda p: math.exp(p.meld / 4),
        lambda p: math.exp(p.meld / 4) * (1.5 + math.sin(20 * p.waited_years)),
        lambda p: float(p.meld > 20),
    ],
    ids=["steep", "changing every day", "mostly 0"],
)
def test_a_lottery_draws_among_those_whom_the_organ_suits(tenth, weight):
    """The recipient's place in the order of weights, against a plain draw on the same list."""
    model, rng = dataclasses.replace(tenth, suitable_share=0.1), np.random.default_rng(1)
    gaps, controls = [], []
    for weights, place in offers(model, lq.Policy("lots", priority=weight, lottery=True), 8):
        if len(weights):
            race = weights / rng.exponential(size=len(weights))
            suited = np.where(rng.random(len(weights)) < 0.1, race, -1)
            ours = np.log1p(len(weights) if place is None else place)
            gaps.append(ours - np.log1p(suited.argmax() if suited.max() >= 0 else len(weights)))
            controls.append(ours - np.log1p(race.argmax()))
    assert_mean(gaps, 0)
    assert np.mean(controls) > Z * np.std(controls) / np.sqrt(len(controls))


@pytest.fixture
def habitual(tenth):
    """A list whose habit is to serve by risk."""
    habit = tenth.hazards.query("law == 'ddts'").assign(law="transplanted")
    hazards = pd.concat([tenth.hazards.query("law != 'transplanted'"), habit], ignore_index=True)
    return dataclasses.replace(tenth, hazards=hazards)


def with_spells(model, *values):
    rows = model.hazards[["indication", "meld_class"]].drop_duplicates()
    return dataclasses.replace(
        model, inactivity=rows.assign(**dict(zip(SPELLS, values, strict=True)))
    )


@pytest.mark.parametrize("policy", ["ESDF", "SCORE", "PRACTICE"])
def test_the_two_engines_agree_with_refusals_spells_and_a_shield(habitual, policy):
    shield = pd.DataFrame({"indication": "CIRRH", "meld_class": ["31-35", "36-40"], "power": 0.1})
    model = dataclasses.replace(habitual, suitable_share=0.1, shield=shield)
    model = with_spells(model, 0.2, 1, 2, 1.5, 1)
    runs = {"replications": 40, "warmup_years": 2, "study_years": 3}
    events, steps = (
        lq.rates(lq.simulate(model, policy, engine=engine, **runs), "meld_class")
        for engine in ("events", "steps")
    )
    error = np.hypot(events.high - events.percent, steps.high - steps.percent) / 2
    assert ((events.percent - steps.percent).abs() <= Z * error).all()


@ENGINES
def test_an_inactive_patient_gets_no_offer_and_can_still_die(engine):
    """Organs abound, so only those listed inactive are lost: at 3 a year, until a return at 1."""
    model = make_model([("HCC", "6-14", 0, 200)], [("ddts", "HCC", "6-14", 0, 1e-3)], 20_000)
    options = {"warmup_years": 0, "study_years": 3.5, "cohort_years": 1, "engine": engine}
    counts = lq.simulate(with_spells(model, 0.4, 0, 1, 1e3, 1), "FCFS", replications=20, **options)
    assert_mean(counts.ddts / counts.listed, 0.4 * 1 / (1 + 1))


def test_a_trace_shows_the_spells(tenth):
    courses, _ = lq.trace(with_spells(tenth, 0, 1, 3, 1, 1), warmup_years=0)
    eligible = courses[~courses.awaits_exception]
    for active, end, rate in (True, "pause", 1), (False, "return", 3):
        rows = eligible[eligible.active == active]
        expected = rate * (rows.to_years - rows.from_years).sum()
        assert abs((rows.ends_in == end).sum() - expected) < Z * np.sqrt(expected)
    assert "active" not in lq.trace(tenth, warmup_years=0).courses


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
@pytest.mark.parametrize("way", ["shortage", "dated donors"])
def test_the_shield_scales_each_hazard_by_the_scarcity_to_its_power(way):
    """Fitted hazards of 4 and 1, times 0.25 to the powers 0.5 and 1, use up just these organs."""
    names, hazards = ["CIRRH", "HCC"], np.array([4 * 0.25**0.5, 0.25])
    laws = [("ddts", name, "6-14", 0, 1) for name in names]
    laws += [("transplanted", "CIRRH", "6-14", 0, 4), ("transplanted", "HCC", "6-14", 0, 1)]
    organs = (2000 * hazards / (1 + hazards)).sum()
    model = make_model([(name, "6-14", 0, 2000) for name in names], laws, 2 * organs)
    shield = pd.DataFrame({"indication": names, "meld_class": "6-14", "power": [0.5, 1]})
    model, shortage = dataclasses.replace(model, shield=shield), 0.5
    if way == "dated donors":
        dated = pd.DataFrame({"from_years": [-1, 0], "to_years": [0, 30], "per_year": [2, 1]})
        model = dataclasses.replace(
            model, donors_by_period=dated.eval("per_year = per_year * @organs")
        )
        shortage = 0

    def served(model):
        runs = {"warmup_years": 1, "study_years": 16, "replications": 12}
        fates = lq.simulate_details(model, "PRACTICE", shortage, **runs).fates
        rows = fates[fates.listed_years.between(6, 8) & (fates.indication == "CIRRH")]
        return (rows.outcome == "transplanted").groupby(rows.replication).mean()

    assert_mean(served(model), 2 / 3)
    assert served(dataclasses.replace(model, shield=None)).max() < 0.65
    with pytest.warns(lq.ModelWarning, match="between indications cannot be known.*status_quo"):
        lq.simulate(model, "PRACTICE", shortage, replications=1)


def test_practice_at_today_s_supply_does_not_warn(habitual, recwarn):
    lq.simulate(habitual, "PRACTICE", replications=1)
    assert not recwarn.list


def test_a_fitted_acceptance_is_the_default_and_a_setting_replaces_it_with_a_warning(habitual):
    fitted, runs = dataclasses.replace(habitual, suitable_share=0.01), {"replications": 1}
    assert lq.simulate_details(fitted, **runs).organs.unused.sum() > 50
    with pytest.warns(lq.ModelWarning, match="replaces the 0.01 fitted"):
        overruled = lq.simulate(fitted, suitable_share=1, **runs)
    pd.testing.assert_frame_equal(overruled, lq.simulate(habitual, **runs))
    practice = [lq.simulate(model, "PRACTICE", **runs) for model in (fitted, habitual)]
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
    laws = [("ddts", "MXP", "6-14", 0, 0.1), ("ddts", "MXP", "20-25", 0, 1)]
    for law, rate in ("transplanted", 7), ("after_transplant", 0.05):
        laws += [(law, "MXP", name, 0, rate) for name in ("6-14", "20-25")]
    moves = {"indication": ["MXP"], "meld_class": "6-14", "to_meld_class": "20-25", "per_year": 0.5}
    model = make_model([("MXP", "6-14", 0, 5)], laws, 1)
    seen = {}

    def priority(patient):
        seen[patient.meld_class] = patient.hazard, patient.risk, patient.benefit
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
