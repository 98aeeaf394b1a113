"""Tables as people save them give the clean tables, and a bad one gets its file, row and fix."""

import json
import re
from pathlib import Path

import pytest

from liverpaper import InputError
from liverpaper.data import read_data


def french(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def upper_header(text):
    header, rows = text.split("\n", 1)
    return f"{header.upper()}\n{rows}"


SAVED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": french,
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d+)", r'"\1,\2"', text),
    "tabs": lambda text: text.replace(",", "\t"),
    "byte-order mark": lambda text: "\ufeff" + text,
    "header's case": upper_header,
    "labels' case and spaces": lambda text: text.replace("CIRRH,", " cirrh , "),
    "empty rows": lambda text: "\n,,\n" + text.replace("\n", "\n\n,,,\n", 3) + "\n \n",
    "empty columns": lambda text: text.replace("\n", ",,\n"),
    "a title": lambda text: "Donors, listings and follow-up, 2018\n" + text,
    "whole numbers without decimals": lambda text: text.replace(".0,", ","),
    "all at once": lambda text: "\ufeff\n" + french(upper_header(text)).replace("\n", "\r\n;;\r\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_saved_another_way_is_the_same_table(own_data, way):
    for path in own_data.iterdir():
        path.write_bytes(SAVED[way](path.read_text()).encode())
    fitted = json.loads(Path("data/paper/tables.json").read_text())
    assert read_data(own_data).hashes() == fitted


LISTING = "CIRRH,15-19,0,216,2"  # row 3
EXIT = "CIRRH,6-14,2,ddts,1,0,paper"  # row 3
POINTS = r"CIRRH,6-14,0\.02,[\d.]+"  # row 3
BAD = [
    ("listings", LISTING, "CIRRH,14-Jun,0,216,2", "row 3: meld_class is '14-Jun'. Write one of"),
    ("listings", LISTING, "\n\nPSC,15-19,0,216,2", "row 5: indication is 'PSC'.*toolkit/"),
    ("listings", LISTING, "CIRRH,6-14,0,216,2", "row 3: .*Keep one"),
    ("listings", LISTING, "HCC,15-19,1,216,2", "row 3: .*An exception is for"),
    ("listings", LISTING, "CIRRH,15-19,2,216,2", "row 3: .*Write 0 or 1"),
    ("listings", LISTING, "CIRRH,15-19,0,,2", "row 3: patients is ''. Write a number"),
    ("listings", LISTING, "CIRRH,15-19,0,-1,2", "row 3: patients is '-1'. Write a number"),
    ("listings", LISTING, "CIRRH,15-19,0,inf,2", "row 3: patients is 'inf'. Write a number"),
    ("listings", LISTING, "CIRRH,15-19,0,216,0", "row 3: years is '0'"),
    ("listings", LISTING, "CIRRH,15-19,0,216,2,5", "row 3: a cell under no header"),
    ("listings", "years", "period", "row 1: the column 'period' is not known.*toolkit/"),
    ("listings", "source", "Years", "row 1: the column 'years' is missing, or stands twice"),
    ("listings", r"HCC.*\n", "", "lists no one as HCC"),
    ("donors", "2458", '"2,458"', "row 2: donors is '2,458'. This can be read in two ways"),
    ("donors", r"(?s).+", "donors;years\n2.458;2", "row 2: .*can be read in two ways"),
    ("donors", r"(?s).+", "donors\n2458", "row 1: .*donors,years"),
    ("donors", r"(?s).+", "", "row 1: there is no header"),
    ("donors", r"2458.*", "", "row 1: no row follows"),
    ("donors", r"\Z", "1200,1,\n", "row 3: .*Give one row"),
    ("follow_up", "days", "listing_date", "row 1: the column 'listing_date'.*dated.*toolkit/"),
    ("follow_up", EXIT, "CIRRH,6-14,43101,ddts,1,0,paper", "row 3: .*and no date"),
    ("follow_up", EXIT, "CIRRH,6-14,2,removed,1,0,paper", "row 3: outcome is 'removed'.*toolkit/"),
    ("follow_up", EXIT, "CIRRH,6-14,2,ddts,1.5,0,paper", "row 3: .*whole number"),
    ("follow_up", EXIT, "CIRRH,6-14,2,ddts,99999999,0,paper", "row 3 .*Keep the total under"),
    ("follow_up", EXIT, "CIRRH,6-14,2,ddts,1,1,paper", "row 3: .*cannot leave"),
    ("follow_up", EXIT, "CIRRH,6-14,2,ddts,1,0,registry", "row 3: method is 'registry'.*toolkit/"),
    ("follow_up", r".*36-40,\d+,ddts.*\n", "", "no row with meld_class 36-40 has the event"),
    ("follow_up", r"OTHER.*exception.*\n", "", "no row with indication OTHER has the event"),
    ("score", POINTS, "CIRRH,6-14,0.02,999", "row 4: points is '8.9'.*never fall"),
    ("score", POINTS, "CIRRH,6-14,0,15.6", "row 3: waited_years .*Keep one"),
    ("score", r"MXP,20-25.*\n", "", "has no row for MXP 20-25"),
]


@pytest.mark.parametrize(("table", "old", "new", "message"), BAD)
def test_a_bad_table_gets_its_file_its_row_and_a_fix(own_data, table, old, new, message):
    path = own_data / f"{table}.csv"
    path.write_text(re.sub(old, new, path.read_text()))
    with pytest.raises(InputError, match=rf"{table}\.csv.*{message}"):
        read_data(own_data)


def test_another_encoding_is_told_how_to_save(own_data):
    path = own_data / "donors.csv"
    path.write_text(path.read_text(), encoding="utf-16")
    with pytest.raises(InputError, match=r"donors\.csv, row 1.*CSV UTF-8"):
        read_data(own_data)


def test_a_table_that_would_be_ignored_is_refused(own_data):
    (own_data / "removals.csv").write_text("per_year\n1\n")
    with pytest.raises(InputError, match=r"removals\.csv would not be read.*toolkit/"):
        read_data(own_data)


def test_a_dated_export_is_pointed_to_the_toolkit(tmp_path):
    (tmp_path / "export.csv").write_text("id,listing_date,exit_date\n1,2019-01-01,2019-05-01\n")
    with pytest.raises(InputError, match=r"dated registry export.*toolkit/"):
        read_data(tmp_path)


def test_only_synthetic_tables_are_called_so(own_data):
    assert len(read_data(own_data).synthetic()) == 4
    for path in own_data.iterdir():
        path.write_text(path.read_text().replace("synthetic", "our registry"))
    assert not read_data(own_data).synthetic()
