"""Acceptance: the rebuilt match runs, the recovery of a known model, and the model's table."""

import dataclasses
import functools

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.calibration import offers
from liverqueue.calibration.match_runs import rebuild
from liverqueue.model.moves import COLUMNS
from studies import france, france_fit
from studies.export_of_model import export, with_blood_groups

from .helpers import ROOT, SHORT, Z

pytestmark = pytest.mark.slow

RULE = ROOT / "examples/policies/meld_alone.csv"
MELDS = ["6-14", "20-25", "31-35"]
CLASSES = pd.DataFrame({"indication": "CIRRH", "meld_class": MELDS})
RISING = (0.01, 0.03, 0.09)
YEARS = 6


def known_model(probabilities=RISING, listings=900, hard_to_match=0.0):
    """Three classes that no one leaves, with 0.7 organs for each listing."""
    return lq.Model(
        CLASSES.assign(awaits_exception=0, per_year=listings * np.array([0.5, 0.3, 0.2])),
        pd.DataFrame({"per_year": [0.7 * listings]}),
        CLASSES.assign(law="ddts", from_years=0.0, per_year=[0.4, 0.8, 3]),
        moves=pd.DataFrame(columns=COLUMNS),
        acceptance=CLASSES.assign(probability=probabilities, hard_to_match=hard_to_match),
    )


def fitted_on(data, **options):
    return lq.fit_model(lq.read_tables(data, status_quo=RULE, **options))


@functools.cache
def rising_export():
    return export(known_model(), RULE, seed=1, years=YEARS)


def assert_recovered(calibration, probabilities, widened=1):
    """Each class's probability, within the error of a Poisson count of its transplants."""
    table = calibration.acceptance().set_index("meld_class").loc[MELDS]
    gaps = np.log(table.probability / probabilities)
    assert (gaps.abs() < widened * Z / np.sqrt(table.transplants)).all(), table


def test_a_small_list_s_match_runs_are_counted_as_by_hand():
    """Class 1 goes before class 0. The organs come on days 5, 10 and 10, and one in group B."""
    columns = ["registration", "blood_group", "class_id", "listed", "from_days", "days"]
    rows = pd.DataFrame(
        [
            (0, "A", 1, 0, 0, 20),  # first throughout, and declines all three
            (1, "A", 0, 1, 0, 9),  # declines on day 5, and gets one of the two on day 10
            (2, "A", 0, 2, 0, 3),  # gets the organ of day 5
            (3, "A", 0, 3, 0, 7),  # gets the other of day 10
            (4, "A", 0, 4, 0, 6),  # is last, until their MELD rises on day 10
            (4, "A", 1, 4, 6, 16),
            (5, "B", 1, 0, 0, 7),  # meets no organ of group A
        ],
        columns=columns,
    ).assign(patients=1, transplanted=[False, True, True, True, False, False, True])
    runs = rebuild(rows, priorities=np.repeat([[0.0], [1.0]], 21, axis=1))
    assert runs.on_whole_days.tolist() == [3, 1, 0, 0, 0, 0, 0]
    assert runs.on_first_day.tolist() == [0, 0, 0, 0, 0, 2, 0]
    assert runs.on_last_day.tolist() == [0, 1, 0, 0, 0, 0, 0]
    assert runs.ahead.tolist() == [0, 1.5, 2, 2, 0, 0, 0]  # a patient of part of a day counts half
    assert runs.dates.organs.tolist() == [1, 2, 1]


def test_a_patient_who_accepts_everything_declined_nothing_on_a_part_day():
    declines = offers._part_day_declines(np.array([1e-12, 0.5, 1]))[:, :, 2]
    np.testing.assert_allclose(declines, [[1, 4 / 7, 0], [2 / 3, 1.5 / 4.25, 0]])


def test_acceptance_that_rises_with_meld_is_recovered():
    calibration = fitted_on(rising_export())
    assert_recovered(calibration, RISING)
    with pytest.raises(AssertionError):
        assert_recovered(calibration, 0.03)
    model = calibration.model
    assert model.acceptance.hard_to_match.max() < 0.02
    assert model.suitable_share == pytest.approx(RISING[-1], rel=Z / np.sqrt(800))
    assert calibration.ranks().transplants.sum() == calibration.acceptance().transplants.sum()


