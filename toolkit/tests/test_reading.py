"""Files as people save them give the clean result, or a message that says where and what."""

import datetime
import re

import openpyxl
import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.model.settings import DataOptions
from liverqueue.reading.data_folder import read_data
from liverqueue.reading.formats import raw, text as text_format
from liverqueue.reading.tables import numerals

from .helpers import ROOT

HEADER = "indication,meld_class,days,outcome,patients\n"
CLEAN = HEADER + "CIRRH,6-14,1200,waiting,1500\nHCC,15-19,20,ddts,2\nOTHER,36-40,3,transplanted,1\n"
EXPECTED = [
    ["CIRRH", "6-14", 1200, "waiting", 1500],
    ["HCC", "15-19", 20, "ddts", 2],
    ["OTHER", "36-40", 3, "transplanted", 1],
]
FRENCH = (
    "Indication;Classe MELD;Jours;Devenir;Patients\n"
    "cirrhose;6–14;1\u00a0200,0;en attente;1 500\nCHC;[15,19];20;Décès;2\nAutre;38;3;greffe;1\n"
)
LISTINGS = "indication,meld_class,awaits_exception,patients,years\n"
DATES = "indication,meld,listing_date,exit_date,outcome\n"
LIFE = "indication,meld_class,from_days,to_days,events,person_days\n"


@pytest.fixture
def read(tmp_path):
    def read(follow_up=CLEAN, options=None, **others):
        texts = {"listings": LISTINGS + "HCC,15-19,0,10,2\n", "donors": "donors,years\n5,2\n"}
        for name, text in (texts | others | {"follow_up": follow_up}).items():
            if text is not None:
                (tmp_path / f"{name}.csv").write_bytes(
                    text.encode() if isinstance(text, str) else text
                )
        return read_data(tmp_path, DataOptions.of(options or {}))

    return read


def lines(text, change):
    return "".join(change(number, line) + "\n" for number, line in enumerate(text.splitlines()))


