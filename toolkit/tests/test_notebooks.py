"""The notebooks on their own, with plain papermill parameters."""

import shutil

import nbformat
import pandas as pd
import pytest

import liverqueue as lq
from liverpaper.execute import execute
from studies import list_generator

from . import registry
from .helpers import OWN, ROOT, SHORT, cohort, own_groups, write_data

pytestmark = pytest.mark.workflow


@pytest.fixture
def run(tmp_path, monkeypatch):
    """All that a notebook says, with a piece of its code replaced if need be."""
    monkeypatch.chdir(tmp_path)

    def run(name, old="", new="", **parameters):
        text = (ROOT / f"notebooks/{name}.ipynb").read_text()
        assert old in text
        (tmp_path / "in.ipynb").write_text(text.replace(old, new))
        execute(tmp_path / "in.ipynb", tmp_path / "out.ipynb", parameters)
        cells = nbformat.read("out.ipynb", 4).cells
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        return " ".join(each.get("text") or each.data.get("text/markdown", "") for each in outputs)

    return run


def test_the_calibration_fits_with_lifelines_and_writes_the_package_s_model(run, tmp_path):
    options = {"indications": list(OWN)}
    data = own_groups(tmp_path / "data", 1500)
    said = run("calibration", data="data", data_options=options, output="model")
    assert "lifelines.CoxPHFitter" in said and "The two fits agree" in said
    lq.calibrate(data, tmp_path / "direct", **options)
    for path in (tmp_path / "direct").iterdir():
        assert path.read_bytes() == (tmp_path / "model" / path.name).read_bytes(), path.name


def test_the_calibration_stops_if_the_two_fits_differ(run, tmp_path):
    write_data(tmp_path / "data", cohort(1500, 1))
    with pytest.raises(SystemExit, match="AssertionError"):
        run(
            "calibration",
            'strata=\\"indication\\",',
            'formula=\\"+\\".join(f\\"`{m}`\\" for m in covariates),',
            output="model",
        )
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize("cause", ["life table", "two MELD classes", "infinite coefficient"])
def test_where_lifelines_cannot_fit_the_calibration_says_so_and_goes_on(run, tmp_path, cause):
    data = ROOT / "examples/blood_groups"
    if cause == "two MELD classes":
        rows = cohort(300, 1).query("indication == 'HCC'").assign(meld_class="6-14")
        data = write_data(tmp_path / "data", rows, [("HCC", "6-14", 0)])
    elif cause == "infinite coefficient":  # of which lifelines gives no warning on this list
        export = list_generator.export(list_generator.ListSettings(listings=20.0), 0, years=2)
        data = registry.saved(export, tmp_path / "data")
    said = run("calibration", data=str(data), output="model")
    assert "lifelines is not used here" in said and cause in said
    assert len(lq.read_model("model").hazards)


def test_the_calibration_by_hand_follows_the_config_and_writes_nothing(run, tmp_path):
    shutil.copytree(ROOT / "tests/cases/notebook_by_hand", tmp_path / "mine")
    (tmp_path / "config.yaml").write_text('data: mine\nexclude: {children: {age: "<18"}}')
    said = run("calibration", "tables.summary()", "print(tables.summary().patients.sum(), 'kept')")
    assert "follows **config.yaml** and the results in **runs/mine/results**." in said
    assert "498 kept" in said
    assert {path.stem for path in tmp_path.iterdir()} == {"mine", "config", "in", "out"}


def test_a_scenario_takes_plain_parameters(run, model_folder):
    scenario = {"policy": "SCORE", "shortage": 0.15, "seed": 8, "replications": 3}
    said = run("scenario", **scenario, settings=SHORT, results=".", output="scenarios/mine")
    assert "Over 3 replications at a shortage of 15%" in said
    expected = lq.simulate(model_folder, **scenario, **SHORT).assign(policy="SCORE", shortage=0.15)
    pd.testing.assert_frame_equal(lq.read_counts("."), expected)
