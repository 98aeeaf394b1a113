"""Every release reads all that the earlier ones stored. The folders tests/format_* are frozen."""

import json

import pandas as pd
import pytest

import liverqueue as lq

from . import releases
from .helpers import ROOT, Z

pytestmark = pytest.mark.slow

FIRST = ROOT / "tests/format_1"
SECOND = ROOT / "tests/format_2"
THIRD = ROOT / "tests/format_3"
FOURTH = ROOT / "tests/format_4"


def stored_config(folder):
    """The options of the run that wrote this release's counts.csv."""
    return json.loads((folder / "counts.provenance.json").read_text())["config"]


def test_format_1_still_opens():
    model = lq.read_model(FIRST / "model")
    for name in "arrivals", "donors", "hazards", "score", "coefficients":
        stored = pd.read_csv(FIRST / f"model/{name}.csv")
        pd.testing.assert_frame_equal(getattr(model, name).reset_index(drop=True), stored)
    assert model.synthetic and model.notes
    follow_up = pd.read_csv(FIRST / "data/follow_up.csv")
    assert lq.check(FIRST / "data").patients.sum() == follow_up.patients.sum()


def test_a_format_1_model_gives_the_results_that_its_release_gave():
    """policies.csv was written by ea647a7, from these very calls."""
    policies = [
        *("ESDF", "SCORE", "EDF", "FCFS"),
        lq.Policy("lottery", priority=lambda p: p.hazard, lottery=True),
        lq.Policy("rising", priority=lambda p: p.meld + 10 * p.waited_years),
        lq.Policy("few", priority=lambda p: float(p.meld > 35), lottery=True),
    ]
    runs = {"replications": 2, "warmup_years": 2, "study_years": 3}
    stored = pd.read_csv(FIRST / "policies.csv", index_col=[0, 1, 2])
    counts = pd.concat(
        lq.compare(FIRST / "model", policies, [0.3], engine=engine, **runs).assign(engine=engine)
        for engine in ("events", "steps")
    )
    totals = counts.groupby(stored.index.names)[list(stored)].sum()
    pd.testing.assert_frame_equal(totals, stored)
    simulated = lq.simulate(FIRST / "model", **stored_config(FIRST))
    pd.testing.assert_frame_equal(simulated, pd.read_csv(FIRST / "counts.csv"))


def assert_stored(table, path, ignore=()):
    stored = pd.read_csv(path).drop(columns=list(ignore))
    pd.testing.assert_frame_equal(table.reset_index(drop=True), stored, check_dtype=False)


def counts_behind(flows):
    """The count of each row."""
    flows = flows[flows.per_year > 0]
    return (flows.per_year * (flows.to_years - flows.from_years)).tolist()


@pytest.mark.parametrize("way", ["read", "fitted again", "written again"])
def test_format_2_still_opens(way, tmp_path):
    refitted = way == "fitted again"
    model = lq.calibrate(SECOND / "data") if refitted else lq.read_model(SECOND / "model")
    if way == "written again":
        lq.write_model(model, tmp_path)
        model = lq.read_model(tmp_path)
    for path in SECOND.glob("model/*.csv"):
        table = getattr(model, path.stem.replace("transitions", "moves"))
        stored = pd.read_csv(path)
        if refitted and path.stem.startswith(("arrivals", "donors")):
            # That release stopped the flows at the last listing, three days before the end.
            # It also took the latest rates from the last year alone.
            if path.stem.endswith("by_period"):
                assert counts_behind(table) == pytest.approx(counts_behind(stored))
        elif refitted and path.stem == "score":
            # These data have no score of their own, so a new fit takes the present stand-in.
            assert_stored(table, ROOT / "data/score.csv", ignore=["source"])
        else:
            assert_stored(table[stored.columns], path)
    assert model.synthetic and model.notes and model.method == "registry"


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
def test_a_format_2_model_gives_the_results_that_its_release_gave():
    """These files were written by 87f7301, from these very calls."""
    totals = releases.policies(SECOND / "model")
    stored = pd.read_csv(SECOND / "policies.csv")
    # Declined offers now take other random numbers on such a model, and the same patients.
    is_redrawn = stored.case == "few suit"
    pd.testing.assert_frame_equal(totals[~is_redrawn], stored[~is_redrawn], check_dtype=False)
    assert totals.listed.tolist() == stored.listed.tolist()
    error = (stored.listed / 2) ** 0.5  # at most, of a difference of two binomial counts
    assert ((totals.transplanted - stored.transplanted).abs() < Z * error).all()
    # The bounds come from new calibrations, whose draws are not part of what was stored.
    kept = ["policy", "shortage", "measure", "value", "reference", "difference"]
    pd.testing.assert_frame_equal(
        releases.summary(SECOND / "model", SECOND / "data")[kept],
        pd.read_csv(SECOND / "summary.csv")[kept],
    )
    results = lq.simulate_details(SECOND / "model", **stored_config(SECOND))
    assert_stored(results.counts, SECOND / "counts.csv")
    assert results.fates.to_csv(index=False) == (SECOND / "fates.csv").read_text()


