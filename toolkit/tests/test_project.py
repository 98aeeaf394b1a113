"""The repository's files keep in step with each other."""

import inspect
import re
import tomllib
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement

import liverqueue as lq
from liverqueue.compat import paper_plots as paper
from liverqueue.compat.study import pooled_and_by_group
from liverqueue.plots import plain
from liverqueue.report.words import rounded
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.scaffold import TEMPLATE
from studies import report as studies_report, us

from .helpers import ROOT, SHORT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
INDEXES = [ROOT / folder / "README.md" for folder in ("data", "notebooks", "figures")]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md")), *INDEXES]


def test_the_conda_environment_matches_pyproject():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    *from_conda, _, from_pip = listed
    assert from_pip["pip"] == ["pyreadstat>=1.3.6", "-e .[studies]"]
    wanted = [f"python{PROJECT['requires-python']}", *PROJECT["dependencies"]]
    assert sorted([*from_conda, from_pip["pip"][0]]) == sorted(wanted)


def test_the_lock_meets_pyproject():
    lock = (ROOT / "requirements.lock").read_text()
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", lock, re.M))
    extras = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[wanted.name] in wanted.specifier
    assert "://" not in lock


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_named_code_exist(page):
    text = page.read_text()
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for file, name in re.findall(r"`([\w/]+\.py)::(\w+)`", text):
        path = ROOT / ("tests" if file.startswith("test_") else "src/liverqueue") / file
        assert re.search(rf"(def|class) {name}\b", path.read_text()), (file, name)


def test_the_reference_names_the_whole_public_interface():
    text = (ROOT / "docs/reference.md").read_text()
    for name in *lq.__all__, *Config.model_fields:
        assert re.search(rf"`{name}\b", text), name
    assert all(inspect.getdoc(getattr(lq, name)) for name in lq.__all__)


def test_the_indexes_name_every_notebook_and_figure():
    notebooks = (ROOT / "notebooks/README.md").read_text()
    for path in ROOT.glob("notebooks/executed/*.ipynb"):
        assert f"(executed/{path.name})" in notebooks
    figures = (ROOT / "figures/README.md").read_text()
    for path in ROOT.glob("figures/*.csv"):
        assert f"({path.stem}.png)" in figures or f"({path.name})" in figures


def test_the_readme_s_results_of_the_paper_are_the_committed_ones():
    text = (ROOT / "README.md").read_text()
    figures = ROOT / "figures"
    ours = pd.read_csv(figures / "fit_targets.csv")["10 replications"]
    assert f"within {ours[0]:.1f} percentage points" in text and f"| {ours[2]:.1f} | 8.8 |" in text
    for row in pd.read_csv(figures / "variance.csv").query("shortage == 0.5").itertuples():
        assert f"under {row.policy} | {row.variance:.1f} | {row.paper:.1f} |" in text
    untuned = pd.read_csv(figures / "claims.csv").query("inputs == 'Untuned inputs'")
    reproduced = (untuned.verdict == "reproduced").groupby(untuned.claim, sort=False).all()
    assert reproduced.tolist() == [True] * 3 + [False] * 3 and "three of its six claims" in text


def test_the_audit_carries_on_the_runs_of_the_figures():
    targets = pd.read_csv(ROOT / "figures/fit_targets.csv", index_col="measure")
    variances = pd.read_csv(ROOT / "figures/variance.csv", index_col=["policy", "shortage"])
    assert targets["10 replications"]["SCORE's variance at 50%"] == variances.variance["SCORE", 0.5]
    for measure, value in targets["200 replications"].items():
        assert f"| {measure} | {value:.1f} |" in (ROOT / "data/README.md").read_text()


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
        pattern = "scenarios/*.ipynb" if source.stem == "scenario" else source.name
        copies = list((ROOT / "notebooks/executed").glob(pattern))
        assert copies, source
        for copy in copies:
            assert cells(copy) == cells(source), copy
            assert str(ROOT) not in copy.read_text() and f"{Path.home()}/." not in copy.read_text()


def test_the_committed_figures_come_from_the_code_as_it_is():
    config = Config.read(ROOT / "config.yaml")
    model = lq.calibrate(ROOT / "data")
    counts = pd.concat(
        lq.simulate(model, **config.options(scenario, 0)).assign(
            policy=scenario.policy, shortage=scenario.shortage
        )
        for scenario in config.scenarios().values()
    )
    committed = pd.read_csv(ROOT / "figures/rates.csv").query("indication != 'All'")
    assert lq.rates(counts, "indication").percent.tolist() == pytest.approx(
        committed.percent.tolist(), rel=1e-4
    )


def test_blood_groups_reach_the_figures():
    counts = lq.compare(lq.calibrate(ROOT / "examples/blood_groups"), shortages=[0.3], **SHORT)
    table = pooled_and_by_group(lq.equity, counts)
    assert [ax.get_title()[13:] for ax in paper.variance(table).axes] == [
        "all",
        "A",
        "B",
        "AB",
        "O",
    ]


def test_the_report_is_that_of_the_committed_results_and_stands_alone():
    report = (ROOT / "docs/report.html").read_text()
    is_fresh = report == studies_report.page(ROOT)  # a diff of megabytes would take minutes
    assert is_fresh, "run `make beyond`"
    targets = re.findall(r'(?:href|src)="([^"]{1,40})', report)
    assert len(targets) > 9 and all(t.startswith(("https://", "data:image", "#")) for t in targets)


def test_a_new_study_imports_only_public_names():
    for name in "Snakefile", *(name for name in TEMPLATE if name.endswith(".ipynb")):
        assert not re.search(r"(from|import) liverqueue\.", (ROOT / name).read_text()), name


def test_a_later_format_is_refused(model_folder):
    (model_folder / "provenance.json").write_text('{"format_version": 5}')
    with pytest.raises(lq.InputError, match="Upgrade liverqueue"):
        lq.read_model(model_folder)
