import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.results.outcomes import percents

from .helpers import SHORT, Z, assert_mean, make_model


def counts_of(ddts, listed, policy="ESDF"):
    """From arrays of replications by CIRRH, HCC, OTHER and MXP."""
    ddts, listed = np.broadcast_arrays(ddts, listed)
    table = {
        "policy": policy,
        "replication": np.repeat(np.arange(len(ddts)), 4),
        "indication": ["CIRRH", "HCC", "OTHER", "MXP"] * len(ddts),
        "meld_class": "6-14",
        "listed": listed.ravel(),
        "ddts": ddts.ravel(),
        "transplanted": (listed - ddts).ravel(),
        "waiting": 0,
    }
    return pd.DataFrame(table)


def test_rates_pool_patients_and_not_replications():
    rates = lq.rates(counts_of([[1] * 4, [90] * 4], [[10], [100]])).set_index("outcome").percent
    assert rates.to_dict() == pytest.approx(
        {"ddts": 9100 / 110, "transplanted": 1900 / 110, "waiting": 0}
    )


def test_the_variance_is_the_sample_one_without_mxp():
    table = lq.equity(counts_of([[30, 40, 50, 1]] * 2, 100))
    assert table[["variance", "low", "high", "noise_floor"]].iloc[0].tolist() == pytest.approx(
        [100, 100, 100, 0]
    )


