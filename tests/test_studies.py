import shutil

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

import liverqueue as lq
from liverqueue.model.classes import PAPER_CLASSES
from studies import (
    assumptions,
    benefit,
    claims,
    fit,
    france,
    paper,
    rivals,
    synthetic,
    theory,
)
from studies.common import one_class_each, with_predictions

from .helpers import ROOT, Z, assert_mean


def test_the_shipped_tables_are_what_the_script_makes():
    for path, table in synthetic.files(assumptions.values(), ROOT).items():
        assert path.read_text() == table.to_csv(index=False), path


def test_the_listings_have_table_1_s_margins():
    table = assumptions.listings(assumptions.values())
    margins = paper.table_1().groupby("row").mean()
    for key in table.indication.mask(table.awaits_exception == 1, "MXP"), table.meld_class:
        assert (table.patients.groupby(key).sum() - margins).abs().max() < 3
    assert table.patients.sum() == 3758


def test_at_most_18_quantities_are_fitted_each_within_its_bounds():
    bounds, values, unfitted = assumptions.bounds(), assumptions.values(), assumptions.values(False)
    assert len(bounds) <= 18
    assert {key for key in values if values[key] != unfitted[key]} == set(bounds)
    assert all(low <= values[key] <= high for key, (low, high) in bounds.items())


def test_the_fit_reads_no_bar_at_15_or_30_percent(monkeypatch, tmp_path):
    for name in "table1.csv", "figure3_fit.csv":
        shutil.copy(paper.FOLDER / name, tmp_path)
    monkeypatch.setattr(paper, "FOLDER", tmp_path)
    assert len(fit.misses(assumptions.values(), paper.POLICIES, 1)) == 32 + 1 + 3


def test_the_search_finds_a_known_answer():
    def trial(v):
        return 300 * np.log([v["meld_ratio"] / 1.12, v["hcc_factor"] * v["meld_ratio"] / 0.56])

    search = fit.Search(assumptions.values(False), ["meld_ratio", "hcc_factor"], trial)
    for _ in range(3):
        search.step(search.slopes(), [0.3])
    found = search.inputs()
    assert (found["meld_ratio"], found["hcc_factor"]) == pytest.approx((1.12, 0.5), abs=0.003)


def test_the_shipped_tables_meet_the_aims_of_the_fit():
    counts = lq.compare(lq.calibrate(ROOT / "data"), replications=30, seed=77)
    miss = (fit.bars(counts) - paper.figure_3("fit", "test")).dropna().abs()
    fitted = miss.index.get_level_values("shortage").isin(paper.FITTED)
    assert len(miss) == 64 and miss[fitted].mean() <= 2 and miss[~fitted].mean() <= 3
    assert 100 < lq.equity(counts).query("policy == 'SCORE'").variance.iloc[-1] < 180


def test_one_percent_of_cirrhosis_points_moves_no_bar_by_5(national):
    moved = fit.bars(lq.compare(national, assumptions.nudged(national.score), replications=15))
    assert 0 < (moved["lower"] - moved["higher"]).abs().max() < 5
    fates = lq.simulate_details(national, "SCORE", replications=2).fates
    served = fates.query(
        "group == 'cohort' and outcome == 'transplanted' and indication == 'CIRRH'"
    )
    assert (served.exit_meld_class != "36-40").mean() > 0.1


def test_the_synthetic_follow_up_has_the_assumed_hazards():
    values = assumptions.values() | {"follow_up_patients": 200_000}
    for patient_class in PAPER_CLASSES:
        assert sum(
            map(sum, synthetic.exit_chances(values, patient_class).values())
        ) == pytest.approx(1, abs=1e-3)
    cells = synthetic.as_data(
        synthetic.tables(values, 1, independent=True), life_table=True
    ).life_table
    late = cells.query(
        "law == 'ddts' and indication == 'HCC' and meld_class == '6-14' and from_days >= 730"
    )
    truth = assumptions.ddts_hazard(values, PAPER_CLASSES[6])[1][-1] / 365.25
    assert abs(np.log(late.events.sum() / late.person_days.sum() / truth)) < Z / np.sqrt(
        late.events.sum()
    )


