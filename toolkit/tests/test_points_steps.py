"""Two rows of a points table at one time make a step."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.classes import MELD_CLASSES

from .helpers import ROOT, SHORT, offers_of, rule_for, system_of

STEPS = ROOT / "tests/cases/points_steps/steps.csv"
STEP_YEARS = 0.5
BEFORE = np.array([10, 17, 22, 28, 33, 38])  # everyone's points, by MELD class
AFTER = np.maximum(BEFORE, 34)  # those of HCC from the step on


def expected_points(indications, meld_classes, waited):
    bands = [MELD_CLASSES.index(name) for name in meld_classes]
    has_stepped = (np.asarray(indications) == "HCC") & (np.asarray(waited) >= STEP_YEARS)
    return np.where(has_stepped, AFTER[bands], BEFORE[bands])


def steps_table():
    return pd.read_csv(STEPS).query("indication != 'MXP' or points <= 22")  # the paper's classes


@pytest.mark.parametrize(("lottery", "column"), [(False, "priority"), (True, "weight")])
def test_a_match_run_shows_the_step(tenth, lottery, column):
    policy = lq.Policy("steps", points=steps_table(), lottery=lottery)
    organs = lq.trace(tenth, policy, 0.5, **SHORT).organs
    organ = organs.dropna(subset="patient").index[-1]
    run = lq.match_run(tenth, policy, 0.5, organ=organ, **SHORT)
    waits_of_hcc = run.waited_years[run.indication == "HCC"]
    assert waits_of_hcc.min() < STEP_YEARS < waits_of_hcc.max()
    expected = expected_points(run.indication, run.meld_class, run.waited_years)
    assert run[column].tolist() == expected.tolist()


def test_a_lottery_s_weight_steps_within_the_day(tenth):
    policy = lq.Policy("steps", points=steps_table(), lottery=True)
    rule = rule_for(policy, tenth, system_of(tenth), years=2)
    pieces = rule.weights[tenth.classes.number["HCC", "6-14", False]]
    assert pieces[["start", "slope"]][:2].tolist() == [(0, 10), (STEP_YEARS, 34)]


def test_each_organ_goes_to_the_most_points(tenth):
    system = system_of(tenth)
    rule = rule_for(lq.Policy("steps", points=steps_table()), tenth, system, years=4)
    classes = pd.DataFrame(tenth.classes)
    stepped = 0
    for offer in offers_of(system, rule, years=4, seed=1):
        eligible = ~classes.awaits_exception.to_numpy()[offer.class_ids]
        if offer.recipient is not None:
            of_patients = classes.iloc[offer.class_ids]
            points = expected_points(of_patients.indication, of_patients.meld_class, offer.waited)
            assert offer.recipient == offer.ranking(np.where(eligible, points, -1))[0]
            stepped += points[offer.recipient] == 34
    assert stepped > 20


@pytest.mark.parametrize(
    ("own_share", "options"),
    [(1, {"engine": "steps"}), (0.3, {})],
    ids=["time steps", "ranked offers"],
)
def test_every_engine_takes_a_step_as_the_limit_of_a_ramp(tenth, own_share, options):
    model = replace(tenth, suitable_share=own_share)
    step = steps_table()
    is_lower_row = step.duplicated(["indication", "meld_class", "waited_years"], keep="last")

    def counts_with_ramp(years):
        ramp = step.assign(waited_years=step.waited_years - years * is_lower_row)
        return lq.simulate(model, ramp, 0.3, replications=1, **SHORT, **options)

    assert counts_with_ramp(0).equals(counts_with_ramp(1e-10))
    assert not counts_with_ramp(0).equals(counts_with_ramp(0.4))


def test_a_step_in_a_data_folder_s_score_is_stored_with_the_model(tmp_path):
    data = shutil.copytree(ROOT / "tests/cases/rule_attribute/data", tmp_path / "data")
    shutil.copy(STEPS, data / "score.csv")
    lq.calibrate(data, tmp_path / "model")
    stored = lq.read_model(tmp_path / "model").score
    assert stored.to_numpy().tolist() == steps_table().to_numpy().tolist()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, 10), (0.5, 34), (0.5, 10)], "row 2: .* Put the lower row of a step first"),
        ([(0.5, 10), (0.5, 20), (0.5, 30)], "row 2: .* Keep the two that make the step"),
        ([(0, 10), (0, 20)], "row 1: .* already has a row with waited_years 0. Keep one"),
    ],
)
def test_rows_at_one_time_that_make_no_step_are_refused(tenth, rows, message):
    points = pd.DataFrame(rows, columns=["waited_years", "points"]).assign(meld_class="6-14")
    with pytest.raises(lq.InputError, match=message):
        lq.simulate(tenth, points, replications=1)
