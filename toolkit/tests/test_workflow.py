"""The real workflow, on a small config, in a path with a space."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from matplotlib.figure import Figure

import liverqueue as lq
from liverpaper.outputs import RECORD
from liverqueue.workflow import record
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.scaffold import scaffold

from .helpers import ROOT, SHORT
from .workflows import SMALL, snakemake

pytestmark = pytest.mark.workflow

SIMULATED = {"check", "batch", "scenario", "figure", "summary", "page", "provenance"}
EVERYTHING = {"calibrate", "compile", *SIMULATED}
CHECK_WARNING = "does not reproduce its own follow-up"


def planned(study):
    """How many jobs of each rule would run."""
    text = snakemake(study, "--dry-run", *SMALL)
    table = re.findall(r"^(\w+) +(\d+)$", text, re.M)
    return {rule: int(jobs) for rule, jobs in table if rule not in ("all", "total")}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A finished study. It holds a copy of the package, so that tests can edit its code."""
    folder = tmp_path_factory.mktemp("workflow") / "my study"
    scaffold(folder)
    being_written = shutil.ignore_patterns("*.tmp.*", "*.pyc.*")  # by the other worker
    shutil.copytree(ROOT / "liverqueue", folder / "liverqueue", ignore=being_written)
    folder.with_name("console.txt").write_text(snakemake(folder, *SMALL))
    return folder


def write_keeping_date(path, text):
    before = path.stat()
    path.write_text(text)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture
def edit(study):
    """Change a file for one test. It keeps its old date, as after `mv`, `cp -p` or `unzip`."""
    originals = {}

    def edit(name, old, new):
        path = study / name
        text = path.read_text()
        assert old in text
        originals.setdefault(path, text)
        write_keeping_date(path, text.replace(old, new, 1))

    yield edit
    for path, text in originals.items():
        write_keeping_date(path, text)


def test_it_makes_the_figures_in_their_own_folder(study):
    figures = study / "runs/small/figures"
    names = {
        f"{name}.{kind}"
        for name in ("check", "check_size", "summary", "people", "population", "rates", "variance")
        for kind in ("png", "pdf", "csv")
    }
    names |= {"five_years.csv", "list_growth.csv", "life_years.csv"}
    assert {path.name for path in figures.iterdir()} == names | {"provenance.json", RECORD}
    assert not (study / "figures").exists()
    report = (study / "runs/small/report.html").read_text()
    assert "are synthetic" in report
    assert "years of life a year" in report.lower()
    assert "Inequity at 2 years" in report
    assert "is a <strong>default" in report
    assert "<td>Rows of follow_up.csv</td>" in report
    assert set(pd.read_csv(figures / "rates.csv").source) == {"synthetic"}
    provenance = json.loads((figures / "provenance.json").read_text())
    assert len(set(provenance["seeds"].values())) == 2
    assert provenance["config"]["replications"] == 4
    assert {"follow_up.csv", "SCORE-50/counts.csv"} <= set(provenance["inputs"])


def test_the_console_has_a_line_for_each_job_the_warnings_and_where_to_read(study):
    text = study.with_name("console.txt").read_text()
    assert text.count("Simulating ESDF-50") == text.count("Fitting the model") == 1
    assert "(100%) done" in text and CHECK_WARNING in text
    assert "Read runs/small/report.html" in text
    assert not re.search(r"\.py\b|\.ipynb", text) and len(text.splitlines()) < 130


def test_batches_give_what_one_call_gives(study):
    folder = study / "runs/small/results"
    provenance = json.loads((folder / "scenarios/SCORE-50/provenance.json").read_text())
    years = {key: value for key, value in provenance["config"].items() if key.endswith("years")}
    seed = provenance["seeds"]["SCORE-50"]
    direct = lq.simulate(folder / "model", "SCORE", 0.5, replications=4, seed=seed, **years)
    pd.testing.assert_frame_equal(pd.read_csv(folder / "scenarios/SCORE-50/counts.csv"), direct)


def test_executed_notebooks_hold_no_path_or_time(study):
    texts = [path.read_text() for path in (study / "runs/small/notebooks").rglob("*.ipynb")]
    assert len(texts) == 8
    for text in texts:
        assert "image/png" in text and "synthetic" in text and "This notebook follows" not in text
        assert not re.search(rf"my study|my env|{re.escape(sys.prefix)}|\d{{4}}-\d\d-\d\dT", text)


def test_only_the_paper_s_own_study_is_reported_beside_the_paper(study):
    def page(*keys):
        commands = snakemake(study, "--dry-run", "--printshellcmds", *keys)
        return re.search(r"report\.page \S+ (\w+)", commands)[1]

    assert page() == "paper"
    assert page("--config", "policies=[ESDF, SCORE, EDF]") == "study"


def test_the_figures_repeat_the_check_s_warning(study, tmp_path):
    results = shutil.copytree(study / "runs/small/results", tmp_path / "results")
    assert "paper" not in pd.read_csv(study / "runs/small/figures/rates.csv")

    def caption(name):
        figure = Figure()
        lq.notebook.save(None, name, pd.DataFrame({"x": [1]}), figure, results=results)
        return " ".join(figure.texts[0].get_text().split())

    assert CHECK_WARNING in caption("check")
    assert CHECK_WARNING not in caption("any")  # the paper's figures point to the check
    assert caption("any").endswith("counts worsening twice: see the check.")

    path = results / "model/provenance.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"synthetic": False}))
    assert CHECK_WARNING in caption("any")


def test_a_second_run_does_nothing(study):
    lock = study / "data/~$follow_up.xlsx"
    lock.write_text("Excel has it open")
    assert "Nothing to be done" in snakemake(study, *SMALL, "--config", "warmup_policy=null")
    lock.unlink()


