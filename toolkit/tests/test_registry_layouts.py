"""STAR's and SRTR's layouts, on synthetic files: a plain export, rewritten in their codes."""

import shutil

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import yaml

import liverqueue as lq
from liverqueue.files.provenance import read_provenance
from liverqueue.reading.tables.layout import SHIPPED
from liverqueue.workflow.configuration import Config
from liverqueue.workflow.inputs import Inputs

from . import registry
from .helpers import flow_of, warnings_of

REMOVAL = {"transplanted": 4, "ddts": 13, "removed": 12, "waiting": np.nan}
DIAGNOSES = [
    ("CIRRH", 4215, np.nan),
    ("HCC", 4401, np.nan),
    ("HCC", 4204, 4400),
    ("OTHER", 999, np.nan),
]


@pytest.fixture(scope="module")
def plain():
    rows = registry.export(400, 5).reset_index(drop=True)
    rows[["indication", "first", "second"]] = pd.DataFrame(DIAGNOSES).iloc[rows.id % 4].to_numpy()
    is_later = rows.id.duplicated() & (rows.outcome != "transplanted")
    return rows.assign(active=np.where(is_later & (rows.id % 3 == 0), "no", "yes"))


@pytest.fixture(scope="module")
def expected(plain):
    return lq.read_tables(plain)


def coded(plain):
    """The tables of patients and of updates, with three children and two urgent listings more."""
    rows = plain.assign(
        status=np.where(plain.active == "no", 6999, 6200 + plain.meld),
        code=plain.outcome.map(REMOVAL),
        age=50,
        person=plain.id + 9000,
        group="A1",
    ).astype({"first": float, "second": float})
    more = rows.drop_duplicates("id").head(5).assign(id=range(500, 505), person=range(5))
    more = more.assign(age=[3, 17, 0, 40, 40], status=[6210, 6210, 6011, 6011, 6010])
    rows = pd.concat([rows, more.assign(meld=[-4, 12, 50, 35, 35])], ignore_index=True)
    return rows.drop_duplicates("id"), rows


def named(rows, **columns):
    """Some of the columns, each under the registry's name for it."""
    return pd.DataFrame({name: rows[column] for name, column in columns.items()})


def write_star(plain, folder, suffix):
    patients, updates = coded(plain)
    tables = {
        "LIVER_DATA": named(
            patients,
            **{"WL_ID_CODE": "id", "PT_CODE": "person", "INIT_AGE": "age", "ABO": "group"},
            **{"INIT_DATE": "listing_date", "END_DATE": "exit_date", "REM_CD": "code"},
            **{"INIT_MELD_PELD_LAB_SCORE": "meld", "INIT_STAT": "status"},
            **{"DGN_TCR": "first", "DGN2_TCR": "second"},
        )
        .reindex([*patients.index, -1])  # a living donor's recipient, who was never listed
        .fillna({"PT_CODE": 77}),
        "LIVER_WLHISTORY_DATA": named(
            updates.sample(frac=1, random_state=1),
            **{"WL_ID_CODE": "id", "CHG_DATE": "meld_date", "MELD_PELD_LAB_SCORE": "meld"},
            UNOS_CAND_STAT_CD="status",
        ),
    }
    for name, table in tables.items():
        below = folder / name.title()
        below.mkdir()
        style = {"index": False, "date_format": "%m/%d/%Y", "float_format": "%.0f"}
        if suffix == "DAT":
            table.to_csv(below / f"{name}.DAT", sep="\t", header=False, na_rep=".", **style)
            page = pd.DataFrame({"LABEL": table.columns, "FORMAT": "BEST"}).to_html()
            (below / f"{name}.htm").write_text(page)
        else:
            table.to_csv(below / f"{name}.csv", **style)
    return folder


