"""The list's own rule: MELD by score, acceptance, inactive periods, and DDTS under a shortage."""

import dataclasses
import json
import runpy

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.calibration import proportionality
from liverqueue.model.classes import MELD_CLASSES, MELD_POINTS
from liverqueue.workflow.configuration import Config
from studies import example_export, list_generator, shortage, us

from .helpers import ROOT, SHORT, Z

pytestmark = pytest.mark.slow

RULE = ROOT / "examples/policies/meld_with_exceptions.py"
TABLE = shortage.rules(30)[0]  # the same rule, as points


@pytest.fixture(scope="module")
def export():
    return pd.read_csv(example_export.PATH)


@pytest.fixture(scope="module")
def model(export):
    return lq.calibrate(export, status_quo=TABLE)


def test_the_example_export_is_what_its_script_makes():
    assert example_export.PATH.read_text() == example_export.export().to_csv(index=False)


def test_the_generator_shares_no_code_with_the_package():
    assert "liverqueue" not in (ROOT / "studies/list_generator.py").read_text()


def test_ddts_under_a_shortage_is_predicted_for_each_group():
    """The limits are the targets. These lists had been seen when the model was designed.

    Of the given lists, only here does HCC bear the shortage. The audit runs all.

    Chance adds to the error: `low_ceiling` has 3.04 with 5 replications, so there are the study's.
    """
    case = shortage.given("low_ceiling")
    policies = shortage.rules(case.ceiling, case.points_per_year)
    fitted = lq.calibrate(case.export, status_quo=policies[0])
    replications = shortage.replications(case, patients=40_000)
    ours = shortage.predicted(fitted, policies, replications=replications, warmup_years=10)
    errors = (ours - case.truth).abs()
    assert errors.mean() < 3 and errors.max() < 15
    assert ours["status_quo", "ddts_CIRRH"] < ours["status_quo", "ddts_HCC"]
    everyone_accepts = dataclasses.replace(fitted, suitable_share=1.0)
    control = shortage.predicted(everyone_accepts, policies[:1], replications=2, warmup_years=10)
    assert case.truth["status_quo", "ddts_36-40"] - control["status_quo", "ddts_36-40"] > 10


def test_the_us_thirds_are_predicted_by_practice_and_reproduced_under_their_rule():
    """The limits are the targets. The thirds had been seen when both models were designed."""
    table = us.thirds(replications=4, seed=1)
    errors = us.mean_errors(table.query("fitted != predicted"))
    assert errors[us.ELASTIC].ddts < 2.6 < errors[us.PROPORTIONAL].ddts
    assert errors[us.ELASTIC].transplanted < 4 < errors[us.PROPORTIONAL].transplanted
    errors = us.mean_errors(table.query("fitted == predicted"))
    assert errors[us.BY_RULE].ddts < 3.5 < errors[us.ALL_ACCEPT].ddts
    assert errors[us.BY_RULE].transplanted < 5 < errors[us.ALL_ACCEPT].transplanted


def test_practice_predicts_one_us_blood_group_from_another():
    errors = us.mean_errors(us.blood_groups(replications=4, seed=1))
    assert errors[us.ELASTIC].ddts < min(2.5, errors[us.NO_CHANGE].ddts)
    assert errors[us.ELASTIC].transplanted < 4 < errors[us.NO_CHANGE].transplanted


def test_the_acceptance_and_the_inactive_periods_of_a_known_list_are_recovered(export, model):
    truth = example_export.SETTINGS
    top = 130  # transplants behind the acceptance
    assert abs(np.log(model.suitable_share / truth.acceptance)) < Z / np.sqrt(top)
    pauses = (export.active != export.active.shift())[export.id == export.id.shift()].sum() / 2
    inactivity = model.inactivity.query("indication == 'CIRRH' and meld_class == '14'").iloc[0]
    limit = Z / np.sqrt(pauses / 4)  # about a quarter of them inform one class
    assert abs(np.log(inactivity.pause_per_year / truth.inactivations)) < limit
    assert abs(np.log(inactivity.resume_per_year * truth.inactive_years)) < limit
    hidden = lq.calibrate(export.drop(columns="active"), status_quo=TABLE)
    assert hidden.inactivity is None and hidden.suitable_share < model.suitable_share


