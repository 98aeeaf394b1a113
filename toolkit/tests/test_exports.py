"""One export with dates, MELD histories, late entries and dated flows."""

import io
import re

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.settings import DataOptions
from liverqueue.reading.data_folder import read_data

FLOWS = {"listings": "meld_class,patients,years\n6-14,10,2\n", "donors": "donors,years\n5,2\n"}
DAYS = "id,meld,from_days,days,outcome\n"
DATES = "id,meld,listing_date,meld_date,exit_date,outcome\n"
EXPORT = """id,indication,meld,listing_date,exit_date,outcome
1,HCC,10,2019-01-01,2019-02-10,transplanted
2,CIRRH,22,2019-01-20,2019-03-01,ddts
3,CIRRH,22,2019-02-05,2019-06-01,improved
1,OTHER,38,2019-03-31,2019-04-02,transplanted
"""


@pytest.fixture
def read(tmp_path):
    def read(follow_up, options=None, **tables):
        for name, text in (FLOWS | tables | {"follow_up": follow_up}).items():
            if text:
                (tmp_path / f"{name}.csv").write_text(text)
        return read_data(tmp_path, DataOptions.of(options or {}))

    return read


@pytest.mark.parametrize(
    "text",
    [
        DAYS + "a,10,0,31,waiting\na,22,31,59,ddts\n",
        DAYS + "a,22,31,59,ddts\na,10,0,31,\n",
        DAYS + "a,10,0,59,ddts\na,22,31,59,ddts\n",
        DAYS + "a,10,0,31,\na,30,31,31,\na,22,31,59,ddts\n",
        DATES + "a,10,2019-01-01,2019-01-01,,\na,22,2019-01-01,2019-02-01,2019-03-01,ddts\n",
        DATES
        + "a,10,2019-01-01,2018-12-20,2019-03-01,ddts\n"
        + "a,22,2019-01-01,2019-02-01,2019-03-01,ddts\n",
    ],
    ids=[
        "start-stop",
        "unsorted",
        "exit repeated",
        "two in a day",
        "dates",
        "score before listing",
    ],
)
def test_each_form_of_a_history_gives_the_same_intervals(read, text):
    data = read(text)
    assert data.exits.to_numpy().tolist() == [["CIRRH", "6-14", 59, "ddts", 1]]
    columns = ["meld_class", "from_days", "days", "outcome", "next_class"]
    assert data.history.sort_values("days")[columns].to_numpy().tolist() == [
        ["6-14", 0, 31, "waiting", "20-25"],
        ["20-25", 31, 59, "ddts", ""],
    ]


@pytest.mark.parametrize(
    "text",
    [
        "id,meld,days,outcome\na,10,400,ddts\na,10,400,ddts\n",
        "id,meld,days,outcome\na,10,100,waiting\na,22,400,ddts\n",
        DAYS + "a,10,0,30,ddts\na,22,30,59,ddts\n",
        DAYS + "a,10,0,30,waiting\na,22,40,59,ddts\n",
        DAYS + "a,10,0,30,waiting\na,22,20,59,ddts\n",
    ],
    ids=["copy", "no start", "two exits", "gap", "overlap"],
)
def test_a_repeat_that_is_not_a_history_is_refused(read, text):
    with pytest.raises(lq.InputError, match="rows 2, 3, column id: the id 'a' is repeated"):
        read(text)


def test_a_late_entry_is_at_risk_from_its_entry(read):
    data = read(
        "meld,listing_date,entry_date,exit_date,outcome\n10,2014-01-01,2018-01-01,2019-01-01,ddts\n"
    )
    assert data.summary().person_years.item() == 1


@pytest.mark.parametrize(
    "text",
    [
        "id,indication,meld,days,outcome\na,CIRRH,10,31,exception\na,MXP,10,28,ddts\n",
        "id,indication,meld,from_days,days,outcome\na,CIRRH,10,0,31,exception\na,MXP,10,31,59,ddts\n",
        "id,indication,meld,listing_date,exit_date,outcome\na,CIRRH,10,2019-01-01,2019-02-01,exception\n"
        "a,MXP,10,2019-01-01,2019-03-01,ddts\n",
        "id,indication,meld,listing_date,exit_date,outcome\na,CIRRH,10,2019-01-01,2019-02-01,exception\n"
        "a,MXP,10,2019-02-01,2019-03-01,ddts\n",
    ],
)
def test_mxp_s_days_count_from_the_exception_in_every_form(read, text):
    assert read(text).exits.to_numpy().tolist() == [
        ["CIRRH", "6-14", 31, "exception", 1],
        ["MXP", "6-14", 28, "ddts", 1],
    ]