def write_srtr(plain, folder, suffix):
    patients, updates = (
        rows.assign(lab=6200 + rows.meld, organ="LI", removed=rows.exit_date[rows.code.notna()])
        for rows in coded(plain)
    )
    in_both = {"PX_ID": "id", "CAN_LISTING_DT": "listing_date", "CAN_REM_DT": "removed"}
    in_both |= {"CAN_REM_CD": "code", "WL_ORG": "organ"}
    intestine = patients.head(1).assign(id=600, person=600, organ="IN", lab=np.nan)
    tables = {
        "cand_liin": named(
            pd.concat([patients, intestine]).assign(months=lambda rows: 12 * rows.age + 11),
            **in_both | {"PERS_ID": "person", "CAN_ENDWLFU": "exit_date", "CAN_ABO": "group"},
            **{"CAN_INIT_SRTR_LAB_MELD": "lab", "CAN_INIT_STAT": "status"},
            **{"CAN_DGN": "first", "CAN_DGN2": "second", "CAN_AGE_IN_MONTHS_AT_LISTING": "months"},
        ),
        "stathist_liin": named(
            updates,
            **in_both | {"CANHX_BEGIN_DT": "meld_date", "CANHX_SRTR_LAB_MELD": "lab"},
            CANHX_STAT_CD="status",
        ),
    }
    for name, table in tables.items():
        if suffix == "xpt":
            pyreadstat.write_xport(table, folder / f"{name}.xpt", file_format_version=8)
        else:
            table.to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.mark.parametrize(
    ("layout", "suffix", "other"),
    [
        ("star", "DAT", "Never listed"),
        ("star", "csv", "Never listed"),
        ("srtr", "xpt", "Not a liver registration"),
        ("srtr", "csv", "Not a liver registration"),
    ],
)
def test_a_layout_gives_what_the_plain_export_gives(
    plain, expected, tmp_path, layout, suffix, other
):
    write = {"star": write_star, "srtr": write_srtr}[layout]
    tables = lq.read_tables(write(plain, tmp_path, suffix), layout=layout)
    assert not expected.history.active.all()
    pd.testing.assert_frame_equal(tables.history, expected.history)
    pd.testing.assert_frame_equal(tables.summary(), expected.summary())
    assert set(tables.donors.blood_group) == {"A"}
    flow = flow_of(tables)
    assert flow["Children (under 18 at listing)"] == 3 and flow[other] == 1
    assert flow["Urgent listings (status 1, 1A or 1B)"] == 2 and flow["People"] == 400
    assert "This layout was tried on" in tables.notes[0] and not warnings_of(tables.notes)
    with pytest.raises(lq.InputError, match=f"write layout: {layout}"):
        lq.read_tables(tmp_path)


def test_the_config_fixes_one_entry_of_a_layout(plain, tmp_path):
    folder = write_srtr(plain, tmp_path, "csv")
    path = folder / "cand_liin.csv"
    path.write_text(path.read_text().replace("CAN_REM_CD,", "WHY,"))
    with pytest.raises(lq.InputError, match="the layout reads outcome from the column CAN_REM_CD"):
        lq.read_tables(folder, layout="srtr")
    options = {"labels": {"columns": {"WHY": "outcome"}, "outcome": {"12": "ddts"}}}
    options["exclude"] = {"urgent listings (status 1, 1A or 1B)": {}}
    tables = lq.read_tables(folder, layout="srtr", **options)
    assert "removed" not in tables.summary() and flow_of(tables)["People"] == 402


def test_a_layout_can_be_used_with_a_table_of_points_as_the_status_quo(plain, tmp_path):
    points = pd.DataFrame({"meld_class": ["6-14"], "waited_years": [0], "points": [1]})
    tables = lq.read_tables(write_srtr(plain, tmp_path, "csv"), layout="srtr", status_quo=points)
    assert flow_of(tables)["People"] == 400


def test_a_layout_without_its_updates_says_so(plain, tmp_path):
    (write_srtr(plain, tmp_path, "csv") / "stathist_liin.csv").unlink()
    assert "no stathist_liin" in warnings_of(lq.read_tables(tmp_path, layout="srtr").notes)


