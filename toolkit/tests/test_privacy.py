"""No id, date or row of a single patient is stored, and no copy of an export is written."""

import json
import re
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.cli import main
from liverqueue.workflow.parameters import follow
from liverqueue.workflow.scaffold import scaffold

from . import registry
from .workflows import snakemake

WITHDRAWN = "0773100007"
MARKS = re.compile(r"7731\d{5}|2003-03-03|2029-09-09|Dupont")
CONFIG = f"""
data: mine
exclude: {{consent withdrawn: {{id: ["{WITHDRAWN}"]}}}}
indications: [alcohol, PSC]
labels: {{indication: {{"*": PSC}}}}
"""
SORTS_AND_PRINTS = """
def prepare(tables):
    print(tables["patients.csv"].head())
    return {name: rows.iloc[::-1] for name, rows in tables.items()}
"""


def write_marked_export(study):
    """Two tables with a fault of each kind whose message could quote a cell."""
    rows = registry.export(400, seed=1).assign(death_date="", **{"![a](b.png)": 1})
    rows["indication"] = rows.id.mod(2).map({0: "alcohol", 1: "PSC"})
    rows["id"] = [f"07731{number:05}" for number in rows.id]
    updates = rows.loc[rows.id.duplicated(), ["id", "meld_date", "meld"]].assign(active="yes")
    patients = rows.drop_duplicates("id").drop(columns="meld_date").astype(str)
    patients = patients.reset_index(drop=True)
    patients.loc[1, "listing_date"] = "2003-03-03"
    patients.loc[2, "exit_date"] = "2029-09-09"
    patients.loc[3, "indication"] = "see Mr Dupont's file"
    patients.loc[4, "death_date"] = "ask Mrs Dupont"
    updates.iloc[0, updates.columns.get_loc("id")] = "0773199999"
    updates.iloc[1, updates.columns.get_loc("active")] = "Dupont says no"
    updates["id"] = updates.id.str.lstrip("0")
    (study / "mine").mkdir()
    patients.to_csv(study / "mine/patients.csv", index=False)
    updates.to_csv(study / "mine/updates.csv", index=False)
    (study / "step.py").write_text(SORTS_AND_PRINTS)
    (study / "mine.yaml").write_text(CONFIG)


def leaks(paths):
    """The marks in each of these files, without its images, whose text is random letters."""
    found = {}
    for path in filter(Path.is_file, paths):
        text = re.sub(r"[A-Za-z0-9+/]{200,}|[0-9a-f]{64}|\.\d+", "", path.read_text("latin-1"))
        if marks := MARKS.findall(text):
            found[path.name] = marks
    return found


@pytest.mark.parametrize("step", ["", "prepare: step.py"])
def test_only_the_terminal_names_a_patient(tmp_path, monkeypatch, capsys, step):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")  # so that a copy would fail
    write_marked_export(tmp_path)
    Path("mine.yaml").write_text(CONFIG + step)
    assert main(["calibrate", "mine", "--config", "mine.yaml", "--out", "model"]) == 0
    shown = capsys.readouterr().err
    for mark in "773199999", "2003-03-03", "2029-09-09", "Mr Dupont", "Mrs Dupont", "Dupont says":
        assert mark in shown
    assert leaks(Path("model").iterdir()) == {}
    record = json.loads(Path("model/provenance.json").read_text())
    assert {"kind": "left out", "step": "Consent withdrawn", "number": 1} in record["flow"]
    with pytest.raises(lq.InputError, match="the values of id are not stored"):
        lq.read_tables("mine", exclude=record["config"]["exclude"])


def test_a_dataframe_is_read_without_a_copy_on_disk(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "no such folder")
    assert lq.read_tables(registry.export(100, seed=1)).summary().patients.sum() == 100


def test_git_takes_a_study_s_code_and_no_table(tmp_path):
    scaffold(tmp_path)
    write_marked_export(tmp_path)
    for name in "export.xlsx", "runs/mine/report.html", "notebooks/executed/check.ipynb":
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    subprocess.run(["git", "init", "--quiet"], cwd=tmp_path, check=True)
    listing = subprocess.check_output(["git", "add", "--dry-run", "."], cwd=tmp_path, text=True)
    staged = {Path(name) for name in re.findall("'(.*)'", listing)}
    assert {Path("Snakefile"), Path("step.py"), Path("notebooks/check.ipynb")} <= staged
    assert {path.parent.as_posix() for path in staged} == {
        *(".", "notebooks", "profiles/default", "profiles/slurm")
    }
    assert Path("export.xlsx") not in staged


@pytest.mark.workflow
def test_no_file_of_a_whole_run_names_a_patient(tmp_path, monkeypatch):
    study = tmp_path / "study"
    scaffold(study)
    write_marked_export(study)
    small = "prepare: step.py\nshortages: {0: 0.3, 2: 0}\nreplications: 2\n"
    small += "calibration_draws: 0\npolicies: SCORE\nwarmup_years: 4\n"
    (study / "mine.yaml").write_text(CONFIG + small)
    before = set(study.rglob("*"))
    assert "773199999" in snakemake(study, "--configfile", "mine.yaml")
    written = set(study.rglob("*")) - before
    assert len(written) > 100 and leaks(written) == {}
    assert leaks(before).keys() == {"mine.yaml", "patients.csv", "updates.csv"}
    calibration = (study / "runs/mine/notebooks/executed/calibration.ipynb").read_text()
    assert not re.search(r"\bdays +outcome\b", calibration)

    # The exclusion was applied, and observed practice was the reference and the warm-up.
    report = (study / "runs/mine/report.html").read_text()
    assert "Consent withdrawn" in report
    summary = pd.read_csv(study / "runs/mine/figures/summary.csv")
    assert set(summary.policy) == {"PRACTICE", "SCORE"} and set(summary.reference) == {"PRACTICE"}
    assert "life_years_prevalent" in set(summary.measure)
    assert "SCORE is our stand-in" in report and "so they are too narrow" in report
    assert "30% fewer organs for 2 years, about" in report

    # The list's own groups reach the report, and its text stays text.
    assert "DDTS, alcohol" in report and "DDTS, PSC" in report
    assert "HCC" not in report[report.index("<h1>") : report.index("<img")]
    assert json.dumps(r"!\[a\](b.png)").strip('"') in calibration

    monkeypatch.chdir(study)
    variables = {"results": "runs/mine/results", "data": ..., "data_options": ...}
    followed = follow(dict(variables), needs_model=True)
    flow = lq.read_tables("mine", **followed.values["data_options"]).flow().set_index("step")
    assert flow.number["Consent withdrawn"] == 1 and len(followed.paragraphs) == 1

    (study / "mine.yaml").write_text(CONFIG.replace(WITHDRAWN, "0773100008") + small)
    assert "exclude or regroup" in follow(dict(variables), needs_model=True).paragraphs[1]
    assert "Fitting the model" in snakemake(study, "--dry-run", "--configfile", "mine.yaml")
