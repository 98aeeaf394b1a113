"""The config: its defaults, what it refuses, and the steps that each change reruns."""

import json
import os
from dataclasses import asdict
from pathlib import Path

import pytest
import yaml

from liverpaper import InputError, short_errors
from liverpaper.config import checked
from liverpaper.model import Assumptions
from liverpaper.simulation import Scenario
from liverpaper.study import Study


def test_the_config_the_schema_the_code_and_the_notebooks_have_the_same_defaults():
    defaults = checked({})
    assert checked(yaml.safe_load(Path("config.yaml").read_text())) == defaults
    others = [asdict(Scenario()), asdict(Assumptions())]
    for path in Path("notebooks").glob("*.ipynb"):
        cells = json.loads(path.read_text())["cells"]
        (cell,) = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", []))
        others.append({})
        exec("".join(cell["source"]), {}, others[-1])
        assert ... not in others[-1].values()
        if path.stem == "cox_tables":  # which cannot run on the default folder
            assert others[-1].pop("data") == "examples/cox_tables"
    for values in others:
        assert all(values[key] == defaults[key] for key in values if key in defaults)
    assert len(Study({}).scenarios) == 8


def test_the_texts_of_the_command_line_are_typed():
    given = {"policies": ["esdf", "FCFS"], "shortages": ["0", "0.4"], "meld_change_rate": "null"}
    config = checked(given | {"paired": "true", "replications": 20.0, "data": "./2024_06"})
    assert config["policies"] == ["ESDF", "FCFS"] and config["shortages"] == [0, 0.4]
    assert config["meld_change_rate"] == 0.5 and config["paired"] is True
    assert repr(config["replications"]) == "20" and config["data"] == "2024_06"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"replicatons": 3}, "no key 'replicatons'. Did you mean replications"),
        ({"status_quo": "rule.py"}, "no key 'status_quo'"),
        ({"engine": "steps"}, "no key 'engine'"),
        ({"policies": ["PRACTICE"]}, "Write a list of ESDF"),
        ({"policies": ["rule.py"]}, "Write a list of ESDF"),
        ({"policies": ["ESDF", "esdf"]}, "each once"),
        ({"policies": "ESDF"}, r"such as \[ESDF, SCORE\]"),
        ({"warmup_policy": "PRACTICE"}, "Write ESDF"),
        ({"shortages": [{0: 0.3, 2: 0}]}, "Write a list of shares"),
        ({"shortages": [30]}, "from 0 to 1"),
        ({"shortages": [float("nan")]}, "from 0 to 1"),
        ({"replications": 1}, "2 or more"),
        ({"seed": True}, "whole number"),
        ({"data": 202406}, "looks like a number"),
    ],
)
def test_any_other_key_or_value_is_refused_and_pointed_to_the_toolkit(given, message):
    with pytest.raises(InputError, match=f"{message}.*toolkit/"):
        checked(given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"cohort_years": 11}, "exceeds study_years"),
        ({"warmup_years": 1e5}, "too many for one run"),
        ({"replications": 10**9}, "Raise batch_size"),
    ],
)
def test_an_impossible_run_is_refused_before_it_starts(given, message):
    with pytest.raises(SystemExit, match=message), short_errors():
        Study(given).tables()


def test_an_edit_of_the_code_renews_every_stamp(tmp_path, monkeypatch):
    module = tmp_path / "module.py"
    monkeypatch.setattr("liverpaper.study.CODE", [module])
    texts = []
    for code in "a = 1", "a = 2":
        module.write_text(code)
        Study({"output": str(tmp_path), "replications": 101}).write_stamps()
        texts.append({path: path.read_text() for path in tmp_path.rglob("*.json")})
    before, after = texts
    assert len(before) == 22 and all(before[path] != after[path] for path in before)


def test_other_data_never_write_over_the_paper_s_results(tmp_path):
    assert Study({"data": "./data/"}).prefix == ""
    assert Study({"data": "mine"}).prefix == "runs/mine/"
    prefixes = {Study({"data": str(tmp_path / name / "data")}).prefix for name in "ab"}
    assert len(prefixes) == 2 and all(prefix.startswith("runs/data-") for prefix in prefixes)


FIGURES = {"population", "rates", "variance", "report"}
SCENARIOS = {"ESDF-0", "ESDF-30"}


@pytest.mark.parametrize(
    ("change", "stale"),
    [
        ({}, set()),
        ({"shortages": [0, 0.3, 0.4]}, {"ESDF-40", *FIGURES}),
        ({"seed": 2}, {*SCENARIOS, *FIGURES}),
        ({"replications": 101}, {"ESDF-0-101", "ESDF-30-101", *SCENARIOS, *FIGURES}),
        ({"tail_events": 40}, {"calibration", *SCENARIOS, *FIGURES}),
    ],
)
def test_a_change_renews_the_stamps_of_the_steps_that_it_affects(tmp_path, change, stale):
    config = {"output": str(tmp_path), "policies": ["ESDF"], "shortages": [0, 0.3]}
    Study(config).write_stamps()
    for path in tmp_path.rglob("*.json"):
        os.utime(path, (0, 0))
    Study(config | change).write_stamps()
    assert {path.stem for path in tmp_path.rglob("*.json") if path.stat().st_mtime} == stale
