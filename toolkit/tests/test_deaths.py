"""A death ends every registration of a person, and the US layouts give their planted counts."""

import io

import pandas as pd
import pytest

import liverqueue as lq

from . import registry
from .helpers import CASES, flow_of, outcomes_of, pasted, read_with, warnings_of

US_LIST = {"ddts": 165, "removed": 116, "transplanted": 630, "waiting": 289}
HEADER = "id,person_id,listing_date,meld_date,meld,exit_date,outcome,death_date\n"
ANOTHER = "9,9,2020-02-15,2020-02-15,10,2020-12-31,waiting,\n"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("death_date_column", {"ddts": 122, "removed": 33, "transplanted": 373, "waiting": 131}),
        ("srtr_death_date", {"ddts": 77, "removed": 26, "transplanted": 442, "waiting": 110}),
        ("srtr_deaths", US_LIST | {"ddts": 255, "removed": 56, "waiting": 259}),
        ("srtr_dead_waiting", US_LIST),
        ("srtr_living14", US_LIST),
        ("star_14_noperson", US_LIST | {"removed": 156}),  # nothing joins the 40 to their partners
        ("star_unk", US_LIST | {"ddts": 164}),
    ],
)
def test_the_planted_counts_are_read(name, expected):
    tables = read_with(name)
    assert outcomes_of(tables) == expected and flow_of(tables)
    assert not [note for note in warnings_of(tables.notes).splitlines() if "active" not in note]


def test_a_removal_for_death_ends_the_other_registration_without_any_date_of_death():
    rows = pd.read_csv(CASES / "srtr_dead_waiting/cand_liin.csv.gz")
    rows = rows.drop(columns="PERS_OPTN_DEATH_DT")
    options = {"layout": "srtr", "files": {"updates": ""}}
    assert outcomes_of(lq.read_tables(rows, **options)) == US_LIST
    too_sick = rows.replace({"CAN_REM_CD": {8: 13}})
    assert outcomes_of(lq.read_tables(too_sick, **options))["ddts"] == 145


def read(*lines):
    return lq.read_tables(pd.read_csv(io.StringIO(HEADER + "\n".join(lines) + "\n" + ANOTHER)))


def listing(exit_date, outcome, death="", id=1, updated="2020-01-01"):
    return f"{id},1,2020-01-01,{updated},22,{exit_date},{outcome},{death}"


@pytest.mark.parametrize(
    ("lines", "outcome", "days"),
    [
        ([listing("2020-12-31", "waiting", "2020-01-11")], "ddts", 10),
        ([listing("2020-01-11", "removed", "2020-01-11")], "ddts", 10),
        ([listing("2020-01-31", "ddts", "2020-01-11")], "ddts", 10),
        ([listing("2020-01-11", "removed", "2020-01-12")], "removed", 10),
        ([listing("2020-01-11", "transplanted", "2020-01-11")], "transplanted", 10),
        ([listing("2020-01-11", "living donor", "2020-01-11")], "removed", 10),
        ([listing("2020-01-11", "transplanted", "2020-01-05")], "transplanted", 10),
        ([listing("2020-12-31", "waiting", "2019-01-01")], "waiting", 365),
        ([listing("2020-12-31", "waiting", "2021-01-01")], "waiting", 365),
        (
            [
                listing("2020-12-31", "waiting", "2020-01-11"),
                listing("2020-12-31", "waiting", updated="2020-06-01"),
            ],
            "ddts",
            10,
        ),
        ([listing("2020-01-11", "died"), listing("2020-12-31", "waiting", id=2)], "ddts", 10),
        (
            [
                listing("2020-01-11", "living donor", "2020-06-01"),
                listing("2020-12-31", "waiting", id=2),
            ],
            "removed",
            10,
        ),
    ],
)
def test_one_person_s_exit(lines, outcome, days):
    tables = read(*lines)
    (person,) = tables.exits.query("meld_class == '20-25'").itertuples()
    assert (person.outcome, person.days, person.patients) == (outcome, days, 1)
    assert flow_of(tables)["People"] == 2


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (listing("2020-03-01", "waiting", "2020-06-01"), "last seen waiting, and died later"),
        (listing("2020-03-01", "transplanted", "2020-02-01"), "transplanted after their death"),
        (listing("2020-03-01", "waiting", "unknown"), "row 2, column death_date: 'unknown'"),
    ],
)
def test_a_death_that_is_not_counted_is_named(line, words):
    assert words in warnings_of(read(line).notes)


def test_a_death_after_the_cut_off_is_not_known():
    rows = registry.export(200, 1)
    rows["death_date"] = rows.exit_date.where(rows.outcome == "waiting") - pd.Timedelta(days=1)
    rows = rows[~(rows.listing_date > rows.death_date)]
    with_deaths = lq.read_tables(rows, cut_off="2017-12-31")
    without = lq.read_tables(rows.drop(columns="death_date"), cut_off="2017-12-31")
    pd.testing.assert_frame_equal(with_deaths.history, without.history)