def test_a_model_s_own_courses_are_recovered_from_their_export(model):
    """A list without organs, drawn from a known model by score, and fitted again."""
    arrivals = model.arrivals.assign(per_year=4 * model.arrivals.per_year)
    known = dataclasses.replace(model, arrivals=arrivals, inactivity=None)
    episodes = lq.trace(known, warmup_years=0, study_years=5).courses
    listed = episodes.groupby("patient").from_years.transform("first")
    rows = episodes.assign(
        from_years=episodes.from_years - listed,
        years=episodes.to_years - listed,
        outcome=episodes.ends_in.replace("meld change", "waiting"),
        listing_date=pd.Timestamp("2015") + pd.to_timedelta(listed * 365.25 // 1, "D"),
    ).rename(columns={"patient": "id", "meld_class": "meld"})
    columns = ["id", "indication", "meld", "listing_date", "from_years", "years", "outcome"]
    fitted = lq.calibrate(rows[columns], status_quo=TABLE)

    def ddts_of(each):
        each = dataclasses.replace(each, arrivals=arrivals, arrivals_by_period=None)
        runs = {"warmup_years": 0, "study_years": 4, "replications": 10}
        fates = lq.simulate_details(each, "FCFS", 1, **runs).fates.query("group == 'cohort'")
        counts = lq.counts_at(fates, 2).groupby("meld_class", observed=True)[["ddts", "listed"]]
        return counts.sum().eval("ddts / listed"), counts.sum().listed / 20 * 3

    truth, patients = ddts_of(known)
    ours, _ = ddts_of(fitted)
    assert ((ours - truth).abs() < Z * np.sqrt(1.2 * truth * (1 - truth) / patients)).all()
    assert "acceptance is not fitted" in fitted.notes[-1]


def test_results_keep_the_six_classes_and_a_rule_sees_the_score(model):
    seen = set()
    counts = lq.simulate(model, lambda p: seen.add((p.meld, p.meld_class)) or 0, **SHORT)
    assert set(counts.meld_class) == set(MELD_CLASSES) and model.classes.melds == list(MELD_POINTS)
    seen = {each for each in seen if each[1] in MELD_CLASSES}  # others are made up
    assert len(seen) == 35 and {(6, "6-14"), (27, "26-30")} <= seen


def test_every_form_of_the_rule_gives_the_same_fit(export, model, tmp_path):
    TABLE.points.to_csv(tmp_path / "points.csv", index=False)
    for rule in RULE, runpy.run_path(RULE)["priority"], TABLE.points, tmp_path / "points.csv":
        share = lq.calibrate(export, status_quo=rule).suitable_share
        assert share == pytest.approx(model.suitable_share, rel=1e-3)


def test_a_table_by_score_runs_on_classes_and_one_by_class_on_scores(tenth, model):
    by_score = pd.DataFrame({"meld": range(6, 41), "waited_years": 0, "points": range(6, 41)})
    by_class = ROOT / "examples/policies/meld_alone.csv"
    for each, table, function in [
        (tenth, by_score, lambda p: p.meld),
        (model, by_score, lambda p: p.meld),
        (model, by_class, lambda p: MELD_CLASSES.index(p.meld_class)),
    ]:
        each = dataclasses.replace(each, suitable_share=1.0)
        pd.testing.assert_frame_equal(*(lq.simulate(each, x, **SHORT) for x in (table, function)))
    with pytest.raises(lq.InputError, match="has no row for CIRRH 40, which patients reach"):
        lq.simulate(model, by_score[:-1], **SHORT)


def test_a_written_model_keeps_all_of_it_and_names_its_rule_without_a_path(export, tmp_path):
    fitted = lq.calibrate(export, tmp_path, status_quo=RULE)
    for policy in "ESDF", "PRACTICE":
        runs = (lq.simulate(each, policy, **SHORT) for each in (fitted, tmp_path))
        pd.testing.assert_frame_equal(*runs)
    assert lq.read_model(tmp_path).notes == fitted.notes
    text = (tmp_path / "provenance.json").read_text()
    assert json.loads(text)["config"]["status_quo"]["name"] == RULE.stem and str(ROOT) not in text

    lq.calibrate(export.drop(columns="active"), tmp_path)
    again = lq.read_model(tmp_path)
    assert again.suitable_share == 1 and again.inactivity is None
    (tmp_path / "inactivity.csv").write_text("my own notes")
    with pytest.raises(lq.InputError, match=r"inactivity\.csv: edited.*Move it away"):
        lq.calibrate(export, tmp_path)


def test_the_check_passes_the_true_rule_and_warns_of_a_wrong_one(export):
    assert "no large gap" in lq.check(export, status_quo=TABLE).attrs["notes"][-1]
    warning = lq.check(export, status_quo=shortage.rules(30)[1]).attrs["notes"][-1]
    assert "does not reproduce the observed transplants" in warning and "formula" in warning


def test_a_rule_that_fails_on_some_patient_names_them(export):
    with pytest.raises(lq.InputError, match=r"fails on Candidate\(indication='OTHER'.*KeyError"):
        lq.check(export, status_quo=lambda p: {"CIRRH": 1, "HCC": 2}[p.indication])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda rows: rows.drop_duplicates("id").drop(columns="active"), "no MELD history"),
        (lambda rows: rows.assign(meld=rows.meld // 5 * 5 + 1), "too thin"),
        (
            lambda rows: rows.assign(meld=rows.meld.astype(str).replace("9", "6-14")),
            "gives classes",
        ),
    ],
)
def test_a_history_that_cannot_give_scores_says_why_and_how_to_fix_it(export, spoil, cause):
    fitted = lq.calibrate(spoil(export), status_quo=TABLE)
    (note,) = [note for note in fitted.notes if note.startswith("Warning: MELD goes by six")]
    assert cause in note and ". Give " in note
    assert fitted.classes.melds == list(MELD_CLASSES) and fitted.suitable_share < 1


