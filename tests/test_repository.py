"""The repository's files keep in step with each other, and `src` stays small and apart."""

import hashlib
import json
import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from liverpaper.config import checked
from liverpaper.simulation import Scenario, simulate

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
FOLDERS = ".", "docs", "data", "notebooks", "figures"
PAGES = sorted(page.relative_to(ROOT) for name in FOLDERS for page in (ROOT / name).glob("*.md"))


def test_src_is_small_and_imports_neither_the_toolkit_nor_numba():
    files = [path for path in Path("src").rglob("*") if path.suffix in (".py", ".j2")]
    assert sum(len(path.read_text().splitlines()) for path in files) < 2000
    for path in *files, *Path("notebooks").glob("*.ipynb"), Path("Snakefile"):
        imports = r"\b(from|import) (liverqueue|numba|studies|audit)\b"
        assert not re.search(imports, path.read_text()), path


def test_the_conda_environment_matches_pyproject():
    environment = yaml.safe_load(Path("environment.yml").read_text())
    python, *from_conda, _, from_pip = environment["dependencies"]
    *from_pip, project = from_pip["pip"]
    assert environment["channels"] == ["conda-forge"]
    assert (python, project) == ("python=3.11", "-e .[studies]")
    assert sorted(from_conda + from_pip) == sorted(PROJECT["dependencies"])


def test_the_lock_meets_pyproject():
    lock = Path("requirements.lock").read_text()
    pins = dict(re.findall(r"^([\w.-]+)==(\S+)", lock, re.M))
    extras = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
    assert "://" not in lock


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_links_and_named_code_exist(page):
    text = page.read_text()
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / link if link else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], link
    for file, name in re.findall(r"`(\w+\.py)::(\w+)`", text):
        path = Path("tests" if file.startswith("test_") else "src/liverpaper", file)
        assert re.search(rf"(def|class) {name}\b", path.read_text()), (file, name)


def test_the_reference_lists_every_key():
    keys = re.findall(r"^\| `(\w+)` \| [^|]+ \| [A-Z]", Path("docs/reference.md").read_text(), re.M)
    assert set(checked({})) <= set(keys)


def test_every_notebook_has_an_executed_copy_of_its_present_text():
    def sources(path):
        cells = json.loads(path.read_text())["cells"]
        own = [c for c in cells if "injected-parameters" not in c["metadata"].get("tags", [])]
        return ["".join(cell["source"]) for cell in own]

    for source in *Path("notebooks").glob("*.ipynb"), *Path("notebooks/audit").glob("*.ipynb"):
        name = "scenarios/*.ipynb" if source.stem == "scenario" else source.relative_to("notebooks")
        copies = list(Path("notebooks/executed").glob(str(name)))
        assert copies or source.stem == "cox_tables", source  # which a test of the workflow runs
        for copy in copies:
            assert sources(copy) == sources(source), copy
            assert str(ROOT) not in copy.read_text() and f"{Path.home()}/." not in copy.read_text()


def test_the_committed_figures_come_from_the_code_and_the_tables_as_they_are(shipped, shipped_data):
    """One scenario stands for the eight. The seeded run of test_simulation covers each policy."""
    inputs = json.loads(Path("figures/provenance.json").read_text())["inputs"]
    assert shipped_data.hashes().items() <= inputs.items()
    counts = pd.concat(simulate(shipped, Scenario("ESDF", 0.5), n) for n in range(1, 11))
    text = counts.to_csv(index=False, lineterminator="\n")
    assert hashlib.sha256(text.encode()).hexdigest() == inputs["ESDF-50/counts.csv"]


def test_the_readme_has_the_committed_results():
    text = Path("README.md").read_text()
    bars = pd.read_csv("figures/rates.csv").query("indication != 'All' and outcome != 'waiting'")
    error = (bars.percent - bars.paper).abs().mean()
    assert len(bars) == 64 and error <= 1.7 and f"within {error:.1f} percentage points" in text
    at_30 = bars.query("policy == 'SCORE' and shortage == 0.3 and outcome == 'ddts'")
    at_30 = at_30.set_index("indication")[["percent", "paper"]]
    lead = at_30.loc["HCC"] - at_30.drop("HCC").max()
    assert f"| {lead.percent:.1f} | {lead.paper:.1f} |" in text
    for row in pd.read_csv("figures/variance.csv").query("shortage == 0.5").itertuples():
        assert f"under {row.policy} | {row.variance:.1f} | {row.paper:.1f} |" in text


def test_the_readme_s_answer_has_the_numbers_of_the_audit_s_in_their_order():
    cells = json.loads(Path("notebooks/executed/audit/thesis.ipynb").read_text())["cells"]
    (cell,) = [cell for cell in cells if "headline" in cell["metadata"].get("tags", [])]
    answer = "".join("".join(each["data"].get("text/markdown", "")) for each in cell["outputs"])
    section = Path("README.md").read_text().split("## Does the thesis hold?")[1].split("\n## ")[0]
    quoted, computed = (re.findall(r"\d+(?:\.\d+)?%?", text) for text in (section, answer))
    remaining = iter(computed)
    assert len(quoted) > 20 and [number for number in quoted if number not in remaining] == []


def test_the_audit_is_of_the_committed_figures_and_the_data_s_page_quotes_it():
    targets = pd.read_csv("figures/audit/fit_targets.csv", index_col="measure")
    variances = pd.read_csv("figures/variance.csv", index_col=["policy", "shortage"]).variance
    assert targets["10 replications"]["SCORE's variance at 50%"] == variances["SCORE", 0.5]
    long_run = targets["200 replications"]["SCORE's variance at 50%"]
    assert f"On 200, SCORE's is {long_run:.1f}" in Path("README.md").read_text()
    for measure, value in targets["200 replications"].items():
        assert f"| {measure} | {value:.1f} |" in Path("data/README.md").read_text()


def test_the_departures_have_the_audit_s_figures():
    text = " ".join(Path("docs/departures.md").read_text().split())
    readings = pd.read_csv("figures/audit/readings.csv", index_col="reading").round(1)
    assert f"chance alone gives {readings['shift']['As shipped']}" in text
    for _, row in readings.query("kind == 'departure'").iterrows():
        cost = f"shift of {row['shift']}, and a lead of {row.lead}. After a short refit the lead is"
        assert f"{cost} {row.refitted_lead} |" in text
    leads = readings.lead.filter(regex="100 events|eight years")
    assert "the lead is {} points. With eight years of follow-up, it is {}.".format(*leads) in text
    steps = pd.read_csv("figures/audit/engines.csv")
    steps = steps.query("policy in ['ESDF', 'SCORE'] and outcome != 'waiting'")
    assert f"A shift of {steps.gap.abs().mean():.1f} at a shortage of 30%" in text
    untuned = pd.read_csv("figures/audit/evidence.csv").query("inputs == 'Untuned inputs'")
    assert f"miss the bars by {untuned.error.abs().mean():.0f} points" in text
