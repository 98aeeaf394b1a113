"""The toolkit's files keep in step with each other."""

import inspect
import re
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.plots import plain
from liverqueue.report.words import rounded
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.scaffold import TEMPLATE, scaffold
from studies import report as studies_report, us

from .helpers import REPOSITORY, ROOT

INDEXES = [ROOT / folder / "README.md" for folder in ("data/france", "notebooks", "figures")]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/README.md"), *INDEXES]
# The default run makes these too, but they are twins of the paper's own, and are not committed.
TWINS = {"scenario", "population", "rates", "variance"}


def anchors(page):
    """The anchor that GitHub gives each heading."""
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_named_code_exist(page):
    text = page.read_text()
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), (link, anchor)
    for file, name in re.findall(r"`([\w/]+\.py)::(\w+)`", text):
        path = ROOT / ("tests" if file.startswith("test_") else "liverqueue") / file
        assert re.search(rf"(def|class) {name}\b", path.read_text()), (file, name)


def test_the_reference_names_the_whole_public_interface():
    text = (ROOT / "docs/reference.md").read_text()
    for name in *lq.__all__, *Config.model_fields:
        assert re.search(rf"`{name}\b", text), name
    assert all(inspect.getdoc(getattr(lq, name)) for name in lq.__all__)


def test_the_indexes_name_every_notebook_and_figure():
    notebooks = (ROOT / "notebooks/README.md").read_text()
    for path in ROOT.glob("notebooks/executed/*.ipynb"):
        assert f"(executed/{path.name})" in notebooks or path.stem in TWINS
    figures = (ROOT / "figures/README.md").read_text()
    for path in ROOT.glob("figures/*.csv"):
        assert f"({path.stem}.png)" in figures or f"({path.name})" in figures or path.stem in TWINS


def figure(name):
    return pd.read_csv(ROOT / f"figures/{name}.csv")


def test_the_table_of_rules_has_the_committed_results():
    text = (ROOT / "docs/rules.md").read_text()
    headline = figure("headline").query("shortage == 0.3")
    for policy, rows in headline.set_index("measure").groupby("policy"):
        life = rows.loc["life_years_everyone"].filter(like="difference")
        gain = "{} ({} to {})".format(*(rounded(x, "+") for x in life)) if life.any() else "0"
        groups = ["CIRRH", "HCC", "OTHER", "MXP", "6-14", "20-25", "26-30", "36-40"]
        cells = [plain(policy), gain, *(f"{rows.value[f'ddts_{x}']:.0f}" for x in groups)]
        assert f"| {' | '.join(cells)} |" in text
    shares = figure("findings").query("shortage == 0.3").set_index(["policy", "claim"]).share
    equitable = shares["ESDF", "is more equitable than SCORE"]
    cirrhosis = shares["SCORE", "lets DDTS rise more for cirrhosis than for HCC"]
    assert re.findall(r"on (\d+) lists", text) == [f"{100 * x:.0f}" for x in (equitable, cirrhosis)]


def results_of_the_validation():
    """Each figure that the table quotes, as it is written there."""
    errors_by_list = figure("shortage_worlds").dropna()
    for lists in errors_by_list[:4], errors_by_list[4:]:
        for method in "known rule, by MELD score", "proportional cut in transplants":
            yield f"{lists[method].min():.1f} to {lists[method].max():.1f}"

    totals = figure("passing_shortage").query("group == 'All'")
    for prefix in "", "simulation_", "practice_":
        error = totals["practice" if prefix == "practice_" else "extra_ddts"] / totals.truth - 1
        covered = totals.truth.between(totals[f"{prefix}low"], totals[f"{prefix}high"]).sum()
        within = (error.abs() <= 0.15).sum()
        yield f"{within} within 15%, {covered} covered, mean error {error.mean():.0%}"

    trials = figure("export_warnings")
    faulty = trials[trials.fault != "none"]
    warned = [rows.warned for _, rows in figure("check_errors").groupby(["rule_given", "model"])]
    warned += [rows.warned for _, rows in faulty.groupby(faulty.listings > 40)]
    warned.append(trials.warned[trials.fault == "none"])
    yield from (f" {each.sum()} of {len(each)}" for each in warned)

    for pairs in (
        figure("shortage_us").query("fitted != predicted"),
        figure("shortage_blood_groups"),
    ):
        for method in us.ELASTIC, us.BY_RULE, us.NO_CHANGE:
            yield "{:.1f} and {:.1f}".format(*us.mean_errors(pairs)[method])
    in_2020 = figure("shock").query("group == 'All patients'").ratio
    yield f"{in_2020.min():.2f}-fold, and up to {in_2020.max():.2f}-fold"


def test_the_table_of_the_validation_has_the_committed_results():
    text = (ROOT / "docs/validation.md").read_text()
    assert [result for result in results_of_the_validation() if result not in text] == []


def test_every_notebook_has_an_executed_copy_of_its_present_text():
    def cells(path):
        cells = nbformat.read(path, 4).cells
        return [c.source for c in cells if "injected-parameters" not in c.metadata.get("tags", [])]

    for source in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/studies/*.ipynb")]:
        if source.stem in TWINS:
            continue
        copy = ROOT / "notebooks/executed" / source.name
        assert cells(copy) == cells(source), copy
        text = copy.read_text()
        assert str(REPOSITORY) not in text and f"{Path.home()}/." not in text


def test_the_report_is_that_of_the_committed_results_and_stands_alone():
    report = (ROOT / "docs/report.html").read_text()
    is_fresh = report == studies_report.page(ROOT)  # a diff of megabytes would take minutes
    assert is_fresh, "run `make beyond`"
    targets = re.findall(r'(?:href|src)="([^"]{1,40})', report)
    assert len(targets) > 9 and all(t.startswith(("https://", "data:image", "#")) for t in targets)


def test_a_new_study_imports_only_public_names():
    for name in "Snakefile", *(name for name in TEMPLATE if name.endswith(".ipynb")):
        assert not re.search(r"(from|import) liverqueue\.", (ROOT / name).read_text()), name


def test_a_new_study_points_only_to_its_own_files_or_to_the_repository_s(tmp_path):
    scaffold(tmp_path)
    for path in tmp_path.rglob("*"):
        if path.suffix not in (".md", ".yaml", ".py", ".ipynb"):
            continue
        text = path.read_text()
        for link in re.findall(r"\]\((?!https?:)([\w./-]+)[#)]", text):
            assert (path.parent / link).exists(), (path, link)
        for name in re.findall(r"(?<![\w./-])(?:toolkit|docs|studies)/[\w./]*\w", text):
            assert (REPOSITORY / name).exists() and "repository" in text, (path, name)


def test_a_later_format_is_refused(model_folder):
    (model_folder / "provenance.json").write_text('{"format_version": 5}')
    with pytest.raises(lq.InputError, match="Upgrade liverqueue"):
        lq.read_model(model_folder)
