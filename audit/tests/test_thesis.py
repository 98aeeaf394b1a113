"""The test of the thesis: its tuning, its comparisons and its wrong predictions."""

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from audit import assumptions
from audit.thesis import batches, design, measures, predictions, scores, summaries, tuning
from studies.common import one_class_each

Z = 4  # the standard errors allowed
TUNABLE = 1001  # a set outside the study's own, which we saw could be tuned
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*still filling")]


def test_the_sets_fill_their_ranges_and_take_nothing_from_the_fit(monkeypatch):
    monkeypatch.setattr(assumptions, "values", None)
    entries = assumptions.entries()
    monkeypatch.setattr(assumptions, "entries", lambda: entries)
    ranges = design.ranges()
    drawn = pd.DataFrame(map(design.drawn, range(1, 101)))[ranges.index]
    fractions = np.log(drawn / ranges.low) / np.log(ranges.high / ranges.low)
    assert fractions.stack().between(0, 1).all()
    assert ((fractions.mean() - 0.5).abs() < Z / np.sqrt(12 * len(drawn))).all()


def ddts_that_is_equal_at(hcc_years, other_years):
    def ddts(scales, _):
        hcc = np.log(scales["hcc_years"] / hcc_years)
        other = np.log(scales["other_years"] / other_years)
        return pd.Series(
            {"CIRRH": 30 - 3 * hcc, "HCC": 30 + 8 * hcc, "OTHER": 30 + 5 * other - hcc}
        )

    return ddts


def test_the_tuning_finds_a_known_answer_or_names_the_limit_that_stopped_it():
    found = tuning.tune(ddts_that_is_equal_at(0.3, 12))
    assert found == pytest.approx({"hcc_years": 0.3, "other_years": 12}, rel=0.05)
    assert tuning.why_untuned(found) == tuning.NOT_FOUND
    assert tuning.why_untuned(tuning.tune(ddts_that_is_equal_at(1e-3, 12))) == tuning.LOW_CEILING
    assert tuning.why_untuned(tuning.tune(ddts_that_is_equal_at(0.3, 1e3))) == tuning.LOW_RISK


def test_a_score_is_tuned_without_a_shortage_and_judged_on_fresh_seeds(monkeypatch):
    calls = []

    def spying(function):
        def spy(*arguments, **options):
            calls.append(options)
            return function(*arguments, **options)

        return spy

    monkeypatch.setattr(lq, "simulate", spying(lq.simulate))
    monkeypatch.setattr(lq, "compare", spying(lq.compare))
    _, table = next(batches.experiments(TUNABLE))
    *rounds, comparison = calls
    assert table.tuned.all() and len(table) == 12
    assert {call["shortage"] for call in rounds} == {0}
    assert len({call["first_replication"] for call in rounds}) == tuning.ROUNDS
    assert comparison["seed"] not in {call["seed"] for call in rounds}
    assert {call["meld_change_rate"] for call in calls} == {0.5}

    monkeypatch.setattr(scores, "SHORTAGES", [0.0])
    swapped = {"hcc_years": table.other_years[0], "other_years": table.hcc_years[0]}
    monkeypatch.setattr(scores, "tune", lambda _: swapped)
    _, table = next(batches.experiments(TUNABLE))
    assert not table.tuned.any()


def invented_counts(policy, percents, waiting=(0, 0, 0)):
    """Ten replications of 1,000 patients in each indication, with binomial DDTS."""
    rng = np.random.default_rng(list(policy.encode()))
    rows = pd.DataFrame({"indication": ["CIRRH", "HCC", "OTHER", "MXP"], "waiting": [*waiting, 0]})
    rows = rows.assign(policy=policy, shortage=0.3, meld_class="6-14", listed=1000)
    parts = [
        rows.assign(replication=n, ddts=rng.binomial(1000, np.array([*percents, 5]) / 100))
        for n in range(10)
    ]
    return pd.concat(parts).eval("transplanted = listed - ddts - waiting")


def test_the_comparison_tells_the_more_even_policy_from_the_less_even():
    counts = [
        invented_counts("ESDF", [40, 40, 40]),
        invented_counts("SCORE", [34, 46, 40]),
        invented_counts("FCFS", [20, 40, 30], waiting=[500, 0, 250]),
    ]
    table = measures.measured(pd.concat(counts)).set_index("policy")
    error = Z * 100 * np.sqrt(0.25 / 10_000)
    assert table.spread.tolist() == pytest.approx([0, 6, 10], abs=error)
    assert table.spread_of_exits.tolist() == pytest.approx([0, 6, 0], abs=2 * error)
    assert table.against_SCORE.dropna().to_dict() == {"ESDF": "more even", "FCFS": "less even"}
    assert table.against_FCFS.dropna().to_dict() == {"ESDF": "more even", "SCORE": "more even"}
    assert table.ddts_HCC.tolist() == pytest.approx([40, 46, 40], abs=error)


def test_chance_neither_raises_a_spread_nor_decides_a_verdict():
    """The true spread is 3 under both policies, and the noise floor is 2.5 squared points."""
    runs = np.random.default_rng(1).normal([[-3], [0], [3]], 5, (1000, 2, 3, 10))
    variances = np.array([measures.spread(first) ** 2 for first, _ in runs])
    assert abs(variances.mean() - 9) < Z * variances.std() / np.sqrt(len(runs))
    decided = np.mean([measures.verdict(*pair) != measures.TOO_CLOSE for pair in runs])
    assert abs(decided - 0.05) < Z * np.sqrt(0.05 * 0.95 / len(runs))


