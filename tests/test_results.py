"""What results/ says of itself is true."""

import shutil
from dataclasses import replace

import pytest
from known_models import scaled

from liverpaper import InputError, published
from liverpaper.data import read_data
from liverpaper.model import Assumptions
from liverpaper.results import read_counts, read_model, write_counts, write_model
from liverpaper.simulation import Scenario, simulate


@pytest.fixture
def results(shipped_folder, tmp_path):
    return shutil.copytree(shipped_folder, tmp_path / "results/model").parent


def add_scenario(results, scenario):
    counts = simulate(scaled(read_model(results / "model"), 0.01), scenario)
    write_counts(counts, results / "scenarios" / scenario.name, results / "model", scenario)


def test_only_the_shipped_tables_and_settings_are_called_a_fit(results, shipped, own_data):
    add_scenario(results, Scenario("FCFS", 0.4, warmup_policy="FCFS", seed=7))
    label = published.label(results, ["FCFS-40"])
    assert label == (True, []) and "is a fit" in str(label)

    (own_data / "donors.csv").write_text("donors,years\n2000,2\n")
    write_model(shipped, results / "model", read_data(own_data), Assumptions(tail_events=50))
    add_scenario(results, Scenario(warmup_policy="SCORE", study_years=5))
    label = published.label(results, ["ESDF-0"])
    assert label.differences == ["donors.csv", "tail_events", "warmup_policy", "study_years"]
    assert "only a comparison" in str(label) and "is a fit" not in str(label)


def test_own_parameters_are_named_and_are_a_comparison(results, shipped, tmp_path):
    folder = shutil.copytree("examples/cox_tables", tmp_path / "mine")
    write_model(shipped, results / "model", read_data(folder), Assumptions())
    label = published.label(results, [])
    assert label == (True, ["coefficients.csv", "baseline.csv", "score.py"])
    assert "tuned nothing" not in str(label)  # the example is our own fit

    for path in folder.glob("*.csv"):
        path.write_text(path.read_text().replace("synthetic", "our registry"))
    write_model(shipped, results / "model", read_data(folder), Assumptions())
    assert "tuned nothing" in str(published.label(results, []))


def test_an_edited_model_is_refused_by_name(results):
    (results / "model/donors.csv").write_text("per_year\n2000\n")
    with pytest.raises(InputError, match=r"donors\.csv is not as it was written"):
        read_model(results / "model")


def test_counts_of_an_earlier_model_are_refused(results, shipped, shipped_data):
    add_scenario(results, Scenario())
    assert set(read_counts(results, ["ESDF-0"]).policy) == {"ESDF"}
    other = replace(shipped, donors=2 * shipped.donors)
    write_model(other, results / "model", shipped_data, Assumptions())
    with pytest.raises(InputError, match="earlier model"):
        read_counts(results, ["ESDF-0"])


def test_a_notebook_without_results_is_told_to_run_the_workflow(tmp_path):
    with pytest.raises(InputError, match="snakemake --cores 8"):
        read_model(tmp_path / "model")
