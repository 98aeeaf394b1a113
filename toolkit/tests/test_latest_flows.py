"""The latest listings and organs: a smooth estimate, whose draws carry its error."""

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.calibration.latest_flows import latest_flows
from liverqueue.calibration.year_weights import weights_of_ratio
from studies import example_export

from .helpers import Z

YEARS_BACK = np.arange(6)
LEVEL = np.ones(6)
LAST_YEAR = YEARS_BACK == 0


def dated(column, counts, **keys):
    last = 740_000 - 365.25 * YEARS_BACK
    return pd.DataFrame({**keys, column: counts, "first": last - 365.25, "last": last})


def rate(table, column):
    return (table[column] / table.years).sum()


def ratio_of(listings, organs):
    flows = latest_flows(dated("patients", listings, indication="CIRRH"), dated("donors", organs))
    return rate(flows.donors, "donors") / rate(flows.listings, "patients")


def test_one_more_transplant_moves_the_supply_by_little_more_than_itself():
    """A test of constant rates at 1% jumps by a fifth within this range."""
    organs = np.arange(505, 530)
    ratios = [ratio_of(900 * LEVEL, np.where(LAST_YEAR, count, 650)) for count in organs]
    assert (np.abs(np.diff(ratios)) < 3 / 900).all()


def test_level_flows_are_pooled_and_a_step_or_a_trend_is_followed():
    assert weights_of_ratio(650 * LEVEL, 900 * LEVEL).weights == pytest.approx(1 / 6, abs=0.05)
    for organs in np.where(YEARS_BACK < 2, 5000, 7000), 5000 * 1.08**YEARS_BACK:
        pooled = organs.mean() / 10_000
        assert abs(ratio_of(10_000 * LEVEL, organs) - 0.5) < (pooled - 0.5) / 10


def test_growth_and_case_mix_are_followed_while_the_ratio_rests_on_all_years():
    listed = 10_000 / 1.1**YEARS_BACK
    hcc = listed * np.where(YEARS_BACK < 2, 0.4, 0.2)
    listings = pd.concat(
        [
            dated("patients", hcc, indication="HCC"),
            dated("patients", listed - hcc, indication="CIRRH"),
        ]
    )
    donors = pd.concat([dated("donors", 0.35 * listed, blood_group=name) for name in "AO"])
    flows = latest_flows(listings, donors)
    assert flows.listings.eval("patients / years").tolist() == pytest.approx([6000, 4000], rel=0.03)
    assert flows.donors.eval("donors / years").tolist() == pytest.approx([3500, 3500], rel=0.02)
    assert flows.donors.years.min() > 2


@pytest.mark.parametrize(
    ("supply", "scatter"),
    [(np.where(YEARS_BACK < 2, 0.63, 0.7), 0), (0.7 * 1.04**YEARS_BACK, 0), (0.7 * LEVEL, 0.05)],
    ids=["step", "trend", "overdispersed"],
)
def test_the_effective_years_give_intervals_that_cover_the_ratio(supply, scatter):
    """The target is 80%. The control takes the six years for Poisson counts of one rate."""
    rng = np.random.default_rng(26)
    lists = 60
    ours = 0
    control = 0
    for _ in range(lists):
        listings = rng.poisson(2000 * LEVEL)
        organs = rng.poisson(2000 * supply * np.exp(rng.normal(0, scatter, 6)))

        def covers(weights, years, listings=listings, organs=organs):
            error = np.sqrt((1 / (organs @ weights) + 1 / (listings @ weights)) / years)
            return abs(np.log(organs @ weights / (listings @ weights) / supply[0])) < 1.96 * error

        ours += covers(*weights_of_ratio(organs, listings))
        control += covers(LEVEL / 6, 6)
    assert ours / lists > 0.8 and ours > control


def test_an_export_s_note_gives_the_weights_and_without_a_rule_the_last_year_counts():
    export = pd.read_csv(example_export.PATH)
    tables = lq.read_tables(export, status_quo="FCFS")
    assert any("From the last year back, they count for" in note for note in tables.notes)
    error = np.sqrt(1 / tables.donors.donors.sum() + 1 / tables.listings.patients.sum())
    ratio = rate(tables.donors, "donors") / rate(tables.listings, "patients")
    assert abs(np.log(ratio / example_export.SETTINGS.supply)) < Z * error
    assert lq.read_tables(export).listings.years.round().eq(1).all()
