"""The latest listings and organs: one estimate, with or without a rule."""

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.calibration.latest_flows import latest_flows
from studies import example_export

from .helpers import Z

YEARS_BACK = np.arange(6)
LEVEL = np.ones(6)
LAST_YEAR = YEARS_BACK == 0
NEW_YEAR = np.array([pd.Timestamp(2024 - back, 1, 1).toordinal() for back in range(7)])


def dated(column, counts, **keys):
    return pd.DataFrame({**keys, column: counts, "first": NEW_YEAR[1:], "last": NEW_YEAR[:-1]})


def rate(table, column):
    return (table[column] / table.years).sum()


def flows_of(listings, organs):
    listings = dated("patients", listings, indication="CIRRH")
    return latest_flows({"listings": listings, "donors": dated("donors", organs)}).tables


def ratio_of(listings, organs):
    flows = flows_of(listings, organs)
    return rate(flows["donors"], "donors") / rate(flows["listings"], "patients")


def test_one_more_transplant_moves_the_supply_by_little_more_than_itself():
    """A choice between the mean and the last year, by a test, would jump within this range."""
    organs = np.arange(570, 610, 2)
    ratios = [ratio_of(900 * LEVEL, np.where(LAST_YEAR, count, 650)) for count in organs]
    assert (np.abs(np.diff(ratios)) < 2 * 3 / 900).all()


def test_level_flows_are_pooled_over_five_years_and_a_step_or_a_trend_is_followed():
    listings = flows_of([390, 410, 380, 420, 400, 0], 280 * LEVEL)["listings"]
    assert listings[["patients", "years"]].values.tolist() == [[400, 1]]
    for organs in np.where(YEARS_BACK < 2, 5000, 7000), 5000 * 1.08**YEARS_BACK:
        pooled = organs.mean() / 10_000
        assert abs(ratio_of(10_000 * LEVEL, organs) - 0.5) < (pooled - 0.5) / 10


def test_a_change_of_case_mix_alone_is_followed():
    hcc = 10_000 * np.where(YEARS_BACK < 2, 0.4, 0.2)
    listings = [dated("patients", hcc, indication="HCC")]
    listings.append(dated("patients", 10_000 - hcc, indication="CIRRH"))
    table = latest_flows({"listings": pd.concat(listings, ignore_index=True)}).tables["listings"]
    assert table.eval("patients / years").tolist() == pytest.approx([6000, 4000], rel=0.01)


@pytest.mark.parametrize(
    "supply", [np.where(YEARS_BACK < 2, 0.63, 0.7), 0.7 * 1.04**YEARS_BACK], ids=["step", "trend"]
)
def test_the_intervals_cover_the_ratio(supply):
    """The target is 80%. The control takes the six years for Poisson counts of one rate."""
    rng = np.random.default_rng(26)

    def covers(ratio, listings, organs):
        return abs(np.log(ratio / supply[0])) < 1.96 * np.sqrt(1 / organs + 1 / listings)

    ours = []
    control = []
    for _ in range(100):
        listings = rng.poisson(2000 * LEVEL)
        organs = rng.poisson(2000 * supply)
        flows = flows_of(listings, organs)
        counts = flows["listings"].patients.sum(), flows["donors"].donors.sum()
        ours.append(covers(ratio_of(listings, organs), *counts))
        control.append(covers(organs.sum() / listings.sum(), listings.sum(), organs.sum()))
    assert np.mean(ours) > 0.8 - 2 * np.sqrt(0.8 * 0.2 / 100) > np.mean(control)


def test_an_export_has_the_same_flows_with_and_without_a_rule():
    tables = lq.read_tables(example_export.PATH)
    with_rule = lq.read_tables(example_export.PATH, status_quo="FCFS")
    assert tables.listings.equals(with_rule.listings) and tables.donors.equals(with_rule.donors)
    error = np.sqrt(1 / tables.donors.donors.sum() + 1 / tables.listings.patients.sum())
    ratio = rate(tables.donors, "donors") / rate(tables.listings, "patients")
    assert abs(np.log(ratio / example_export.SETTINGS.supply)) < Z * error
