"""The ladders of the US and of Eurotransplant, their runs, and the tests on two real changes."""

import numpy as np
import pandas as pd
import pytest
from examples.policies import eurotransplant_ladder, us_ladder

import liverqueue as lq
from liverqueue.model.shortage import Shortage
from studies import comparators, france, france_fit, real_changes

pytestmark = pytest.mark.slow


def points(priority, indication, days, meld=10):
    return priority(lq.Candidate(indication, "", meld, days / 365.25, np.nan))


def test_eurotransplant_s_steps_follow_from_its_survival_formula():
    mortality = np.arange(0.15, 1, 0.1)
    meld = 10 + np.log(np.log(1 - mortality) / np.log(0.98037)) / 0.17557
    ours = [points(eurotransplant_ladder.priority, "HCC", 90 * step + 1) for step in range(11)]
    assert ours == [*meld.round(), 40, 40]


@pytest.mark.parametrize(
    ("indication", "days", "before", "after"),
    [("HCC", 0, 22, 10), ("HCC", 182, 25, 10), ("HCC", 183, 28, 28), ("HCC", 999, 40, 34)],
)
def test_from_2015_hcc_waits_six_months_and_stops_at_34(indication, days, before, after):
    assert points(real_changes.before_the_delay, indication, days) == before
    assert points(us_ladder.priority, indication, days) == after
    assert points(us_ladder.priority, "MXP", days) == before


@pytest.mark.parametrize("ladder", [us_ladder, eurotransplant_ladder])
def test_a_ladder_never_lowers_meld_and_gives_other_indications_nothing(ladder):
    assert points(ladder.priority, "HCC", 200, meld=37) == 37
    assert [points(ladder.priority, name, 500) for name in ("CIRRH", "OTHER")] == [10, 10]


def test_a_loss_in_spring_withholds_the_published_shares():
    days = (np.arange(366) + 0.5) / 366
    levels = Shortage.of(real_changes.LOSSES["22% fewer, mostly in spring"]).at(days)
    assert [levels.mean(), levels[:152].mean()] == pytest.approx([0.22, 0.28], abs=0.005)


def test_the_ratio_of_two_estimates_has_the_error_of_both():
    estimate = real_changes.Estimate(2, 1, 4)
    assert estimate.over(real_changes.Estimate(2, 2, 2)) == pytest.approx((1, 0.5, 2))
    assert estimate.over(estimate).high == pytest.approx(2 ** np.sqrt(2))


def test_each_way_of_counting_the_year_s_cohort():
    episodes = pd.DataFrame(
        [
            (1, True, -0.5, "ddts"),  # before the year
            (2, True, 0.2, "pause"),
            (2, False, 0.5, "ddts"),
            (3, False, 0.3, "return"),
            (3, True, 0.4, "ddts"),
            (4, False, 0.9, "ddts"),
            (5, True, 1.0, "waiting"),
        ],
        columns=["patient", "active", "to_years", "ends_in"],
    )
    counts = real_changes.cohort_of_the_year(episodes.assign(indication="HCC", meld=9))
    assert counts.xs("HCC", level="group").to_numpy().tolist() == [[4, 3], [2, 1], [4, 1]]


def test_a_list_s_run_gives_what_the_public_summary_does_under_each_reading(monkeypatch):
    monkeypatch.setattr(comparators, "RULES", ["SCORE", "ESDF"])
    monkeypatch.setattr(france_fit, "ROUNDS", 0)
    keys = ["measure", "policy", "shortage"]
    ours = comparators.run(1).set_index(keys).value.sort_index()
    model = france.model(france_fit.fitted(1))
    options = france.RUN | {"replications": comparators.REPLICATIONS, "seed": 10_001, "full": True}
    for reading, measure in comparators.LIFE.items():
        table = lq.summary(model, ["SCORE", "ESDF"], [0, 0.3], other_removals=reading, **options)
        expected = table.set_index(keys).value["life_years_everyone"]
        assert ours[measure][expected.index].tolist() == pytest.approx(expected.tolist())
