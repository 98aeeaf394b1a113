"""The shipped tables and their model, which the paper's tests share."""

import gc
import shutil
import sys
from pathlib import Path

import pytest

from liverpaper.calibration import build_model
from liverpaper.data import read_data
from liverpaper.model import Assumptions
from liverpaper.results import read_model, write_model

ROOT = Path(__file__).resolve().parents[1]


def pytest_configure():
    sys.modules.setdefault("rfc3987_syntax", None)  # as in liverpaper.execute, and for its reason
    gc.set_threshold(100_000)


@pytest.fixture(autouse=True)
def at_the_root(monkeypatch):
    monkeypatch.chdir(ROOT)


@pytest.fixture(scope="session")
def shipped_data():
    return read_data(ROOT / "data")


@pytest.fixture(scope="session")
def shipped_folder(shipped_data, tmp_path_factory):
    """The model's folder, as the calibration notebook makes it."""
    folder = tmp_path_factory.mktemp("results") / "model"
    write_model(build_model(shipped_data, Assumptions()), folder, shipped_data, Assumptions())
    return folder


@pytest.fixture(scope="session")
def shipped(shipped_folder):
    return read_model(shipped_folder)


@pytest.fixture
def own_data(tmp_path):
    """A copy of the four tables, to edit."""
    folder = tmp_path / "mine"
    folder.mkdir()
    for path in ROOT.glob("data/*.csv"):
        shutil.copy(path, folder)
    return folder
