"""Cox tables, transitions and a formula give the model that they describe, or a clear refusal."""

import re
import shutil
import subprocess
from contextlib import chdir
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from known_models import Z, scaled, z_of
from test_data import SAVED

from liverpaper import InputError
from liverpaper.calibration import build_model, fit_cox, interpolate
from liverpaper.classes import DAYS_PER_YEAR, INDICATIONS, LAWS, PatientClass
from liverpaper.data import at_risk, read_data
from liverpaper.model import Assumptions
from liverpaper.simulation import Scenario, simulate
from liverpaper.study import Study

ROOT = Path(__file__).resolve().parents[1]
FROM_R = ROOT / "tests/stored/r"  # what the page's R call writes for the shipped follow-up
WAITS = np.array([30, 91, 365, 730, 1461, 3652]) / DAYS_PER_YEAR  # the last is in the tail


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "examples/cox_tables", tmp_path / "mine")


@pytest.fixture
def with_our_score(folder):
    (folder / "score.py").unlink()
    shutil.copy(ROOT / "data/score.csv", folder)
    return folder


@pytest.fixture(scope="module")
def patients(shipped_data):
    return {law: at_risk(shipped_data["follow_up.csv"], law) for law in LAWS}


def model_of(folder):
    return build_model(read_data(folder), Assumptions())


def documented(language):
    page = (ROOT / "docs/parameters.md").read_text()
    return re.search(rf"```{language}\n(.*?)```", page, re.S)[1]


def risks(model):
    """The probability of each law's event in each class, by each of the waits."""
    laws = [model.laws[law][known] for law in LAWS for known in LAWS[law]]
    return 1 - np.exp([[-law.cumulative_hazard(wait) for wait in WAITS] for law in laws])


def test_our_exported_fit_gives_the_same_laws_and_the_same_counts(with_our_score, shipped):
    model = model_of(with_our_score)
    assert risks(model) == pytest.approx(risks(shipped), abs=1e-6)
    for policy in "ESDF", "SCORE":
        scenario = Scenario(policy, 0.3)
        counts = [simulate(scaled(one, 0.05), scenario) for one in (model, shipped)]
        assert counts[0].equals(counts[1])


def by_lifelines(folder, patients, code):
    with chdir(folder):
        exec(code, {"patients": patients})


def by_r(folder, patients, code):
    table = pd.concat(patients, names=["law"]).reset_index("law").astype({"event": int})
    table.to_csv(folder / "patients.csv", index=False)
    start = 'patients <- read.csv("patients.csv")\npatients <- split(patients, patients$law)\n'
    subprocess.run(["Rscript", "-"], input=start + code, text=True, cwd=folder, check=True)
    (folder / "patients.csv").unlink()


def largest_z(model, shipped, patients):
    """The page's Breslow estimate against our pooled one, in standard errors of a stratum's."""
    largest = 0
    for law, classes in LAWS.items():
        for known in classes:
            rows = patients[law].query("indication == @known.indication and event")
            for wait in WAITS:
                events = (rows.days <= wait * DAYS_PER_YEAR).sum()
                ours, theirs = (
                    m.laws[law][known].cumulative_hazard(wait) for m in (shipped, model)
                )
                largest = max(largest, abs(np.log(theirs / ours)) * np.sqrt(events))
    return largest


def tails(model):
    return [model.laws[law][known].hazards[-1] for law in LAWS for known in LAWS[law]]


def test_the_page_s_lifelines_call_gives_our_laws_and_a_centred_one_does_not(
    folder, patients, shipped
):
    code = documented("python")
    by_lifelines(folder, patients, code)
    assert largest_z(model_of(folder), shipped, patients) < Z
    assert tails(model_of(folder)) == pytest.approx(tails(shipped))
    prediction = "fit.predict_cumulative_hazard(reference)[0]"
    centred = code.replace(prediction, "fit.baseline_cumulative_hazard_[indication]")
    by_lifelines(folder, {"ddts": patients["ddts"]}, centred)
    given = pd.read_csv(folder / "baseline.csv").set_index(["indication", "days"])
    ours = shipped.laws["ddts"][PatientClass("HCC", "6-14")].cumulative_hazard(1)
    assert given.cumulative_hazard["HCC", 365] > 2 * ours