def test_a_lottery_has_no_top_to_fit_the_acceptance_on(export):
    fitted = lq.calibrate(export, status_quo=shortage.rules(30)[2])
    assert fitted.suitable_share == 1 and "Set suitable_share" in fitted.notes[-1]


def test_inactive_periods_are_read_without_a_rule_too(export):
    fitted = lq.calibrate(export.assign(active=export.active.map({"yes": "oui", "no": "non"})))
    assert fitted.classes.melds == list(MELD_CLASSES) and fitted.inactivity.pause_per_year.all()
    assert "active" in lq.trace(fitted, "PRACTICE", **SHORT).courses


def test_an_unreadable_active_is_an_error_with_a_rule_and_a_warning_without(export):
    rows = export.assign(active=export.active.replace("no", "status 7"))
    assert any("active is not used" in note for note in lq.check(rows).attrs["notes"])
    with pytest.raises(lq.InputError, match="column active"):
        lq.check(rows, status_quo=TABLE)
    labels = {"active": {"status 7": "no"}}
    assert not lq.read_tables(rows, status_quo=TABLE, labels=labels).history.active.all()


def test_a_centre_s_draws_vary_in_every_part_and_the_thin_group_borrows():
    rows = list_generator.export(shortage.OURS["one centre"], seed=5, years=4)
    draws = lq.calibrations(rows, 4, status_quo=TABLE)
    mxp = "law == 'ddts' and indication == 'MXP' and from_years == 0"
    for part in (
        lambda draw: draw.suitable_share,
        lambda draw: draw.moves.per_year.sum(),
        lambda draw: draw.hazards.query(mxp).per_year.sum(),
        lambda draw: draw.arrivals.per_year.iloc[0] / draw.arrivals.per_year.iloc[1],
    ):
        assert len({round(part(draw), 9) for draw in draws}) == 4
    assert rows.query("indication == 'MXP'").meld.max() < 36
    hazards = lq.calibrate(rows, status_quo=TABLE).hazards.query(mxp).set_index("meld_class")
    assert hazards.per_year["38"] > 10 * hazards.per_year["10"]


def test_draws_keep_the_fit_s_choice_of_proportional_hazards(monkeypatch):
    tests = []
    monkeypatch.setattr(proportionality, "lack_of_fit", lambda *_: tests.append(1) or 1.0)
    lq.calibrate(us.FOLDER)
    once = len(tests)
    lq.calibrations(us.FOLDER, 3)
    assert once and len(tests) == 2 * once


def test_in_a_study_the_rule_is_run_and_is_the_warm_up_and_the_reference():
    config = Config.of({"status_quo": str(RULE), "policies": ["ESDF"]}).completed(False, False)
    assert config.policies == [str(RULE), "ESDF"] and config.warmup_policy == str(RULE)
    assert config.reference() == RULE.stem and str(ROOT) not in json.dumps(config.shareable())
    keys = {"status_quo": "score", "policies": ["ESDF", "SCORE"], "warmup_policy": "FCFS"}
    config = Config.of(keys).completed(False, False)
    assert (config.policies, config.warmup_policy) == (["ESDF", "SCORE"], "FCFS")
    assert config.reference() == "SCORE"


def test_a_list_from_its_first_day_is_checked_after_a_cut_off_up_to_its_last_day(export):
    """Someone is listed on the closing day, and those still waiting must count on it."""
    rows = export[export.listing_date >= "2018"].drop(columns="entry_date")
    assert rows.listing_date.max() == rows.exit_date.max()
    tables = lq.read_tables(rows, status_quo=TABLE, cut_off="2021-12-31")
    check = lq.check_model(lq.fit_model(tables).model, tables)
    waiting = rows.query("outcome == 'waiting' and indication != 'MXP'").id.nunique()
    last = check.sizes.iloc[-1]
    assert last.part == "forecast" and abs(last.observed - waiting) <= 2  # those leaving that day
    assert abs(last.simulated - waiting) < Z * np.sqrt(2 * waiting)


def test_patients_who_await_an_exception_are_listed_by_score_too(export):
    granted = export.query("indication == 'MXP' and listing_date > '2018-06'").drop_duplicates("id")
    listed = (pd.to_datetime(granted.listing_date) - pd.Timedelta(days=60)).dt.strftime("%F")
    before = granted.assign(indication="CIRRH", exit_date=granted.listing_date, outcome="exception")
    before = before.assign(listing_date=listed, meld_date=listed, entry_date=listed)
    tables = lq.read_tables(pd.concat([export, before]), status_quo=TABLE)
    arrivals = lq.fit_model(tables).model.arrivals.query("awaits_exception == 1")
    by_class = tables.listings.query("awaits_exception == 1").eval("patients / years").sum()
    assert by_class > 10 and arrivals.per_year.sum() == pytest.approx(by_class)
    assert set(arrivals.meld_class) <= set(MELD_POINTS)