def test_intervals_cover_the_truth_and_the_noise_floor_is_the_mean_noise():
    rng = np.random.default_rng(1)
    listed = np.array([1300, 1300, 340, 780])
    studies = 300

    def many(chances):
        counts = counts_of(rng.binomial(listed, chances, (10 * studies, 4)), listed)
        return [part for _, part in counts.groupby(counts.replication // 10)]

    unequal = many([0.3, 0.4, 0.35, 0.1])
    rates = pd.concat(
        lq.rates(c[c.indication == "HCC"]).query("outcome == 'ddts'") for c in unequal
    )
    for table, truth in (rates, 40), (pd.concat(map(lq.equity, unequal)), 25):
        covered = ((table.low <= truth) & (truth <= table.high)).mean()
        assert abs(covered - 0.95) < Z * np.sqrt(0.95 * 0.05 / studies)
    equal = pd.concat(map(lq.equity, many(0.3)))
    assert abs((equal.variance - equal.noise_floor).mean()) < Z * equal.variance.sem()


def test_differences_are_paired():
    noise = np.random.default_rng(2).integers(10, 60, (8, 1))
    counts = pd.concat(
        [
            counts_of(noise + np.zeros(4), 100, "A"),
            counts_of(noise + np.array([0, 4, 8, 0]), 100, "B"),
        ]
    )
    table = lq.differences(counts, "A").set_index("measure")[["difference", "low", "high"]]
    assert table.loc["ddts"].tolist() == pytest.approx([3, 3, 3])
    assert table.loc["spread"].tolist() == pytest.approx([4, 4, 4])


def test_one_replication_has_no_interval_and_one_indication_no_variance():
    counts = counts_of([[30, 40, 50, 1]], 100)
    assert lq.rates(counts).low.isna().all() and lq.equity(counts).variance.item() == pytest.approx(
        100
    )
    assert lq.equity(counts[counts.indication == "HCC"]).empty


def test_population_is_the_mean_cohort():
    table = lq.population(counts_of([[0] * 4] * 2, [[10, 20, 30, 40], [20, 20, 30, 40]]))
    means = {"All": 105, "CIRRH": 15, "HCC": 20, "OTHER": 30, "MXP": 40, "6-14": 105}
    assert dict(zip(table.patients, table["mean"], strict=True)) == means


def test_counts_at_a_time_since_listing(tenth):
    results = lq.simulate_details(tenth, **SHORT)
    cohort = results.fates.query("group == 'cohort'")
    pd.testing.assert_frame_equal(lq.rates(lq.counts_at(cohort)), lq.rates(results.counts))
    early = lq.counts_at(cohort, 0.5)
    assert 0 < early.ddts.sum() == len(cohort.query("outcome == 'ddts' and waited_years <= 0.5"))
    assert early.listed.sum() == len(cohort)


def test_an_interval_is_student_s():
    ddts = lq.rates(counts_of([[10] * 4, [20] * 4, [30] * 4], 100)).query("outcome == 'ddts'")
    assert ddts.high.item() == pytest.approx(20 + 4.3027 * 10 / np.sqrt(3), abs=1e-3)


def test_a_rate_s_error_allows_for_cohorts_of_unequal_size():
    """Every replication has exactly 30%, so the rate has no error, whatever their sizes."""
    ddts = lq.rates(counts_of([[3] * 4, [30] * 4, [300] * 4], [[10], [100], [1000]])).iloc[1]
    assert (ddts.low, ddts.high) == pytest.approx((30, 30))


def test_equity_s_interval_covers_a_true_zero():
    rng = np.random.default_rng(3)
    listed = np.array([1300, 1300, 340, 780])
    studies = 800
    counts = counts_of(rng.binomial(listed, 0.3, (10 * studies, 4)), listed)
    covered = (lq.equity(counts.assign(study=counts.replication // 10), "study").low == 0).mean()
    assert 0.95 - 3 * np.sqrt(0.95 * 0.05 / studies) < covered < 0.995


def test_counts_at_leaves_out_those_who_were_not_followed_that_long():
    model = make_model([("HCC", "6-14", 0, 500)], [("ddts", "HCC", "6-14", 0, 0.5)], 0)
    fates = lq.simulate_details(model, warmup_years=0, study_years=3, replications=60).fates.query(
        "group == 'cohort'"
    )
    with pytest.warns(lq.ModelWarning, match="too late to be followed"):
        assert_mean(percents(lq.counts_at(fates, 2), "ddts"), 100 * (1 - np.exp(-1)))
    with pytest.raises(lq.InputError, match="followed none"):
        lq.counts_at(fates, 3)


def test_each_scenario_keeps_its_own_number_of_replications():
    ddts = np.random.default_rng(4).integers(20, 40, (30, 4))
    few = counts_of(ddts[:3] + 1, 100, "few")
    many = counts_of(ddts, 100, "many")
    both = pd.concat([few, many])
    for measure in lq.population, lq.rates, lq.equity:
        pd.testing.assert_frame_equal(
            measure(both).query("policy == 'few'").reset_index(drop=True), measure(few)
        )
    assert lq.differences(both, "many").iloc[1, 2:].tolist() == pytest.approx([1, 1, 1])


def test_two_seeds_stacked_are_more_replications(tenth):
    runs = [lq.simulate_details(tenth, seed=seed, replications=3, **SHORT) for seed in (1, 2)]
    apart = pd.concat(
        [runs[0].counts, runs[1].counts.assign(replication=lambda t: t.replication + 3)]
    )
    labelled = pd.concat(run.counts.assign(seed=n) for n, run in enumerate(runs)).sort_values(
        "replication"
    )
    fates = lq.counts_at(pd.concat(run.fates for run in runs)).query("group == 'cohort'")
    for stacked in pd.concat(run.counts for run in runs), labelled, fates:
        pd.testing.assert_frame_equal(lq.population(stacked), lq.population(apart))
    with pytest.raises(lq.InputError, match="same run twice"):
        lq.rates(pd.concat([runs[0].counts] * 2))


def test_stacked_seeds_are_paired_by_their_value():
    rng = np.random.default_rng(1)
    runs = {seed: rng.integers(100, size=(3 + seed, 4)) for seed in (1, 2, 3, 4)}

    def gaps(seeds):
        parts = [counts_of(runs[seed], 100).assign(seed=seed) for seed in (1, 2, 3)]
        parts += [counts_of(runs[seed], 100, "copy").assign(seed=seed) for seed in seeds]
        return lq.differences(pd.concat(parts), "ESDF")[["difference", "low", "high"]]

    assert (gaps([3, 2]) == 0).all(axis=None)
    assert (gaps([4]).high > gaps([4]).low).any()  # with no seed in common, they are independent
