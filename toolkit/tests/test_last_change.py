"""The last change of MELD, as a state of the courses: simulated, stored and fitted again."""

import dataclasses
import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.stats import kstest

import liverqueue as lq
from liverqueue.calibration.smooth_fits import fit_smooth
from liverqueue.calibration.steps import build_model, estimate
from liverqueue.model.classes import DAYS_PER_YEAR, MELD_POINTS, Classes
from liverqueue.model.last_change import KEYS, RATIOS, STATES, UNKNOWN
from liverqueue.simulation.benefit import transplant_benefits
from liverqueue.simulation.courses import draw_courses
from liverqueue.simulation.system import Streams
from studies.export_of_model import export

from .helpers import SHORT, Z, system_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")]
ENGINES = pytest.mark.parametrize("engine", ["events", "steps"])

MELDS = range(6, 41)
HAZARD = 0.3
JUMPS = {-5: ("fall_4", 0.4), -1: ("fall_1", 2.0), 1: ("rise_1", 2.0), 4: ("rise_4", 0.6)}
TRUE_RATIOS = {
    ("no_change", "rise_4"): 2.0,
    ("fall", "rise_1"): 2.0,
    ("small_rise", "ddts"): 1.8,
    ("large_rise", "ddts"): 3.0,
    ("large_rise", "fall_4"): 8.0,
    ("fall_after_large_rise", "ddts"): 0.3,
    ("small_rise_after_large_rise", "fall_1"): 2.5,
}


def known_model(listings=1000, organs=0):
    """One indication, listed at MELD 16 to 25, whose rates are the same at every score."""
    classes = Classes.of(["CIRRH"], MELD_POINTS)
    rows = pd.DataFrame(classes).astype({"awaits_exception": int})
    moves = [
        ("CIRRH", str(meld), str(meld + points), rate)
        for meld, (points, (_, rate)) in itertools.product(MELDS, JUMPS.items())
        if meld + points in MELDS
    ]
    ratios = pd.DataFrame(itertools.product(["CIRRH"], MELD_POINTS, STATES), columns=KEYS)
    ratios[RATIOS] = 1.0
    for (state, event), ratio in TRUE_RATIOS.items():
        ratios.loc[ratios.last_change == state, f"{event}_ratio"] = ratio
    return lq.Model(
        rows[10:20].assign(per_year=listings / 10),
        pd.DataFrame({"per_year": [float(organs)]}),
        rows[KEYS[:2]].assign(law="ddts", from_years=0.0, per_year=HAZARD),
        classes=classes,
        moves=pd.DataFrame(moves, columns=[*KEYS[:2], "to_meld_class", "per_year"]),
        last_change=ratios,
    )


def without_state(model):
    return dataclasses.replace(model, last_change=None)


def next_state(state, points):
    if points >= 4:
        return "large_rise"
    change = "fall" if points < 0 else "small_rise"
    return f"{change}_after_large_rise" if "large" in state else change


def exact_chain(years, ratios, hazard_factors=1.0, pace=1.0):
    """The probability of being alive at each score, from the Markov chain of score and state."""
    place = {key: index for index, key in enumerate(itertools.product(MELDS, STATES))}
    hazards = dict(zip(MELDS, HAZARD * hazard_factors * np.ones(len(MELDS)), strict=True))
    generator = np.zeros((len(place), len(place)))
    for (meld, state), row in place.items():
        for points, (size, rate) in JUMPS.items():
            if meld + points in MELDS:
                column = place[meld + points, next_state(state, points)]
                generator[row, column] = pace * rate * ratios.get((state, size), 1)
        ddts = hazards[meld] * ratios.get((state, "ddts"), 1)
        generator[row, row] = -generator[row].sum() - ddts
    listed = [place[meld, "no_change"] for meld in range(16, 26)]
    return expm(years * generator)[listed].mean(axis=0).reshape(len(MELDS), -1).sum(axis=1)


def scaled(table, factor):
    return table.assign(per_year=factor * table.per_year)


@ENGINES
@pytest.mark.parametrize("change", ["nothing", "hazards", "moves", "corrected_hazards"])
def test_the_courses_follow_the_chain_of_score_and_state(engine, change):
    """The ratios multiply whatever hazards and MELD changes the run has."""
    model = known_model()
    options = {"warmup_years": 0, "study_years": 2, "cohort_years": 1, "engine": engine}
    factors = {}
    if change == "hazards":
        model = dataclasses.replace(model, hazards=scaled(model.hazards, 2))
        factors = {"hazard_factors": 2}
    elif change == "moves":
        model = dataclasses.replace(model, moves=scaled(model.moves, 0.25))
        factors = {"pace": 0.25}
    elif change == "corrected_hazards":
        options["corrected_hazards"] = True
        factors = {"hazard_factors": np.interp(MELDS, [20, 35], [1.2, 1.45])}
    fates = lq.simulate_details(model, "FCFS", replications=20, **options).fates
    survived = fates.waited_years[fates.group == "cohort"] > 1

    def z_score(ratios):
        return (survived.mean() - exact_chain(1, ratios, **factors).sum()) / survived.sem()

    assert abs(z_score(TRUE_RATIOS)) < Z
    assert abs(z_score({})) > Z