def test_several_organs_a_day_do_not_hide_a_high_acceptance():
    """Six organs come on a day, and most of the sickest are transplanted on their first."""
    probabilities = (0.5, 0.5, 0.5)
    rows = export(known_model(probabilities, listings=3000), RULE, seed=2, years=2)
    assert_recovered(fitted_on(rows), probabilities)


def test_a_list_that_is_still_filling_up_gives_the_same():
    rows = export(known_model(), RULE, seed=3, years=2, warmup_years=0)
    assert_recovered(fitted_on(rows), RISING)


def test_patients_who_are_hard_to_match_are_told_from_a_low_acceptance():
    """The errors are doubled, since the share and the probabilities make up for each other."""
    truth = [0.3, 0.3, 0.05]
    rows = export(known_model(hard_to_match=truth), RULE, seed=4, years=YEARS)
    calibration = fitted_on(rows)
    assert_recovered(calibration, RISING, widened=2)
    error = 2 * calibration._fits.acceptance.hard_to_match.relative_error * 0.3
    shares = calibration.model.acceptance.set_index("meld_class").hard_to_match[MELDS]
    assert (shares - truth).abs().max() < Z * error < 0.15
    plain = calibration.acceptance().set_index("meld_class").eval("transplants / offers")
    assert plain["20-25"] < 0.6 * RISING[1]


@functools.cache
def small_groups():
    """In the smaller groups, many organs are declined by everyone."""
    known = with_blood_groups(known_model(), {"A": 0.4, "B": 0.1, "AB": 0.05, "O": 0.45})
    return known, export(known, RULE, seed=5, years=YEARS)


def test_each_blood_group_has_its_own_match_runs_and_its_own_unused_organs():
    known, rows = small_groups()
    calibration = fitted_on(rows)
    assert_recovered(calibration, RISING, widened=1.5)  # the unused organs add their own error
    offered = known.donors.set_index("blood_group").per_year
    used = rows.query("outcome == 'transplanted'").groupby("blood_group").id.nunique()
    fitted = calibration.model.donors.set_index("blood_group").per_year
    assert (np.log(fitted / offered).abs() < Z / np.sqrt(used)).all()
    assert used["B"] / YEARS < 0.85 * offered["B"]
    assert "in group AB" in calibration.model.notes[-1]


def as_folder(folder, rows, model):
    """The rows, with the model's flows as tables of their own."""
    rows.to_csv(folder / "follow_up.csv", index=False)
    for name, count, rates in (
        ("listings", "patients", model.arrivals),
        ("donors", "donors", model.donors),
    ):
        table = rates.assign(**{count: (100 * rates.per_year).round(), "years": 100})
        table.drop(columns="per_year").to_csv(folder / f"{name}.csv", index=False)
    return folder


def test_a_follow_up_without_the_model_s_blood_groups_is_allowed_for(tmp_path):
    """Among two equal groups, only half of those above a recipient were offered the organ."""
    known = with_blood_groups(known_model(listings=1800), {"A": 0.5, "O": 0.5})
    rows = export(known, RULE, seed=6, years=3).drop(columns="blood_group")
    assert_recovered(fitted_on(as_folder(tmp_path, rows, known)), RISING, widened=1.5)


def test_without_dates_the_approximate_form_is_near(tmp_path):
    """It takes the list to be the same on every day, so its limit is wider than its error."""
    rows = rising_export()

    def days_to(column):
        return (pd.to_datetime(rows[column]) - pd.to_datetime(rows.listing_date)).dt.days

    undated = rows.filter(["indication", "meld", "meld_class", "outcome"])
    undated = undated.assign(from_days=days_to("entry_date"), days=days_to("exit_date"))
    calibration = fitted_on(as_folder(tmp_path, undated, known_model()))
    table = calibration.acceptance().set_index("meld_class").loc[MELDS]
    assert (np.log(table.probability / RISING).abs() < 1 / 3).all(), table
    assert calibration.ranks() is None and "approximation" in calibration.model.notes[-1]


