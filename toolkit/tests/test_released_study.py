"""The study folder that `liverqueue init` wrote at 81ebe8f, run with the present package."""

import shutil

import pandas as pd
import pytest

from .helpers import ROOT
from .workflows import snakemake

pytestmark = pytest.mark.workflow


def test_a_study_folder_of_the_release_still_runs(tmp_path):
    old = shutil.copytree(ROOT / "tests/format_4/study", tmp_path / "old study")
    shutil.copytree(ROOT / "tests/format_4/results", old / "results")  # as if it had run before
    for name in "results/logs/calibration.log", "report.html":
        (old / name).parent.mkdir(exist_ok=True)
        (old / name).write_text("of version 0.4")
    snakemake(
        old, "--forceall", "--config", "shortages=[0.3]", "policies=[SCORE]", "calibration_draws=0"
    )
    counts = "results/scenarios/SCORE-30/counts.csv"
    assert (old / counts).read_text() == (ROOT / "tests/format_4" / counts).read_text()
    rates = pd.read_csv(old / "figures/rates.csv").set_index(["indication", "outcome"])
    assert rates.paper["HCC", "ddts"] == 52.2 and set(rates.role) == {"fitted"}
    assert "are synthetic" in (old / "report.html").read_text()
