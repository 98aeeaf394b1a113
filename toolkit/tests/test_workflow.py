"""The real workflow, on a small config, in a path with a space."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest
from matplotlib.figure import Figure

import liverqueue as lq
from liverqueue.workflow import execute, record
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.scaffold import scaffold

from .compiled_loops import share_compiled_loops
from .helpers import OWN, ROOT, SHORT, own_groups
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


def prose_of(notebook):
    """All the Markdown that the code of an executed notebook displayed."""
    cells = json.loads(notebook.read_text())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    texts = [output.get("data", {}).get("text/markdown", []) for output in outputs]
    return "".join(line for text in texts for line in text)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A finished study. It holds a copy of the package, so that tests can edit its code."""
    folder = tmp_path_factory.mktemp("workflow") / "my study"
    scaffold(folder)
    shutil.copytree(ROOT / "liverqueue", folder / "liverqueue")
    share_compiled_loops(folder / "liverqueue")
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
        for name in ("check", "check_size", "summary", "population", "rates", "variance")
        for kind in ("png", "pdf", "csv")
    }
    assert {path.name for path in figures.iterdir()} == names | {"provenance.json"}
    assert not (study / "figures").exists()
    report = (study / "runs/small/report.html").read_text()
    assert "are synthetic" in report
    assert "years of life a year" in report
    assert "Inequity at 2 years" in report
    assert "is a <strong>default" in report
    assert "<td>Rows of follow_up.csv</td>" in report
    assert set(pd.read_csv(figures / "rates.csv").source) == {"synthetic"}
    provenance = json.loads((figures / "provenance.json").read_text())
    assert len(set(provenance["seeds"].values())) == 4
    assert provenance["config"]["replications"] == 4
    assert {"follow_up.csv", "SCORE-50/counts.csv"} <= set(provenance["inputs"])


def test_the_console_has_a_line_for_each_job_the_warnings_and_where_to_read(study):
    text = study.with_name("console.txt").read_text()
    assert text.count("Simulating ESDF-50") == text.count("Fitting the model") == 1
    assert "(100%) done" in text and CHECK_WARNING in text
    assert "Read runs/small/report.html" in text
    assert not re.search(r"\.py\b|\.ipynb", text) and len(text.splitlines()) < 130


def test_own_indications_reach_the_figures_and_the_report(study):
    path = own_groups(study / "groups", 1500) / "follow_up.csv"
    pd.read_csv(path).assign(**{"![a](b.png)": 1}).to_csv(path, index=False)
    keys = ["data=groups", "output=runs/groups", f"indications={list(OWN)}", "shortages=[0.3]"]
    snakemake(study, *SMALL, "--config", *keys, "policies=[SCORE]", "batch_size=4")
    figures = study / "runs/groups/figures"
    assert list(pd.read_csv(figures / "rates.csv").indication.unique()) == ["All", *OWN]
    assert pd.read_csv(figures / "variance.csv").variance.item() > 0
    report = (study / "runs/groups/report.html").read_text()
    assert "DDTS, alcohol" in report and "DDTS, PSC" in report
    calibration = study / "runs/groups/notebooks/executed/calibration.ipynb"
    assert r"!\[a\](b.png)" in prose_of(calibration)
    assert "HCC" not in report[report.index("<h1>") : report.index("<img")]
    assert "No other rule was run" in report and "costs about" not in report
    assert report.count("% at a shortage of 30%") == 1


def test_batches_give_what_one_call_gives(study):
    folder = study / "runs/small/results"
    provenance = json.loads((folder / "scenarios/SCORE-50/provenance.json").read_text())
    years = {key: value for key, value in provenance["config"].items() if key.endswith("years")}
    seed = provenance["seeds"]["SCORE-50"]
    direct = lq.simulate(folder / "model", "SCORE", 0.5, replications=4, seed=seed, **years)
    pd.testing.assert_frame_equal(pd.read_csv(folder / "scenarios/SCORE-50/counts.csv"), direct)


def test_executed_notebooks_hold_no_path_or_time(study):
    texts = [path.read_text() for path in (study / "runs/small/notebooks").rglob("*.ipynb")]
    assert len(texts) == 10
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
    path = tmp_path / "results/scenarios/ESDF-0/provenance.json"
    path.write_text(path.read_text().replace(lq.__version__, "0.0.1"))
    record.record(Config.of({"output": str(tmp_path)}), [path.with_name("counts.csv")])
    provenance = json.loads((tmp_path / "figures/provenance.json").read_text())
    assert provenance["versions"]["liverqueue"] == "0.0.1"


def test_a_scenario_gets_its_pairing_its_warm_up_and_its_policy_s_files(study):
    policy = study / "mine.py"
    policy.write_text("import helper\npriority = lambda p: helper.SIGN * p.meld")
    helper = study / "helper.py"
    helper.write_text("SIGN = 1")
    # The data are those of the finished run, so its model and its compilation are reused.
    model = shutil.copytree(study / "runs/small/results/model", study / "runs/own/results/model")
    model.with_name("compiled").touch()
    keys = ["output=runs/own", "policies=[mine.py]", "paired=true", "warmup_policy=FCFS", "seed=5"]
    counts = "runs/own/results/scenarios/mine-50/counts.csv"
    snakemake(study, counts, *SMALL, "--config", *keys)
    direct = lq.simulate(model, policy, 0.5, seed=5, warmup_policy="FCFS", replications=4, **SHORT)
    pd.testing.assert_frame_equal(pd.read_csv(study / counts), direct)

    def reruns_after_writing(path, text):
        path.write_text(text)
        os.utime(path, (0, 0))  # older than the counts, so only the contents can tell
        plan = snakemake(study, counts, "--dry-run", *SMALL, "--config", *keys)
        return "Simulating mine-50" in plan

    for path in helper, policy:
        original = path.read_text()
        assert reruns_after_writing(path, original + "\n")
        assert not reruns_after_writing(path, original)


def test_snakemake_reads_the_config_as_check_does(study, edit):
    edit("config.yaml", "seed: 1", "seed: 1\nseed: 2")
    text = snakemake(study, "--dry-run", succeeds=False)
    assert "'seed' stands twice" in text and "Traceback" not in text


@pytest.mark.parametrize(
    ("name", "old", "new", "rules"),
    [
        ("notebooks/rates.ipynb", "Question.", "The question.", {"figure", "page"}),
        ("liverqueue/report/base.html.j2", "<body>", "<body >", EVERYTHING),
        ("liverqueue/results/measures.py", "YEARS = 10", "YEARS = 9", EVERYTHING),
        ("data/donors.csv", "2458", "2000", {"calibrate", *SIMULATED}),
        ("config.yaml", "seed: 1", "seed: 2", SIMULATED),
    ],
)
def test_an_edit_reruns_just_what_depends_on_it(study, edit, name, old, new, rules):
    edit(name, old, new)
    assert set(planned(study)) == rules


def test_one_line_adds_a_policy_and_reruns_no_other(study, edit):
    edit("config.yaml", "# - EDF", "- EDF")
    assert planned(study) == {
        "batch": 2,
        "scenario": 2,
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
    job = subprocess.Popen(
        [sys.executable, "-m", execute.__name__, "in.ipynb", "out.ipynb", "{}"], cwd=tmp_path
    )
    while job.poll() is None and not (tmp_path / "began").exists():
        time.sleep(0.1)
    job.send_signal(signal.SIGKILL)
    job.wait()
    assert {path.name for path in tmp_path.iterdir()} == {"in.ipynb", "began"}