VARIANTS = {
    **{
        name: FRENCH.encode(name)
        for name in [
            "utf-8",
            "utf-8-sig",
            "utf-16",
            "cp1252",
        ]
    },
    "DOS end of file": CLEAN + "\x1a",
    "no byte-order mark": CLEAN.encode("utf-16-le"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=|\r\n" + CLEAN.replace(",", "|"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "titles": "Export, outcome by indication\n\npatients\n" + CLEAN,
    "form feed": "\x0cThe SAS System\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "reordered": lines(CLEAN, lambda _, line: ",".join(line.split(",")[::-1])),
    "extra": lines(CLEAN, lambda n, line: line + (',"two\nlines, here"' if n else ",remark")),
    "trailing comma": lines(CLEAN, lambda n, line: f"{line}," if n else line),
    "write.csv": lines(CLEAN, lambda n, line: f'"{n or ""}",{line}'),
    "write.table": lines(CLEAN, lambda n, line: f'"{n}",{line}' if n else line),
    "case and spaces": CLEAN.swapcase().replace(",", " ,  "),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_saved_forms_give_the_clean_table(read, name):
    assert read(VARIANTS[name]).exits.to_numpy().tolist() == EXPECTED


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850", "utf-16-le", "utf-16-be"])
def test_another_encoding_is_refused_until_the_config_names_it(read, encoding):
    content = (FRENCH.replace("–", "-") if encoding == "cp850" else FRENCH).encode(encoding)
    with pytest.raises(lq.InputError, match=r"^follow_up\.csv seems .* set encoding in the config"):
        read(content)
    assert read(content, {"encoding": encoding}).exits.to_numpy().tolist() == EXPECTED


def test_letters_that_cannot_be_decoded_are_not_replaced_in_silence(read, monkeypatch):
    monkeypatch.setattr("bs4.dammit.chardet_module", None)  # as where no detector is installed
    with pytest.raises(lq.InputError, match="set encoding in the config"):
        read(CLEAN.replace("OTHER", "Hépatite sévère").encode("mac_roman"))


def test_a_workbook_gives_the_clean_table(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("data")
    for row in [["Title"], [], HEADER.strip().split(","), *EXPECTED]:
        sheet.append(row)
    book.save(tmp_path / "Follow-up.XLSX")
    assert read(None).exits.to_numpy().tolist() == EXPECTED
    sheet["C4"] = 1.234
    book.save(tmp_path / "Follow-up.XLSX")
    assert read(None).exits.days[0] == 1.234
    sheet["B4"] = datetime.datetime(2024, 6, 14)
    book.save(tmp_path / "Follow-up.XLSX")
    with pytest.raises(lq.InputError, match=r"XLSX, row 4, column meld_class: .* like a date"):
        read(None)
    with pytest.raises(lq.InputError, match="holds both"):
        read(CLEAN)


@pytest.mark.parametrize(
    ("yes", "no"), [("1", "0"), ("Yes", "no"), ("TRUE", "False"), ("oui", "NON"), ("1.0", '"0,00"')]
)
def test_yes_and_no(read, yes, no):
    listings = LISTINGS + f"CIRRH,6-14,{yes},1,2\nCIRRH,6-14,{no},3,2\n"
    assert read(listings=listings).listings.awaits_exception.tolist() == [1, 0]


def test_years_with_mixed_decimal_marks(read):
    listings = LISTINGS.replace(",", ";") + "HCC;6-14;0;1;2,5\nHCC;15-19;0;1;2.667"
    assert read(listings=listings).listings.years.tolist() == [2.5, 2.667]


@pytest.mark.parametrize("text", ["donors,years\n2458,2.667", "donors;years\n2 458;2,667"])
def test_years_are_never_thousands(read, text):
    assert read(donors=text).donors.to_numpy().tolist() == [[2458, 2.667]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,5", 1.5),
        ("0,123", 0.123),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1'234", 1234),
        ("1e3", 1000),
    ],
)
def test_numbers(text, value):
    assert numerals.number(text) == value


def test_a_mapping_names_other_labels_and_columns(read):
    text = CLEAN.replace("ddts", "DCD").replace("outcome", "Statut").replace("HCC", "2")
    labels = {
        "outcome": {"dcd": "ddts"},
        "indication": {2: "HCC"},
        "columns": {"statut": "outcome"},
    }
    assert read(text, {"labels": labels}).exits.to_numpy().tolist() == EXPECTED


@pytest.mark.parametrize(
    ("listed", "left", "options"),
    [
        ("2020-02-03", "2020-03-14 08:00:00", {}),
        ("03/02/2020", "14/03/2020", {}),
        ("2/3/2020", "3/14/2020", {}),
        ("03FEB2020", "14 mars 2020", {}),
        ("02.01.2020", "11.02.2020", {"date_order": "day-first"}),
        ("2020-02-03", "", {"follow_up_end": "2020-03-14"}),
    ],
)
def test_dates_in_place_of_days(read, listed, left, options):
    assert read(DATES + f"HCC,9,{listed},{left},waiting\n", options).exits.days.tolist() == [40]


def test_the_empty_cells_of_a_full_grid_are_noted_and_left_out(read):
    listings = LISTINGS + "HCC,15-19,0,10,2\nHCC,15-19,1,0,2\n"
    data = read(CLEAN + "MXP,36-40,5,ddts,0\n", listings=listings)
    assert data.exits.to_numpy().tolist() == EXPECTED and len(data.listings) == 1
    assert "listings.csv, row 3: left out" in data.notes[0] and "row 5: left out" in data.notes[1]
    assert len(read(LIFE + "HCC,6-14,0,30,2,50\nMXP,36-40,0,30,0,0").life_table) == 1


def test_a_model_may_have_spare_rows(model_folder):
    expected = lq.simulate(model_folder, "SCORE", replications=2)
    spare = {"arrivals": "HCC,6-14,1,0", "hazards": "ddts,MXP,36-40,0,1", "score": "MXP,36-40,0,9"}
    for name, row in spare.items():
        with (model_folder / f"{name}.csv").open("a") as file:
            file.write(row)
    assert len(lq.read_model(model_folder).notes) == 3
    pd.testing.assert_frame_equal(lq.simulate(model_folder, "SCORE", replications=2), expected)


def test_exit_on_the_day_of_listing_is_half_a_day(read):
    data = read(CLEAN + "HCC,6-14,0,ddts,1\n")
    assert data.exits.days.min() == 0.5 and data.exits.patients.sum() == 1504
    assert "follow_up.csv, row 5: exit on the day of listing" in " ".join(data.notes)


def test_meld_is_rounded_and_brought_within_6_to_40(read):
    scores = {5: "6-14", 14.4: "6-14", 14.5: "15-19", 25: "20-25", 40: "36-40", 47: "36-40"}
    data = read("indication,meld,days,outcome\n" + "".join(f"HCC,{m},{m},ddts\n" for m in scores))
    assert dict(zip(data.exits.days, data.exits.meld_class, strict=True)) == scores
    assert "rows 2, 7: MELD outside 6 to 40" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "HCC,14-Jun,5,ddts,1", "row 5, column meld_class: '14-Jun' looks like a date"),
        (CLEAN + "HCC,45457,5,ddts,1", "row 5, column meld_class: '45457' looks like a date"),
        (CLEAN + "HCC,99,5,ddts,1", "row 5, column meld_class: '99' is not a MELD score"),
        (CLEAN + 'HCC,"15,19",5,ddts,1', "could be a class or a score"),
        (CLEAN + "Total,,,,1503", "row 5, column indication: 'Total' marks a total row"),
        (CLEAN + "HCC,6-14,5,ddts,<5", "row 5, column patients: '<5' is a masked count"),
        (CLEAN + "HCC,6-14,5,ddts,1.000", "'1.000' could be read in two ways"),
        (CLEAN + "HCC,6-14,5,ddts,1.355", "'1.355' could be read in two ways"),
        (CLEAN + "HCC,6-14,5,ddts,1.5", "column patients: '1.5' is not a whole number"),
        (CLEAN + "HCC,6-14,-5,ddts,1", "row 5, column days: '-5' is too low"),
        (CLEAN + "HCC,6-14,inf,ddts,1", "column days: 'inf' is not a number"),
        (CLEAN + "HCC,6-14,NA,ddts,1", "row 5, column days: 'NA' is missing"),
        (CLEAN + "\n\nHCC,6-14,5,gone,1", "row 7, column outcome: 'gone' is not known"),
        (CLEAN + "HCC,[6,14],5,ddts,1", "row 5: more cells than the header"),
        (CLEAN + "Source: the registry", "row 5: one cell only"),
        (CLEAN + "HCC,6-14,5,ddts,99999999", "and the limit is 3,000,000"),
        (CLEAN.replace("waiting", '"waiting'), "row 2: a quote opens here"),
        (CLEAN.replace("patients", "n"), "row 1: column 'n' may mean patients"),
        (CLEAN.replace("outcome", "outcomes"), "no column outcome. Is it 'outcomes'?"),
        (CLEAN.replace("patients", "days"), "two columns are days"),
        (HEADER, "has no rows"),
        ("", "has no header row"),
        (b"PK\x03\x04 broken", "cannot be opened as a workbook"),
        (
            DATES + "HCC,9,01/02/2020,03/04/2020,ddts",
            "row 2, column listing_date: '01/02/2020' may have",
        ),
        (DATES + "HCC,9,13/02/2020,03/14/2020,ddts", "mix two orders"),
        (DATES + "HCC,9,2020-02-30,2020-03-01,ddts", "'2020-02-30' is not a day"),
        (DATES + "HCC,9,2020-02-03,2020-01-01,ddts", "row 2, column exit_date: the exit is before"),
        (DATES + "HCC,9,2020-02-03,,waiting", "row 2, column exit_date: the date is missing"),
        (LIFE + "HCC,6-14,0,30,2,0", "row 2, column person_days: events need time at risk"),
        (
            LIFE + "HCC,6-14,0,90,2,99\nHCC,15-19,30,90,2,99",
            "row 2, column to_days: another interval",
        ),
    ],
    ids=lambda value: value[:30] if "\n" not in str(value) else "",
)
def test_what_is_wrong_or_ambiguous_is_named(read, text, message):
    with pytest.raises(lq.InputError, match=re.escape(message)) as error:
        read(text)
    assert all(problem.startswith("follow_up.csv") for problem in error.value.problems)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"listings": LISTINGS + "HCC,6-14,0,1,1\n" * 2}, "listings.csv, row 3: repeats"),
        ({"listings": LISTINGS + "HCC,6-14,0,0,1\n"}, "lists no patient"),
        ({"donors": "year,donors,years\n2018,5,1\nTotal,5,1"}, "'Total' marks a total row"),
        ({"donors": "donors,years\n2458,2,5"}, "donors.csv, row 2: more cells"),
        ({"donors": "donors,years\n5,0"}, "column years: '0' is too low"),
        ({"donors": "blood_group,donors,years\nA,5,1"}, "only one of listings.csv and donors.csv"),
        ({"donors": "blood_group,donors,years\n=1+1,5,1"}, "'=1+1' is not known"),
        ({"donors": None}, "has no donors.csv"),
        (
            {"score": "indication,meld_class,waited_years,points\nHCC,6-14,0,5\nHCC,6-14,1,4"},
            "row 3: the points",
        ),
    ],
)
def test_the_other_tables_are_checked_too(read, tables, message):
    with pytest.raises(lq.InputError, match=re.escape(message)):
        read(**tables)


