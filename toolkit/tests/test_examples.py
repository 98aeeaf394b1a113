"""The whole workflow, on each example that the config and the docs show: `make examples`.

Each runs beside the config's own schedule. Together they take too long for `make test`, in which
the tutorial and test_privacy.py run a schedule under a rule and under PRACTICE.
"""

import re
import shutil

import pandas as pd
import pytest
import yaml

from liverqueue.workflow.scaffold import scaffold

from .helpers import CASES, ROOT
from .workflows import snakemake

pytestmark = [pytest.mark.workflow, pytest.mark.examples]

CONFIG = (ROOT / "config.yaml").read_text()
SCHEDULE = yaml.safe_load(re.search(r"# - (\{.*?\})", CONFIG)[1])
SMALL = {"shortages": [0, SCHEDULE], "replications": 2, "calibration_draws": 2, "output": "out"}


def shown(key):
    """The value that the comment above a key of the config, or beside it, gives as an example."""
    value = r"[Ss]uch as ([\[{].*[\]}]|\S+\.py)"
    found = re.search(rf"^{key}: .*{value}|{value}.*\n#.*\n{key}:", CONFIG, re.M)
    return {key: yaml.safe_load(found[1] or found[2])}


def in_the_docs(page, start):
    return yaml.safe_load(
        re.search(rf"```yaml\n({start}.*?)```", (ROOT / page).read_text(), re.S)[1]
    )


def case(name):
    return {"data": name} | yaml.safe_load((CASES / name / "config.yaml").read_text())


RULE = {"data": "examples/export"} | shown("status_quo")
POLICIES = [f"examples/policies/{path.name}" for path in (ROOT / "examples/policies").glob("*.*")]
EXAMPLES = {
    "the paper's tables": {"shortages": [*yaml.safe_load(CONFIG)["shortages"], SCHEDULE]},
    "a rule and its comparators": RULE | shown("policies"),
    "every policy": RULE | {"policies": sorted(POLICIES), "shortages": [SCHEDULE]},
    "no rule": {"data": "examples/export", "shortages": [0.15, SCHEDULE]},
    "no shortage": RULE | {"shortages": [0]},
    "a cut-off": RULE | {"cut_off": "2021-12-31"},
    "the US list": {"data": "examples/us", "policies": ["PRACTICE", "ESDF"]},
    "blood groups": {"data": "examples/blood_groups"},
    "the other options": RULE
    | {"warmup_policy": "own", "paired": True, "other_removals": "dead", "suitable_share": 0.5}
    | {"corrected_hazards": True, "meld_boundary": "stay", "meld_change_rate": 0.5},
    "the steps engine": {"data": "examples/export", "engine": "steps"},
    "two tables": {"data": "two"}
    | shown("labels")
    | shown("files")
    | shown("exclude")
    | shown("regroup"),
    "own groups": {"data": "own"} | shown("indications"),
    "a group by age": {"data": "by_age"} | in_the_docs("docs/model.md", "indications"),
    "a recipe": case("redcap_repeats") | {"prepare": "examples/prepare/redcap.py"},
    "the SRTR's layout": case("srtr_deaths"),
}


def write_data(study, name):
    """The example export in the form that an example describes, unless the study has the data."""
    folder = study / name
    if (CASES / name).exists():
        shutil.copytree(CASES / name, folder, ignore=shutil.ignore_patterns("config.yaml"))
    if folder.exists():
        return
    folder.mkdir()
    rows = pd.read_csv(study / "examples/export/registry.csv")
    rows = rows.assign(age=15 + rows.id % 60, second_diagnosis=4390 + rows.id % 12)
    if name == "own":
        rows = rows.replace({"CIRRH": "alcohol", "HCC": "PSC", "OTHER": "PSC"})
    if name == "two":
        rows.filter(["id", "meld_date", "meld", "active"]).to_csv(folder / "melds.csv", index=False)
        rows = rows.drop_duplicates("id").drop(columns=["meld_date", "active"], errors="ignore")
        rows = rows.replace({"ddts": "DCD"}).rename(columns={"outcome": "statut"})
    rows.to_csv(folder / "list.csv", index=False)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_ends_in_a_report_that_counts_people(tmp_path, name):
    study = tmp_path / "study"
    scaffold(study)
    config = SMALL | EXAMPLES[name]
    write_data(study, config.get("data", "data"))
    (study / "mine.yaml").write_text(yaml.safe_dump(config))
    snakemake(study, "--configfile", "mine.yaml")

    report = re.sub(r'"data:image[^"]*"', "", (study / "out/report.html").read_text())
    assert "How far to trust it" in report and not re.search(r"\bnan\b", report)
    if SCHEDULE in config["shortages"]:
        assert re.search(r"30% fewer organs for 2 years, about <strong>[\d,]+ more", report)
        people = pd.read_csv(study / "out/figures/people.csv").query("shortage == '0:0.3,2:0'")
        by_year = people.query("group == 'All'").groupby("years").extra_ddts.first()
        assert by_year["1-5"] == pytest.approx(by_year[list("12345")].sum(), rel=1e-4)
    has_blood_groups = "blood_group" in pd.read_csv(study / "out/results/model/arrivals.csv")
    assert ("Blood group O" in report) == has_blood_groups
