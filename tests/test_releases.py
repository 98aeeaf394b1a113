"""What each release stored, every later one must read whole. Its folder here is frozen."""

import json

import pandas as pd
import pytest

import liverqueue as lq

from . import releases
from .helpers import ROOT

SECOND = ROOT / "tests/format_2"


def test_format_1_still_opens():
    folder = ROOT / "tests/format_1"
    model = lq.read_model(folder / "model")
    for name in "arrivals", "donors", "hazards", "score", "coefficients":
        stored = pd.read_csv(folder / f"model/{name}.csv")
        pd.testing.assert_frame_equal(getattr(model, name).reset_index(drop=True), stored)
    assert model.synthetic and model.notes
    assert (
        lq.check(folder / "data").patients.sum()
        == pd.read_csv(folder / "data/follow_up.csv").patients.sum()
    )


def test_a_format_1_model_gives_the_results_that_its_release_gave():
    """policies.csv was written by ea647a7, from these very calls."""
    policies = [
        *("ESDF", "SCORE", "EDF", "FCFS"),
        lq.Policy("lottery", priority=lambda p: p.hazard, lottery=True),
        lq.Policy("rising", priority=lambda p: p.meld + 10 * p.waited_years),
        lq.Policy("few", priority=lambda p: float(p.meld > 35), lottery=True),
    ]
    folder, runs = ROOT / "tests/format_1", {"replications": 2, "warmup_years": 2, "study_years": 3}
    stored = pd.read_csv(folder / "policies.csv", index_col=[0, 1, 2])
    counts = pd.concat(
        lq.compare(folder / "model", policies, [0.3], engine=engine, **runs).assign(engine=engine)
        for engine in ("events", "steps")
    )
    pd.testing.assert_frame_equal(counts.groupby(stored.index.names)[list(stored)].sum(), stored)
    config = json.loads((folder / "counts.provenance.json").read_text())["config"]
    pd.testing.assert_frame_equal(
        lq.simulate(folder / "model", **config), pd.read_csv(folder / "counts.csv")
    )


def assert_stored(table, path):
    pd.testing.assert_frame_equal(
        table.reset_index(drop=True), pd.read_csv(path), check_dtype=False
    )


def counts_behind(flows):
    """The count of each row or, without its years, its share of the whole."""
    flows = flows[flows.per_year > 0]
    if "to_years" in flows:
        return (flows.per_year * (flows.to_years - flows.from_years)).tolist()
    return (flows.per_year / flows.per_year.sum()).tolist()


@pytest.mark.parametrize("way", ["read", "fitted again", "written again"])
def test_format_2_still_opens(way, tmp_path):
    model = (
        lq.calibrate(SECOND / "data") if way == "fitted again" else lq.read_model(SECOND / "model")
    )
    if way == "written again":
        lq.write_model(model, tmp_path)
        model = lq.read_model(tmp_path)
    for path in SECOND.glob("model/*.csv"):
        table, stored = getattr(model, path.stem.replace("transitions", "moves")), pd.read_csv(path)
        if way == "fitted again" and path.stem.startswith(("arrivals", "donors")):
            # That release stopped the flows at the last listing, three days before the end.
            assert counts_behind(table) == pytest.approx(counts_behind(stored))
        else:
            assert_stored(table[stored.columns], path)
    assert model.synthetic and model.notes and model.method == "registry"


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_a_format_2_model_gives_the_results_that_its_release_gave():
    """These files were written by 87f7301, from these very calls."""
    assert_stored(releases.policies(SECOND / "model"), SECOND / "policies.csv")
    # The bounds come from new calibrations, whose draws are not part of what was stored.
    kept = ["policy", "shortage", "measure", "value", "reference", "difference"]
    pd.testing.assert_frame_equal(
        releases.summary(SECOND / "model", SECOND / "data")[kept],
        pd.read_csv(SECOND / "summary.csv")[kept],
    )
    config = json.loads((SECOND / "counts.provenance.json").read_text())["config"]
    results = lq.simulate_details(SECOND / "model", **config)
    assert_stored(results.counts, SECOND / "counts.csv")
    assert results.fates.to_csv(index=False) == (SECOND / "fates.csv").read_text()


def test_stored_fates_give_the_measures_of_new_ones():
    config = json.loads((SECOND / "counts.provenance.json").read_text())["config"]
    new = lq.simulate_details(SECOND / "model", **config).fates
    tables = [
        lq.life_years(fates, SECOND / "model", 1, "indication")
        for fates in (pd.read_csv(SECOND / "fates.csv"), new)
    ]
    pd.testing.assert_frame_equal(*tables)


def test_stored_scenarios_open_as_counts():
    counts, stored = lq.read_counts(SECOND / "results"), SECOND / "results/scenarios/ESDF-30"
    assert set(zip(counts.policy, counts.shortage, strict=True)) == {("ESDF", 0.3)}
    assert_stored(counts.drop(columns=["policy", "shortage"]), stored / "counts.csv")
