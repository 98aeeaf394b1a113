"""Exports as registries make them: read right, noted, or refused with a fix that does no harm."""

import re

import openpyxl
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.settings import DataOptions
from liverqueue.reading.data_folder import read_data
from liverqueue.reading.formats.spelling import fold
from liverqueue.reading.tables import dates

HEADER = ["indication", "meld", "days", "outcome"]
ROWS = [["HCC", 12, 300, "waiting"], ["HCC", 17, 20, "ddts"], ["OTHER", 38, 3, "transplanted"]]
TABLE = pd.DataFrame(ROWS, columns=HEADER)
PLAIN = TABLE.to_csv(index=False)
DATES = "meld,listing_date,exit_date,outcome\n"


@pytest.fixture
def read(tmp_path):
    def read(follow_up=None, donors="donors,years\n5,2\n", **options):
        (tmp_path / "listings.csv").write_text(
            "indication,meld_class,patients,years\nHCC,6-14,9,2\n"
        )
        (tmp_path / "donors.csv").write_text(donors)
        if follow_up:
            (tmp_path / "follow_up.csv").write_text(follow_up)
        return read_data(tmp_path, DataOptions.of(options))

    return read


def is_clean(data):
    columns = ["indication", "days", "outcome"]
    exits = data.exits.sort_values("days", ascending=False)
    return exits[columns].to_numpy().tolist() == TABLE[columns].to_numpy().tolist()


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "old" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize(
    "header", [HEADER, [*HEADER, "source"], ["indication", "meld", "delay", "outcome"]]
)
@pytest.mark.parametrize("title", ["more", "old"])
def test_a_second_sheet_of_patients_is_refused(read, tmp_path, header, title):
    workbook(tmp_path / "follow_up.xlsx", main=[HEADER, *ROWS], **{title: [header, *ROWS]})
    with pytest.raises(lq.InputError, match=f"'main' and '{title}'.*stack them"):
        read()


def test_any_other_sheet_is_named(read, tmp_path):
    workbook(tmp_path / "follow_up.xlsx", main=[HEADER, *ROWS], rest=ROWS)
    assert "'main' is read, and not 'rest'" in " ".join(read().notes)


def test_a_merged_label_holds_for_its_rows_and_a_merged_number_does_not(read, tmp_path):
    path = tmp_path / "follow_up.xlsx"
    book = workbook(path, main=[HEADER, *ROWS])
    book["main"].merge_cells("A2:A3")
    book.save(path)
    assert is_clean(read())
    book["main"].merge_cells("C2:C3")
    book.save(path)
    with pytest.raises(lq.InputError, match=r"row 3, column days: .* merged cell"):
        read()


@pytest.mark.parametrize("suffix", ["sav", "parquet", "rds", "xls", "sas7bdat", "csv.gz"])
def test_a_file_that_cannot_be_read_is_named(read, tmp_path, suffix):
    (tmp_path / f"follow_up.{suffix}").write_bytes(b"something else")
    with pytest.raises(lq.InputError, match=rf"^follow_up\.{suffix} (is|cannot)"):
        read()


@pytest.mark.parametrize(
    ("unit", "days"), [("months", 365.25 / 12), ("mois", 365.25 / 12), ("years", 365.25)]
)
def test_months_and_years_are_read(read, unit, days):
    assert read(f"meld,{unit},outcome\n9,2.5,ddts\n").exits.days.item() == 2.5 * days


@pytest.mark.parametrize(
    "text",
    [
        "14MAR2019:08:30:00",
        "14MAR2019:08:30:00.000",
        "14mar2019 08:30:00",
        "2019-03-14 08:30:00.123456+01",
        "2019-03-14T08:30:00Z",
        "2019-03-14 08:30:00.000 +0100",
        "14-MAR-2019 08.30.00.000000 AM",
        "14/03/2019 à 8h30",
        "14/03/2019 08h",
        "14/03/2019, 08:30",
        "14 mars 2019 08:30 CET",
    ],
)
def test_a_time_of_day_is_passed_over(text):
    assert dates.parser([fold(text)])(fold(text)) == pd.Timestamp("2019-03-14").toordinal()


@pytest.mark.parametrize("nothing", ["#NULL!", "NaT", "<NA>", "\\N", "NULL", "(null)", "."])
def test_missing_dates_as_other_programs_write_them(read, nothing):
    data = read(DATES + f"9,2020-01-01,{nothing},waiting\n", follow_up_end="2020-01-11")
    assert data.exits.days.item() == 10