def test_stored_fates_give_the_measures_of_new_ones():
    model = SECOND / "model"
    stored = pd.read_csv(SECOND / "fates.csv")
    new = lq.simulate_details(model, **stored_config(SECOND)).fates
    pd.testing.assert_frame_equal(
        lq.life_years(stored, model, 1, "indication"), lq.life_years(new, model, 1, "indication")
    )


@pytest.mark.parametrize(
    ("folder", "policy"), [(SECOND, "ESDF"), (THIRD, "SCORE"), (FOURTH, "SCORE")]
)
def test_stored_scenarios_open_as_counts(folder, policy):
    counts = lq.read_counts(folder / "results")
    stored = folder / f"results/scenarios/{policy}-30/counts.csv"
    assert set(zip(counts.policy, counts.shortage, strict=True)) == {(policy, 0.3)}
    assert_stored(counts.drop(columns=["policy", "shortage"]), stored)


@pytest.mark.parametrize("folder", [THIRD, FOURTH], ids=["3", "4"])
@pytest.mark.parametrize("way", ["read", "written again"])
def test_formats_3_and_4_still_open(folder, way, tmp_path):
    model = lq.read_model(folder / "model")
    if way == "written again":
        lq.write_model(model, tmp_path)
        model = lq.read_model(tmp_path)
    tables = {
        "transitions": model.moves,
        "classes": pd.DataFrame(model.classes).astype({"awaits_exception": int}),
    }
    if folder == THIRD:
        tables["acceptance"] = pd.DataFrame({"suitable_share": [model.suitable_share]})
    for path in folder.glob("model/*.csv"):
        table = tables[path.stem] if path.stem in tables else getattr(model, path.stem)
        stored = pd.read_csv(path, dtype={"meld_class": str, "to_meld_class": str})
        pd.testing.assert_frame_equal(
            table[stored.columns].reset_index(drop=True), stored, check_dtype=False
        )
    assert model.suitable_share < 1 and model.inactivity.pause_per_year.min() > 0
    assert model.hazards.meld_class.nunique() == 35
    assert model.synthetic and model.notes and model.method == "registry"


@pytest.mark.parametrize("folder", [THIRD, FOURTH], ids=["3", "4"])
def test_a_stored_export_is_read_whole(folder):
    export = pd.read_csv(folder / "data/export.csv.gz")
    tables = lq.read_tables(folder / "data", status_quo=folder / "rule.py")
    assert tables.summary().patients.sum() == export.id.nunique()


@pytest.mark.filterwarnings("ignore::liverqueue.ModelWarning")
@pytest.mark.parametrize("folder", [THIRD, FOURTH], ids=["3", "4"])
def test_a_model_by_meld_score_gives_the_results_that_its_release_gave(folder):
    """These files were written by 5ae7232 and by 81ebe8f, from these very calls."""
    model = folder / "model"
    rule = str(folder / "rule.py")
    totals = releases.policies(model, releases.FORMAT_3_POLICIES, releases.FORMAT_3_CASES)
    assert_stored(totals, folder / "policies.csv")
    assert_stored(releases.full_summary(model, rule), folder / "summary.csv")

    config = stored_config(folder) | {"warmup_policy": rule}
    results = lq.simulate_details(model, **config)
    assert_stored(results.counts, folder / "counts.csv")
    assert results.fates.to_csv(index=False) == (folder / "fates.csv").read_text()
    courses, organs = releases.trace(model)
    assert courses.to_csv(index=False) == (folder / "courses.csv").read_text()
    assert organs.to_csv(index=False) == (folder / "organs.csv").read_text()


def test_the_paper_s_model_of_format_4_gives_the_counts_that_its_workflow_wrote():
    scenario = FOURTH / "results/scenarios/SCORE-30"
    config = json.loads((scenario / "provenance.json").read_text())["config"]
    assert_stored(lq.simulate(FOURTH / "results/model", **config), scenario / "counts.csv")


@pytest.mark.parametrize("folder", [THIRD / "paper_data", FOURTH / "study/data"], ids=["3", "4"])
def test_the_tables_that_a_release_shipped_are_read_whole(folder):
    tables = lq.read_tables(folder)
    assert tables.method == "paper"
    assert tables.summary().patients.sum() == pd.read_csv(folder / "follow_up.csv").patients.sum()
