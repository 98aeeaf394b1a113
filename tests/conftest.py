import dataclasses

import pytest

import liverqueue as lq
from studies import assumptions

SLOWEST = {"test_workflow.py", "test_tutorial.py"}


def pytest_collection_modifyitems(items):
    """Start the slowest files first, so that no worker is left to finish one alone."""
    items.sort(key=lambda item: item.path.name not in SLOWEST)


@pytest.fixture(scope="session")
def national():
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
