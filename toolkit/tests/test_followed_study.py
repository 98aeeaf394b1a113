"""Work outside the workflow belongs to the present study: its counts, and its notebooks."""

import json
import os
import shutil
import warnings
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import yaml

import liverqueue as lq
from liverqueue.workflow.configuration import values_of
from liverqueue.workflow.parameters import follow, notebook_parameters
from liverqueue.workflow.pipeline import load
from liverqueue.workflow.scaffold import TEMPLATE

from .helpers import ROOT, SHORT

CASE = ROOT / "tests/cases/stale_scenarios"
KEYS = {"data": "mine", "policies": ["ESDF"], "shortages": [0.3], "replications": 2, **SHORT}
KEYS["warmup_policy"] = "own"
RESULTS = Path("runs/mine/results")
NOTEBOOKS = [Path(name).stem for name in TEMPLATE if name.endswith(".ipynb")]


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    """The calibration of each export, under the name that it has in the study."""
    calibrations = {}
    for name in "old", "new":
        path = shutil.copy(CASE / f"{name}.csv.gz", tmp_path_factory.mktemp(name) / "export.csv.gz")
        calibrations[name] = lq.fit_model(lq.read_tables(path))
    return calibrations


@pytest.fixture
def run(tmp_path, monkeypatch, models):
    """Write what the workflow writes for config.yaml, and for these keys of `--config`."""
    monkeypatch.chdir(tmp_path)
    Path("config.yaml").write_text(yaml.safe_dump(KEYS))
    Path("ours.py").write_text("priority = lambda patient: patient.meld")
    Path("mine").mkdir()

    def run(export="old", **keys):
        shutil.copy(CASE / f"{export}.csv.gz", "mine/export.csv.gz")
        inputs = load(KEYS | keys)
        inputs.write_last_run()
        config = inputs.config
        results = config.root() / "results"
        models[export].write(results / "model")
        for name, scenario in config.scenarios().items():
            options = config.options(scenario, batch=0)
            counts = lq.simulate(models[export].model, **options)
            lq.write_counts(counts, results / "scenarios" / name, results / "model", **options)

    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Warning: .* scenarios? (is|are) ")
        yield run


def shortages_read(*scenarios):
    return set(lq.read_counts(RESULTS, scenarios).shortage)


def test_the_counts_of_an_earlier_model_are_left_out(run):
    run("old")
    run("new", shortages=[0.5])
    with pytest.warns(lq.ModelWarning, match=r"1 scenario is left out.*ESDF-30 \(another model\)"):
        counts = lq.read_counts(RESULTS)
    assert counts.equals(lq.read_counts(RESULTS, ["ESDF-50"]))
    with pytest.warns(lq.ModelWarning, match=r"is read, but .*ESDF-30 \(another model\)"):
        assert shortages_read("ESDF-30", "ESDF-50") == {0.3, 0.5}


@pytest.mark.parametrize(
    "keys", [{"study_years": 4}, {"corrected_hazards": True}, {"warmup_policy": "FCFS"}]
)
def test_the_counts_of_other_settings_are_left_out(run, keys):
    run(**keys)
    run(shortages=[0.5])
    with pytest.warns(lq.ModelWarning, match=rf"left out.*ESDF-30 \(another {next(iter(keys))}\)"):
        assert shortages_read() == {0.5}
    (RESULTS / "last_run.json").unlink()  # as in the results of an earlier release
    with pytest.warns(lq.ModelWarning, match="is read, but not comparable with"):
        assert shortages_read() == {0.3, 0.5}


def test_the_counts_of_a_rule_that_has_since_been_edited_are_left_out(run):
    run(policies=["ours.py"])
    Path("ours.py").write_text("priority = lambda patient: -patient.meld")
    run(policies=["ours.py"], shortages=[0.5])
    with pytest.warns(lq.ModelWarning, match=r"ours-30 \(another version of ours.py\)"):
        assert shortages_read() == {0.5}


def test_a_scenario_that_the_config_has_dropped_is_read_while_it_is_comparable(run):
    run(status_quo="ours.py")
    run(status_quo="ours.py", shortages=[0.5], seed=2)
    assert shortages_read() == {0.3, 0.5}


def test_counts_saved_again_are_the_same_counts_and_edited_ones_are_not(run):
    run(shortages=[0.3, 0.5])
    for path in RESULTS / "scenarios/ESDF-30/counts.csv", RESULTS / "model/hazards.csv":
        pd.read_csv(path).to_csv(path, index=False, sep=";", decimal=",", lineterminator="\r\n")
        if path.name == "counts.csv":
            path.write_text(path.read_text().replace(";", ","), newline="\r\n")
    assert shortages_read() == {0.3, 0.5}
    path = RESULTS / "scenarios/ESDF-50/counts.csv"
    pd.read_csv(path).assign(ddts=0).to_csv(path, index=False)
    with pytest.warns(lq.ModelWarning, match=r"left out.*ESDF-50 \(edited\)"):
        assert shortages_read() == {0.3}


