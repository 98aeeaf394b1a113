"""The shipped study's report sets its results beside the paper's."""

import re
import shutil

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import liverqueue as lq
from liverqueue import notebook, plots
from liverqueue.report.page import paper_page
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.parameters import notebook_parameters
from studies import paper

from .helpers import ROOT, SHORT

pytestmark = pytest.mark.slow


def run_here(name, **parameters):
    """Run a notebook in this process, which spares the seconds that a kernel takes to start.

    Return its variables, and a copy whose outputs are what each cell said.
    """
    copy = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4)
    variables = {}
    for cell in copy.cells:
        if cell.cell_type != "code":
            continue
        said = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(notebook, "display", said.append)
            exec(cell.source, variables)
        cell.outputs = [
            nbformat.v4.new_output("display_data", {"text/markdown": text.data}) for text in said
        ]
        if "parameters" in cell.metadata.get("tags", []):
            variables |= {key: value for key, value in parameters.items() if key in variables}
    plt.close("all")
    return variables, copy


def write_counts(model, name, results, **options):
    counts = lq.simulate(model, **options)
    lq.write_counts(counts, results / "scenarios" / name, model, **options)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The default run's table and figures, made afresh, and its committed check."""
    folder = tmp_path_factory.mktemp("study")
    executed = folder / "notebooks/executed"
    executed.mkdir(parents=True)
    (folder / "figures").mkdir()
    for name in "notebooks/executed/check.ipynb", "figures/check.png":
        shutil.copy(ROOT / name, folder / name)

    config = Config.read(ROOT / "config.yaml")
    config = config.model_copy(update={"data": str(ROOT / "data"), "output": str(folder)})
    results = folder / "results"
    lq.calibrate(config.data, results / "model")
    for name, scenario in config.scenarios().items():
        write_counts(results / "model", name, results, **config.options(scenario, 0))
    parameters = notebook_parameters(config) | {"output": folder / "figures"}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for name in "population", "rates", "variance":
            _, copy = run_here(name, **parameters)
            nbformat.write(copy, executed / f"{name}.ipynb")
    return folder


@pytest.fixture(scope="module")
def page(study):
    return BeautifulSoup(paper_page(study), "html.parser")


def test_it_says_what_was_fitted_and_then_follows_the_paper(page):
    headings = [heading.text for heading in page("h2")]
    assert [text.split(".")[0] for text in headings[:4]] == [
        "Table 1",
        "Figure 3",
        "Figure 4",
        "Limitations",
    ]
    opening = page.body.text.split(headings[0])[0]
    assert all(words in opening for words in ["synthetic", "a fit, not a validation", "64 bars"])
    assert "within 1.6 percentage points" in opening
    assert "counts worsening twice" in page.find(id="limitations").find_next("h3").text
    assert all(found.text.strip() for found in page(class_="found"))
    assert not re.search("life-years|years of life|fails", page.body.text, re.I)


def test_every_published_value_stands_beside_ours(study, page):
    table_1, figure_3, figure_4 = page("table")
    for table, published in (
        (table_1, paper.table_1()),
        (figure_3, paper.figure_3()),
        (figure_4, paper.figure_4()),
    ):
        assert sorted(float(cell.small.text) for cell in table("td")) == sorted(published)

    row = next(row for row in figure_3("tr") if row.th.text.startswith("DDTS, HCC"))
    ours = pd.read_csv(study / "figures/rates.csv").set_index(paper.BAR).percent
    score_at_30 = list(row("td")[6].stripped_strings)
    assert score_at_30 == [f"{ours['SCORE', 0.3, 'HCC', 'ddts']:.1f}", "52.2"]


def test_each_result_links_to_its_notebook_and_to_none_that_the_run_does_not_make(page):
    for name in "population", "rates", "variance":
        assert page.find(id=name).find_next("a")["href"] == f"notebooks/executed/{name}.ipynb"
    scenarios = [f"scenarios/{name}" for name in Config.read(ROOT / "config.yaml").scenarios()]
    made = ["calibration", "check", "population", "rates", "variance", *scenarios]
    links = {link["href"] for link in page("a") if not link["href"].startswith(("#", "https:"))}
    assert links == {f"notebooks/executed/{name}.ipynb" for name in made}


def test_blood_groups_reach_the_figures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lq.calibrate(ROOT / "examples/blood_groups", tmp_path / "model")
    write_counts(tmp_path / "model", "ESDF-30", tmp_path, policy="ESDF", shortage=0.3, **SHORT)
    variables, _ = run_here("variance", results=tmp_path, scenarios=None, paper=None)
    titles = [ax.get_title() for ax in variables["figure"].axes]
    assert titles == [f"Blood group: {name}" for name in ("all", "A", "B", "AB", "O")]


@pytest.mark.parametrize(
    ("draw", "name"), [(plots.check, "check"), (plots.check_size, "check_size")]
)
def test_synthetic_data_are_not_called_observed(draw, name):
    def words(figure):
        return {text.get_text() for text in figure.findobj(lambda part: hasattr(part, "get_text"))}

    table = pd.read_csv(ROOT / f"figures/{name}.csv")
    assert "Observed" in words(draw(table))
    assert "Observed" not in words(draw(table, synthetic=True))


def test_a_table_s_low_and_high_are_not_taken_for_an_interval():
    table = pd.DataFrame({"low": [1, 2], "high": 3}, index=["low", "high"])
    assert "95" not in notebook._in_words(table).to_string()
