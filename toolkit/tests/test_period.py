"""One period of observation, for listings, organs, time at risk and exceptions alike."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import liverqueue as lq

from . import registry
from .helpers import Z, flow_of, warnings_of
from .registry import START

pytestmark = pytest.mark.slow

TABLES = ("arrivals", "donors", "hazards", "moves", "arrivals_by_period", "donors_by_period")


def with_exceptions(per_year, years, seed, wait=1.0):
    """Everyone's whole course, in days from START. Half await an exception, for `wait` years."""
    rng = np.random.default_rng(seed)
    n = 2 * per_year * years
    listed = rng.integers(int(365.25 * years), size=n)
    awaits = rng.random(n) < 0.5
    first = pd.DataFrame({"id": range(n), "indication": "CIRRH", "listed": listed, "start": listed})
    first["meld"] = rng.choice([10, 22], n)
    first["awaits_exception"] = awaits.astype(int)
    first["end"] = listed + 1 + rng.exponential(365.25 * np.where(awaits, wait, 0.8)).astype(int)
    exits = rng.choice(["ddts", "transplanted"], n, p=[0.3, 0.7])
    first["outcome"] = np.where(awaits, "exception", exits)
    after = first[awaits].assign(indication="MXP", awaits_exception=0, outcome=exits[awaits])
    after["start"] = after.end
    after["end"] += 1 + rng.exponential(200, len(after)).astype(int)
    return pd.concat([first, after]).sort_values(["id", "start"])


def closed(courses, day, flag):
    """The export of that day, with the column `awaits_exception` if `flag`."""
    rows = courses[courses.start <= day]
    rows = rows.assign(
        listing_date=START + rows.listed.to_numpy(),
        meld_date=START + rows.start.to_numpy(),
        exit_date=START + rows.end.clip(upper=day).to_numpy(),
        outcome=rows.outcome.mask(rows.end > day, "waiting"),
    )
    rows = rows.drop(columns=["listed", "start", "end"])
    return rows if flag else rows.drop(columns="awaits_exception")


def assert_same_model(one, other):
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name))


@settings(max_examples=5, deadline=None, derandomize=True)
@given(day=st.integers(500, 1300), seed=st.integers(0, 99), flag=st.booleans())
def test_a_cut_off_gives_the_model_of_an_export_closed_that_day(day, seed, flag):
    courses = with_exceptions(60, 4, seed)
    cut = lq.calibrate(closed(courses, 1460, flag), cut_off=str(START + day))
    assert_same_model(cut, lq.calibrate(closed(courses, day, flag)))
    with pytest.raises(AssertionError):
        assert_same_model(cut, lq.calibrate(closed(courses, day + 30, flag)))


@settings(max_examples=3, deadline=None, derandomize=True)
@given(day=st.integers(400, 1300), seed=st.integers(0, 99))
def test_a_cut_off_hides_later_updates_too(day, seed):
    export = registry.export(300, seed)
    last = START + day
    known = export[export.meld_date <= last]
    then = known.assign(
        exit_date=known.exit_date.clip(upper=last),
        outcome=known.outcome.mask(known.exit_date > last, "waiting"),
    )
    assert_same_model(lq.calibrate(export, cut_off=str(last)), lq.calibrate(then))


def test_a_class_that_is_first_listed_after_the_cut_off_can_be_forecast():
    export = registry.export(300, 1).assign(indication="CIRRH")
    export.loc[export.listing_date > "2018-06", "indication"] = "OTHER"
    tables = lq.read_tables(export, cut_off="2017-12-31")
    model = lq.fit_model(tables).model
    assert set(model.hazards.indication) == {"CIRRH"}
    sizes = lq.check_model(model, tables).sizes.iloc[-1]
    assert sizes.part == "forecast"
    assert abs(sizes.simulated - sizes.observed) < Z * sizes.observed**0.5


def test_listings_that_await_an_exception_are_counted_without_the_flag():
    estimated = []
    granted = []
    for seed in range(8):
        export = closed(with_exceptions(500, 4, seed), 1460, flag=False)
        tables = lq.read_tables(export)
        awaiting = tables.listings[tables.listings.awaits_exception == 1]
        estimated.append((awaiting.patients / awaiting.years).sum())
        last_year = export[export.listing_date > START + 1095]
        granted.append((last_year.outcome == "exception").sum())
        assert tables.past.listings.patients.sum() == pytest.approx(export.id.nunique())
        assert "are an estimate" in warnings_of(tables.notes)
    error = np.std(estimated, ddof=1) / np.sqrt(len(estimated))
    assert abs(np.mean(estimated) - 500) < Z * error < abs(np.mean(granted) - 500)


def test_with_the_flag_nothing_is_estimated():
    export = closed(with_exceptions(200, 3, 1), 1095, flag=True)
    tables = lq.read_tables(export)
    awaiting = tables.past.listings.query("awaits_exception == 1")
    assert awaiting.patients.sum() == export.awaits_exception.sum()
    assert not warnings_of(tables.notes) and flow_of(tables)["People"] == export.id.nunique()


def test_the_period_applies_to_times_in_days_beside_given_flows(tmp_path):
    rows = registry.export(600, 2).drop_duplicates("id").drop(columns="meld_date")
    in_days = rows.assign(days=(rows.pop("exit_date") - rows.listing_date).dt.days)
    in_days.to_csv(tmp_path / "follow_up.csv", index=False)
    (tmp_path / "listings.csv").write_text("meld_class,patients,years\n6-14,150,1\n")
    (tmp_path / "donors.csv").write_text("donors,years\n60,1\n")
    ends = (in_days.listing_date + pd.to_timedelta(in_days.days, "D"))[in_days.outcome == "ddts"]
    within = ends.between("2016-01-01", "2017-06-30").sum()
    tables = lq.read_tables(tmp_path, follow_up_start="2016-01-01", follow_up_end="2017-06-30")
    assert tables.summary().ddts.sum() == within < len(ends) / 2
    assert flow_of(tables)["Rows kept"] < 600