def test_r_s_tables_give_our_laws_and_our_rates(with_our_score, patients, shipped):
    shutil.copytree(FROM_R, with_our_score, dirs_exist_ok=True)
    model = model_of(with_our_score)
    both = model.coefficients.merge(shipped.coefficients, on=["law", "meld_class"])
    assert len(both) == 9 and both.coef_x.tolist() == pytest.approx(both.coef_y, abs=1e-4)
    assert largest_z(model, shipped, patients) < Z
    assert tails(model) == pytest.approx(tails(shipped), rel=1e-4)

    def ddts(one):
        scenario = Scenario("SCORE", 0.3, warmup_years=5)
        counts = pd.concat(simulate(scaled(one, 0.1), scenario, n) for n in range(15))
        totals = counts.groupby(["replication", "indication"])[["ddts", "listed"]].sum()
        return (totals.ddts / totals.listed).unstack()

    ours = ddts(shipped)
    assert (ddts(model) - ours).apply(z_of, expected=0).max() < Z
    control = replace(model, hazards=model.hazards.eval("per_year = 3 * per_year"))
    assert (ddts(control) - ours).apply(z_of, expected=0).max() > Z


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_writes_the_stored_tables_and_a_centred_baseline_is_another(folder, patients, shipped):
    code = documented("r")
    by_r(folder, patients, code)
    for path in FROM_R.iterdir():
        pd.testing.assert_frame_equal(pd.read_csv(folder / path.name), pd.read_csv(path))
    # Recent versions leave columns of 0 and 1 uncentred, unless they are told otherwise.
    centred = code.replace("= FALSE)\n  all", "= TRUE)\n  all")
    by_r(folder, patients, centred.replace("), all)", "), all, nocenter = NULL)"))
    assert largest_z(model_of(folder), shipped, patients) > Z


def test_a_baseline_worked_by_hand():
    """The events of day 0 fall in the first piece, and the last rise runs from day 100 to 400."""
    stratum = pd.DataFrame({"days": [400, 0, 100, 300], "cumulative_hazard": [4, 0.5, 1, 4]})
    pieces = interpolate(stratum, tail_events=30)
    assert (pieces.from_years * DAYS_PER_YEAR).tolist() == pytest.approx([0, 100, 300, 400])
    assert (pieces.per_year / DAYS_PER_YEAR).tolist() == pytest.approx([0.01, 0.015, 0, 0.01])


def test_a_table_with_a_row_for_each_event_gets_the_tail_that_we_fit(patients, shipped):
    """The two share their 30 events or more, so they must be within one standard error."""
    cox = fit_cox(patients["ddts"])
    ratios = []
    for indication in INDICATIONS:
        reference = pd.DataFrame({"indication": [indication]} | dict.fromkeys(cox.params_.index, 0))
        breslow = cox.predict_cumulative_hazard(reference)[0]
        stratum = pd.DataFrame({"days": breslow.index, "cumulative_hazard": breslow.to_numpy()})
        ours = shipped.laws["ddts"][PatientClass(indication, "6-14")].hazards[-1]
        ratios.append([interpolate(stratum, n).per_year.iloc[-1] / ours for n in (30, 300)])
    same, control = np.abs(np.log(ratios)).max(axis=0)
    assert same < 30**-0.5 < control


def test_any_class_may_be_the_reference_and_may_be_left_out(folder):
    expected = risks(model_of(folder))
    coefficients, baseline = (
        pd.read_csv(folder / f"{n}.csv") for n in ("coefficients", "baseline")
    )
    shift = coefficients.query("meld_class == '20-25'").set_index("law").coef
    coefficients["coef"] -= coefficients.law.map(shift)
    baseline["cumulative_hazard"] *= np.exp(baseline.law.map(shift))
    coefficients.query("meld_class != '20-25'").to_csv(folder / "coefficients.csv", index=False)
    baseline[::-1].to_csv(folder / "baseline.csv", index=False)
    assert risks(model_of(folder)) == pytest.approx(expected)


@pytest.mark.parametrize("way", ["decimal commas", "labels' case and spaces", "all at once"])
def test_cox_tables_saved_another_way_are_the_same(with_our_score, way):
    expected = read_data(with_our_score).hashes()
    for path in with_our_score.glob("*.csv"):
        path.write_bytes(SAVED[way](path.read_text()).encode())
    assert read_data(with_our_score).hashes() == expected


def test_a_formula_is_read_at_the_middle_meld_and_keeps_its_step_to_the_day(folder):
    curves = model_of(folder).score_curves
    exception = curves[PatientClass("MXP", "20-25")]
    points = [exception.points(days / DAYS_PER_YEAR) for days in (0, 91, 92, 9000)]
    assert points == pytest.approx(1000 * 16.5 / 34 + np.array([0, 0, 725, 725]))
    assert curves[PatientClass("HCC", "6-14")].points(0.5) == pytest.approx((4000 / 34 + 850) / 2)


def test_a_change_in_what_the_formula_reads_renews_the_calibration(folder, tmp_path):
    points = tmp_path / "points.txt"
    formula = f"N = float(open({str(points)!r}).readline())\nscore = lambda *_: N"
    (folder / "score.py").write_text(formula)
    stamps = []
    for text in "1", "1.0", "2":
        points.write_text(text)
        Study({"data": str(folder), "output": str(tmp_path)}).write_stamps()
        stamps.append((tmp_path / "results/stamps/calibration.json").read_text())
    assert stamps[0] == stamps[1] != stamps[2]


