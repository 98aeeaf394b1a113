"""The study folders that earlier releases wrote, run with the present package."""

import shutil

import pandas as pd
import pytest

from .helpers import ROOT
from .workflows import SMALL, snakemake

pytestmark = pytest.mark.workflow


def test_a_study_folder_of_the_first_release_still_runs(tmp_path):
    old = shutil.copytree(ROOT / "tests/format_1/study", tmp_path / "old study")
    shutil.copytree(ROOT / "tests/format_1/data", old / "data")
    text = snakemake(old, *SMALL, "--config", "shortages=[0.5]")
    assert "counts progression twice" in text  # its config spells out the paper's 0.5
    assert set(pd.read_csv(old / "runs/small/figures/rates.csv").policy) == {"ESDF", "SCORE"}


def test_a_study_folder_of_the_second_release_still_runs(tmp_path):
    old = shutil.copytree(ROOT / "tests/format_2/study", tmp_path / "second study")
    shutil.copytree(ROOT / "tests/format_2/data", old / "data")
    keys = ["shortages=[0.5]", "policies=[PRACTICE]", "warmup_policy=PRACTICE"]
    snakemake(old, *SMALL, "--config", *keys)
    assert set(pd.read_csv(old / "runs/small/figures/summary.csv").policy) == {"PRACTICE"}
    assert "are synthetic" in (old / "runs/small/report.html").read_text()
    assert "Nothing to be done" in snakemake(old, *SMALL, "--config", *keys)


def test_a_study_folder_of_the_third_release_still_runs(tmp_path):
    """It keeps its own score, the paper's bars in two files, and the report that it wrote."""
    old = shutil.copytree(ROOT / "tests/format_3/study", tmp_path / "third study")
    snakemake(old, "--config", "shortages=[0.3]", "policies=[SCORE]", "calibration_draws=0")
    counts = "results/scenarios/SCORE-30/counts.csv"
    assert (old / counts).read_text() == (ROOT / "tests/format_3" / counts).read_text()
    rates = pd.read_csv(old / "figures/rates.csv").set_index(["indication", "outcome"])
    assert rates.paper["HCC", "ddts"] == 52.2 and set(rates.role) == {"predicted"}
    assert "Whose risk rises most when livers are scarce?" in (old / "report.html").read_text()
