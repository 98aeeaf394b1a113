"""An unused column that may change the meaning is a warning, until the config ignores it."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import liverqueue as lq
from liverqueue.reading.formats import raw

from . import registry
from .helpers import outcomes_of, pasted, read_with, warnings_of


@pytest.fixture(scope="module")
def history():
    return registry.export(300, 2).reset_index(drop=True)


def about_columns(tables):
    return warnings_of(note for note in tables.notes if "not read" in note)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("living_donor_column", "rows it seems to hold a kind of transplant.*living_donors.py"),
        (
            "allocation_meld",
            "lab_meld is not read. In at least these rows it seems to hold a second",
        ),
        ("wide_melds", "numbered columns meld_.*wide.py"),
        ("no_transplants", "364 more: .* the transplant of patients.*event_dates.py"),
    ],
)
def test_a_column_is_named_until_it_is_ignored(name, words):
    tables = read_with(name)
    warning = about_columns(tables)
    assert pd.Series([warning]).str.contains(words).all()
    ignored = read_with(name, **pasted(warning, "labels"))
    assert not about_columns(ignored) and outcomes_of(ignored) == outcomes_of(tables)
    assert not about_columns(read_with(name, labels={"columns": {"*": "unused"}}))


def test_the_laboratory_score_is_read_as_the_warning_says():
    warning = about_columns(read_with("allocation_meld")).partition("To ignore")[0]
    tables = read_with("allocation_meld", **pasted(warning, "labels"))
    assert not warnings_of(tables.notes)
    assert set(tables.exits.query("indication == 'HCC'").meld_class) == {"6-14", "15-19"}


def died_waiting(rows):
    return (rows.outcome == "ddts") | ((rows.outcome == "waiting") & (rows.id % 5 == 0))


def is_living(rows):
    return (rows.outcome == "transplanted") & (rows.id % 4 == 0)


TELLING = {
    "dod": (lambda rows: rows.exit_date.where(died_waiting(rows)), "the death of"),
    "fallecimiento": (lambda rows: rows.exit_date.where(died_waiting(rows)), "the death of"),
    "vital_status": (lambda rows: np.where(died_waiting(rows), "dead", "alive"), "the death of"),
    "type": (lambda rows: is_living(rows).astype(int), "living donors"),
    "ld": (lambda rows: np.select([is_living(rows), rows.id % 2 == 1], ["Y", "N"], ""), "living"),
    "deceased": (lambda rows: died_waiting(rows).astype(int), "the death of"),
    "ldlt": (lambda rows: np.where(rows.id == rows.id[is_living(rows)].min(), "y", ""), "living"),
    "MELD labo": (lambda rows: rows.meld - 3, "a second MELD"),
}
HARMLESS = {
    "age": lambda rows: 20 + rows.id % 50,
    "last_news": lambda rows: rows.exit_date,
    "transplant_date": lambda rows: rows.exit_date.where(rows.outcome == "transplanted"),
    "was_transplanted": lambda rows: (rows.outcome == "transplanted").astype(int),
    "donor_type": lambda rows: np.where(rows.outcome == "transplanted", "deceased", ""),
    "died": lambda rows: (rows.outcome == "ddts").astype(int),
    "cause_of_death": lambda rows: (rows.id % 3).where(rows.outcome == "ddts"),
    "meld_copy": lambda rows: rows.meld + 0.3,
    "meld_exception": lambda rows: rows.id % 2,
    "comorbidity_1": lambda rows: rows.id % 2,
    "comorbidity_2": lambda rows: rows.id % 3,
    "meld_1": lambda rows: np.nan,
    "meld_2": lambda rows: np.nan,
}


@pytest.mark.parametrize("name", TELLING)
def test_other_columns_of_each_kind_are_named(history, name):
    values, words = TELLING[name]
    warning = about_columns(lq.read_tables(history.assign(**{name: values})))
    assert f"the column {name} is not read" in warning and words in warning


def test_harmless_columns_get_no_warning(history):
    assert not warnings_of(lq.read_tables(history.assign(**HARMLESS)).notes)


def test_a_date_of_death_is_read_as_the_warning_says(history):
    rows = history.assign(dod=TELLING["dod"][0])
    warning = about_columns(lq.read_tables(rows)).partition("To ignore")[0]
    tables = lq.read_tables(rows, **pasted(warning, "labels"))
    assert outcomes_of(tables)["ddts"] == rows.id[died_waiting(rows)].nunique()


def test_the_table_of_updates_is_looked_at_too(history, tmp_path):
    history.drop_duplicates("id").drop(columns="meld_date").to_csv(tmp_path / "a.csv", index=False)
    updates = history[["id", "meld_date", "meld"]].assign(lab_meld=8)
    updates.to_csv(tmp_path / "b.csv", index=False)
    assert "in b.csv, rows 2, 3, 4" in about_columns(lq.read_tables(tmp_path))


def test_a_statistical_file_is_looked_at_too(history, tmp_path):
    pyreadstat.write_dta(history.assign(lab_meld=8), tmp_path / "export.dta")
    assert "a second MELD" in about_columns(lq.read_tables(tmp_path))


def test_a_large_table_is_sampled_from_end_to_end(history, monkeypatch):
    monkeypatch.setattr(raw, "MOST_SAMPLED", 100)
    rows = history.assign(lab_meld=history.meld.mask(history.index > len(history) - 20, 7))
    first_row = int(about_columns(lq.read_tables(rows)).split("rows ")[1].split(",")[0])
    assert rows.lab_meld[first_row - 2] == 7
