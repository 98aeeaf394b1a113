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
from liverqueue.compat.workflow import KEYS, parameters
from liverqueue.workflow import execute, pipeline, published, record
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.scaffold import scaffold

from .helpers import OWN, ROOT, own_groups

SMALL = ["--configfile", str(ROOT / "tests/small.yaml")]
SIMULATED = {"check", "batch", "scenario", "figure", "summary", "page", "provenance"}
EVERYTHING = {"calibrate", "compile", *SIMULATED}


def snakemake(study, *arguments, check=True):
    """The study holds a copy of the package, so that tests can edit its code."""
    done = subprocess.run(
        [study.with_name("my env") / "bin/python", "-m", "snakemake", "--cores", "8", *arguments],
        cwd=study,
        env=os.environ | {"PYTHONPATH": str(study / "src")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (done.returncode == 0) == check, done.stdout
    return done.stdout


def planned(study):
    """How many jobs of each rule would run."""
    table = re.findall(r"^(\w+) +(\d+)$", snakemake(study, "--dry-run", *SMALL), re.M)
    return {rule: int(n) for rule, n in table if rule not in ("all", "total")}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow") / "my study"
    scaffold(folder)
    folder.with_name("my env").symlink_to(sys.prefix)
    shutil.copytree(ROOT / "src", folder / "src")
    folder.with_name("console.txt").write_text(snakemake(folder, *SMALL))
    return folder


@pytest.fixture
def edit(study):
    """Change a file for one test. It keeps its old date, as after `mv`, `cp -p` or `unzip`."""
    saved = []

    def edit(name, old, new):
        path = study / name
        saved.append((path, path.read_text(), path.stat()))
        assert old in saved[-1][1]
        path.write_text(saved[-1][1].replace(old, new, 1))
        os.utime(path, ns=(saved[-1][2].st_atime_ns, saved[-1][2].st_mtime_ns))

    yield edit
    for path, text, stat in saved:
        path.write_text(text)
        os.utime(path, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def test_it_makes_the_figures_in_their_own_folder(study):
    figures = study / "runs/small/figures"
    names = {
        f"{n}.{kind}"
        for n in ("check", "check_size", "summary", "population", "rates", "variance")
        for kind in ("png", "pdf", "csv")
    }
    assert {path.name for path in figures.iterdir()} == names | {"provenance.json"}
    assert not (study / "figures").exists()
    report = (study / "runs/small/report.html").read_text()
    assert all(
        words in report
        for words in [
            "are synthetic",
            "years of life a year",
            "Inequity at 2 years",
            "is a <strong>default",
            "<td>Rows of follow_up.csv</td>",
        ]
    )
    assert set(pd.read_csv(figures / "rates.csv").source) == {"synthetic"}
    found = json.loads((figures / "provenance.json").read_text())
    assert len(set(found["seeds"].values())) == 4 and found["config"]["replications"] == 4
    assert {"follow_up.csv", "SCORE-50/counts.csv"} <= set(found["inputs"])


def test_the_console_has_a_line_for_each_job_the_warnings_and_where_to_read(study):
    text = study.with_name("console.txt").read_text()
    assert text.count("Simulating ESDF-50") == text.count("Fitting the model") == 1
    assert "(100%) done" in text and "does not give back its own follow-up" in text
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
    cells = json.loads((study / "runs/groups/notebooks/executed/calibration.ipynb").read_text())
    said = [
        x.get("data", {}).get("text/markdown", [])
        for c in cells["cells"]
        for x in c.get("outputs", [])
    ]
    assert r"!\[a\](b.png)" in "".join(map("".join, said))
    assert "HCC" not in report[report.index("<h1>") : report.index("<img")]
    assert "No other rule was run" in report and "costs about" not in report
    assert report.count("% at a shortage of 30%") == 1


def test_batches_give_what_one_call_gives(study):
    folder = study / "runs/small/results"
    found = json.loads((folder / "scenarios/SCORE-50/provenance.json").read_text())
    years = {key: value for key, value in found["config"].items() if key.endswith("years")}
    direct = lq.simulate(
        folder / "model", "SCORE", 0.5, replications=4, seed=found["seeds"]["SCORE-50"], **years
    )
    pd.testing.assert_frame_equal(pd.read_csv(folder / "scenarios/SCORE-50/counts.csv"), direct)


def test_executed_notebooks_hold_no_path_or_time(study):
    texts = [path.read_text() for path in (study / "runs/small/notebooks").rglob("*.ipynb")]
    assert len(texts) == 10
    for text in texts:
        assert "image/png" in text and "synthetic" in text
        assert not re.search(rf"my study|my env|{re.escape(sys.prefix)}|\d{{4}}-\d\d-\d\dT", text)


def test_the_paper_s_marks_need_its_tables_and_all_its_settings(tmp_path):
    data = shutil.copytree(ROOT / "data", tmp_path / "data")

    def is_the_papers(**keys):
        return published.paper_folder(Config.of({"data": str(data)} | keys)) is not None

    assert is_the_papers() and is_the_papers(meld_change_rate=0.5, seed=3)
    for key, value in {
        "meld_change_rate": 5,
        "meld_boundary": "stay",
        "warmup_policy": "SCORE",
        "tail_events": 9,
        "study_years": 5,
        "method": "registry",
        "indications": ["CIRRH", "HCC", "OTHER", "MXP"],
    }.items():
        assert not is_the_papers(**{key: value})
    (data / "donors.csv").write_text("donors,years\n2000,2\n")
    assert not is_the_papers()


def test_only_the_paper_s_own_study_is_reported_beside_the_paper(study):
    def page(*keys):
        commands = snakemake(study, "--dry-run", "--printshellcmds", *keys)
        return re.search(r"report\.page \S+ (\w+)", commands)[1]

    assert page() == "paper"
    assert page("--config", "policies=[ESDF, SCORE, EDF]") == "study"


def test_the_figures_repeat_the_check_s_warning(study, monkeypatch):
    monkeypatch.chdir(study)
    shutil.copytree(study / "runs/small/results", study / "runs/copy/results")
    handle = lq.Study({"output": "runs/copy"})
    assert handle.name(policy="sickest_first") == "Sickest first"
    assert "paper" not in pd.read_csv(study / "runs/small/figures/rates.csv")

    def caption(name):
        handle.save(name, pd.DataFrame({"x": [1]}), figure := Figure())
        return " ".join(figure.texts[0].get_text().split())

    whole = "does not give back its own follow-up"
    assert whole in caption("check")
    assert whole not in caption("any")  # the paper's figures point to the check
    assert caption("any").endswith("counts worsening twice: see the check.")

    path = study / "runs/copy/results/model/provenance.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"synthetic": False}))
    assert whole in caption("any")


def test_a_study_folder_of_the_first_release_still_runs(study):
    old = shutil.copytree(ROOT / "tests/format_1/study", study.with_name("old study"))
    shutil.copytree(ROOT / "tests/format_1/data", old / "data")
    text = snakemake(old, *SMALL, "--config", "shortages=[0.5]")
    assert "counts progression twice" in text  # its config spells out the paper's 0.5
    assert set(pd.read_csv(old / "runs/small/figures/rates.csv").policy) == {"ESDF", "SCORE"}


def test_a_study_folder_of_the_second_release_still_runs(study):
    old = shutil.copytree(ROOT / "tests/format_2/study", study.with_name("second study"))
    shutil.copytree(ROOT / "tests/format_2/data", old / "data")
    keys = ["shortages=[0.5]", "policies=[PRACTICE]", "warmup_policy=PRACTICE"]
    snakemake(old, *SMALL, "--config", *keys)
    assert set(pd.read_csv(old / "runs/small/figures/summary.csv").policy) == {"PRACTICE"}
    assert "are synthetic" in (old / "runs/small/report.html").read_text()
    assert "Nothing to be done" in snakemake(old, *SMALL, "--config", *keys)


def test_a_study_folder_of_the_third_release_still_runs(study):
    """It keeps its own score, the paper's bars in two files, and the report that it wrote."""
    old = shutil.copytree(ROOT / "tests/format_3/study", study.with_name("third study"))
    snakemake(old, "--config", "shortages=[0.3]", "policies=[SCORE]", "calibration_draws=0")
    counts = "results/scenarios/SCORE-30/counts.csv"
    assert (old / counts).read_text() == (ROOT / "tests/format_3" / counts).read_text()
    rates = pd.read_csv(old / "figures/rates.csv").set_index(["indication", "outcome"])
    assert rates.paper["HCC", "ddts"] == 52.2 and set(rates.role) == {"predicted"}
    assert "Who bears a shortage of livers?" in (old / "report.html").read_text()


def test_a_second_run_does_nothing(study):
    (lock := study / "data/~$follow_up.xlsx").write_text("Excel has it open")
    assert "Nothing to be done" in snakemake(study, *SMALL, "--config", "warmup_policy=null")
    lock.unlink()


def test_the_figures_name_the_versions_that_made_the_counts(study, tmp_path):
    shutil.copytree(study / "runs/small/results", tmp_path / "results")
    path = tmp_path / "results/scenarios/ESDF-0/provenance.json"
    path.write_text(path.read_text().replace(lq.__version__, "0.0.1"))
    record.record(Config.of({"output": str(tmp_path)}), [path.with_name("counts.csv")])
    assert (
        json.loads((tmp_path / "figures/provenance.json").read_text())["versions"]["liverqueue"]
        == "0.0.1"
    )


def test_a_scenario_gets_its_pairing_its_warm_up_and_its_policy_s_files(study):
    (study / "mine.py").write_text("import helper\npriority = lambda p: helper.SIGN * p.meld")
    (helper := study / "helper.py").write_text("SIGN = 1")
    keys = ["output=runs/own", "policies=[mine.py]", "paired=true", "warmup_policy=FCFS", "seed=5"]
    counts = "runs/own/results/scenarios/mine-50/counts.csv"
    snakemake(study, counts, *SMALL, "--config", *keys)
    years = {"warmup_years": 2, "study_years": 3, "cohort_years": 1}
    direct = lq.simulate(
        study / "runs/own/results/model",
        study / "mine.py",
        0.5,
        seed=5,
        warmup_policy="FCFS",
        replications=4,
        **years,
    )
    pd.testing.assert_frame_equal(pd.read_csv(study / counts), direct)
    for path in helper, study / "mine.py":
        text = path.read_text()
        for change, reruns in ("\n", True), ("", False):
            path.write_text(text + change)
            os.utime(path, (0, 0))
            assert (
                "Simulating mine-50"
                in snakemake(study, counts, "--dry-run", *SMALL, "--config", *keys)
            ) == reruns


def test_snakemake_reads_the_config_as_check_does(study, edit):
    edit("config.yaml", "seed: 1", "seed: 1\nseed: 2")
    text = snakemake(study, "--dry-run", check=False)
    assert "'seed' stands twice" in text and "Traceback" not in text


@pytest.mark.parametrize(
    ("name", "old", "new", "rules"),
    [
        ("notebooks/rates.ipynb", "Who bears", "Who takes", {"figure", "page"}),
        ("src/liverqueue/report/base.html.j2", "<body>", "<body >", EVERYTHING),
        ("src/liverqueue/results/measures.py", "YEARS = 10", "YEARS = 9", EVERYTHING),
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
    text = snakemake(study, *SMALL, check=False)
    assert "donors.csv, row 2, column donors: 'many'" in text and "Traceback" not in text
    assert (study / "runs/small/results/model/hazards.csv").exists()


def test_a_bad_config_gets_one_line(study):
    text = snakemake(study, "--config", "replicatons=3", check=False)
    assert text.splitlines()[-1:] == [
        "error: config: unknown key 'replicatons'. Did you mean replications?"
    ]


def test_a_failed_notebook_leaves_nothing_that_looks_finished(study, edit):
    edit("notebooks/variance.ipynb", "worst.noise_floor", "1 / 0")  # after the figure is saved
    assert "ZeroDivisionError" in snakemake(study, *SMALL, check=False)
    assert not list((study / "runs/small").glob("*/**/variance.[ipc]*"))


def test_a_killed_notebook_leaves_no_copy(tmp_path):
    notebook = json.loads((ROOT / "notebooks/scenario.ipynb").read_text())
    notebook["cells"] = [
        notebook["cells"][2] | {"source": "open('began', 'w'); import time; time.sleep(20)"}
    ]
    (tmp_path / "in.ipynb").write_text(json.dumps(notebook))
    job = subprocess.Popen(
        [sys.executable, "-m", execute.__name__, "in.ipynb", "out.ipynb", "{}"], cwd=tmp_path
    )
    while job.poll() is None and not (tmp_path / "began").exists():
        time.sleep(0.1)
    job.send_signal(signal.SIGKILL)
    job.wait()
    assert {path.name for path in tmp_path.iterdir()} == {"in.ipynb", "began"}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"policies": ["ESDF", "BEST"]}, "unknown policy 'BEST'"),
        ({"policies": ["ESDF", "esdf"]}, "two policies are named ESDF"),
        ({"policies": []}, "policies is []"),
        ({"shortages": [15]}, "0.3 for 30%"),
        ({"shortages": [0, "0.0"]}, "stands twice"),
        ({"warmup_policy": "BEST"}, "unknown policy"),
        ({"replications": True}, "should be a number"),
        ({"data": "absent"}, "not a folder"),
    ],
)
def test_the_config_is_checked(values, message, capsys):
    with pytest.raises(SystemExit):
        pipeline.load(values)
    assert message in capsys.readouterr().err


def test_what_the_snakefile_accepts_no_job_refuses(study, monkeypatch):
    """An older notebook is given only some keys, which alone would pass no check between keys."""
    monkeypatch.chdir(study)
    config = pipeline.load({"replications": 2_000_000, "batch_size": 5000})
    for keys in KEYS.values():
        given = json.loads(parameters(config, *keys))["config"]
        assert lq.Study(given).config.replications == given.get("replications", 10)
    with pytest.raises(SystemExit):
        pipeline.load({"replications": 2_000_000})


def test_the_shipped_config_is_the_paper_s():
    assert (
        Config.read(ROOT / "config.yaml").shareable()
        == Config.of({"shortages": [0, 0.15, 0.3, 0.5]}).shareable()
    )


@pytest.mark.parametrize(
    ("size", "lengths"), [(100, [100, 100, 50]), (5000, [100, 150]), (90, [90, 90, 70])]
)
def test_batches_cover_each_replication_once(size, lengths):
    batches = Config.of({"replications": 250, "batch_size": size}).batches()
    assert list(map(len, batches)) == lengths
    assert [number for batch in batches for number in batch] == list(range(1, 251))


def test_other_data_get_a_folder_of_their_own():
    roots = [Config.of({"data": d}).root() for d in ("data", "./data/", "mine", "a/data", "b/data")]
    assert [str(root) for root in roots[:3]] == [".", ".", "runs/mine"]
    assert roots[3] != roots[4] and roots[3].parent.name == "runs"
