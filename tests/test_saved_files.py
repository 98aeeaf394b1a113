"""One export, as statistical programs and spreadsheets save it."""

import gzip

import pandas as pd
import pyreadstat
import pytest

import liverqueue as lq

from . import registry
from .helpers import warnings_of

DATES = ["listing_date", "meld_date", "exit_date"]
SHORT = {"listing_date": "listed", "meld_date": "scored", "exit_date": "ended"}  # for SAS 5
WRITERS = {
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": lambda table, path: pyreadstat.write_xport(table, path, file_format_version=8),
    "XPT": lambda table, path: pyreadstat.write_xport(table, path, file_format_version=5),
    "csv.gz": lambda table, path: path.write_bytes(gzip.compress(table.to_csv().encode())),
}


@pytest.fixture(scope="module")
def export():
    return registry.export(120, 6).reset_index(drop=True)


def assert_reads_as(export, source, **options):
    found = lq.read_tables(source, **options)
    pd.testing.assert_frame_equal(found.history, lq.read_tables(export).history)
    assert not warnings_of(found.notes)


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("suffix", WRITERS)
def test_a_dated_file_gives_the_same_history(export, tmp_path, suffix, timed):
    table = export if timed else export.assign(**{name: export[name].dt.date for name in DATES})
    WRITERS[suffix](table.rename(columns=SHORT), tmp_path / f"export.{suffix}")
    assert_reads_as(export, tmp_path, labels={"columns": {b: a for a, b in SHORT.items()}})


def test_a_code_is_read_by_its_label_unless_the_config_maps_it(export, tmp_path):
    labels = dict(enumerate(["waiting", "ddts", "removed", "transplanted"], 1))
    table = export.assign(outcome=export.outcome.map({b: a for a, b in labels.items()}))
    pyreadstat.write_sav(table, tmp_path / "export.sav", variable_value_labels={"outcome": labels})
    assert_reads_as(export, tmp_path)
    assert "removed" not in lq.read_tables(tmp_path, labels={"outcome": {"3": "ddts"}}).summary()


@pytest.mark.parametrize(("program", "day_0"), [("excel", "1899-12-30"), ("sas", "1960-01-01")])
def test_serial_dates_get_one_message_a_column_and_a_way_to_read_them(export, program, day_0):
    table = export.assign(**{name: (export[name] - pd.Timestamp(day_0)).dt.days for name in DATES})
    with pytest.raises(lq.InputError, match="Set serial_dates") as error:
        lq.read_tables(table)
    assert len(error.value.problems) == len(DATES)
    assert_reads_as(export, table, serial_dates=program)
    assert lq.read_tables(table, serial_dates=program).period == lq.read_tables(export).period


def test_a_column_of_two_date_orders_is_called_that(export):
    dates = export.listing_date.dt
    mixed = dates.strftime("%d/%m/%Y").where(export.id % 2 == 0, dates.strftime("%m/%d/%Y"))
    with pytest.raises(lq.InputError, match="mix two orders") as error:
        lq.read_tables(export.assign(listing_date=mixed))
    assert "do not settle" not in str(error.value)


def test_ids_that_excel_rounded_are_called_that(export):
    with pytest.raises(lq.InputError, match=r"Excel has rounded long ids to such as 1\.23E\+11"):
        lq.read_tables(export.assign(id="1.23E+11"))


def test_open_and_coded_melds_are_read(export):
    assert_reads_as(export, export.assign(meld=export.meld.map({10: "<15", 22: 6222, 38: ">35"})))


def test_an_update_without_a_score_changes_nothing(export):
    waited = export[export.exit_date > export.meld_date].drop_duplicates("id", keep="last")
    blank = waited.assign(meld=None, meld_date=waited.meld_date + pd.Timedelta(days=1))
    found, expected = (lq.read_tables(x) for x in (pd.concat([export, blank]), export))
    pd.testing.assert_frame_equal(found.exits, expected.exits)
    assert f"{len(blank) - 3} more: the update has no MELD" in " ".join(found.notes)


def test_a_mapped_column_that_does_not_exist_is_an_error(export):
    with pytest.raises(
        lq.InputError, match=r"no table has a column 'diagnosys'\. Is it 'diagnosis'"
    ):
        lq.read_tables(
            export.assign(diagnosis="HCC"), labels={"columns": {"diagnosys": "indication"}}
        )


def test_labels_hide_neither_a_score_nor_a_bound(export, tmp_path):
    labels = {"meld": {6210: "LI: MELD/PELD 10", 38: "38 or more"}, "urgent": {0: "No", 2: "Very"}}
    table = export.assign(meld=export.meld.replace(10, 6210), urgent=2 * (export.id < 10))
    pyreadstat.write_sav(table, tmp_path / "export.sav", variable_value_labels=labels)
    for value in ">0", "not 0", "Very":
        assert_reads_as(export[export.id >= 10], tmp_path, exclude={"urgent": {"urgent": value}})