def test_a_copied_layout_is_tracked_and_recorded_without_its_path(plain, tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    mine = shutil.copy(SHIPPED / "star.yaml", tmp_path / "mine.yaml")
    lq.calibrate(write_star(plain, data, "DAT"), tmp_path / "model", layout=mine)
    record = read_provenance(tmp_path / "model")
    assert str(tmp_path) not in str(record) and record["config"]["layout"] == "mine.yaml"
    tracked = {
        path.name for path in Inputs(Config.of({"data": str(data), "layout": mine})).data_files
    }
    assert tracked == set(record["inputs"]) > {"mine.yaml", "LIVER_DATA.htm", "LIVER_DATA.DAT"}


def test_a_header_of_another_delivery_is_refused(plain, tmp_path):
    page = write_star(plain, tmp_path, "DAT") / "Liver_Data/LIVER_DATA.htm"
    page.write_text(page.read_text().replace("</tbody>", "<tr><th>x<td>NEW<td>BEST</tr></tbody>"))
    with pytest.raises(lq.InputError, match=r"LIVER_DATA\.DAT, row 1: it has 11 cells"):
        lq.read_tables(tmp_path, layout="star")


def test_unknown_labels_come_in_one_block_that_can_be_pasted(plain):
    export = plain.assign(indication="no: " + (plain.id % 30).astype(str))
    with pytest.raises(lq.InputError) as error:
        lq.read_tables(export)
    assert len(error.value.problems) == 1
    block = str(error.value).rpartition("\n\n")[2].replace("FILL_IN", "HCC")
    options = yaml.safe_load(block)
    assert len(options["labels"]["indication"]) == 30
    assert set(lq.read_tables(export, **options).exits.indication) == {"HCC"}
    rest = lq.read_tables(export, labels={"indication": {"no: 0": "HCC", "*": "OTHER"}})
    assert rest.summary().patients.groupby("indication").sum().to_dict() == {
        "HCC": 14,
        "OTHER": 386,
    }


def test_updates_of_no_patient_are_counted(plain, tmp_path):
    path = write_srtr(plain, tmp_path, "csv") / "cand_liin.csv"
    pd.read_csv(path).query("PX_ID > 9").to_csv(path, index=False)
    tables = lq.read_tables(tmp_path, layout="srtr")
    unmatched = flow_of(tables)["Updates of an id that is not among the patients"]
    assert unmatched == (plain.id <= 9).sum() and "the id is not in" in warnings_of(tables.notes)


def test_a_few_bad_cells_do_not_stop_a_delivery(plain, tmp_path):
    folder = write_srtr(plain, tmp_path, "csv")
    patients = pd.read_csv(folder / "cand_liin.csv")
    updates = pd.read_csv(folder / "stathist_liin.csv")
    patients.loc[0, "CAN_ABO"] = None
    updates.loc[20, "CANHX_BEGIN_DT"] = None
    updates.loc[30, "CANHX_SRTR_LAB_MELD"] = 6198
    patients.to_csv(folder / "cand_liin.csv", index=False)
    updates.to_csv(folder / "stathist_liin.csv", index=False)
    flow = flow_of(lq.read_tables(folder, layout="srtr"))
    assert flow["No blood group, or no laboratory MELD at listing"] == 1
    assert flow["Updates without a date"] == 1
    assert flow["MELD outside 6 to 40, counted in the nearest class"] == 1
    with pytest.raises(lq.InputError, match="has no exclusion 'children' to lift"):
        lq.read_tables(folder, layout="srtr", exclude={"children": {}})


def test_a_liver_that_two_lists_record_counts_once(plain):
    rows = plain.drop_duplicates("id").drop(columns="meld_date").assign(person_id=lambda x: x.id)
    recipients = rows[rows.outcome == "transplanted"]
    again = recipients.assign(id=recipients.id + 1000, listing_date=recipients.exit_date)
    assert lq.read_tables(pd.concat([rows, again])).summary().transplanted.sum() == len(recipients)


def test_updates_join_by_the_person_if_that_is_their_id(plain, expected, tmp_path):
    plain.drop_duplicates("id").drop(columns="meld_date").to_csv(tmp_path / "a.csv", index=False)
    plain[["id", "meld_date", "meld", "active"]].to_csv(tmp_path / "b.csv", index=False)
    tables = lq.read_tables(tmp_path, labels={"columns": {"id": "person_id"}})
    pd.testing.assert_frame_equal(tables.history, expected.history)


@pytest.mark.parametrize(
    ("column", "value", "query"),
    [
        ("age", "<18", "age < 18"),
        ("age", "10 to 17", "10 <= age <= 17"),
        ("age", "not 30", "age != 30"),
        ("age", [3, 4], "age in [3, 4]"),
        ("listing_date", "<2016-01-01", "listing_date < '2016-01-01'"),
    ],
)
def test_an_exclusion_takes_the_patients_that_it_names(plain, column, value, query):
    export = plain.assign(age=np.where(plain.id % 2, 30, plain.id % 60))
    flow = flow_of(lq.read_tables(export, exclude={"some": {column: value}}))
    assert 0 < flow["Some"] == export.query(query).id.nunique() == 400 - flow["People"]


@pytest.mark.parametrize("value", ["0-17", "<eighteen", "=<17", "<2020-13-01"])
def test_a_bound_that_is_not_understood_is_refused(plain, value):
    with pytest.raises(lq.InputError, match="is not understood"):
        lq.read_tables(plain.assign(age=30), exclude={"children": {"age": value}})
