"""The exports of tests/cases. Each is read right, or its fault is named with a mend that works."""

import shutil

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.cli import main
from liverqueue.reading.formats.config_file import read_values

from .helpers import ROOT, flow_of, totals, warnings_of

CASES = ROOT / "tests/cases"
# A summary rounds each class's person-years, so their sum may be a few tenths off.
A = pytest.approx([599, 131, 38, 316, 489.6], abs=0.3)
B = pytest.approx([360, 59, 18, 195, 266.9], abs=0.3)


def read(name, **options):
    config = CASES / name / "config.yaml"
    return lq.read_tables(
        CASES / name, **(read_values(config) if config.exists() else {}) | options
    )


def a_year(table, count):
    return (table[count] / table.years).sum()


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("id_spelling", B),
        ("filtered_rows", A),
        ("two_tables", A),
        ("coded_meld", A),
        ("blank_repeats", B),
        ("same_day_update", B),
        ("stata_labels", A),
    ],
)
def test_an_ordinary_export_is_read_without_a_warning(name, right):
    tables = read(name)
    assert totals(tables.summary()) == right
    assert not warnings_of(tables.notes)
    assert flow_of(tables)["People"] == tables.exits.patients.sum()


@pytest.mark.parametrize(
    ("name", "words", "mend", "right"),
    [
        ("stray_year", "row 32: the listing (2008-03-05) is long before", None, None),
        ("prevalent", "165 patients were listed before 2020-01-01", None, None),
        ("late_end", "no exit from 2023-01-01 to 2026-12-01", {"follow_up_end": "2022-12-31"}, A),
        ("copied_rows", "243 rows repeat an earlier one", None, None),
        ("two_centres", "(68 registrations)", {"labels": {"columns": {"id": "person_id"}}}, A),
        ("latest_meld", "409 registrations have their first meld_date after", None, None),
    ],
)
def test_a_doubt_is_named_with_its_count(name, words, mend, right, capsys):
    tables = read(name)
    assert words in warnings_of(tables.notes) and flow_of(tables)
    config = CASES / name / "config.yaml"
    assert main(["check", str(CASES / name), *["--config", str(config)] * config.exists()]) == 0
    assert "No problems found" not in capsys.readouterr().out
    if mend:
        mended = read(name, **mend)
        assert totals(mended.summary()) == right and not warnings_of(mended.notes)
        assert flow_of(mended)


@pytest.mark.parametrize(
    ("name", "words", "columns", "right"),
    [
        ("id_unmapped", "labels: {columns: {record_id: id}}", {"record_id": "id"}, B),
        ("days_disagree", "the columns days and exit_date contradict", {"days": "unused"}, A),
    ],
)
def test_a_refusal_gives_a_mend_that_works(name, words, columns, right):
    with pytest.raises(lq.InputError) as error:
        read(name)
    assert words in str(error.value)
    assert totals(read(name, labels={"columns": columns}).summary()) == right


def test_a_stray_year_does_not_stretch_the_period():
    assert a_year(read("stray_year").listings, "patients") == pytest.approx(120, abs=0.5)


@pytest.mark.parametrize("options", [{}, {"follow_up_start": "2020-01-01"}])
def test_a_list_is_at_risk_only_from_the_day_that_its_exits_are_known(options):
    tables = read("prevalent", **options)
    assert a_year(tables.donors, "donors") == pytest.approx(80)
    assert totals(tables.summary())[-1] == pytest.approx(478.7, abs=0.3)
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
    assert a_year(tables.donors, "donors") == 162 and not warnings_of(tables.notes)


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
    assert totals(tables.summary())[:2] == [240, 43] and "Not read: README.txt." in tables.notes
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
        said = warnings_of(lq.read_tables(path.parent).notes)
    except lq.InputError as error:
        said = str(error)
    assert words in said
