"""The synthetic data, and the fit to the paper."""

import shutil

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from audit import assumptions, example, fit, synthetic
from liverqueue.model.classes import PAPER_CLASSES, PatientClass
from studies import paper

pytestmark = pytest.mark.slow

ROOT = assumptions.DATA.parent
Z = 4  # the standard errors allowed


def test_the_shipped_tables_are_what_the_script_makes():
    for path, table in synthetic.files(assumptions.values(), ROOT).items():
        assert path.read_text() == table.to_csv(index=False), path


def test_the_example_is_the_export_of_the_shipped_tables(tmp_path):
    example.write_example(tmp_path)
    for path in tmp_path.iterdir():
        shipped = pd.read_csv(ROOT / "examples/cox_tables" / path.name)
        pd.testing.assert_frame_equal(shipped, pd.read_csv(path))


def test_the_listings_have_table_1_s_margins():
    table = assumptions.listings(assumptions.values())
    margins = paper.table_1().groupby("row").mean()
    for key in table.indication.mask(table.awaits_exception == 1, "MXP"), table.meld_class:
        assert (table.patients.groupby(key).sum() - margins).abs().max() < 3
    assert table.patients.sum() == 3758


@pytest.mark.parametrize("name", fit.FITS)
def test_13_quantities_are_fitted_each_within_its_bounds(name):
    bounds = assumptions.bounds()
    values = assumptions.values(name)
    untuned = assumptions.untuned()
    assert len(bounds) == 13 and set(bounds) == {*fit.START_OF_HAZARDS, *fit.START_OF_SCORE}
    assert {key for key in values if values[key] != untuned[key]} == set(bounds)
    assert all(low <= values[key] <= high for key, (low, high) in bounds.items())


def test_the_hold_out_reads_no_bar_at_15_or_30_percent(monkeypatch, tmp_path):
    def residuals(name):
        return fit.residuals(assumptions.values(), fit.FITS[name], paper.POLICIES, 1).tolist()

    before = {name: residuals(name) for name in fit.FITS}
    folder = shutil.copytree(paper.FOLDER, tmp_path / "paper")
    bars = pd.read_csv(folder / "figure3.csv")
    bars.loc[bars.shortage.isin([0.15, 0.3]), "percent"] *= 2
    bars.to_csv(folder / "figure3.csv", index=False)
    monkeypatch.setattr(paper, "FOLDER", folder)
    assert residuals("hold_out") == before["hold_out"]
    assert residuals("fitted") != before["fitted"]


def test_the_score_rises_smoothly_towards_each_ceiling():
    values = assumptions.values() | {"ceiling": 900, "hcc_years": 2, "sharpness": 2}
    points = (
        assumptions.score(values).set_index(["meld_class", "waited_years", "indication"]).points
    )
    low = points["6-14"].unstack()
    share = (low.HCC - low.CIRRH) / (900 - low.CIRRH)
    assert share[[0, 2, 10]].tolist() == pytest.approx([0, 1 / 2**0.5, 5 / 26**0.5], abs=1e-3)


def test_the_search_finds_a_known_answer():
    def trial(inputs):
        product = inputs["cirrh_factor"] * inputs["meld_ratio"]
        return 300 * np.log([inputs["meld_ratio"] / 1.12, product / 1.68])

    search = fit.Search(assumptions.untuned(), ["meld_ratio", "cirrh_factor"], trial)
    for _ in range(3):
        search.step(search.jacobian(), [0.3])
    found = search.inputs()
    assert (found["meld_ratio"], found["cirrh_factor"]) == pytest.approx((1.12, 1.5), abs=0.01)


def test_the_shipped_tables_meet_the_targets_of_the_fit():
    counts = lq.compare(lq.calibrate(ROOT / "data"), replications=30, seed=77)
    bars = paper.bars(counts)
    errors = (bars - paper.figure_3()).dropna().abs()
    assert len(errors) == 64 and errors.mean() <= 1.7 and errors.max() <= 8
    at_30 = bars["SCORE", 0.3].xs("ddts", level="outcome")
    assert at_30.HCC - at_30.drop("HCC").max() >= 5
    assert 100 < lq.equity(counts).query("policy == 'SCORE'").variance.iloc[-1] < 180


def test_one_percent_of_cirrhosis_points_moves_no_bar_by_5():
    national = assumptions.true_model(assumptions.values())
    policies = assumptions.perturbed_scores(national.score)
    moved = paper.bars(lq.compare(national, policies, replications=15))
    assert 0 < (moved["lower"] - moved["higher"]).abs().max() < 5
    fates = lq.simulate_details(national, "SCORE", replications=2).fates
    recipients = fates.query(
        "group == 'cohort' and outcome == 'transplanted' and indication == 'CIRRH'"
    )
    assert (recipients.exit_meld_class != "36-40").mean() > 0.1


def test_the_synthetic_follow_up_has_the_assumed_hazards():
    values = assumptions.values() | {"follow_up_patients": 200_000}
    for patient_class in PAPER_CLASSES:
        probabilities = synthetic.exit_probabilities(values, patient_class)
        assert sum(map(sum, probabilities.values())) == pytest.approx(1, abs=1e-3)
    tables = synthetic.tables(values, 1, independent=True)
    cells = synthetic.as_data(tables, life_table=True).life_table
    late = cells.query(
        "law == 'ddts' and indication == 'HCC' and meld_class == '6-14' and from_days >= 730"
    )
    _, rates = assumptions.ddts_hazard(values, PatientClass("HCC", "6-14"))
    true_per_day = rates[-1] / 365.25
    events = late.events.sum()
    assert abs(np.log(events / late.person_days.sum() / true_per_day)) < Z / np.sqrt(events)