def test_the_figures_name_the_versions_that_made_the_counts(study, tmp_path):
    shutil.copytree(study / "runs/small/results", tmp_path / "results")
    path = tmp_path / "results/scenarios/ESDF-50/provenance.json"
    path.write_text(path.read_text().replace(lq.__version__, "0.0.1"))
    record.record(Config.of({"output": str(tmp_path)}), [path.with_name("counts.csv")])
    provenance = json.loads((tmp_path / "figures/provenance.json").read_text())
    assert provenance["versions"]["liverqueue"] == "0.0.1"


def test_a_scenario_gets_its_pairing_its_warm_up_and_its_policy_s_files(study):
    policy = study / "mine.py"
    policy.write_text("import helper\npriority = lambda p: helper.SIGN * p.meld")
    helper = study / "helper.py"
    helper.write_text("SIGN = 1")
    model = study / "runs/small/results/model"  # that of the finished run, which is reused
    last_run = model.with_name("last_run.json").read_text()
    keys = ["policies=[mine.py]", "paired=true", "warmup_policy=FCFS", "seed=5"]
    counts = "runs/small/results/scenarios/mine-50/counts.csv"
    snakemake(study, counts, *SMALL, "--config", *keys)
    direct = lq.simulate(model, policy, 0.5, seed=5, warmup_policy="FCFS", replications=4, **SHORT)
    pd.testing.assert_frame_equal(pd.read_csv(study / counts), direct)

    model.with_name("last_run.json").write_text(last_run)

    def reruns_after_writing(path, text):
        path.write_text(text)
        os.utime(path, (0, 0))  # older than the counts, so only the contents can tell
        plan = snakemake(study, counts, "--dry-run", *SMALL, "--config", *keys)
        return "Simulating mine-50" in plan

    assert reruns_after_writing(helper, "SIGN = -1")
    assert not reruns_after_writing(helper, "SIGN = 1")


def test_snakemake_reads_the_config_as_check_does(study, edit):
    edit("config.yaml", "seed: 1", "seed: 1\nseed: 2")
    text = snakemake(study, "--dry-run", succeeds=False)
    assert 'duplicate key "seed"' in text and "Traceback" not in text


@pytest.mark.parametrize(
    ("name", "old", "new", "rules"),
    [
        ("notebooks/rates.ipynb", "Question.", "The question.", {"figure", "page"}),
        ("liverqueue/report/base.html.j2", "<body>", "<body >", EVERYTHING),
        ("config.yaml", "seed: 1", "seed: 2", SIMULATED),
    ],
)
def test_an_edit_reruns_just_what_depends_on_it(study, edit, name, old, new, rules):
    edit(name, old, new)
    assert set(planned(study)) == rules


def test_a_copy_without_snakemake_s_memory_follows_its_data_and_keeps_an_edit(study):
    ignore = shutil.ignore_patterns(".snakemake")
    copy = shutil.copytree(study, study.with_name("copy"), ignore=ignore)
    write_keeping_date(copy / "data/donors.csv", "donors,years\n2000,2\n")
    (copy / "runs/small/results/model/shield.csv").write_text("mine")
    text = snakemake(copy, *SMALL, "--rerun-triggers", "mtime", succeeds=False)
    assert re.search("^calibrate +1$", text, re.M) and "shield.csv: edited, or not" in text
    assert (copy / "runs/small/results/model/hazards.csv").exists()


def test_one_line_adds_a_policy_and_reruns_no_other(study, edit):
    edit("config.yaml", "policies: null", "policies: [ESDF, SCORE, EDF]")
    assert planned(study) == {
        "batch": 1,
        "scenario": 1,
        "figure": 3,
        "summary": 1,
        "page": 1,
        "provenance": 1,
    }


def test_a_bad_table_stops_the_run_before_any_result_is_lost(study, edit):
    edit("data/donors.csv", "2458", "many")
    text = snakemake(study, *SMALL, succeeds=False)
    assert "donors.csv, row 2, column donors: 'many'" in text and "Traceback" not in text
    assert (study / "runs/small/results/model/hazards.csv").exists()


def test_a_bad_config_gets_one_line(study):
    text = snakemake(study, "--config", "replicatons=3", succeeds=False)
    assert text.splitlines()[-1:] == [
        "error: config: unknown key 'replicatons'. Did you mean replications?"
    ]


def test_a_failed_notebook_leaves_nothing_that_looks_finished(study, edit):
    edit("notebooks/variance.ipynb", "worst.noise_floor", "1 / 0")  # after the figure is saved
    assert "ZeroDivisionError" in snakemake(study, *SMALL, succeeds=False)
    assert not list((study / "runs/small").glob("*/**/variance.[ipc]*"))


def test_a_killed_notebook_leaves_no_copy(tmp_path):
    notebook = json.loads((ROOT / "notebooks/scenario.ipynb").read_text())
    code_cell = notebook["cells"][2]
    waiting = "open('began', 'w'); import time; time.sleep(20)"
    notebook["cells"] = [code_cell | {"source": waiting}]
    (tmp_path / "in.ipynb").write_text(json.dumps(notebook))
    (tmp_path / "random.py").touch()  # a policy's file, which must not hide that module
    command = shlex.split(lq.Pipeline.command("execute"))
    job = subprocess.Popen([*command, "in.ipynb", "out.ipynb", "{}"], cwd=tmp_path)
    while job.poll() is None and not (tmp_path / "began").exists():
        time.sleep(0.1)
    job.send_signal(signal.SIGKILL)
    job.wait()
    assert {path.name for path in tmp_path.iterdir()} == {"in.ipynb", "random.py", "began"}