@ENGINES
def test_a_rise_is_followed_by_the_falls_that_its_ratios_give(engine):
    options = {"warmup_years": 0, "study_years": 2, "cohort_years": 2, "engine": engine}
    model = known_model()
    model = dataclasses.replace(model, hazards=scaled(model.hazards, 0))
    fates = lq.simulate_details(model, "FCFS", replications=5, **options).fates
    is_high = fates.exit_meld_class.isin(["26-30", "31-35", "36-40"])
    waits = (np.arange(10) + 0.5) / 5

    def z_score(ratios):
        by_score = np.mean([exact_chain(wait, ratios, hazard_factors=0) for wait in waits], axis=0)
        return (is_high.mean() - by_score[MELDS.index(26) :].sum()) / is_high.sem()

    assert abs(z_score(TRUE_RATIOS)) < Z
    assert abs(z_score(TRUE_RATIOS | {("large_rise", "fall_4"): 1})) > Z


def same_fates(model, other, **options):
    first, second = (
        lq.simulate_details(each, "FCFS", replications=1, **SHORT, **options).fates
        for each in (model, other)
    )
    return first.equals(second)


@ENGINES
def test_the_state_uses_no_random_number(engine):
    model = known_model(100, organs=30)
    ones = model.last_change.assign(**dict.fromkeys(RATIOS, 1.0))
    plain = without_state(model)
    assert same_fates(dataclasses.replace(model, last_change=ones), plain, engine=engine)
    assert same_fates(dataclasses.replace(model, last_change=ones[:0]), plain, engine=engine)
    assert not same_fates(model, plain, engine=engine)


@pytest.mark.parametrize(
    ("moves", "rate"), [("own", 0), ("own", 2), ("none", None), ("empty", None), ("zero", None)]
)
def test_the_ratios_hold_only_with_the_model_s_own_meld_changes(moves, rate):
    model = known_model(100)
    tables = {"own": model.moves, "empty": model.moves[:0], "zero": scaled(model.moves, 0)}
    model = dataclasses.replace(
        model, moves=tables.get(moves), last_change=model.last_change.assign(ddts_ratio=5.0)
    )
    assert same_fates(model, without_state(model), meld_change_rate=rate)


def test_a_rule_reads_only_the_marginal_rates():
    model = known_model()
    system = system_of(model)
    plain = system_of(without_state(model))
    for name in "moves", "ddts", "predicted":
        assert np.array_equal(getattr(system, name), getattr(plain, name))
    waits = np.array([0.0, 1.0])
    benefits = transplant_benefits(model, system, waits)
    assert np.array_equal(benefits, transplant_benefits(model, plain, waits))


def test_the_real_deadline_follows_the_hazard_of_the_state():
    courses = draw_courses(system_of(known_model()), 3, Streams(1, 1), keep_deadlines=True)
    episodes = pd.DataFrame(courses.episodes).assign(deadline=courses.real_deadline)
    just_risen = episodes[episodes.groupby("patient").class_id.diff() == 4]
    accrued = HAZARD * (just_risen.deadline - just_risen.start)
    assert kstest(accrued * TRUE_RATIOS["large_rise", "ddts"], "expon").pvalue > 1e-3
    assert kstest(accrued, "expon").pvalue < 1e-3


def test_the_table_is_stored_from_format_4_on(tmp_path):
    model = known_model(100)
    lq.write_model(model, tmp_path)
    assert same_fates(lq.read_model(tmp_path), model)

    lq.write_model(without_state(model), tmp_path)
    assert lq.read_model(tmp_path).last_change is None

    (tmp_path / "last_change.csv").write_text("a user's own notes")
    (tmp_path / "provenance.json").write_text(
        json.dumps({"format_version": 3, "method": "registry"})
    )
    assert lq.read_model(tmp_path).last_change is None


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("last_change", "rise", "row 3, column last_change: write one of no_change, fall"),
        ("last_change", "no_change", "row 3: repeats an earlier row"),
        ("ddts_ratio", -1, "row 3, column ddts_ratio"),
        ("rise_8_ratio", np.nan, "row 3, column rise_8_ratio"),
        ("fall_1_ratio", 1e6, "row 3, column fall_1_ratio: write a number from 0 to 1000"),
        ("indication", "HCC", "row 3"),
        ("fall_2_ratio", None, "fall_2_ratio"),
    ],
)
def test_a_faulty_table_is_refused_in_a_file_and_in_a_model(tmp_path, column, cell, message):
    model = known_model(100)
    lq.write_model(model, tmp_path)
    table = model.last_change.set_axis(model.last_change.index + 2)  # as the rows of a file
    if cell is None:
        table = table.drop(columns=column)
    else:
        table.loc[3, column] = cell
    table.to_csv(tmp_path / "last_change.csv", index=False)
    faulty = dataclasses.replace(model, last_change=table)
    for use in (
        lambda: lq.read_model(tmp_path),
        lambda: lq.write_model(faulty, tmp_path),
        lambda: lq.simulate(faulty, "FCFS", **SHORT),
    ):
        with pytest.raises(lq.InputError, match=rf"last_change\.csv.*{message}"):
            use()


