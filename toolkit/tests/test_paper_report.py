"""The shipped study's report is the paper's results, from the committed figures and notebooks."""

import re
import shutil

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from liverqueue import notebook, plots
from liverqueue.report.page import paper_page
from studies import paper

from .helpers import ROOT


@pytest.fixture(scope="module")
def page():
    return BeautifulSoup(paper_page(ROOT), "html.parser")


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
    assert "counts worsening twice" in page.find(id="limitations").find_next("h3").text
    assert all(found.text.strip() for found in page(class_="found"))
    assert not re.search("life-years|years of life|fails", page.body.text, re.I)


def test_every_published_value_stands_beside_ours(page):
    table_1, figure_3, figure_4 = page("table")
    for table, published in (
        (table_1, paper.table_1()),
        (figure_3, paper.figure_3()),
        (figure_4, paper.figure_4()),
    ):
        assert sorted(float(cell.small.text) for cell in table("td")) == sorted(published)

    row = next(row for row in figure_3("tr") if row.th.text.startswith("DDTS, HCC"))
    ours = pd.read_csv(ROOT / "figures/rates.csv").set_index(paper.BAR).percent
    score_at_30 = list(row("td")[6].stripped_strings)
    assert score_at_30 == [f"{ours['SCORE', 0.3, 'HCC', 'ddts']:.1f}", "52.2"]


def local_links(page):
    return [link["href"] for link in page("a") if not link["href"].startswith(("#", "https:"))]


def test_each_result_links_to_its_notebook(page):
    for name in "population", "rates", "variance":
        assert page.find(id=name).find_next("a")["href"] == f"notebooks/executed/{name}.ipynb"
    assert all((ROOT / link).is_file() for link in local_links(page))


def test_a_study_folder_without_the_audit_has_no_link_to_it(page, tmp_path):
    audit = [path.name for path in ROOT.glob("notebooks/studies/*.ipynb")]
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks", ignore=lambda *_: audit)
    (tmp_path / "figures").symlink_to(ROOT / "figures")
    links = local_links(BeautifulSoup(paper_page(tmp_path), "html.parser"))
    assert len(links) < len(local_links(page))
    assert all((tmp_path / link).is_file() for link in links)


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