def test_the_draws_vary_as_the_fit_s_interval_says():
    draws = lq.calibrations(rising_export(), 30, status_quo=RULE)
    drawn = np.log([draw.acceptance.set_index("meld_class").probability[MELDS] for draw in draws])
    table = fitted_on(rising_export()).acceptance().set_index("meld_class").loc[MELDS]
    errors = np.log(table.high / table.probability) / 1.96
    assert (np.abs(np.log(drawn.std(axis=0) / errors)) < Z / np.sqrt(2 * 30)).all()


def test_fewer_transplants_draw_the_fit_towards_one_probability_and_it_says_so():
    spreads = []
    for listings in 8, 30, 100, 900:
        rows = export(known_model((0.1, 0.3, 0.9), listings), RULE, seed=7, years=YEARS)
        model = fitted_on(rows).model
        probabilities = model.acceptance.set_index("meld_class").probability
        spreads.append(probabilities["31-35"] / probabilities["6-14"])
        assert ("drawn towards one probability" in model.notes[-1]) == (listings <= 30)
    assert spreads[0] < 1.3 < spreads[1] < min(spreads[2:]) and spreads[-1] > 6  # it is truly 9


def test_the_french_list_with_blood_groups_is_fitted_again():
    """The limit of 3 points is the target, and was set before this export was drawn."""
    known = with_blood_groups(france.model(france_fit.fitted(0)))
    rule = lq.Policy("rule", points=known.score)
    fitted = lq.calibrate(export(known, rule, seed=1), status_quo=rule)

    def ddts_of_the_sickest(model):
        runs = {"warmup_years": 6, "study_years": 6, "cohort_years": 5, "replications": 8}
        counts = lq.simulate(model, rule, **runs).query("meld_class == '36-40'")
        return 100 * counts.ddts.sum() / counts.listed.sum()

    truth = ddts_of_the_sickest(known)
    assert abs(ddts_of_the_sickest(fitted) - truth) < 3
    assert truth - ddts_of_the_sickest(dataclasses.replace(fitted, suitable_share=1.0)) > 10


def test_another_suitable_share_replaces_the_table():
    model = dataclasses.replace(
        known_model(), acceptance=known_model().acceptance, suitable_share=0.09
    )
    assert dataclasses.replace(model, notes=("a copy",)).acceptance is model.acceptance
    copy = dataclasses.replace(model, suitable_share=0.5)
    assert copy.acceptance is None
    with pytest.warns(lq.ModelWarning, match="replaces the acceptance by MELD"):
        by_option = lq.simulate(model, "FCFS", suitable_share=0.5, **SHORT)
    pd.testing.assert_frame_equal(by_option, lq.simulate(copy, "FCFS", **SHORT))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("CIRRH,6-14,0.1\nCIRRH,20-25,0.1", "no probability above 0 for CIRRH 31-35"),
        ("CIRRH,6-14,10\nCIRRH,20-25,0.1\nCIRRH,31-35,0.1", "row 2.*is not a probability"),
        ("CIRRH,6-14,0.1\nCIRRH,6-14,0.1", "Keep one"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, problem):
    lq.write_model(known_model(), tmp_path)
    (tmp_path / "acceptance.csv").write_text(f"indication,meld_class,probability\n{text}\n")
    with pytest.raises(lq.InputError, match=f"acceptance.csv.*{problem}"):
        lq.read_model(tmp_path)


def test_the_table_is_stored_and_one_probability_may_be_written_over_it(tmp_path):
    fitted = lq.calibrate(rising_export(), tmp_path, status_quo=RULE)
    stored = lq.read_model(tmp_path)
    pd.testing.assert_frame_equal(stored.acceptance.reset_index(drop=True), fitted.acceptance)
    assert stored.suitable_share == fitted.suitable_share
    (tmp_path / "acceptance.csv").write_text("suitable_share\n0.2\n")
    edited = lq.read_model(tmp_path)
    assert edited.acceptance is None and edited.suitable_share == 0.2
