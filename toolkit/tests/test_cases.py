"""The exports of tests/cases. Each is read right, or its fault is named with a fix that works."""

import shutil
from functools import cache
from typing import NamedTuple

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.cli import main

from .helpers import CASES, flow_of, read_with, totals, warnings_of


class Totals(NamedTuple):
    patients: float
    ddts: float
    removed: float
    transplanted: float
    person_years: float


def about(expected):
    """A summary rounds each class's person-years, so their sum may be a few tenths off."""
    return pytest.approx(expected, abs=0.3)


# Most cases are one of two lists, saved in different ways.
LARGE_LIST = Totals(patients=599, ddts=131, removed=38, transplanted=316, person_years=489.6)
SMALL_LIST = Totals(patients=360, ddts=59, removed=18, transplanted=195, person_years=266.9)


@cache
def read(name):
    return read_with(name)


def totals_of(tables):
    return Totals(*totals(tables.summary()))


def per_year(table, count):
    return (table[count] / table.years).sum()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("id_spelling", SMALL_LIST),
        ("filtered_rows", LARGE_LIST),
        ("two_tables", LARGE_LIST),
        ("coded_meld", LARGE_LIST),
        ("blank_repeats", SMALL_LIST),
        ("same_day_update", SMALL_LIST),
        ("stata_labels", LARGE_LIST),
    ],
)
def test_an_ordinary_export_is_read_without_a_warning(name, expected):
    tables = read(name)
    assert totals_of(tables) == about(expected)
    assert not warnings_of(tables.notes)
    assert flow_of(tables)["People"] == tables.exits.patients.sum()


@pytest.mark.parametrize(
    ("name", "words", "fix", "expected"),
    [
        ("outlying_year", "row 32: the listing is long before", None, None),
        ("prevalent", "165 patients were listed before 2020-01-01", None, None),
        (
            "late_end",
            "no exit from 2023-01-01 to 2026-12-01",
            {"follow_up_end": "2022-12-31"},
            LARGE_LIST,
        ),
        ("copied_rows", "243 rows repeat an earlier one", None, None),
        (
            "two_centres",
            "(68 registrations)",
            {"labels": {"columns": {"id": "person_id"}}},
            LARGE_LIST,
        ),
        ("latest_meld", "409 registrations have their first meld_date after", None, None),
    ],
)
def test_a_warning_names_the_fault_with_its_count(name, words, fix, expected, capsys):
    tables = read(name)
    assert words in warnings_of(tables.notes) and flow_of(tables)
    config = CASES / name / "config.yaml"
    flags = ["--config", str(config)] if config.exists() else []
    assert main(["check", str(CASES / name), *flags]) == 0
    assert "No problems found" not in capsys.readouterr().out
    if fix:
        fixed = read_with(name, **fix)
        assert totals_of(fixed) == about(expected) and not warnings_of(fixed.notes)
        assert flow_of(fixed)


@pytest.mark.parametrize(
    ("name", "words", "columns", "expected"),
    [
        ("id_unmapped", "labels: {columns: {record_id: id}}", {"record_id": "id"}, SMALL_LIST),
        (
            "days_disagree",
            "the columns days and exit_date contradict",
            {"days": "unused"},
            LARGE_LIST,
        ),
    ],
)
def test_a_refusal_gives_a_fix_that_works(name, words, columns, expected):
    with pytest.raises(lq.InputError) as error:
        read(name)
    assert words in str(error.value)
    assert totals_of(read_with(name, labels={"columns": columns})) == about(expected)


def test_the_fix_for_contradicting_columns_can_be_pasted():
    with pytest.raises(lq.InputError, match=r"write labels: \{columns: \{days: unused\}\} in"):
        read("days_disagree")


def test_an_outlying_year_does_not_lengthen_the_period():
    """It is between the last year's 106 and the mean of 122. With the outlier it would be 40."""
    assert 106 < per_year(read("outlying_year").listings, "patients") <= 122


@pytest.mark.parametrize("options", [{}, {"follow_up_start": "2020-01-01"}])
def test_a_list_is_at_risk_only_from_the_day_that_its_exits_are_known(options):
    tables = read_with("prevalent", **options)
    assert per_year(tables.donors, "donors") == pytest.approx(80)
    assert totals_of(tables).person_years == about(478.7)
    assert bool(warnings_of(tables.notes)) != bool(options)


def test_the_check_of_a_list_that_began_full_counts_its_own_patients():
    tables = read("prevalent")
    rows = pd.read_csv(CASES / "prevalent/follow_up.csv")
    check = lq.check_model(lq.fit_model(tables).model, tables)
    new = rows[rows.listing_date >= "2020"]
    assert check.sizes.observed.iloc[-1] == (new.outcome == "waiting").sum()
    assert not check.warning


