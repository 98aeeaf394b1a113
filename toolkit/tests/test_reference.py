"""The compiled simulator agrees with the paper's plain one, and opens what that workflow writes."""

import dataclasses
import shutil
import warnings

import pandas as pd
import pytest

import liverqueue as lq
from liverpaper import outcomes, results
from liverpaper.calibration import build_model
from liverpaper.data import read_data
from liverpaper.model import Assumptions
from liverpaper.simulation import Scenario, simulate
from studies.references import gaps

from .helpers import ROOT, Z

pytestmark = pytest.mark.slow

# A fifth of the national flow, over shorter phases. The audit's verification has the full size.
PHASES = {"warmup_years": 3, "study_years": 4, "cohort_years": 2}
GROUPINGS = "indication", "meld_class"
SCENARIOS = [
    *(
        Scenario(policy, level, **PHASES)
        for policy in ("ESDF", "SCORE")
        for level in (0, 0.15, 0.3, 0.5)
    ),
    Scenario("EDF", 0.3, **PHASES),
    Scenario("FCFS", 0.3, **PHASES),
    Scenario("ESDF", 0.4, warmup_policy="SCORE", **PHASES),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """results/, as the paper's notebooks write it."""
    folder = tmp_path_factory.mktemp("results")
    data = read_data(ROOT / "data")
    model = build_model(data, Assumptions())
    arrivals = model.arrivals.assign(per_year=model.arrivals.per_year / 5)
    model = dataclasses.replace(model, arrivals=arrivals, donors=model.donors / 5)
    results.write_model(model, folder / "model", data, Assumptions())
    for scenario in SCENARIOS:
        counts = pd.concat(simulate(model, scenario, number) for number in range(1, 41))
        results.write_counts(
            counts, folder / "scenarios" / scenario.name, folder / "model", scenario
        )
    return folder


@pytest.mark.parametrize("scenario", SCENARIOS, ids=lambda scenario: scenario.name)
def test_the_two_simulators_agree_by_indication_and_by_meld_class(folder, scenario):
    """The control leaves out the MELD changes, and must fail."""
    plain = results.read_counts(folder, [scenario.name])
    model = lq.read_model(folder / "model")
    options = PHASES | {"warmup_policy": scenario.warmup_policy, "seed": scenario.own_seed}
    compiled = lq.simulate(model, scenario.policy, scenario.shortage, replications=100, **options)
    control = lq.simulate(
        model, scenario.policy, scenario.shortage, replications=40, meld_change_rate=0, **options
    )

    def largest_z(other):
        pairs = ([c.assign(indication=c[by]) for c in (plain, other)] for by in GROUPINGS)
        return max(gaps(*pair).z.abs().max() for pair in pairs)

    assert largest_z(compiled) < Z < largest_z(control)


def test_lifelines_and_the_toolkit_s_own_fit_give_the_same_model(folder):
    ours = lq.calibrate(ROOT / "data")
    plain = lq.read_model(folder / "model")
    keys = ["law", "indication", "meld_class", "from_years"]
    expected = ours.hazards.query("law != 'transplanted'").drop(columns="clock")
    expected = expected.sort_values(keys, ignore_index=True)
    found = plain.hazards.sort_values(keys, ignore_index=True)
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6)
    assert plain.synthetic and set(plain.notes) <= set(ours.notes)


def test_the_toolkit_reads_the_counts_and_gives_the_same_results(folder):
    with warnings.catch_warnings(action="error"):
        assert len(lq.read_counts(folder, ["ESDF-0", "SCORE-50"])) == 2 * 40 * 21
    counts = lq.read_counts(folder, ["SCORE-50"])
    plain = results.read_counts(folder, ["SCORE-50"])
    pd.testing.assert_frame_equal(lq.equity(counts), outcomes.variance(plain))
    rates = outcomes.rates(plain).query("indication != 'All'").reset_index(drop=True)
    pd.testing.assert_frame_equal(lq.rates(counts, "indication"), rates, check_dtype=False)


def test_the_toolkit_opens_a_model_of_cox_tables_with_its_own_transitions(tmp_path):
    folder = shutil.copytree(ROOT.parent / "examples/cox_tables", tmp_path / "mine")
    changes = "indication,meld_class,to_meld_class,per_year\nHCC,6-14,36-40,0.25\n"
    (folder / "transitions.csv").write_text(changes)
    data = read_data(folder)
    plain = build_model(data, Assumptions())
    results.write_model(plain, tmp_path / "model", data, Assumptions())
    model = lq.read_model(tmp_path / "model")
    assert model.moves.to_csv(index=False) == changes and not model.notes
    assert model.hazards.per_year.sum() == pytest.approx(plain.hazards.per_year.sum())