def test_the_last_run_of_the_release_is_still_followed():
    values, said = opened("rates", results=str(ROOT / "tests/format_4/results"))
    assert values["scenarios"][-1] == "SCORE-50" and "the last run in" in said


def test_a_points_table_named_like_a_table_of_the_model_is_no_other_model(run):
    shutil.copy(ROOT / "examples/policies/meld_alone.csv", "coefficients.csv")
    run(policies=["ESDF", "coefficients.csv"])
    assert set(lq.read_counts(RESULTS).policy) == {"ESDF", "coefficients"}


def test_counts_are_read_with_a_warning_if_none_is_of_the_present_model(run, models):
    run()
    models["new"].write(RESULTS / "model")
    with pytest.warns(lq.ModelWarning, match="is read, but .*another model"):
        assert shortages_read() == {0.3}
    with pytest.raises(lq.InputError, match=r"ESDF-0 lacks counts.csv.*Run `snakemake"):
        shortages_read("ESDF-0")


def parameters_cell(name):
    """The variables that a template notebook's cell of parameters sets."""
    cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
    (cell,) = (cell for cell in cells if "parameters" in cell.metadata.get("tags", []))
    assert any("notebook.follow_study(globals()" in cell.source for cell in cells)
    variables = {}
    exec(cell.source, {}, variables)
    return variables


def opened(name, **edited):
    """The parameters of a notebook that is opened by hand, and what it says."""
    variables = parameters_cell(name) | edited
    followed = follow(dict(variables), needs_model=name != "calibration")
    return variables | followed.values, " ".join(followed.paragraphs).replace("\\", "")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_takes_what_the_workflow_would_give_it_but_writes_nothing(run, name):
    keys = {"status_quo": "ours.py", "warmup_policy": None, "seed": 7, "tail_events": 12}
    Path("config.yaml").write_text(yaml.safe_dump(KEYS | keys))
    run(**keys)
    values, said = opened(name)
    assert said == "This notebook follows **config.yaml** and the results in **runs/mine/results**."
    assert values.pop("output") is None and values.pop("check_file", None) is None

    config = load(values_of(["config.yaml"])).config
    expected = notebook_parameters(config) | {"other_batches": []}
    if name == "scenario":
        expected |= config.options(config.scenarios()["ours-30"], batch=0)
    assert values == {key: expected[key] for key in values}


def test_edited_parameters_win(run):
    Path("config.yaml").write_text(yaml.safe_dump(KEYS | {"status_quo": "ours.py"}))
    run(status_quo="ours.py")
    values, said = opened("summary", policies=["EDF", "FCFS"], warmup_policy=None, settings={})
    assert values["warmup_policy"] is None and values["settings"] == {}
    assert values["reference"] is None and values["shortages"] == [0.3]
    assert said.endswith("except for your own `policies`, `settings`, `warmup_policy`.")


def test_a_second_pass_takes_no_variable_of_a_later_cell_for_a_parameter(run):
    run()
    variables = parameters_cell("rates")
    first = follow(variables, needs_model=True)
    variables |= {"policy": "ours", "labels": []}
    assert follow(variables, needs_model=True) == first


def test_with_every_parameter_set_the_config_is_not_read(run):
    Path("config.yaml").write_text("replicatons: 3")
    assert opened("rates", results="elsewhere", scenarios=None, paper=None)[1] == ""


def test_a_run_with_other_keys_is_named_and_can_be_followed(run):
    run(shortages=[0.5], seed=3)
    values, said = opened("rates")
    assert values["scenarios"] == ["ESDF-30"]
    assert "Warning: the last run in runs/mine/results had other values of shortages, seed" in said
    assert 'set the parameter results to "runs/mine/results"' in said

    values, said = opened("rates", results="runs/mine/results")
    assert values["scenarios"] == ["ESDF-50"] and "Warning" not in said


def test_a_run_in_another_folder_is_named(run):
    run(output="runs/other")
    pointer = 'set the parameter results to "runs/other/results"'
    with pytest.raises(lq.InputError, match=f"runs/mine/results has no model yet.*{pointer}"):
        opened("scenario")
    assert pointer in opened("calibration")[1]
    os.utime("runs/other/results/last_run.json", (0, 0))
    run()
    assert "runs/other" not in opened("scenario")[1]


def test_results_that_are_older_than_the_data_or_a_rule_are_named(run):
    run(policies=["ours.py"])
    shutil.copy(CASE / "new.csv.gz", "mine/export.csv.gz")
    Path("ours.py").write_text("priority = lambda patient: -patient.meld")
    _, said = opened("check", results=RESULTS)
    assert "made before a change to mine/export.csv.gz, ours.py. Run the study again" in said


def test_a_damaged_record_of_the_last_run_is_named(run):
    run()
    (RESULTS / "last_run.json").write_text(json.dumps({"config": {}}))
    with pytest.raises(lq.InputError, match=r"last_run.json is damaged. Delete it"):
        lq.read_counts(RESULTS)