def test_listings_and_donors_follow_from_one_export(tmp_path):
    (tmp_path / "registry export.csv").write_text(EXPORT)
    model = lq.calibrate(tmp_path, tmp_path / "model")
    assert model.arrivals.per_year.sum() == pytest.approx(16)
    assert model.donors.per_year.item() == pytest.approx(4)  # the other came later
    assert (model.donors_by_period.per_year / 365.25).tolist() == pytest.approx([0, 1 / 28, 0])
    assert all(
        any(words in note for note in model.notes) for words in ["listed again", "follow from"]
    )
    stored = lq.read_model(tmp_path / "model")
    for name in "arrivals_by_period", "donors_by_period", "moves":
        fitted = getattr(model, name).reset_index(drop=True)
        read_back = getattr(stored, name).reset_index(drop=True)
        pd.testing.assert_frame_equal(fitted, read_back, check_dtype=False)


def test_a_cut_off_hides_all_that_came_after_it(read):
    data = read(EXPORT, {"cut_off": "2019-02-19"}, listings=None, donors=None)
    assert data.exits[["days", "outcome"]].to_numpy().tolist() == [
        [14, "waiting"],
        [30, "waiting"],
        [40, "transplanted"],
    ]
    assert data.listings.patients.sum() == 3 and len(data.later) == 4


def test_dated_tables_give_the_past_and_the_latest_rates(read):
    listings = "period,meld_class,patients\n2018,6-14,300\n2019,6-14,600\n"
    data = read(
        DAYS + "a,10,0,9,ddts\n", listings=listings, donors="year,donors\n2018,210\n2019,400\n"
    )
    # The last year differs by far more than chance, so the rates are nearly its own.
    assert data.listings.eval("patients / years").item() == pytest.approx(600, rel=0.02)
    assert data.donors.eval("donors / years").item() == pytest.approx(400, rel=0.02)
    assert data.past.donors.donors.tolist() == [210, 400]


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        (
            {"donors": "period,donors\n2019-01,5\n2019-03,5\n"},
            {},
            "row 3, column period: this period",
        ),
        ({"donors": "period,donors\nspring,5\n"}, {}, "'spring' is not a year or a month"),
        ({"donors": None}, {}, "has no donors.csv: it holds follow_up.csv, listings.csv"),
        ({}, {"cut_off": "2019-01-01"}, "no column listing_date, which a cut_off needs"),
    ],
)
def test_flows_that_cannot_be_used_are_explained(read, tables, options, message):
    with pytest.raises(lq.InputError, match=re.escape(message)):
        read(DAYS + "a,10,0,9,ddts\n", options, **tables)


def test_an_export_s_blood_groups_become_lists_of_their_own():
    model = lq.calibrate(pd.read_csv(io.StringIO(EXPORT)).assign(abo=["A", "O", "O", "A"]))
    assert model.donors.set_index("blood_group").per_year.to_dict() == {"A": 4, "O": 0}


def test_an_exception_is_not_a_second_listing(read):
    more = "5,CIRRH,9,2019-01-10,2019-02-01,exception\n5,MXP,9,2019-02-01,2019-03-01,ddts\n"
    listings = read(EXPORT + more, listings=None, donors=None).listings
    assert listings.patients.sum() == 5 and "MXP" not in set(listings.indication)


def test_a_list_that_was_there_before_the_data_is_not_rebuilt_from_empty(read):
    table = pd.read_csv(io.StringIO(EXPORT)).assign(entry_date=lambda rows: rows.listing_date)
    table.loc[1, "listing_date"] = "2015-01-01"
    data = read(table.to_csv(index=False), listings=None, donors=None)
    assert data.past is None and data.listings.patients.sum() == 3
