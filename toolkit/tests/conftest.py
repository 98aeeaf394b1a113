"""The models that all tests share, and the settings that keep the suite fast."""

import dataclasses
import gc
import os
import runpy
import sys
from pathlib import Path

import pytest

import liverqueue as lq
from audit import assumptions

STARTUP = Path(__file__).with_name("startup")
# Each worker takes one whole file at a time. These go first, in this order, so that no worker is
# left to finish a long file alone.
SLOWEST_FIRST = [
    "test_workflow.py",
    "test_status_quo.py",
    "test_tutorial.py",
    "test_privacy.py",
    "test_notebooks.py",
    "test_summary.py",
    "test_releases.py",
    "test_registry.py",
    "test_released_study.py",
    "test_period.py",
    "test_agreement.py",
]


def pytest_configure():
    # Importing nbformat would spend seconds on building this optional parser, which it never uses.
    sys.modules.setdefault("rfc3987_syntax", None)

    # Collect garbage less often, both in this process and in those that it starts.
    runpy.run_path(str(STARTUP / "sitecustomize.py"))
    search_path = filter(None, [os.environ.get("PYTHONPATH"), str(STARTUP)])
    os.environ["PYTHONPATH"] = os.pathsep.join(search_path)


def pytest_collection_modifyitems(items):
    ranks = {name: rank for rank, name in enumerate(SLOWEST_FIRST)}
    items.sort(key=lambda item: ranks.get(item.path.name, len(ranks)))


def pytest_collection_finish():
    gc.freeze()  # the imported libraries live to the end, so no collection needs to visit them


@pytest.fixture(scope="session")
def national():
    """The model behind the shipped synthetic tables."""
    return assumptions.true_model(assumptions.values())


@pytest.fixture(scope="session")
def tenth(national):
    """The full model, at a tenth of the national flow."""
    arrivals = national.arrivals.assign(per_year=national.arrivals.per_year / 10)
    return dataclasses.replace(national, arrivals=arrivals, donors=national.donors / 10)


@pytest.fixture
def model_folder(tenth, tmp_path):
    lq.write_model(tenth, tmp_path / "model")
    return tmp_path / "model"