TRANSITIONS = "indication,meld_class,to_meld_class,per_year\nHCC,6-14,36-40,0.25\n"


def test_given_transitions_replace_the_paper_s(folder):
    (folder / "transitions.csv").write_text(TRANSITIONS)
    changes = model_of(folder).meld_changes
    moving = {old: (to.classes, to.total) for old, to in changes.items() if to.total}
    assert moving == {PatientClass("HCC", "6-14"): ([PatientClass("HCC", "36-40")], 0.25)}


@pytest.mark.parametrize("key", ["meld_up_probability", "meld_change_rate"])
def test_a_setting_that_a_table_overrides_is_refused(folder, key):
    (folder / "transitions.csv").write_text(TRANSITIONS)
    with pytest.raises(SystemExit, match=f"{key} has no effect"):
        Study({"data": str(folder), key: 1}).tables()


BAD = [
    ("baseline.csv", r"(ddts,CIRRH,30),[^,]+", r"\1,0.001", "row 4: .*ddts CIRRH.*never fall"),
    ("baseline.csv", r"ddts,OTHER.*\n", "", "has no row for the stratum ddts OTHER"),
    ("baseline.csv", r"predicted.*\n", "", "has no row for the stratum predicted MXP"),
    ("baseline.csv", "ddts,CIRRH,14,", "ddts,CIRRH,7,", "row 3: .*Keep one"),
    ("baseline.csv", "ddts,CIRRH,14,", "exception,HCC,14,", "row 3: .*does not cover"),
    (
        "baseline.csv",
        r"(?m)^(\w+,\w+,)(\d+)",
        lambda m: f"{m[1]}{int(m[2]) / 30.4}",
        "row.*in days",
    ),
    ("baseline.csv", r"(predicted,MXP,\d+),[^,]+", r"\1,0", "row .*has no hazard"),
    ("coefficients.csv", r"-?\d\.\d+", lambda m: f"{np.exp(float(m[0])):.5}", "row 5 .*logarithm"),
    ("coefficients.csv", "ddts,6-14,0", "ddts,6-14,1", "row 2 .*log hazard ratios"),
    ("coefficients.csv", r"ddts,36-40.*\n", "", "'ddts' has no row for 36-40"),
    ("coefficients.csv", r"ddts,(6-14|20-25).*\n", "", "'ddts' has no row for 6-14, 20-25"),
    ("coefficients.csv", "ddts,15-19", "ddts,6-14", "row 3: .*Keep one"),
    ("coefficients.csv", "ddts,36-40", "exception,36-40", "'ddts' has no row for 36-40"),
    ("coefficients.csv", r"\Z", "exception,36-40,1,\n", "row 14: .*does not cover"),
    ("coefficients.csv", r"ddts,15-19,[^,]+", "ddts,15-19,NA", "row 3: coef is 'NA'"),
    ("transitions.csv", "36-40", "6-14", "row 2: .*not probabilities"),
    ("transitions.csv", "HCC", "MXP", "row 2: .*never change class"),
    ("transitions.csv", "0.25", "25", "row 2: .*changes a year"),
    ("score.py", "def score", "def points", r"loading its function score.*KeyError"),
    ("score.py", "return points\n", "return (", "SyntaxError"),
    ("score.py", "return points\n", "return None\n", r"score\('CIRRH', 10, 0\) gives TypeError"),
    ("score.py", "return points\n", "return -1\n", "0 or more"),
    ("score.py", "return points\n", "return float('nan')\n", "nan points"),
    ("score.py", r"\+ 725", "- 50", r"score\('MXP', 10, 0.25.*never fall"),
]


@pytest.mark.parametrize(("name", "old", "new", "message"), BAD)
def test_bad_parameters_get_their_file_their_row_and_a_fix(folder, name, old, new, message):
    (folder / "transitions.csv").write_text(TRANSITIONS)
    path = folder / name
    path.write_text(re.sub(old, new, path.read_text()))
    with pytest.raises(InputError, match=rf"{name}.*{message}"):
        read_data(folder)


@pytest.mark.parametrize("name", ["follow_up.csv", "score.csv"])
def test_a_folder_gives_its_laws_and_its_score_in_one_way(folder, name):
    shutil.copy(ROOT / "data" / name, folder)
    with pytest.raises(InputError, match=f"{name} would not be read.*either"):
        read_data(folder)


def test_one_cox_table_needs_the_other(folder):
    (folder / "baseline.csv").unlink()
    with pytest.raises(InputError, match=r"baseline\.csv is missing"):
        read_data(folder)