def test_missing_diagnoses_are_counted():
    flow = flow_of(read_with("star_nodx"))
    assert flow["Indication missing, and counted as OTHER"] == 300
    assert flow["Indication counted as OTHER by default"] == 83


@pytest.mark.parametrize(
    ("regroup", "patients", "replaces"),
    [
        ({"HCC": {"EXC_HCC": "HCC"}}, 406, False),
        ({"hcc": {"EXC_HCC": "HCC"}}, 406, False),
        ({"HCC": {"EXC_HCC": "HCC", "DGN2_TCR": 4402}}, 326, True),
        ({"HCC": {}}, 226, False),
    ],
)
def test_a_regroup_adds_to_the_layout_s_or_says_that_it_replaces_it(regroup, patients, replaces):
    tables = read_with("star_hcc_regroup", regroup=regroup)
    assert tables.summary().patients["HCC"].sum() == patients
    assert ("replace the layout's" in tables.notes[0]) == replaces


def test_an_extract_of_eight_columns_loads_with_notes_and_its_selection_is_named():
    """It has the form of the real extract that was tried."""
    rows = registry.export(3000, 3).drop_duplicates("id")
    rows = rows[(rows.listing_date >= "2017") | (rows.outcome == "transplanted")]
    codes = {"transplanted": "4: Deceased Donor tx", "ddts": "8: Died", "removed": "9: Other"}
    score = (6200 + rows.meld).astype(str) + ": MELD/PELD " + rows.meld.astype(str)
    extract = {
        "WL_ORG": "LI: Liver",
        "CAN_AGE_AT_LISTING": "50-64",
        "CAN_ABO": "A: A",
        "CAN_LISTING_DT": rows.listing_date.dt.strftime("%m/%d/%Y"),
        "CAN_REM_DT": rows.exit_date.dt.strftime("%m/%d/%Y").mask(rows.outcome == "waiting"),
        "CAN_REM_CD": rows.outcome.map(codes),
        "CAN_INIT_SRTR_LAB_MELD": score,
        "CAN_INIT_STAT": score,
    }
    options = {"layout": "srtr", "follow_up_start": "2017-01-01", "follow_up_end": "2018-12-31"}
    tables = lq.read_tables(pd.DataFrame(extract), **options)
    for column in "PX_ID", "PERS_ID", "CAN_ENDWLFU", "CAN_DGN", "CAN_DEATH_DT":
        assert any(note.startswith(f"There is no column {column}") for note in tables.notes)
    warning = warnings_of(tables.notes)
    assert "listed before 2017-01-01, 0 end in DDTS" in warning and not tables.has_indications
    fixed = lq.read_tables(pd.DataFrame(extract), **options, **pasted(warning, "exclude"))
    assert flow_of(fixed)["Registrations"] == (rows.listing_date >= "2017").sum()


def test_a_status_at_listing_alone_gets_a_fix_that_keeps_the_exclusions():
    path = CASES / "srtr_living14/cand_liin.csv.gz"
    rows = pd.read_csv(path, dtype=str).assign(CAN_INIT_STAT="6215")
    rows.loc[:9, "CAN_INIT_STAT"] = "6999"
    rows.loc[10:14, "CAN_INIT_STAT"] = "6011"
    options = {"layout": "srtr", "files": {"updates": ""}}
    warning = warnings_of(lq.read_tables(rows, **options).notes)
    assert "the column CAN_INIT_STAT is not used" in warning
    fixed = lq.read_tables(rows, **options, **pasted(warning, "labels"))
    assert not warnings_of(fixed.notes)
    assert flow_of(fixed)["Urgent listings (status 1, 1A or 1B)"] == 5


@pytest.mark.parametrize("unknown", ["", "UNK"])
def test_an_unknown_blood_group_gets_a_fix_that_works(unknown):
    rows = registry.export(50, 1)
    rows["blood_group"] = rows.id.map({0: unknown}).fillna("A")
    with pytest.raises(lq.InputError, match="row") as error:
        lq.read_tables(rows)
    assert flow_of(lq.read_tables(rows, **pasted(str(error.value), "exclude")))["People"] == 49


@pytest.mark.parametrize("value", ["31/12/2021", "12/31/2021", "2021", "2021-02-30", 2021])
def test_a_date_in_the_config_is_told_its_form(value):
    with pytest.raises(lq.InputError, match=r"follow_up_end is .* YYYY-MM-DD"):
        lq.read_tables(CASES / "death_date_column", follow_up_end=value)
