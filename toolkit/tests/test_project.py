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


def has_row(text, cells):
    return f"| {' | '.join(cells)} |" in text


def test_the_comparison_of_rules_is_the_committed_one():
    text = (ROOT / "docs/rules.md").read_text()
    readme = (ROOT / "README.md").read_text()
    figures = ROOT / "figures"
    findings = pd.read_csv(figures / "findings.csv").query("shortage == 0.3")
    lists = (100 * findings.set_index(["policy", "claim"]).share).round().astype(int)
    equitable = lists["ESDF", "is more equitable than SCORE"]
    assert f"than SCORE on {equitable} lists" in text
    assert f"more equitable on {equitable} of the lists" in readme
    cirrhosis = lists["SCORE", "lets DDTS rise more for cirrhosis than for HCC"]
    assert f"cirrhosis on {cirrhosis} of 100" in text and f"cirrhosis on {cirrhosis} of" in readme
    headline = pd.read_csv(figures / "headline.csv").query("shortage == 0.3")
    for policy, rows in headline.set_index("measure").groupby("policy"):
        life = rows.loc["life_years_everyone"].filter(like="difference")
        gain = "{} ({} to {})".format(*(rounded(x, "+") for x in life)) if life.any() else "0"
        groups = ["CIRRH", "HCC", "OTHER", "MXP", "6-14", "20-25", "26-30", "36-40"]
        assert has_row(
            text, [plain(policy), gain, *(f"{rows.value[f'ddts_{x}']:.0f}" for x in groups)]
        )

    readings = pd.read_csv(figures / "other_removals.csv").query("policy == 'sickest_first'")
    shares = readings.set_index("other_removals").percent.map("{:.0f}".format)
    assert f"back {shares.untreated}% of it. That is {shares.recipient}% if" in text
    assert f"{shares.dead}% if they count" in text
    assert f"{shares.dead} to {shares.recipient}%" in readme
    rises = pd.read_csv(figures / "paper_score.csv").iloc[[0, 1, -1]]
    assert all(has_row(text, [f"{row.CIRRH:.0f}", f"{row.HCC:.0f}"]) for row in rises.itertuples())


def test_the_map_s_record_on_other_lists_is_the_committed_one():
    text = " ".join((ROOT / "docs/rules.md").read_text().split())
    notebook = (ROOT / "notebooks/executed/score_map.ipynb").read_text()
    record = r"names an indication for (\d+), and is right on (\d+)\..*? right on (\d+) of those"
    named, right, always_cirrhosis = re.search(record, notebook).groups()
    assert f"names an indication for {named} of the hundred" in text
    assert (
        f"right on {right}. Always answering cirrhosis would be right on {always_cirrhosis} "
        in text
    )


def test_the_french_sized_lists_beside_real_ones_are_the_committed_ones():
    text = (ROOT / "docs/rules.md").read_text()
    figures = ROOT / "figures"
    by_meld = pd.read_csv(figures / "france_by_meld.csv").groupby("case", sort=False)
    us_list, eurotransplant, middle, _ = (rows for _, rows in by_meld)
    assert has_row(text, [f"{row.low:.0f} to {row.high:.0f}" for row in us_list.itertuples()])
    assert all(has_row(text, rows.ddts.map("{:.0f}".format)) for rows in (eurotransplant, middle))
    for case, rows in pd.read_csv(figures / "meld_before_death.csv").groupby("case"):
        assert has_row(text, [case, *rows["median"].map("{:g}".format)])

    in_2020 = pd.read_csv(figures / "shock.csv").query("group == 'All patients'")
    for loss, rows in in_2020.groupby("loss"):
        cell = "{ratio:.2f} ({without:.1f} to {with:.1f})".format_map
        assert has_row(text, [loss, *map(cell, rows.to_dict("records"))])
    least, most = in_2020.ratio.agg(["min", "max"])
    assert f"{least:.2f}-fold, and up to {most:.2f}-fold" in (ROOT / "README.md").read_text()
    for _, rows in pd.read_csv(figures / "us_delay.csv").groupby("supply"):
        cell = "{factor:.2f} ({before:.2f} to {after:.2f})".format_map
        assert has_row(text, map(cell, rows.to_dict("records")))


def test_the_tables_of_errors_are_the_committed_results():
    text = (ROOT / "docs/shortage.md").read_text()
    figures = ROOT / "figures"
    errors_by_list = pd.read_csv(figures / "shortage_worlds.csv").dropna()
    routes = [
        "known rule, by MELD score",
        "known rule, by MELD class",
        "proportional cut in transplants",
        "no change assumed",
    ]
    for lists in errors_by_list[:4], errors_by_list[4:]:
        spans = [f"{lists[route].min():.1f} to {lists[route].max():.1f}" for route in routes]
        assert has_row(text, spans)

    thirds = pd.read_csv(figures / "shortage_us.csv")
    groups = pd.read_csv(figures / "shortage_blood_groups.csv")
    for pairs in thirds.query("fitted == predicted"), thirds.query("fitted != predicted"), groups:
        errors = us.mean_errors(pairs)[[us.ELASTIC, us.BY_RULE, us.PROPORTIONAL, us.NO_CHANGE]]
        cells = ["{:.1f} and {:.1f}".format(*errors[method]) for method in errors]
        assert has_row(text, cells)

    checks = pd.read_csv(figures / "check_errors.csv").groupby(["rule_given", "model"]).warned
    for _, warned in checks:
        assert f" {warned.sum()} of {len(warned)}" in text
    assert checks.sum()["true rule"].max() <= 2


def test_the_record_on_a_shortage_that_ends_is_the_committed_one():
    text = (ROOT / "docs/shortage.md").read_text()
    totals = pd.read_csv(ROOT / "figures/passing_shortage.csv").query("group == 'All'")
    for column, prefix in (
        ("extra_ddts", ""),
        ("extra_ddts", "simulation_"),
        ("practice", "practice_"),
    ):
        error = totals[column] / totals.truth - 1
        covered = totals.truth.between(totals[f"{prefix}low"], totals[f"{prefix}high"])
        cells = [str((error.abs() <= 0.15).sum()), str(covered.sum()), f"{error.mean():.0%}"]
        assert has_row(text, cells)


def test_the_rates_of_warnings_about_an_export_are_the_committed_ones():
    text = (ROOT / "docs/exports.md").read_text()
    trials = pd.read_csv(ROOT / "figures/export_warnings.csv")
    clean = trials[trials.fault == "none"]
    faulty = trials[trials.fault != "none"]
    for part in clean, faulty.query("listings > 40"), faulty.query("listings == 40"):
        assert f" {part.warned.sum()} of {len(part)} " in text
    assert clean.groupby("listings").warned.mean().max() <= 1 / 50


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
