"""The public functions, as a reader meets them in `help`, in an editor and in a type checker."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys

import pytest

import liverqueue as lq

from .helpers import REPOSITORY, ROOT

pytestmark = pytest.mark.slow

FUNCTIONS = [name for name in lq.__all__ if inspect.isfunction(getattr(lq, name))]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The examples are written for a study folder, which has these tables."""
    folder = tmp_path_factory.mktemp("study")
    for name in "data", "examples/export", "examples/policies":
        shutil.copytree(ROOT / name, folder / name)
    return folder


@pytest.mark.parametrize("name", [*FUNCTIONS, "Policy"])
def test_a_docstring_s_example_runs_and_prints_what_it_shows(name, study, monkeypatch):
    monkeypatch.chdir(study)
    text = inspect.getdoc(getattr(lq, name))
    example = doctest.DocTestParser().get_doctest(text, {"lq": lq}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_a_signature_has_each_option_with_its_default():
    parameters = inspect.signature(lq.summary).parameters
    assert parameters["warmup_years"].default == 15 and parameters["replications"].default == 10
    assert "tail_events" not in parameters
    assert inspect.signature(lq.calibrate).parameters["tail_events"].default == 30


def test_mypy_finds_a_misspelt_or_mistyped_option_in_a_user_s_program(tmp_path):
    program = """
import liverqueue as lq
model = lq.calibrate("data", cut_off="2021-12-31", exclude={"children": {"age": [0, 1]}})
lq.summary(model, ["ESDF"], [0.3], replications=4, warmup_policy="SCORE", engine="steps")
lq.simulate(model, replicatons=4)
lq.compare(model, engine="fast")
lq.check("data", tail_events="many")
"""
    (tmp_path / "program.py").write_text(program)
    command = [sys.executable, "-m", "mypy", tmp_path / "program.py"]
    output = subprocess.run(command, cwd=REPOSITORY, capture_output=True, text=True).stdout
    assert re.findall(r"program.py:(\d+): error", output) == ["5", "6", "7"], output