def test_all_problems_come_at_once_and_repeats_share_a_line(read):
    with pytest.raises(lq.InputError) as error:
        read(
            CLEAN + "HCC,6-14,x,gone,1\n" * 50,
            donors="donors\n5",
            listings=LISTINGS + "?,6-14,0,1,1",
        )
    assert len(error.value.problems) == 4
    assert "rows 5, 6, 7 and 47 more, column outcome" in str(error.value)


def test_a_long_file_is_read_alike_in_every_chunk(read, monkeypatch):
    monkeypatch.setattr(text_format, "CELLS_AT_A_TIME", 70)
    body = CLEAN.removeprefix(HEADER) * 20
    assert read(HEADER + body).exits.patients.tolist() == [30_000, 40, 20]
    padded = read(f"{HEADER}{body}HCC,6-14,5,ddts,1,,,,,,\n")
    assert padded.exits.patients.sum() == 30_061
    for extra in ",1", ",1,1,1,1", ",1,,,,,":
        with pytest.raises(lq.InputError, match="row 62: more cells than the header"):
            read(f"{HEADER}{body}HCC,6-14,5,ddts,1{extra}\n")


def test_a_stray_quote_is_found_among_rows_that_end_in_empty_cells(read):
    text = lines(CLEAN, lambda n, line: line + [",a,b,c,d,e", ',"x,,,,', ",,,,,", ',y",,,,'][n])
    with pytest.raises(lq.InputError, match="row 2: a quote opens here"):
        read(text)