def test_listings_and_donors_come_from_the_same_time():
    tables = read("mixed_windows")
    assert "listings and donors are those of 2021-01-01 to 2022-12-31." in " ".join(tables.notes)
    assert 119 < per_year(tables.donors, "donors") <= 162 and not warnings_of(tables.notes)


def test_a_listing_on_the_last_day_does_not_empty_the_observed_list():
    tables = read("last_day")
    check = lq.check_model(lq.fit_model(tables).model, tables)
    assert check.sizes.observed.iloc[-1] == 257 == tables.months.on_the_list.iloc[-1]
    assert not check.warning


def test_the_later_of_two_timed_scores_holds():
    moves = read("newest_first").history.query("next_class != ''")
    assert moves[["meld_class", "next_class"]].drop_duplicates().to_numpy().tolist() == [
        ["6-14", "31-35"]
    ]


def test_hidden_rows_and_side_files_are_noted():
    assert "86 rows are hidden" in " ".join(read("filtered_rows").notes)
    tables = read("side_file")
    assert totals_of(tables).patients == 240 and totals_of(tables).ddts == 43
    assert "Not read: README.txt." in tables.notes
    assert not warnings_of(tables.notes)


def test_updates_are_joined_whatever_the_table_of_patients_is_called(tmp_path):
    folder = shutil.copytree(CASES / "two_tables", tmp_path / "data")
    joined = read("two_tables").history
    assert joined.patients.sum() > 2000 - 599
    (folder / "LIVER_DATA.csv").rename(folder / "follow_up.csv")
    pd.testing.assert_frame_equal(lq.read_tables(folder).history, joined)
    assert lq.read_tables(folder, files={"updates": ""}).history is None

    (folder / "LIVER_WLHISTORY_DATA.csv").write_text("id,meld_date,meld\n1,2018-01-04,high\n")
    alone = lq.read_tables(folder)  # as the released versions read it
    assert alone.history is None and "'high'" in warnings_of(alone.notes)
    with pytest.raises(lq.InputError, match=r"LIVER_WLHISTORY_DATA\.csv, row 2, column meld"):
        lq.read_tables(folder, files={"updates": "LIVER_WLHISTORY_DATA"})


def test_a_second_table_of_patients_is_not_passed_over(tmp_path):
    for name in "follow_up.csv", "2023.csv":
        shutil.copy(CASES / "last_day/follow_up.csv", tmp_path / name)
    assert "2023.csv seems to hold patients" in warnings_of(lq.read_tables(tmp_path).notes)


def test_check_prints_the_period_the_flow_and_the_months(capsys):
    assert main(["check", str(CASES / "two_tables")]) == 0
    text = " ".join(capsys.readouterr().out.split())
    assert "observed from 2018-01-01 to 2022-12-31" in text and "No problems found." in text
    assert "2,019 Rows of LIVER_WLHISTORY_DATA.csv" in text and "599 People" in text
    rows = pd.read_csv(CASES / "two_tables/LIVER_DATA.csv")
    listed = rows.listing_date.str[:7].value_counts().sort_index()
    assert f"2018 {' '.join(map(str, listed[:12]))} 2019" in text


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("LIVER_DATA", lambda x: x.assign(outcome=""), "LIVER_DATA.csv, rows 2, 3, 4 and 596 more"),
        ("LIVER_DATA", lambda x: x.drop(columns="outcome"), "LIVER_DATA.csv, row 1: no column out"),
        ("LIVER_DATA", lambda x: x.iloc[:0, :0], "LIVER_DATA.csv has no header row"),
        ("LIVER_WLHISTORY_DATA", lambda x: x.assign(meld=""), "no update has a MELD"),
        ("LIVER_WLHISTORY_DATA", lambda x: x.iloc[:0, :0], "DATA.csv is empty"),
        ("LIVER_WLHISTORY_DATA", lambda x: x.rename(columns={"id": "key"}), "is not read"),
        ("LIVER_WLHISTORY_DATA", lambda x: x.set_axis(list("abc"), axis=1), "is not read"),
        ("LIVER_WLHISTORY_DATA", lambda x: x.assign(id=x.id + 5000), "the id is not in LIVER_DATA"),
    ],
)
def test_a_fault_in_one_of_two_tables_is_named_where_it_is(tmp_path, name, change, words):
    path = shutil.copytree(CASES / "two_tables", tmp_path / "data") / f"{name}.csv"
    change(pd.read_csv(path)).to_csv(path, index=False)
    try:
        message = warnings_of(lq.read_tables(path.parent).notes)
    except lq.InputError as error:
        message = str(error)
    assert words in message
