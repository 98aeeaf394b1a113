"""The compiled simulator agrees with the paper's plain one, and opens what that workflow writes."""

import dataclasses
import warnings

import pandas as pd
import pytest

import liverqueue as lq
from liverpaper import outcomes, results
from liverpaper.calibration import build_model, fit_cox
from liverpaper.classes import LAWS
from liverpaper.data import at_risk, read_data
from liverpaper.model import Assumptions
from liverpaper.simulation import Scenario, simulate
from studies.references import gaps

from .helpers import ROOT, Z

# A fifth of the national flow, over shorter phases. The audit's verification has the full size.
PHASES = {"warmup_years": 3, "study_years": 4, "cohort_years": 2}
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
    model = build_model(
        data, {law: fit_cox(at_risk(data.follow_up, law)) for law in LAWS}, Assumptions()
    )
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
    for by in "indication", "meld_class":
        both = [counts.assign(indication=counts[by]) for counts in (plain, compiled)]
        assert gaps(*both).z.abs().max() < Z
    assert gaps(plain, control).z.abs().max() > Z


def test_lifelines_and_the_toolkit_s_own_fit_give_the_same_model(folder):
    ours = lq.calibrate(ROOT / "data")
    plain = lq.read_model(folder / "model")
    keys = ["law", "indication", "meld_class", "from_years"]
    expected = ours.hazards.query("law != 'transplanted'").sort_values(keys, ignore_index=True)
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
