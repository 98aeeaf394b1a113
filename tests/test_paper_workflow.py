"""A small run of the real workflow, in a copy of the repository without the toolkit or numba."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from liverpaper.results import read_model
from liverpaper.simulation import Scenario, simulate

pytestmark = pytest.mark.workflow
ROOT = Path(__file__).resolve().parents[1]
SMALL = """
policies: [SCORE]
shortages: [0.3]
warmup_years: 1
study_years: 2
cohort_years: 1
replications: 3
batch_size: 2
"""


def snakemake(study, *arguments):
    environment = os.environ | {"PYTHONPATH": str(study.parent / "unimportable")}
    command = [sys.executable, "-m", "snakemake", "--cores", "8", *arguments]
    return subprocess.run(
        command,
        cwd=study,
        env=environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "a study"
    for name in "data", "docs", "examples", "notebooks", "templates", "audit", "profiles":
        shutil.copytree(ROOT / name, folder / name)
    for name in "Snakefile", "config.schema.yaml":
        shutil.copy(ROOT / name, folder)
    (folder / "config.yaml").write_text(SMALL)
    for name in "liverqueue", "numba":
        module = folder.parent / "unimportable" / f"{name}.py"
        module.parent.mkdir(exist_ok=True)
        module.write_text("raise ImportError")
    run = snakemake(folder)
    assert run.returncode == 0, run.stdout
    return folder


@pytest.fixture
def copy(study, request):
    """The study with its file dates, and without what Snakemake remembers."""
    ignore = shutil.ignore_patterns(".snakemake")
    return shutil.copytree(study, study.with_name(request.node.name), ignore=ignore)


def test_what_the_notebook_fits_is_the_model_that_the_other_tests_use(study, shipped_folder):
    for path in shipped_folder.iterdir():
        assert (study / "results/model" / path.name).read_text() == path.read_text()


def test_batches_give_the_counts_of_one_job(study):
    model = read_model(study / "results/model")
    scenario = Scenario("SCORE", 0.3, warmup_years=1, study_years=2, cohort_years=1)
    expected = pd.concat((simulate(model, scenario, n) for n in (1, 2, 3)), ignore_index=True)
    assert pd.read_csv(study / "results/scenarios/SCORE-30/counts.csv").equals(expected)


def test_the_report_sets_ours_beside_the_paper_s_and_says_how_they_differ(study):
    page = BeautifulSoup((study / "report.html").read_text(), "html.parser")
    assert "warmup_years, study_years, cohort_years" in page.find(class_="warning").text
    assert "is a fit" not in page.text
    assert all(found.text.strip() for found in page(class_="found"))
    rates = pd.read_csv(study / "figures/rates.csv").query("indication == 'HCC'")
    ours = rates.set_index("outcome").percent.ddts
    row = page.find("th", string="DDTS, HCC").parent
    assert list(row.td.stripped_strings) == [f"{ours:.1f}", "52.2"]


def test_the_report_s_links_open_each_notebook_with_its_equations(study):
    page = BeautifulSoup((study / "report.html").read_text(), "html.parser")
    links = {link["href"] for link in page("a") if not link["href"].startswith(("#", "https:"))}
    names = "calibration", "scenarios/SCORE-30", "population", "rates", "variance"
    assert links == {f"results/pages/{name}.html" for name in names}
    for link in links:
        notebook = BeautifulSoup((study / link).read_text(), "html.parser")
        assert notebook.img and "$" not in notebook.text.replace(r"$\pm$", "")  # LaTeX's own
        assert notebook.math or "population" in link
        assert ((study / link).parent / notebook.a["href"]).samefile(study / "report.html")


def test_own_parameters_give_the_whole_report_with_an_added_shortage(copy):
    run = snakemake(
        copy, "--config", "data=examples/cox_tables", "shortages=[0.3,0.4]", "batch_size=3"
    )
    assert run.returncode == 0, run.stdout
    (output,) = copy.glob("runs/*")
    page = BeautifulSoup((output / "report.html").read_text(), "html.parser")
    label = page.find(class_="warning")
    assert "coefficients.csv, baseline.csv, score.py" in label.text and "is a fit" not in page.text
    assert page.select_one(label.a["href"]).table

    hcc = pd.read_csv(output / "figures/rates.csv").query(
        "indication == 'HCC' and outcome == 'ddts'"
    )
    at_30, at_40 = hcc.percent.map("{:.1f}".format)
    cells = page.find("th", string="DDTS, HCC").parent("td")
    assert [list(cell.stripped_strings) for cell in cells] == [[at_30, "52.2"], [at_40]]
    latex = (output / "figures/rates.tex").read_text()
    assert re.search(rf"40\\% & Simulated & [^&]+ & {at_40}\$", latex) and "52.2" in latex
    assert r"warmup\_years" in latex


def test_a_newer_date_alone_reruns_nothing(copy):
    for path in *copy.glob("data/*.csv"), *copy.glob("notebooks/*.ipynb"):
        path.touch()
    assert "Nothing to be done" in snakemake(copy, "--dry-run").stdout


def test_an_edit_with_an_old_date_reruns_everything(copy):
    (copy / "data/donors.csv").write_text("donors,years\n2000,2\n")
    os.utime(copy / "data/donors.csv", (0, 0))
    plan = snakemake(copy, "--dry-run", "--rerun-triggers", "mtime").stdout
    for rule in "calibration", "batch", "scenario", "figure", "report":
        assert re.search(rf"^{rule} +\d", plan, re.M), plan


def test_a_bad_table_stops_the_run_before_any_result_is_removed(copy):
    (copy / "data/donors.csv").write_text("donors,years\nmany,2\n")
    run = snakemake(copy)
    assert run.returncode and "donors.csv, row 2" in run.stdout and "Traceback" not in run.stdout
    assert (copy / "report.html").exists() and (copy / "results/model/hazards.csv").exists()


def test_the_audit_refuses_other_settings(copy):
    run = snakemake(copy, "audit")
    assert run.returncode and "the audit needs the shipped tables" in run.stdout
