"""A user's own files are never replaced, and a model that was made or edited by hand says so."""

import json
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import liverqueue as lq
from liverqueue.cli import main

from . import registry
from .helpers import ROOT, SHORT, make_model, warnings_of

SIMULATE = ["simulate", "model", "--replications=1", "--warmup-years=1", "--study-years=2"]
CHANGES = "indication,meld_class,to_meld_class,per_year\n"


@pytest.fixture(scope="module")
def calibration(tmp_path_factory):
    folder = registry.saved(registry.export(300, seed=1), tmp_path_factory.mktemp("export"))
    return lq.fit_model(lq.read_tables(folder))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, calibration):
    monkeypatch.chdir(tmp_path)
    calibration.write("model")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["donors.csv", "Donors.xlsx", "shield.csv", "provenance.json"])
def test_a_model_replaces_no_file_that_we_did_not_write(calibration, name):
    Path("mine").mkdir()
    Path("mine", name).write_text("my,own\n1,2\n")
    before = contents()
    with pytest.raises(lq.InputError, match=f"{name}: edited, or not written"):
        calibration.write("mine")
    assert contents() == before


def test_an_edited_table_is_kept_and_named_but_one_saved_again_is_the_same(calibration, tenth):
    path = Path("model/hazards.csv")
    hazards = pd.read_csv(path)
    hazards.to_csv(
        path, sep=";", decimal=",", float_format="%.12g", index=False, encoding="utf-8-sig"
    )
    assert "by hand" not in warnings_of(lq.read_model("model").notes)

    hazards.assign(per_year=2 * hazards.per_year).to_csv(path, index=False)
    with pytest.warns(lq.ModelWarning, match=r"changed by hand .* hazards\.csv"):
        lq.simulate("model", replications=1, **SHORT)
    before = contents()
    with pytest.raises(lq.InputError, match=r"hazards\.csv: edited"):
        calibration.write("model")
    assert contents() == before

    hazards.to_csv(path, index=False)
    lq.write_model(tenth, "model")
    assert not Path("model/arrivals_by_period.csv").exists()


@pytest.mark.parametrize("number", [1, 2, 3, 4])
def test_what_a_release_wrote_may_be_replaced(calibration, number):
    shutil.rmtree("model")
    shutil.copytree(ROOT / f"tests/format_{number}/model", "model")
    for name in "counts.csv", "counts.provenance.json":
        shutil.copy(ROOT / f"tests/format_{number}/{name}", name)
    calibration.write("model")
    assert not Path("model/acceptance.csv").exists()
    assert main([*SIMULATE, "--out", "counts.csv"]) == 0


def test_simulate_replaces_its_own_output_alone(capsys):
    Path("export.csv").write_text("id,meld\n1,20\n")
    assert main([*SIMULATE, "--out", "counts.csv"]) == 0
    assert main([*SIMULATE, "--out", "counts.csv", "--seed=2"]) == 0
    Path("counts.csv").write_text(Path("counts.csv").read_text() + "my,remark\n")
    before = contents()
    for flag, name in ("--out", "export.csv"), ("--fates", "export.csv"), ("--out", "counts.csv"):
        assert main([*SIMULATE, flag, name]) == 2
        assert f"{name}: edited, or not written" in capsys.readouterr().err
    assert contents() == before


def test_a_link_is_written_through_and_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    Path("home").mkdir()
    Path("home/link.csv").symlink_to("../target.csv")
    assert main([*SIMULATE, "--out=~/link.csv"]) == 0
    assert Path("home/link.csv").is_symlink() and len(pd.read_csv("target.csv"))


def test_a_notebook_saves_over_its_own_figure_alone():
    for value in 1, 2:
        lq.notebook.save("figures", "rates", pd.DataFrame({"x": [value]}), Figure())
    Path("figures/rates.pdf").write_text("mine")
    with pytest.raises(lq.InputError, match=r"rates\.pdf: edited"):
        lq.notebook.save("figures", "rates", pd.DataFrame({"x": [3]}), Figure())
    assert pd.read_csv("figures/rates.csv").x.item() == 2


@pytest.fixture
def by_hand():
    """A model of two classes, without a provenance."""
    classes = [("CIRRH", "6-14"), ("CIRRH", "36-40")]
    arrivals = [(*labels, 0, 50) for labels in classes]
    hazards = [("ddts", *labels, 0, rate) for labels, rate in zip(classes, [0.1, 5], strict=True)]
    lq.write_model(make_model(arrivals, hazards, organs=60), "by_hand")
    for name in "provenance.json", "transitions.csv":
        Path("by_hand", name).unlink()
    with warnings.catch_warnings(action="error"):
        assert lq.read_model("by_hand").method == "paper"
    return Path("by_hand")


def test_transitions_that_were_written_or_edited_by_hand_are_used(by_hand):
    lq.write_model(lq.read_model(by_hand), "written")
    assert lq.read_model("written").moves is None
    for folder in by_hand, Path("written"):
        (folder / "transitions.csv").write_text(CHANGES + "CIRRH,6-14,36-40,3\n")
        assert lq.read_model(folder).moves.per_year.tolist() == [3]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("transitions", CHANGES + "CIRRH,6-14,6-14,0.9\nCIRRH,6-14,36-40,0.1", "probabilities"),
        ("score", "meld_class,waited_years,points\n6-14,0,1\n6-14,365,2", "days or months"),
    ],
)
def test_a_table_in_another_unit_is_refused(by_hand, name, text, message):
    (by_hand / f"{name}.csv").write_text(text)
    with pytest.raises(lq.InputError, match=f"{name}.csv, row .*{message}"):
        lq.read_model(by_hand)


def test_a_table_without_effect_is_named(by_hand):
    (by_hand / "coefficients.csv").write_text("law,meld_class,coef,se\nddts,36-40,3,0.1\n")
    (by_hand / "inactive.csv").write_text("indication\nCIRRH\n")
    (by_hand / "transitions.csv").write_text(CHANGES)
    (by_hand / "provenance.json").write_text(json.dumps({"format_version": 4, "method": "paper"}))
    hazards = pd.read_csv(by_hand / "hazards.csv")
    hazards.assign(per_year=hazards.per_year / 365).to_csv(by_hand / "hazards.csv", index=False)
    with pytest.warns(lq.ModelWarning) as caught:
        lq.read_model(by_hand)
    named = [word for each in caught for word in str(each.message).split()[:7] if ".csv" in word]
    assert named == ["coefficients.csv", "inactive.csv", "transitions.csv", "hazards.csv"]
