"""An export that gives the date of each exception in a column, and the recipe that reads it."""

import io

import numpy as np
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.classes import DAYS_PER_YEAR

from .helpers import ROOT, Z, make_model, warnings_of

RECIPE = ROOT / "examples/prepare/exception_dates.py"
EXCEPTIONS_A_YEAR = 2
YEARS = 8


def dates(years):
    return pd.Timestamp("2015-01-01") + pd.to_timedelta(years * DAYS_PER_YEAR // 1, "D")


@pytest.fixture(scope="module")
def export():
    """A row for each patient of a known list. Those who got an exception are MXP throughout."""
    laws = [
        ("ddts", "OTHER", "6-14", 0, 0.3),
        ("ddts", "MXP", "6-14", 0, 0.6),
        ("exception", "OTHER", "6-14", 0, EXCEPTIONS_A_YEAR),
    ]
    model = make_model([("OTHER", "6-14", 0, 150), ("OTHER", "6-14", 1, 100)], laws, 150)
    options = {"warmup_years": 0, "study_years": YEARS, "replications": 1}
    with pytest.warns(lq.ModelWarning, match="still filling"):
        fates = lq.simulate_details(model, "FCFS", **options).fates
    columns = {
        "indication": fates.exit_indication.astype(str),
        "meld": 10,
        "listing_date": dates(fates.listed_years),
        "exception_date": dates(fates.exception_years),
        "exit_date": dates(fates.exit_years.fillna(YEARS - 0.001)),
        "outcome": fates.outcome.astype(str),
    }
    return pd.DataFrame(columns)


def rate(tables, law, indication):
    """The events a year at risk, and their standard error."""
    rows = tables.at_risk(law).query("indication == @indication")
    events = rows.patients @ rows.event
    years = rows.patients @ (rows.days - rows.get("from_days", 0)) / DAYS_PER_YEAR
    return events / years, np.sqrt(events) / years


def test_with_the_recipe_the_true_rates_come_back_and_without_it_they_do_not(export):
    tables = lq.read_tables(export, prepare=RECIPE)
    for law, indication, truth in ("exception", "OTHER", EXCEPTIONS_A_YEAR), ("ddts", "MXP", 0.6):
        estimate, error = rate(tables, law, indication)
        assert abs(estimate - truth) < Z * error
    assert "is not read" not in " ".join(tables.notes)

    ignored = lq.read_tables(export)
    estimate, error = rate(ignored, "ddts", "MXP")
    assert 0.6 - estimate > Z * error  # no one can die before their exception
    assert "examples/prepare/exception_dates.py" in warnings_of(ignored.notes)


HEADER = "id,indication,listing_date,entry_date,meld_date,meld,exit_date,outcome"
AS_EXPORTED = f"""{HEADER},exception_date
a,CIRRH,2016-01-01,,2016-01-01,12,2017-01-01,transplanted,2016-05-01
a,,,,2016-03-01,17,,,
a,,,,2016-08-01,22,,,
b,MXP,2016-02-01,,2016-02-01,9,2016-09-01,ddts,2016-01-20
c,MXP,2014-02-01,2015-01-01,2014-02-01,9,2016-09-01,ddts,2014-06-01
d,mxp,2016-02-01,,2016-02-01,9,2016-09-01,ddts,2016-04-01
d,CIRRH,2017-02-01,,2017-02-01,30,2017-03-01,ddts,
"""
IN_STANDARD_FORM = f"""{HEADER}
a,CIRRH,2016-01-01,,2016-01-01,12,2016-05-01,exception
a,CIRRH,2016-01-01,,2016-03-01,17,2016-05-01,exception
a,MXP,2016-01-01,,2016-05-01,17,2017-01-01,transplanted
a,MXP,2016-01-01,,2016-08-01,22,2017-01-01,transplanted
b,MXP,2016-02-01,,2016-02-01,9,2016-09-01,ddts
c,MXP,2014-06-01,2015-01-01,2014-06-01,9,2016-09-01,ddts
d,OTHER,2016-02-01,,2016-02-01,9,2016-04-01,exception
d,MXP,2016-02-01,,2016-04-01,9,2016-09-01,ddts
d,CIRRH,2017-02-01,,2017-02-01,30,2017-03-01,ddts
"""


def beside_others(text, export):
    others = export[export.exception_date.isna()].drop(columns="exception_date")
    others = others.assign(id=others.index, meld_date=others.listing_date).astype(str)
    return pd.concat([pd.read_csv(io.StringIO(text)), others], ignore_index=True)


def test_a_history_is_cut_on_the_day_of_the_exception(export):
    def intervals(tables):
        columns = ["indication", "meld_class", "from_days", "days", "outcome"]
        return tables.history[columns].sort_values(columns, ignore_index=True)

    prepared = lq.read_tables(beside_others(AS_EXPORTED, export), prepare=RECIPE)
    standard = lq.read_tables(beside_others(IN_STANDARD_FORM, export))
    pd.testing.assert_frame_equal(intervals(prepared), intervals(standard))
    pd.testing.assert_frame_equal(prepared.listings, standard.listings)
    assert (prepared.exits.outcome == "exception").sum() == 2


def test_a_patient_who_turns_mxp_on_a_later_row_waited_with_their_diagnosis(export):
    turns_mxp = AS_EXPORTED.replace("a,,,,2016-08-01", "a,MXP,,,2016-08-01")
    exits = lq.read_tables(beside_others(turns_mxp, export), prepare=RECIPE).exits
    assert sorted(exits.indication[exits.outcome == "exception"]) == ["CIRRH", "OTHER"]


@pytest.mark.parametrize(
    ("cell", "message"), [("2017-06-01", "after the exit"), ("soon", "not every cell")]
)
def test_an_impossible_date_is_refused(export, cell, message):
    rows = beside_others(AS_EXPORTED.replace("2016-05-01", cell), export)
    with pytest.raises(lq.InputError, match=message):
        lq.read_tables(rows, prepare=RECIPE)


def test_a_french_file_gives_the_same_and_an_empty_column_changes_nothing(export, tmp_path):
    export.to_csv(tmp_path / "liste.csv", sep=";", index=False, date_format="%d/%m/%Y")
    saved, clean = (lq.read_tables(source, prepare=RECIPE) for source in (tmp_path, export))
    pd.testing.assert_frame_equal(saved.exits, clean.exits)

    empty = lq.read_tables(export.assign(exception_date=None), prepare=RECIPE)
    assert empty.summary().equals(lq.read_tables(export).summary())
    with pytest.raises(lq.InputError, match="Write your own name in DATE"):
        lq.read_tables(export.drop(columns="exception_date"), prepare=RECIPE)