def test_two_stray_quotes_in_a_remark_swallow_no_row(read):
    text = lines(CLEAN, lambda n, line: line + [",remark", ',"tall', ",", ',5"'][n])
    for options in {}, {"labels": {"columns": {"*": "unused"}}}:
        with pytest.raises(lq.InputError, match="row 2: a quote opens here"):
            read(text, options)


def test_a_damaged_file_that_is_not_needed_stops_nothing(read):
    data = read(codebook=b"name,meaning\nage,in years, at listing\nd\x8ec\x8fs")
    assert data.exits.to_numpy().tolist() == EXPECTED


def test_a_broken_link_is_not_taken_for_no_table(read, tmp_path):
    (tmp_path / "score.csv").symlink_to("elsewhere")
    with pytest.raises(lq.InputError, match=r"score\.csv is a folder or a broken link"):
        read()


def test_too_many_rows_are_refused_before_they_are_parsed(read, monkeypatch):
    monkeypatch.setattr(raw, "MAX_ROWS", 100)
    with pytest.raises(lq.InputError, match="holds 204 rows, and the limit is 100"):
        read(CLEAN + "not even a row\n" * 200)


def test_the_shipped_score_is_noted_and_does_not_make_real_data_synthetic(read):
    data = read(score=(ROOT / "data/score.csv").read_text())
    assert not data.synthetic and "stand-in" in data.notes[-1]
    assert read(donors="donors,years,source\n5,2,synthetic").synthetic


def test_the_summary_counts_what_was_read(read):
    summary = read().summary()
    assert summary.loc["CIRRH", "6-14"][["patients", "waiting", "person_years"]].tolist() == [
        1500,
        1500,
        4928.1,
    ]
    assert summary.loc["HCC", "15-19"][["listed_per_year", "ddts"]].tolist() == [5, 2]


def test_a_model_in_french_form_equals_the_clean_one(model_folder):
    expected = lq.simulate(model_folder, "SCORE", replications=2)
    for path in model_folder.glob("*.csv"):
        table = pd.read_csv(path, float_precision="round_trip")
        table.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-16")
    pd.testing.assert_frame_equal(lq.simulate(model_folder, "SCORE", replications=2), expected)
