"""One export, as statistical programs and spreadsheets save it."""

import gzip

import numpy as np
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


@pytest.fixture(scope="module")
def expected(export):
    return lq.read_tables(export)


def assert_reads_as(expected, source, **options):
    tables = lq.read_tables(source, **options)
    pd.testing.assert_frame_equal(tables.history, expected.history)
    assert not warnings_of(tables.notes)
    return tables


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("suffix", WRITERS)
def test_a_dated_file_gives_the_same_history(export, expected, tmp_path, suffix, timed):
    table = export if timed else export.assign(**{name: export[name].dt.date for name in DATES})
    WRITERS[suffix](table.rename(columns=SHORT), tmp_path / f"export.{suffix}")
    columns = {short: name for name, short in SHORT.items()}
    assert_reads_as(expected, tmp_path, labels={"columns": columns})


def test_a_code_is_read_by_its_label_unless_the_config_maps_it(export, expected, tmp_path):
    labels = dict(enumerate(["waiting", "ddts", "removed", "transplanted"], 1))
    codes = {label: code for code, label in labels.items()}
    table = export.assign(outcome=export.outcome.map(codes))
    pyreadstat.write_sav(table, tmp_path / "export.sav", variable_value_labels={"outcome": labels})
    assert_reads_as(expected, tmp_path)
    assert "removed" not in lq.read_tables(tmp_path, labels={"outcome": {"3": "ddts"}}).summary()


@pytest.mark.parametrize(("program", "day_0"), [("excel", "1899-12-30"), ("sas", "1960-01-01")])
def test_serial_dates_get_one_message_a_column_and_a_way_to_read_them(
    export, expected, program, day_0
):
    table = export.assign(**{name: (export[name] - pd.Timestamp(day_0)).dt.days for name in DATES})
    with pytest.raises(lq.InputError, match="Set serial_dates") as error:
        lq.read_tables(table)
    assert len(error.value.problems) == len(DATES)
    tables = assert_reads_as(expected, table, serial_dates=program)
    assert tables.period == expected.period


def test_a_column_of_two_date_orders_is_called_that(export):
    dates = export.listing_date.dt
    mixed = dates.strftime("%d/%m/%Y").where(export.id % 2 == 0, dates.strftime("%m/%d/%Y"))
    with pytest.raises(lq.InputError, match="mix two orders") as error:
        lq.read_tables(export.assign(listing_date=mixed))
    assert "do not settle" not in str(error.value)


def test_ids_that_excel_rounded_are_called_that(export):
    with pytest.raises(lq.InputError, match=r"Excel has rounded long ids to such as 1\.23E\+11"):
        lq.read_tables(export.assign(id="1.23E+11"))


def test_open_and_coded_melds_are_read(export, expected):
    melds = export.meld.map({10: "<15", 22: 6222, 38: ">35"})
    assert_reads_as(expected, export.assign(meld=melds))


def test_an_update_without_a_score_changes_nothing(export, expected):
    waited = export[export.exit_date > export.meld_date].drop_duplicates("id", keep="last")
    blank = waited.assign(meld=None, meld_date=waited.meld_date + pd.Timedelta(days=1))
    tables = lq.read_tables(pd.concat([export, blank]))
    pd.testing.assert_frame_equal(tables.exits, expected.exits)
    assert f"{len(blank) - 3} more: the update has no MELD" in " ".join(tables.notes)


def test_a_mapped_column_that_does_not_exist_is_an_error(export):
    with pytest.raises(
        lq.InputError, match=r"no table has a column 'diagnosys'\. Is it 'diagnosis'"
    ):
        lq.read_tables(
            export.assign(diagnosis="HCC"), labels={"columns": {"diagnosys": "indication"}}
        )


def test_labels_hide_neither_a_score_nor_a_bound(export, tmp_path):
    labels = {"meld": {6210: "LI: MELD/PELD 10", 38: "38 or more"}, "urgent": {0: "No", 2: "Very"}}
    is_urgent = export.id < 10
    table = export.assign(meld=export.meld.replace(10, 6210), urgent=np.where(is_urgent, 2, 0))
    pyreadstat.write_sav(table, tmp_path / "export.sav", variable_value_labels=labels)
    not_urgent = lq.read_tables(export[~is_urgent])
    for value in ">0", "not 0", "Very":
        assert_reads_as(not_urgent, tmp_path, exclude={"urgent": {"urgent": value}})