def test_french_headers_and_a_synonym_beside_the_name_itself(read):
    text = (
        "MELD à l'inscription;Date d'inscription;Date de "
        "sortie;Statut\n9;14/03/2019;24/03/2019;Décès\n"
    )
    assert read(text).exits.to_numpy().tolist() == [["CIRRH", "6-14", 10, "ddts", 1]]
    assert is_clean(read(TABLE.assign(statut="actif").to_csv(index=False)))


@pytest.mark.parametrize("spelling", ["1", "01", "1.0", '"1,00"', "+1"])
def test_a_numeric_code_is_the_same_however_it_is_spelled(read, spelling):
    data = read(f"meld,days,outcome\n9,5,{spelling}\n", labels={"outcome": {"001": "ddts"}})
    assert data.exits.outcome.item() == "ddts"


@pytest.mark.parametrize(
    "text",
    [
        'donors,years\n"1,355",1',
        "donors;years\n1.355;1",
        "donors;years\n1,355;1",
        "Années;Donneurs\n2020;1355",
        "donors,months\n1355,12",
    ],
)
def test_1355_donors_a_year(read, text):
    donors = read(PLAIN, text).donors
    assert (donors.donors / donors.years).item() == 1355


def test_exits_after_the_end_of_follow_up_count_as_waiting_then(read):
    rows = "9,2020-01-01,,waiting\n9,2020-01-01,2020-06-01,ddts\n9,2020-01-01,2020-01-11,ddts\n"
    data = read(DATES + rows, follow_up_end="2020-01-11")
    assert data.exits[["days", "outcome", "patients"]].to_numpy().tolist() == [
        [10, "ddts", 1],
        [10, "waiting", 2],
    ]
    assert "row 3: the exit is after follow_up_end" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN.replace("waiting", "ddts"), "no one is still waiting"),
        (PLAIN.replace("300", "30"), "If these are months or years"),
        (PLAIN.replace("300", "999"), "999 days (1 patients) may be a code"),
        (DATES + "9,2020-01-01,2090-01-01,waiting\n", "row 2 ends in the future"),
    ],
)
def test_a_suspect_table_gets_a_warning(read, text, warning):
    assert warning in " ".join(read(text).notes)
    assert "Warning" not in " ".join(read(PLAIN).notes)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE.assign(Patients=[7, 8, 9]), {}, "it runs 7, 8, 9, like an id"),
        (TABLE.assign(**{"Nombre de patients": 2}), {}, "'Nombre de patients' may mean patients"),
        (TABLE.assign(_FREQ_=2), {}, "'_FREQ_' may mean patients"),
        (TABLE.assign(days=9999), {}, "likely a code for an unknown time"),
        (TABLE.rename(columns={"days": "years"}).assign(years=2019), {}, "a calendar year"),
        (
            TABLE.rename(columns={"days": "t_months"}),
            {"labels": {"columns": {"t_months": "days"}}},
            "Map it to months",
        ),
        (
            TABLE.rename(columns={"outcome": "end"}),
            {},
            "The columns are indication, meld, days, end",
        ),
        (TABLE.assign(indication="all other"), {}, "map it under labels: indication"),
        (TABLE.assign(outcome=""), {}, '{outcome: {"": waiting}}'),
        (TABLE.assign(id=[1, 2, "Total"]), {}, "row 4, column id: this is a total row"),
        (TABLE.assign(meld=""), {}, "leaving the row out would bias"),
        (
            pd.DataFrame(
                [[9, "2020-01-01", "2099-12-31", "waiting"]], columns=DATES.strip().split(",")
            ),
            {},
            "placeholder",
        ),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_what_would_be_miscounted_is_refused_and_no_fix_drops_a_patient(
    read, text, options, message
):
    with pytest.raises(lq.InputError, match=re.escape(message)) as error:
        read(text.to_csv(index=False), **options)
    assert "remove the row" not in str(error.value).lower()


def test_the_fix_for_an_empty_outcome_works(read):
    assert is_clean(read(PLAIN.replace("waiting", "NA"), labels={"outcome": {"": "waiting"}}))


def test_a_repeat_points_to_the_column_that_may_explain_it(read):
    with pytest.raises(lq.InputError, match="If gs is the blood group"):
        read(PLAIN, "donors,years,gs\n5,2,A\n5,2,O\n")


def test_a_dataframe_is_an_export(tmp_path):
    table = TABLE.assign(listing_date=pd.to_datetime(["2019-01-01", "2019-02-01", "2019-03-31"]))
    table.to_csv(tmp_path / "export.csv", index=False)
    from_folder = lq.calibrate(tmp_path)
    for source in table, tmp_path / "export.csv":
        pd.testing.assert_frame_equal(lq.calibrate(source).hazards, from_folder.hazards)
    with pytest.raises(lq.InputError, match="listing_date"):
        lq.calibrate(TABLE)