def test_a_summary_counts_each_verdict_and_takes_the_sets_as_its_sample():
    verdicts = ["more even"] * 15 + ["less even"] * 2 + ["too close to tell"] * 3
    sets = pd.DataFrame({"set": range(20), "spread": range(20), "against_SCORE": verdicts})
    once, twice = (
        summaries.summary(
            pd.concat([sets] * n, ignore_index=True).assign(policy="ESDF"), ["policy"]
        )
        for n in (1, 2)
    )
    found = once.set_index("measure")[["value", "low", "high"]]
    assert found.value.tolist() == [9.5, 15, 75, 10]
    assert found.loc["spread"].tolist() == [9.5, 5, 14]  # the 6th and the 15th of 20
    assert found.loc["more_even_than_SCORE"].tolist() == pytest.approx([75, 53.13, 88.81], abs=0.01)
    pd.testing.assert_frame_equal(once, twice)


def test_a_margin_ends_where_the_spread_first_reaches_the_limit():
    spreads = pd.Series({2: 8, 0.25: 3, 0.5: 2, 1: 0, 4: 1})
    assert summaries.margin(spreads, 4) == pytest.approx((0.25, 2**0.5))
    assert summaries.margin(spreads, 2.5) == pytest.approx((0.125**0.5, 2 ** (2.5 / 8)))
    assert summaries.margin(spreads + 5, 4) == (1, 1)


def test_a_cohort_is_within_the_margin_only_if_each_error_is_within_its_own():
    ends = pd.DataFrame({"indication": ["CIRRH", "HCC"], "lowest": [0.5, 0.9], "highest": [2, 1.1]})
    cohorts = pd.DataFrame({"error_CIRRH": [1.5, 1, 0.4], "error_HCC": [1, 1.5, 1]})
    keys = {"set": 1, "shortage": 0.3}
    within = summaries.within_margin(cohorts.assign(**keys), ends.assign(**keys))
    assert within.tolist() == [True, False, False]


@pytest.mark.parametrize("factor", [0.5, 1, 2])
def test_a_wrong_prediction_divides_the_odds_of_ddts_by_its_factor(factor):
    """In a deep shortage, whatever the true hazards. SCORE's patients are not touched."""
    model = one_class_each({"CIRRH": 2000, "HCC": 2000}, {"CIRRH": 2, "HCC": 1}, organs=1000)
    wrong = predictions.predicting(
        model, predictions.scaled(predictions.predicted(model), "HCC", factor)
    )
    runs = {"warmup_years": 5, "replications": 3}
    totals = (
        lq.simulate(wrong, "ESDF", **runs).groupby("indication")[["ddts", "transplanted"]].sum()
    )
    odds = totals.ddts / totals.transplanted
    error = np.sqrt((1 / totals).to_numpy().sum())
    assert abs(np.log(odds.CIRRH / odds.HCC / factor)) < Z * error
    assert lq.simulate(wrong, "SCORE", **runs).equals(lq.simulate(model, "SCORE", **runs))


def test_wrong_predictions_are_set_against_score(monkeypatch):
    """The score of the untuned inputs is very uneven, and an error of 1,000 is worse still."""
    monkeypatch.setattr(predictions, "INDICATIONS", ["HCC"])
    monkeypatch.setattr(predictions, "FACTORS", [1, 1000])
    table = predictions.wrong_by_a_factor(assumptions.untuned(), TUNABLE).query("shortage == 0.5")
    assert table.against_SCORE.tolist() == ["more even", "less even"]
    assert (table.spread < table.score_spread).tolist() == [True, False]


def test_a_known_error_is_measured_and_a_large_cohort_has_almost_none(monkeypatch):
    inputs = design.drawn(TUNABLE)
    model = assumptions.true_model(inputs)
    wrong = predictions.scaled(predictions.predicted(model), "HCC", 4)
    assert predictions.fold_errors(model, wrong) == pytest.approx(
        {"CIRRH": 0.5, "HCC": 4, "OTHER": 0.5}
    )

    monkeypatch.setattr(predictions, "COHORT", 100 * design.COHORT)
    fitted = predictions.fitted_predictions(inputs, predictions.SAMPLED, seed=1)
    fewest_events = 3000  # a tenth of the patients with other indications
    errors = np.log(list(predictions.fold_errors(model, fitted).values()))
    assert 0 < np.abs(errors).max() < Z / np.sqrt(fewest_events)


def test_a_registry_sees_two_years_of_listings_for_four_years():
    inputs = design.drawn(TUNABLE)
    cohort = predictions.follow_up_under_score(inputs, seed=1)
    expected = assumptions.listings(inputs).query("awaits_exception == 0").patients.sum()
    assert abs(len(cohort) - expected) < Z * np.sqrt(expected)
    assert set(cohort.days[cohort.outcome == "waiting"]) == {1461} == {cohort.days.max()}


def test_the_batches_hold_every_set_once_and_a_missing_one_is_refused(tmp_path, monkeypatch):
    rows = pd.DataFrame({"spread": [1.0]})
    monkeypatch.setattr(batches, "experiments", lambda number: [("scores", rows)])
    for batch in range(batches.BATCHES):
        with pytest.raises(lq.InputError, match="make audit"):
            batches.read(tmp_path, "scores")
        batches.write_batch(batch, tmp_path / "thesis" / str(batch))
    assert batches.read(tmp_path, "scores").set.tolist() == list(range(1, 201))