def test_listings_and_donors_of_different_years_are_named(tmp_path):
    registry.saved(registry.export(300, 3), tmp_path)
    for year, warned in (2012, True), (2015, False):
        text = "".join(f"{year + n},40\n" for n in range(4))
        (tmp_path / "donors.csv").write_text(f"year,donors\n{text}")
        assert ("may hide a shortage" in warnings_of(lq.read_tables(tmp_path).notes)) == warned


def test_a_year_that_was_not_extracted_is_named():
    export = registry.export(600, 4)
    tables = lq.read_tables(export[export.listing_date.dt.year != 2016])
    assert "there is no listing from 2016-01-01" in warnings_of(tables.notes)


@pytest.mark.parametrize(("patients", "growth"), [(40, 1), (150, 3), (1500, 1), (1500, 3)])
def test_a_sound_export_gives_no_warning(patients, growth):
    for seed in range(4):
        tables = lq.read_tables(registry.export(patients, seed, growth=growth))
        assert not warnings_of(tables.notes) and tables.period.began_empty
        months = tables.months
        gone = months[["transplanted", "ddts", "removed"]].to_numpy().sum()
        assert months.listed.sum() == patients == gone + months.on_the_list.iloc[-1]


def by_last_visit(seed):
    """One row a patient. Those still waiting end at a visit in the last two months."""
    rows = registry.export(600, seed).drop_duplicates("id").drop(columns="meld_date")
    visit = np.maximum(rows.exit_date - pd.to_timedelta(rows.id % 60, "D"), rows.listing_date)
    return rows.assign(exit_date=rows.exit_date.mask(rows.outcome == "waiting", visit))


@pytest.fixture(scope="module")
def tables_by_last_visit():
    return lq.read_tables(by_last_visit(7))


def test_a_last_visit_is_not_an_exit_from_the_observed_list(tables_by_last_visit):
    rows = by_last_visit(7)
    tables = tables_by_last_visit
    sizes = lq.check_model(lq.fit_model(tables).model, tables).sizes
    assert sizes.observed.iloc[-1] == (rows.outcome == "waiting").sum()
    assert not warnings_of(tables.notes)


@pytest.mark.parametrize(("years", "outliers"), [(3, 1), (-10, 1), (-10, 12)])
def test_outlying_years_at_either_end_leave_the_period_as_it_is(
    tables_by_last_visit, years, outliers
):
    rows = by_last_visit(7)
    wrong = rows.index[rows.listing_date > "2017"][:outliers]
    rows.loc[wrong, ["listing_date", "exit_date"]] += pd.Timedelta(days=365 * years)
    tables = lq.read_tables(rows)
    assert tables.period == tables_by_last_visit.period
    assert "Correct the date" in warnings_of(tables.notes)


def test_a_small_list_that_lacks_its_past_gets_a_warning():
    rows = registry.export(100, 1, years=8)
    notes = lq.read_tables(rows[rows.exit_date >= "2020"]).notes
    assert "no one left the list before then" in warnings_of(notes)


def test_given_flows_take_their_rates_from_the_period(tmp_path):
    registry.saved(registry.export(300, 3), tmp_path)
    (tmp_path / "donors.csv").write_text("year,donors\n2015,80\n2016,80\n2017,40\n2018,40\n")
    for key, day, rate in (
        ("follow_up_start", "2017-01-01", 40),
        ("follow_up_end", "2016-12-31", 80),
    ):
        donors = lq.read_tables(tmp_path, **{key: day}).donors
        assert (donors.donors / donors.years).item() == rate


def test_listing_dates_rounded_to_the_year_keep_their_rate():
    rows = by_last_visit(7)
    rows["days"] = (rows.pop("exit_date") - rows.listing_date).dt.days
    tables = lq.read_tables(rows.assign(listing_date=rows.listing_date.dt.strftime("%Y-01-01")))
    assert tables.summary().listed_per_year.sum() == pytest.approx(600 / 4, abs=(600 / 4) ** 0.5)
    assert warnings_of(tables.notes).count("Warning") == 1


def test_rows_that_go_on_in_others_are_named_without_an_id():
    rows = by_last_visit(7).drop(columns="id")
    day = pd.Timestamp("2016-12-31")
    earlier = rows[(rows.listing_date < day) & (rows.exit_date > day)]
    both = pd.concat([earlier.assign(exit_date=day, outcome="waiting"), rows])
    distinct = len(earlier.drop_duplicates(["meld", "listing_date"]))
    assert f"{distinct} rows end in waiting" in warnings_of(lq.read_tables(both).notes)
    assert not warnings_of(lq.read_tables(rows).notes)


def test_those_whose_exception_came_before_the_period_are_counted():
    courses = with_exceptions(100, 4, 1)
    tables = lq.read_tables(closed(courses, 1460, flag=True), follow_up_start=str(START + 730))
    assert flow_of(tables)["People"] == courses[courses.end >= 730].id.nunique()


def test_a_period_that_runs_backward_is_refused():
    with pytest.raises(lq.InputError, match="is not after follow_up_start"):
        lq.read_tables("data", follow_up_start="2020-01-01", cut_off="2019-01-01")