def test_the_paper_s_own_bars_meet_its_claims_and_swapped_ones_do_not():
    bars = paper.figure_3("fit", "test").unstack().drop("All", level="indication").reset_index()
    sizes = bars.indication.map(paper.table_1().groupby("row").mean())
    once = bars.assign(
        listed=sizes,
        ddts=sizes * bars.ddts / 100,
        transplanted=sizes * bars.transplanted / 100,
        waiting=0,
    )
    rng = np.random.default_rng(1)
    counts = pd.concat(
        once.assign(
            replication=n,
            **{c: once[c] + rng.normal(0, 8, len(once)) for c in ("ddts", "transplanted")},
        )
        for n in range(1, 101)
    )
    judged = claims.judge(counts)
    assert judged.claim.nunique() == 6 and judged.holds.all()
    assert judged[judged.claim.str.contains("HCC bears")].shortage.tolist() == [0.15, 0.3, 0.5]
    swapped = claims.judge(counts.replace({"policy": {"ESDF": "SCORE", "SCORE": "ESDF"}}))
    verdicts = [claims.verdict(rows) for _, rows in swapped.groupby("claim")]
    assert verdicts.count("Holds") == 1  # the equal overall rates


@pytest.mark.parametrize("supply", [0.3, 0.7])
def test_the_long_list_formula_matches_simulation(supply):
    arrivals, hazards = {"CIRRH": 3000, "HCC": 3000}, {"CIRRH": 3, "HCC": 1}
    model = one_class_each(arrivals, hazards, 6000 * supply)
    counts = lq.simulate(model, replications=12, warmup_years=6, cohort_years=1)
    expected = theory.ddts_shares(np.array([3000, 3000]), np.array([3, 1]), 6000 * supply)
    assert (expected[0] == expected[1]) == (supply < 0.5)
    for share, (_, rows) in zip(expected, counts.groupby("indication"), strict=True):
        assert_mean(rows.ddts / rows.listed, share)


def test_right_predictions_change_nothing(tenth):
    pd.testing.assert_frame_equal(
        lq.simulate(with_predictions(tenth, tenth.hazards)), lq.simulate(tenth)
    )


def test_the_french_list_has_france_s_flows_and_its_figures_balance():
    real = france.real()
    exits = real.ddts + real.removed + real.transplants
    assert (real.waiting_1_january + real.listings - exits == real.waiting).all()
    ((patients, organs),) = france.model().timelines().values()
    assert patients.rates.sum(axis=1).tolist() == pytest.approx([0, *real.listings, 1820])
    assert organs.rates[1:, 0].tolist() == [*real.transplants, 1241]


def test_a_scorecard_takes_each_limit_at_its_worst_shortage():
    gaps = dict.fromkeys(["life_years_10", "life_years_prevalent"], (0.1, 0.3))
    gaps |= {
        "inequity_10": (0, 1.5),
        "mxp_access": (-7, 9),
        "ddts_meld_26": (-9, 2),
        "ddts_meld_36": (0, 0),
    }
    rows = [
        ("mine", s, name, gap) for name in gaps for s, gap in zip((0, 0.5), gaps[name], strict=True)
    ]
    card = rivals.scorecard(
        pd.DataFrame(rows, columns=["policy", "shortage", "measure", "difference"])
    )
    assert card[["gain", "excess", "mxp_access"]].iloc[0].tolist() == pytest.approx(
        [73.05, 2.5, -7]
    )


def test_the_example_rule_gives_more_life_than_esdf_and_fcfs_less():
    table = lq.summary(
        france.model(), ["ESDF", rivals.BEST, "FCFS"], 0.3, replications=4, **france.RUN
    )
    life = table[table.measure == "life_years_10"].set_index("policy")
    assert life.difference_low.weighted_risk > 0 > life.difference_high.FCFS


def test_the_gain_of_a_transplant_is_exact_for_a_constant_risk():
    gain = (
        benefit.gains(one_class_each({"CIRRH": 1}, {"CIRRH": 0.5}, 0), seed=1).gain.dropna().item()
    )
    with_one = quad(lambda t: np.exp(np.interp(t, [0, 1, 10], np.log([1, 0.85, 0.67]))), 0, 5)[0]
    assert abs(gain - with_one + (1 - np.exp(-2.5)) / 0.5) < Z * 1.6 / np.sqrt(100_000)
