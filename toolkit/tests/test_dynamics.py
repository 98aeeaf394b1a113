"""The model's rules, each on a case whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.stats import kstest

import liverqueue as lq
from liverqueue.model.classes import MELD_CLASSES
from liverqueue.model.settings import Settings
from liverqueue.results.outcomes import percents
from liverqueue.simulation import episodes as episodes_module
from liverqueue.simulation.courses import draw_courses
from liverqueue.simulation.sampling import poisson_times
from liverqueue.simulation.system import Streams
from studies import references
from studies.common import one_class_each

from .helpers import (
    POLICIES,
    ROOT,
    SHORT,
    allocate_organs,
    assert_mean,
    make_model,
    rule_for,
    system_of,
)

pytestmark = pytest.mark.slow

ENGINES = pytest.mark.parametrize("engine", ["events", "steps"])


@pytest.mark.parametrize("policy", ["ESDF", "SCORE", "FCFS"])
@pytest.mark.parametrize(("organs", "shortage"), [(12, 0), (30, 0), (30, 0.5)])
def test_one_class_matches_the_birth_death_chain(policy, organs, shortage):
    exact = references.birth_death(20, organs * (1 - shortage), 1.5)
    mean_size = exact @ np.arange(len(exact))
    model = one_class_each({"HCC": 20}, {"HCC": 1.5}, organs)
    years = {"warmup_years": 0, "study_years": 220, "cohort_years": 210}
    results = lq.simulate_details(model, policy, shortage, replications=30, **years)
    sizes = results.list_size.query("years > 10")
    assert_mean(sizes.groupby("replication").patients.mean(), mean_size)
    assert_mean((sizes.patients == 0).groupby(sizes.replication).mean(), exact[0])
    fates = results.fates.query("10 < listed_years < 210")
    assert_mean(percents(lq.counts_at(fates), "ddts"), 100 * 1.5 * mean_size / 20)


def long_list_shares(arrivals, hazards, organs):
    """Each class's share of DDTS under ESDF, on a long list with constant hazards.

    With a supply s of at most 1/2, it is 1 − s in every class. Above that it is exp(−θw) / 2,
    where θ is the class's hazard and the window w is such that every organ is used.
    """
    supply = organs / arrivals.sum()
    if supply <= 0.5:
        return np.full(len(hazards), 1 - supply)
    window = brentq(lambda w: arrivals @ (1 - np.exp(-hazards * w) / 2) - organs, 0, 50)
    return np.exp(-hazards * window) / 2


@pytest.mark.parametrize("supply", [0.3, 0.7])
def test_the_long_list_formula_matches_simulation(supply):
    arrivals = {"CIRRH": 3000, "HCC": 3000}
    hazards = {"CIRRH": 3, "HCC": 1}
    model = one_class_each(arrivals, hazards, 6000 * supply)
    counts = lq.simulate(model, replications=12, warmup_years=6, cohort_years=1)
    expected = long_list_shares(np.array([3000, 3000]), np.array([3, 1]), 6000 * supply)
    assert (expected[0] == expected[1]) == (supply < 0.5)
    for share, (_, rows) in zip(expected, counts.groupby("indication"), strict=True):
        assert_mean(rows.ddts / rows.listed, share)


def test_arrivals_are_poisson():
    model = one_class_each({"CIRRH": 30, "HCC": 10}, {"CIRRH": 1, "HCC": 1}, 5)
    listed = lq.simulate(model, replications=600, **SHORT).query("indication == 'HCC'").listed
    assert_mean(listed, 10)
    assert_mean((listed - 10) ** 2, 10)


@ENGINES
@pytest.mark.parametrize("policy", POLICIES)
def test_no_one_awaiting_an_exception_dies_moves_or_is_transplanted(tenth, policy, engine):
    fates = lq.simulate_details(tenth, policy, replications=2, engine=engine, **SHORT).fates
    awaited = fates[fates.awaits_exception == 1]
    pending = awaited[awaited.exception_years.isna()]
    left = awaited.dropna(subset="exit_years")
    assert len(pending) and set(pending.outcome) == {"waiting"}
    assert len(left) and (left.exit_years >= left.exception_years).all()
    assert set(left.exit_indication) == set(awaited.indication) == {"MXP"}
    assert (awaited.exit_meld_class == awaited.meld_class).all()


@ENGINES
def test_real_patience_after_an_exception_counts_from_listing(engine):
    """The MXP hazard is 0 until two years after listing, whenever the exception came."""
    hazards = [("exception", "CIRRH", "6-14", 0, 3), ("ddts", "MXP", "6-14", 0, 0)]
    model = make_model([("CIRRH", "6-14", 1, 500)], [*hazards, ("ddts", "MXP", "6-14", 2, 2)], 0)
    fates = lq.simulate_details(model, replications=1, warmup_years=0, engine=engine).fates
    cohort = fates[fates.group == "cohort"]
    delay = cohort.exception_years - cohort.listed_years
    assert kstest(delay, "expon", (0, 1 / 3)).pvalue > 1e-3
    assert kstest(cohort.waited_years[delay < 2], "expon", (2, 1 / 2)).pvalue > 1e-3


@ENGINES
@pytest.mark.parametrize("policy", ["ESDF", "SCORE", "FCFS"])
def test_the_waiting_clock_restarts_at_the_exception(policy, engine):
    """Predicted death comes a fixed time after the exception, so all three go in that order."""
    hazards = [
        ("exception", "CIRRH", "6-14", 0, 1),
        ("ddts", "MXP", "6-14", 0, 0),
        ("predicted", "MXP", "6-14", 0, 0),
        ("predicted", "MXP", "6-14", 50, 1e9),
    ]
    model = make_model([("CIRRH", "6-14", 1, 100)], hazards, 40)
    fates = lq.simulate_details(model, policy, replications=1, engine=engine).fates
    recipients = fates[fates.outcome == "transplanted"].sort_values("exit_years")
    assert recipients.exception_years.is_monotonic_increasing
    assert not recipients.listed_years.is_monotonic_increasing


@ENGINES
def test_a_meld_change_keeps_the_time_waited(engine):
    """Both classes share one steep hazard, which moves between them must leave intact."""
    arrivals = [("HCC", meld, 0, 400) for meld in MELD_CLASSES[:2]]
    hazards = [("ddts", "HCC", m, t, x) for m in MELD_CLASSES[:2] for t, x in [(0, 0), (1, 2)]]
    options = {"replications": 1, "warmup_years": 0, "meld_change_rate": 3, "engine": engine}
    fates = lq.simulate_details(make_model(arrivals, hazards, 0), **options).fates
    cohort = fates[fates.group == "cohort"]
    assert kstest(cohort.waited_years, "expon", (1, 0.5)).pvalue > 1e-3
    assert (cohort.meld_class != cohort.exit_meld_class).any()


@ENGINES
def test_a_meld_change_keeps_the_clock_of_other_removals(engine):
    arrivals = [("HCC", meld, 0, 400) for meld in MELD_CLASSES[:2]]
    pieces = [("ddts", 0, 0), ("removed", 0, 0), ("removed", 1, 2)]
    hazards = [(law, "HCC", m, t, x) for m in MELD_CLASSES[:2] for law, t, x in pieces]
    options = {"replications": 1, "warmup_years": 0, "meld_change_rate": 3, "engine": engine}
    fates = lq.simulate_details(make_model(arrivals, hazards, 0), **options).fates
    cohort = fates[fates.group == "cohort"]
    assert set(cohort.outcome) == {"removed"}
    assert kstest(cohort.waited_years, "expon", (1, 0.5)).pvalue > 1e-3


NO_EXITS = make_model(
    [("HCC", m, 0, x) for m, x in zip(MELD_CLASSES, [100, 200, 0, 300, 100, 0], strict=True)],
    [("ddts", "HCC", m, 0, 0) for m in MELD_CLASSES],
    0,
)


@pytest.mark.parametrize(
    ("settings", "old", "expected"),
    [
        ({}, "15-19", {"6-14": 1 / 6, "26-30": 1 / 4, "31-35": 1 / 12}),
        ({}, "6-14", {"15-19": 1 / 6, "26-30": 1 / 4, "31-35": 1 / 12}),
        ({}, "31-35", {"6-14": 1 / 12, "15-19": 1 / 6, "26-30": 1 / 4}),
        ({"meld_boundary": "stay"}, "31-35", {"6-14": 1 / 36, "15-19": 1 / 18, "26-30": 1 / 12}),
        ({"meld_up_probability": 1 / 3}, "15-19", {"6-14": 1 / 3, "26-30": 1 / 8, "31-35": 1 / 24}),
    ],
)
def test_transition_rates(settings, old, expected):
    table = NO_EXITS.transitions(Settings(**settings)).set_index(["meld_class", "to_meld_class"])
    assert table.per_year[old].to_dict() == pytest.approx(expected)


@ENGINES
def test_meld_changes_follow_their_markov_chain(engine):
    hcc = slice(6, 12)  # among the paper's classes
    rates = system_of(NO_EXITS).moves[hcc, hcc]
    generator = rates - np.diag(rates.sum(axis=1))
    options = {"replications": 4, "warmup_years": 0, "study_years": 3, "engine": engine}
    fates = lq.simulate_details(NO_EXITS, **options).fates.query("meld_class == '15-19'")
    chances = expm(fates.waited_years.to_numpy()[:, None, None] * generator)[:, 1]
    for place in 0, 1, 3, 4:
        assert_mean((fates.exit_meld_class == MELD_CLASSES[place]) - chances[:, place], 0)


def test_each_episode_has_its_own_real_deadline(tenth):
    courses = draw_courses(system_of(tenth), 8, Streams(1, 1), keep_deadlines=True)
    ends = courses.episodes["end"]
    fatal = ends == courses.exit_at[courses.episodes["patient"]]
    assert fatal.any() and (courses.real_deadline[fatal] == ends[fatal]).all()
    assert (courses.real_deadline >= ends).all()


@pytest.mark.parametrize("policy", POLICIES)
def test_only_edf_sees_real_patience(tenth, policy):
    """Give everyone still there in year 4 another fate: no earlier choice may change."""
    system = system_of(tenth)
    streams = Streams(1, 1)
    courses = draw_courses(system, 8, streams, keep_deadlines=True)
    organs = poisson_times(80, 4, streams.fresh("organs"))

    episodes = courses.episodes.copy()
    other_dates = 4 + np.random.default_rng(0).exponential(1, len(episodes))
    episodes["end"] = np.where(episodes["end"] > 4, other_dates, episodes["end"])
    deadlines = np.where(courses.real_deadline > 4, other_dates, courses.real_deadline)
    changed = courses._replace(episodes=episodes, real_deadline=deadlines)

    rule = rule_for(lq.Policy(policy), tenth, system, years=8)
    before = allocate_organs(courses, organs, rule, system, streams)
    after = allocate_organs(changed, organs, rule, system, streams)
    assert (before >= 0).sum() > 200
    assert np.array_equal(before, after) == (policy != "EDF")


@ENGINES
def test_esdf_redraws_make_a_scarce_list_a_lottery_by_predicted_hazard(engine):
    """Real hazards are equal. A class predicted at 3 times the hazard has 3 times the odds."""
    hazards = [
        ("ddts", "CIRRH", "6-14", 0, 1),
        ("ddts", "HCC", "6-14", 0, 1),
        ("predicted", "HCC", "6-14", 0, 3),
    ]
    model = make_model([("CIRRH", "6-14", 0, 300), ("HCC", "6-14", 0, 300)], hazards, 60)
    options = {"replications": 20, "warmup_years": 6, "cohort_years": 4, "engine": engine}
    counts = lq.simulate(model, **options).set_index(["indication", "replication"])
    odds = counts.transplanted / counts.ddts
    assert_mean(odds["HCC"] - 3 * odds["CIRRH"], 0)


@ENGINES
@pytest.mark.parametrize("acceptance", [1, 0.5])
def test_esdf_goes_by_the_time_waited_whatever_the_acceptance(engine, acceptance):
    """Predicted risk is 0 in the first year, so no organ is for a newcomer while others wait.

    Past that year it is constant, so the recipient is anyone, and not the longest waiter.
    """
    hazards = [
        ("ddts", "HCC", "6-14", 0, 1),
        ("predicted", "HCC", "6-14", 0, 0),
        ("predicted", "HCC", "6-14", 1, 50),
    ]
    model = make_model([("HCC", "6-14", 0, 1000)], hazards, 30)
    options = {"replications": 1, "warmup_years": 10, "engine": engine}
    fates = lq.simulate_details(model, suitable_share=acceptance, **options).fates
    waited = fates.waited_years[fates.outcome == "transplanted"]
    assert len(waited) > 250 and waited.min() > 1
    # Those past a year leave by DDTS, or by the 30 organs among about 368 - 30 of them.
    assert kstest(waited, "expon", (1, 1 / (1 + 30 / 338))).pvalue > 1e-3


@ENGINES
def test_a_schedule_withholds_organs_in_its_years_only(engine):
    model = one_class_each({"HCC": 600}, {"HCC": 0.5}, 200)
    schedule = {1: 1, 2: 0.25}
    fates = lq.simulate_details(
        model, "FCFS", schedule, replications=30, engine=engine, **SHORT
    ).fates
    recipients = fates[fates.outcome == "transplanted"]
    by_year = pd.crosstab(recipients.replication, recipients.exit_years // 1)
    assert list(by_year.columns) == [0, 2]
    assert_mean(by_year[0], 200)
    assert_mean(by_year[2], 150)


@ENGINES
def test_the_warm_up_has_no_shortage_and_runs_under_its_own_policy(tenth, engine):
    def prevalent(policy, shortage, **options):
        fates = lq.simulate_details(
            tenth, policy, shortage, engine=engine, **SHORT, **options
        ).fates
        return fates[fates.group == "prevalent"].patient.tolist()

    assert prevalent("SCORE", 0) == prevalent("SCORE", 0.9)
    assert prevalent("SCORE", 0) == prevalent("ESDF", 0, warmup_policy="SCORE")
    assert prevalent("SCORE", 0) != prevalent("ESDF", 0)


@ENGINES
@pytest.mark.parametrize(
    "policy", [*POLICIES, *sorted(ROOT.glob("examples/policies/*.*"))], ids=lambda p: str(p)[-17:]
)
def test_a_switch_to_the_same_policy_changes_nothing(tenth, policy, engine):
    plain = lq.simulate(tenth, policy, engine=engine, **SHORT)
    switched = lq.simulate(tenth, policy, warmup_policy=policy, engine=engine, **SHORT)
    pd.testing.assert_frame_equal(plain, switched)


def test_too_small_a_buffer_of_episodes_changes_nothing(tenth, monkeypatch):
    expected = lq.simulate(tenth, **SHORT)
    monkeypatch.setattr(episodes_module, "expected_episodes", lambda *_: 0)
    pd.testing.assert_frame_equal(lq.simulate(tenth, **SHORT), expected)