def test_a_late_entrant_s_state_is_unknown_until_a_large_rise():
    melds = [20, 19, 19, 22, 26, 27, 21]
    rows = pd.DataFrame({"meld": melds, "from_days": 10 * np.arange(len(melds))})
    late = rows.assign(id=2, from_days=rows.from_days + 100, days=200, listing_date="2020-01-01")
    whole = rows.assign(id=1, days=100, listing_date="2020-04-10")
    follow_up = pd.concat([whole, late]).assign(indication="CIRRH", outcome="ddts")
    later = pd.DataFrame(
        [(3, 9, 0, 50, "2020-06-01", "CIRRH", "transplanted")],
        columns=["id", *follow_up.columns.drop("id")],
    )
    history = lq.read_tables(pd.concat([follow_up, later]), status_quo="FCFS").history
    codes = history[history.meld > 9].sort_values("from_days").last_change
    states = ["unknown" if code == UNKNOWN else STATES[code] for code in codes]
    after_rise = ["large_rise", "small_rise_after_large_rise", "fall_after_large_rise"]
    assert states[:7] == ["no_change", "fall", "fall", "small_rise", *after_rise]
    assert states[7:] == [*4 * ["unknown"], *after_rise]


@pytest.fixture(scope="module")
def tables():
    """Three years of the known list, which those who were already waiting enter late."""
    exported = export(known_model(1500, organs=300), "FCFS", seed=1, years=3, warmup_years=3)
    return lq.read_tables(exported, status_quo="FCFS")


def observed_in(history, state, event):
    """The intervals in a state at MELD 11 to 36, where every change can happen, and the events."""
    rows = history[(history.last_change == STATES.index(state)) & history.meld.between(11, 36)]
    sizes = (rows.next_meld - rows.meld).map({points: size for points, (size, _) in JUMPS.items()})
    is_event = rows.outcome == "ddts" if event == "ddts" else sizes == event
    return rows, rows.patients[is_event].sum()


def mean_rate(model, rows, state, event):
    """A model's rate of an event in a state, over the person-time of these intervals."""
    system = system_of(model)
    state_code = STATES.index(state) if model.last_change is not None else 0
    class_ids = rows.meld.to_numpy() - MELDS[0]
    if event == "ddts":
        midpoints = (rows.from_days + rows.days).to_numpy() / 2 / DAYS_PER_YEAR
        pieces = system.ddts[class_ids]
        piece = (pieces["start"] <= midpoints[:, None]).sum(axis=1) - 1
        rates = system.ddts["slope"][class_ids, piece]
        rates *= system.last_change.ddts_ratio[state_code, class_ids]
    else:
        points = next(points for points, (size, _) in JUMPS.items() if size == event)
        rates = system.last_change.moves[state_code, class_ids, class_ids + points]
    return np.average(rates, weights=rows.patients * (rows.days - rows.from_days))


def test_the_rates_of_each_state_are_recovered(tables):
    fitted = lq.fit_model(tables).model
    marginal_rates = {"ddts": HAZARD} | dict(JUMPS.values())
    for (state, event), ratio in TRUE_RATIOS.items():
        rows, events = observed_in(tables.history, state, event)
        truth = marginal_rates[event] * ratio
        tolerance = Z / np.sqrt(events)  # of a log rate
        assert abs(np.log(mean_rate(fitted, rows, state, event) / truth)) < tolerance
        control = mean_rate(without_state(fitted), rows, state, event)
        assert abs(np.log(control / truth)) > tolerance


def test_the_draws_have_the_poisson_error_of_a_state_s_rate(tables):
    state = "large_rise"
    rows, events = observed_in(tables.history, state, "ddts")
    fits = estimate(tables, rule=None)
    rng = np.random.default_rng(1)
    draws = [build_model(tables, fits._replace(smooth=fits.smooth.drawn(rng))) for _ in range(12)]
    log_rates = np.log([mean_rate(model, rows, state, "ddts") for model in draws])
    error_of_log_spread = 1 / np.sqrt(2 * (len(draws) - 1))
    assert abs(np.log(log_rates.std(ddof=1) * np.sqrt(events))) < Z * error_of_log_spread
    assert not draws[0].last_change.equals(draws[1].last_change)


def test_the_ratios_shrink_to_1_as_the_history_thins(tables):
    """Each interval is given less and less weight, which leaves its crude rates as they are."""
    largest_log_ratios = []
    for weight in 1, 0.1, 0.01:
        history = tables.history.assign(patients=weight * tables.history.patients)
        smooth = fit_smooth(dataclasses.replace(tables, history=history), {"CIRRH"})
        ratios = smooth.by_score.last_change.table().query("meld_class == '20'").ddts_ratio
        largest_log_ratios.append(np.log(ratios).abs().max())
    assert largest_log_ratios == sorted(largest_log_ratios, reverse=True)
    assert largest_log_ratios[-1] < largest_log_ratios[0] / 2
