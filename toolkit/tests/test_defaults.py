"""The defaults on a user's own data, and the ordinary ways in which a config is typed."""

import warnings
from pathlib import Path

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.classes import PAPER_CLASSES
from liverqueue.report.words import ESDF_FOR_EXCEPTIONS
from liverqueue.workflow.configuration import Config, values_of
from liverqueue.workflow.pipeline import load

from . import registry
from .helpers import ROOT, SHORT, cohort, told, write_data


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    return registry.saved(registry.export(300, seed=1), tmp_path_factory.mktemp("export"))


@pytest.mark.parametrize(
    ("keys", "policies", "warmup"),
    [
        ({}, ["PRACTICE", "ESDF"], "PRACTICE"),
        ({"policies": ["ESDF", "SCORE"]}, ["PRACTICE", "ESDF", "SCORE"], "PRACTICE"),
        ({"status_quo": "FCFS"}, ["FCFS", "ESDF"], "FCFS"),
        ({"policies": ["ESDF", "SCORE"], "warmup_policy": "SCORE"}, ["ESDF", "SCORE"], "SCORE"),
        ({"policies": ["ESDF", "SCORE"], "warmup_policy": "own"}, ["ESDF", "SCORE"], None),
        ({"data": str(ROOT / "data")}, ["ESDF", "SCORE"], None),
    ],
)
def test_without_a_rule_practice_is_the_reference(export, tmp_path, keys, policies, warmup):
    shipped = values_of([ROOT / "config.yaml"])
    config = load(shipped | {"data": str(export), "output": str(tmp_path)} | keys).config
    assert config.policies == policies and config.warmup_policy == config.reference() == warmup


def test_the_functions_have_the_same_defaults(export):
    table = lq.summary(lq.calibrate(export), shortages=0, replications=2, **SHORT)
    assert set(table.policy) == {"PRACTICE", "ESDF"} and set(table.reference) == {"PRACTICE"}
    assert "life_years_prevalent" in set(table.measure)  # which needs a shared warm-up
    assert ESDF_FOR_EXCEPTIONS not in told(table)["who"]
    with pytest.warns(lq.ModelWarning, match="a stand-in"):
        options = {"warmup_policy": "FCFS", "replications": 2, **SHORT}
        table = lq.summary(lq.calibrate(export), ["SCORE", "FCFS"], 0, **options)
    assert set(table.reference) == {"FCFS"}


def test_an_exception_may_have_any_meld_and_any_indication(tmp_path):
    rows = cohort(1500, seed=1)
    assert lq.calibrate(write_data(tmp_path / "within", rows)).classes == PAPER_CLASSES
    rows.loc[(rows.indication == "MXP") & (rows.meld_class == "20-25"), "meld_class"] = "31-35"
    classes = [("CIRRH", "6-14", 0), ("HCC", "31-35", 1)]
    model = lq.calibrate(write_data(tmp_path / "beyond", rows, classes))
    table = lq.summary(model, ["ESDF", "SCORE"], 0, replications=2, **SHORT)
    counts = lq.simulate(model, replications=2, **SHORT)
    assert counts.query("indication == 'MXP' and meld_class == '31-35'").listed.all()
    assert ESDF_FOR_EXCEPTIONS in told(table)["who"]


def test_a_method_is_asked_for_on_every_row_or_on_none(tmp_path):
    rows = cohort(300, seed=1).assign(method="paper")
    rows.loc[7, "method"] = ""
    with pytest.raises(lq.InputError, match="row 9, column method: other rows ask for the paper"):
        lq.read_tables(write_data(tmp_path, rows))


@pytest.mark.parametrize("function", [lq.simulate, lq.compare, lq.summary])
@pytest.mark.parametrize(("years", "warns"), [(0, True), (1, True), (15, False)])
def test_a_warm_up_that_ends_while_the_list_fills_gets_a_warning(tenth, function, years, warns):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(tenth, "ESDF", 0, replications=20, **SHORT | {"warmup_years": years})
    assert any("still filling" in str(each.message) for each in caught) == warns


def test_a_config_is_read_as_it_was_meant(tmp_path):
    path = tmp_path / "config.yaml"
    path.write_text("policies: ESDF\nshortages: 0.3\nwarmup_years: 015\ndata: 2024_06\noutput: ~/a")
    config = Config.read(path)
    assert (config.policies, config.shortages, config.warmup_years) == (["ESDF"], [0.3], 15)
    assert (config.data, config.root()) == ("2024_06", Path.home() / "a")


def test_a_prepared_table_may_have_any_index(export, tmp_path):
    step = tmp_path / "step.py"
    step.write_text("prepare = lambda t: t['export.csv'].set_index(['id', 'meld_date'])")
    pd.testing.assert_frame_equal(lq.check(export, prepare=step), lq.check(export))


@pytest.mark.parametrize("key", ["meld_change_rate", "warmup_years", "study_years"])
def test_an_absurd_number_is_refused(tenth, key):
    with pytest.raises(lq.InputError):
        lq.simulate(tenth, **{key: 1e300})


def test_a_run_that_cannot_fit_in_memory_is_refused_before_it_starts(export, tmp_path):
    inputs = load({"data": str(export), "output": str(tmp_path), "study_years": 1e9})
    with pytest.raises(lq.InputError, match="GB of memory"):
        inputs.rehearse()
