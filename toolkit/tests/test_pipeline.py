"""What each job is told, without running Snakemake."""

import json
from types import SimpleNamespace

import pytest

import liverqueue as lq
from liverqueue.cli import parser
from liverqueue.reading.formats.private_values import looked_up
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.pipeline import flags, load
from liverqueue.workflow.scaffold import scaffold

from .helpers import ROOT, cohort, write_data

DATA_OPTIONS = {
    "indications": ["CIRRH", "HCC", "OTHER", "MXP"],
    "status_quo": "FCFS",
    "labels": {"outcome": {"DCD": "ddts"}},
    "encoding": "cp850",
    "date_order": "day-first",
    "layout": "star",
    "prepare": str(ROOT / "examples/prepare/wide.py"),
    "files": {"patients": "follow_up", "updates": ""},
    "exclude": {"children": {"age": ["<18"]}},
    "regroup": {"HCC": {"second": ["4400"]}},
    "serial_dates": "excel",
    "follow_up_start": "2018-01-01",
    "follow_up_end": "2021-01-01",
    "cut_off": "2020-01-01",
    "method": "registry",
    "tail_events": 7,
}
SETTINGS = {
    "warmup_years": 4,
    "study_years": 5,
    "cohort_years": 3,
    "meld_change_rate": 2,
    "meld_up_probability": 0.1,
    "meld_boundary": "stay",
    "suitable_share": 0.5,
    "corrected_hazards": True,
    "engine": "steps",
}


@pytest.fixture
def job(tmp_path, monkeypatch):
    scaffold(tmp_path)
    monkeypatch.chdir(tmp_path)

    def job(notebook, **keys):
        snakemake = SimpleNamespace(config_settings=SimpleNamespace(configfiles=[], config=keys))
        params = lq.Pipeline("config.yaml", snakemake).job(f"notebooks/{notebook}.ipynb", "out")
        return params({"scenario": "ESDF-30"} if notebook == "scenario" else {})

    return job


@pytest.mark.parametrize("notebook", ["calibration", "check", "summary", "scenario"])
def test_every_option_reaches_the_notebooks_that_use_it(job, notebook):
    given = json.loads(job(notebook, **DATA_OPTIONS, **SETTINGS)["parameters"])
    assert given["settings"] == SETTINGS
    if notebook != "scenario":
        assert "4400" not in json.dumps(given) and looked_up(given["data_options"]) == DATA_OPTIONS


@pytest.mark.parametrize("notebook", ["summary", "scenario"])
def test_an_edit_of_the_warm_up_s_policy_changes_the_job(job, tmp_path, notebook):
    jobs = []
    for sign in "+-":
        (tmp_path / "mine.py").write_text(f"priority = lambda p: {sign}p.meld")
        jobs.append(job(notebook, warmup_policy="mine.py"))
    assert jobs[0]["parameters"] == jobs[1]["parameters"]
    assert jobs[0]["contents"] != jobs[1]["contents"]


@pytest.mark.parametrize("notebook", ["calibration", "check", "summary", "scenario"])
def test_an_edit_of_the_list_s_rule_changes_the_job(job, tmp_path, notebook):
    contents = set()
    for sign in "+-":
        (tmp_path / "mine.py").write_text(f"priority = lambda p: {sign}p.meld")
        contents.add(job(notebook, status_quo="mine.py")["contents"])
    assert len(contents) == 2


def test_an_edit_of_the_paper_s_numbers_changes_the_figure_s_job(job, tmp_path):
    before = job("variance")
    path = tmp_path / "data/paper/figure4.csv"
    path.write_text(path.read_text() + "\n")
    assert job("variance")["contents"] != before["contents"]


@pytest.mark.parametrize(("policies", "is_shown"), [(["ESDF"], False), (["ESDF", "SCORE"], True)])
def test_a_study_prints_the_stand_in_s_notes_only_if_it_runs_score(tmp_path, policies, is_shown):
    data = write_data(tmp_path / "data", cohort(200, 1))
    notes = load({"data": str(data), "output": str(tmp_path), "policies": policies}).rehearse()
    assert ("stand-in" in " ".join(notes)) == is_shown


@pytest.mark.parametrize("corrected", [False, True])
def test_a_batch_s_flags_say_whether_the_hazards_are_corrected(corrected):
    given = flags(Config.of({"corrected_hazards": corrected}), "ESDF-30", 0)
    assert ("corrected_hazards" in parser().parse_args(["simulate", "model", *given])) == corrected
