"""SAS files with their catalogue of labels, which tests/cases/sas_catalog/write.c wrote."""

import gzip

import pandas as pd
import pyreadstat
import pytest

import liverqueue as lq
from liverqueue.reading.formats.statistical import catalog_of

from . import registry
from .helpers import ROOT

CASE = ROOT / "tests/cases/sas_catalog"
CATALOG = gzip.decompress((CASE / "formats.sas7bcat.gz").read_bytes())


@pytest.fixture
def folder(tmp_path):
    """A file of 60 patients, of whom every third died and every fourth has HCC."""
    export = gzip.decompress((CASE / "export.sas7bdat.gz").read_bytes())
    (tmp_path / "export.sas7bdat").write_bytes(export)
    (tmp_path / "formats.sas7bcat").write_bytes(CATALOG)
    return tmp_path


def by(column, folder, **options):
    """The patients of a folder, by the values of a column."""
    rows = lq.read_tables(folder, **options).exits
    return rows.groupby(column).patients.sum().to_dict()


def rewrite(folder, formats, **columns):
    """Replace the file by a transport file with these further columns and their formats."""
    rows, metadata = pyreadstat.read_sas7bdat(folder / "export.sas7bdat")
    (folder / "export.sas7bdat").unlink()
    pyreadstat.write_xport(
        rows.assign(**columns),
        folder / "export.xpt",
        file_format_version=8,
        variable_format=metadata.variable_to_label | formats,
    )


def test_values_are_read_by_their_labels(folder):
    assert by("outcome", folder) == {"ddts": 20, "transplanted": 20, "waiting": 20}
    assert by("indication", folder) == {"CIRRH": 45, "HCC": 15}
    (folder / "formats.sas7bcat").unlink()
    with pytest.raises(lq.InputError, match="is not known"):
        lq.read_tables(folder)


def test_a_code_that_the_config_names_wins_over_its_label(folder):
    labels = {"outcome": {"2": "removed"}}
    assert by("outcome", folder, labels=labels) == {"ddts": 20, "removed": 20, "waiting": 20}


def test_a_code_that_looks_like_a_value_is_read_by_its_label_like_the_others(folder):
    """Without their labels, 0 would be blood group O, and 1 and 6 would be scores."""
    formats = {"blood_group": "abo2.", "meld": "MELDCL"}
    rewrite(folder, formats, blood_group=[0, 0, 1] * 20, meld=[1, 6] * 30)
    listings = lq.calibrate(folder).arrivals.groupby("blood_group").per_year.sum()
    assert (listings / listings.sum()).to_dict() == pytest.approx({"A": 2 / 3, "B": 1 / 3})
    assert by("meld_class", folder) == {"6-14": 30, "36-40": 30}


@pytest.mark.parametrize("named", ["Hepatoma", "4400"])
def test_the_config_may_name_labels_or_codes_beside_the_rest(folder, named):
    """The label of 999 is HCC, which counts only for a config that goes by labels."""
    rewrite(folder, {"indication": "DGN"}, indication=[4400, 4215, 999] * 20)
    found = by("indication", folder, labels={"indication": {named: "HCC", "*": "OTHER"}})
    assert found == ({"HCC": 20, "OTHER": 40} if named == "4400" else {"HCC": 40, "OTHER": 20})


@pytest.mark.parametrize("named", ["Intestine", "IN", "not LI"])
def test_an_exclusion_may_name_a_label_or_a_code(folder, named):
    rewrite(folder, {"organ": "$ORGAN"}, organ=["LI"] * 55 + ["IN"] * 5)
    assert sum(by("outcome", folder, exclude={"others": {"organ": named}}).values()) == 55


def assert_same_without_catalog(folder, **options):
    with_catalog = lq.read_tables(folder, **options)
    (folder / "formats.sas7bcat").unlink()
    without = lq.read_tables(folder, **options)
    pd.testing.assert_frame_equal(with_catalog.exits, without.exits)
    pd.testing.assert_frame_equal(with_catalog.flow(), without.flow())


def test_columns_that_are_understood_without_labels_do_not_take_them(folder):
    rewrite(
        folder,
        {"meld": "SEVERE", "active": "STATUS", "id": "SEVERE", "outcome": "$ORGAN"},
        indication=["CIRRH", "HCC"] * 30,
        active=[0, 1, 1] * 20,
        id=range(60),
        outcome=["ddts", "transplanted", "waiting"] * 20,
    )
    assert_same_without_catalog(folder)


def test_the_srtr_layout_goes_on_reading_codes(tmp_path):
    rows = registry.export(120, 3).drop_duplicates("id").reset_index(drop=True)
    removal = rows.outcome.map({"transplanted": 4, "ddts": 13, "removed": 12})
    patients = {
        "PX_ID": rows.id,
        "CAN_LISTING_DT": rows.listing_date,
        "CAN_REM_DT": rows.exit_date[removal.notna()],
        "CAN_ENDWLFU": rows.exit_date,
        "CAN_REM_CD": removal,
        "CAN_DGN": rows.id.mod(3).map({0: 4215, 1: 4401, 2: 999}),
        "CAN_INIT_SRTR_LAB_MELD": rows.id.mod(2).map({0: 6210, 1: 6222}),
        "CAN_INIT_STAT": rows.id.mod(9).map({0: 6011, 1: 6999}).fillna(6210),
        "CAN_AGE_AT_LISTING": rows.id.mod(11).map({0: 10}).fillna(30),
        "WL_ORG": rows.id.mod(13).map({0: "IN"}).fillna("LI"),
    }
    formats = {
        "CAN_REM_CD": "REMCD",
        "CAN_DGN": "DGN",
        "CAN_INIT_SRTR_LAB_MELD": "CANDSTAT",
        "CAN_INIT_STAT": "CANDSTAT",
        "CAN_AGE_AT_LISTING": "SEVERE",
        "WL_ORG": "$ORGAN",
    }
    path = tmp_path / "cand_liin.xpt"
    table = pd.DataFrame(patients)
    pyreadstat.write_xport(table, path, file_format_version=8, variable_format=formats)
    (tmp_path / "formats.sas7bcat").write_bytes(CATALOG)
    assert_same_without_catalog(tmp_path, layout="srtr")


@pytest.mark.parametrize("content", [b"", b"no catalogue" * 100, CATALOG[:9000]], ids=len)
def test_a_damaged_catalog_is_named(folder, content):
    (folder / "formats.sas7bcat").write_bytes(content)
    with pytest.raises(lq.InputError, match=r"formats.sas7bcat cannot be read.*move it out"):
        lq.read_tables(folder)


@pytest.mark.parametrize(
    ("stems", "chosen"),
    [
        (["formats", "Export", "other"], "Export"),
        (["FORMATS", "other"], "FORMATS"),
        (["other", "._other"], "other"),
        (["one", "other"], None),
        ([], None),
    ],
)
def test_which_catalog_belongs_to_a_file(tmp_path, stems, chosen):
    for stem in stems:
        (tmp_path / f"{stem}.sas7bcat").touch()
    assert catalog_of(tmp_path / "export.sas7bdat") == (chosen and tmp_path / f"{chosen}.sas7bcat")
    assert catalog_of(tmp_path / "export.dta") is None
