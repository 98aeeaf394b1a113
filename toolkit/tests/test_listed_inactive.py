"""The share of patients who are inactive at listing, by indication and MELD."""

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq

from .helpers import Z

SHARES = {"6-14": 0.4, "20-25": 0.15, "36-40": 0.04}
LISTINGS = 1500  # in each of those classes


def registrations(indication, shares, listings, from_days=0, seed=1):
    """Two rows a patient, between which the status changes. All end in DDTS."""
    rng = np.random.default_rng(seed)
    first = pd.DataFrame({"meld_class": np.repeat(list(shares), listings)})
    first["id"] = [f"{indication} {from_days} {number}" for number in first.index]
    first["active"] = rng.random(len(first)) >= first.meld_class.map(shares)
    first["from_days"] = from_days
    first["days"] = from_days + rng.integers(1, 300, len(first))
    first["outcome"] = "waiting"
    second = first.assign(
        active=~first.active,
        from_days=first.days,
        days=first.days + rng.integers(1, 300, len(first)),
        outcome="ddts",
    )
    return pd.concat([first, second], ignore_index=True).assign(indication=indication)


def data_folder(folder, *parts):
    follow_up = pd.concat(parts)
    follow_up.to_csv(folder / "follow_up.csv", index=False)
    listings = follow_up[["indication", "meld_class"]].drop_duplicates()
    listings = listings.assign(awaits_exception=0, patients=100, years=1)
    listings.to_csv(folder / "listings.csv", index=False)
    (folder / "donors.csv").write_text("donors,years\n100,1\n")
    return folder


def shares_of(model, indication="CIRRH"):
    shares = model.inactivity.set_index(["indication", "meld_class"]).listed_inactive
    return shares[indication][list(SHARES)]


TRUTH = pd.Series(SHARES)
ERROR = np.sqrt(TRUTH * (1 - TRUTH) / LISTINGS)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three HCC patients, all active at listing, and late entrants who are all inactive."""
    return data_folder(
        tmp_path_factory.mktemp("listed_inactive"),
        registrations("CIRRH", SHARES, LISTINGS),
        registrations("HCC", dict.fromkeys(SHARES, 0), 1),
        registrations("CIRRH", dict.fromkeys(SHARES, 1), 500, from_days=200),
    )


def test_the_share_is_recovered_at_each_meld_from_those_followed_since_listing(folder):
    gaps = shares_of(lq.calibrate(folder)) - TRUTH
    assert (gaps.abs() < Z * ERROR).all()
    one_share_for_all = TRUTH.mean()
    assert ((one_share_for_all - TRUTH).abs() > Z * ERROR).all()


def test_a_thin_indication_borrows_from_the_others(folder):
    """Its own three listings would give 0 at every MELD."""
    shares = shares_of(lq.calibrate(folder), "HCC")
    assert shares.is_monotonic_decreasing
    assert (shares / TRUTH).between(1 / 3, 1).all()


def test_the_draws_have_the_binomial_error_and_stay_shares(folder):
    draws = lq.calibrations(folder, 30)
    spread = pd.DataFrame([shares_of(model) for model in draws]).std()
    error_of_log_spread = 1 / np.sqrt(2 * (len(draws) - 1))
    assert (np.log(spread / ERROR).abs() < Z * error_of_log_spread).all()
    assert all(model.inactivity.listed_inactive.between(0, 1).all() for model in draws)


def test_a_patient_transplanted_without_a_reactivation_counts_as_listed_active(tmp_path):
    listed = registrations("CIRRH", SHARES, 100)
    recipients = listed[listed.from_days == 0].assign(outcome="transplanted")
    recipients["id"] += " again"
    shares = {}
    for name, active in {"some inactive": recipients.active, "all active": True}.items():
        folder = data_folder(tmp_path, listed, recipients.assign(active=active))
        shares[name] = shares_of(lq.calibrate(folder))
    assert not recipients.active.all()
    pd.testing.assert_series_equal(shares["some inactive"], shares["all active"])


@pytest.mark.parametrize(("from_days", "lowest", "highest"), [(0, 0.98, 1), (200, 0, 0)])
def test_everyone_inactive_gives_a_share_of_1_unless_no_listing_was_seen(
    tmp_path, from_days, lowest, highest
):
    everyone = registrations("CIRRH", dict.fromkeys(SHARES, 1), 100, from_days)
    model = lq.calibrate(data_folder(tmp_path, everyone))
    assert shares_of(model).between(lowest, highest).all()


def test_no_draw_lists_anyone_as_inactive_if_the_registry_never_does(tmp_path):
    folder = data_folder(tmp_path, registrations("CIRRH", dict.fromkeys(SHARES, 0), 100))
    for model in lq.calibrations(folder, 2):
        assert not model.inactivity.listed_inactive.any()
