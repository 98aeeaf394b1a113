"""The patients of a table without indications keep the name CIRRH, and read as "All patients"."""

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue import plots
from liverqueue.cli import main
from liverqueue.model import everyone
from liverqueue.report.tables import tables

from .helpers import ROOT, SHORT, told

EXPORT = ROOT / "tests/cases/rule_attribute/data/export.csv.gz"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A folder with an export that has no indication, and its model."""
    folder = tmp_path_factory.mktemp("no_indication")
    (folder / "data").mkdir()
    export = pd.read_csv(EXPORT).drop(columns=["indication", "age", "sex"])
    export.to_csv(folder / "data/export.csv", index=False)
    lq.calibrate(folder / "data", folder / "model")
    return folder


def test_the_commands_say_all_patients_and_their_files_say_cirrh(study, capsys):
    out = study / "counts.csv"
    simulate = ["simulate", str(study / "model"), "--replications=2", "--out", str(out)]
    for command in ["check", str(study / "data")], simulate:
        assert main(command) == 0
        printed = capsys.readouterr().out
        assert "All patients" in printed
        assert "cirrh" not in printed.lower()
    assert set(pd.read_csv(out).indication) == {"CIRRH"}
    assert plots.plain("CIRRH") == "Cirrhosis"  # as before those commands


def test_the_notes_and_the_check_s_warning_speak_of_all_patients(study):
    rule = ROOT / "examples/policies/meld_alone.csv"
    tables = lq.read_tables(study / "data", status_quo=rule, tail_events=10_000)
    notes = [note for note in lq.fit_model(tables).model.notes if "no indication" not in note]
    assert "the group of all patients has few events" in " ".join(notes)
    assert "cirrh" not in " ".join(notes).lower()

    model = lq.calibrate(study / "data")
    model.hazards.loc[model.hazards.law == "ddts", "per_year"] *= 10
    model.hazards.drop(model.hazards.index[model.hazards.law == "transplanted"], inplace=True)
    assert (
        "For all patients at MELD" in lq.check_model(model, lq.read_tables(study / "data")).warning
    )


def test_a_report_speaks_of_all_patients(study):
    details = lq.summary_details(study / "model", ["FCFS", "EDF"], 0.3, replications=2, **SHORT)
    assert "ddts_CIRRH" in set(details.summary.measure) and "CIRRH" in set(details.people.group)
    with everyone.describing(lq.read_model(study / "model").has_indications):
        texts = [*told(details).values(), *tables(details.summary)["30%"].index]
    assert "cirrh" not in " ".join(texts).lower()


def test_a_notebook_says_all_patients_once_it_has_introduced_the_data(study):
    with everyone.describing(True):  # which restores the names for the other tests
        for source in study, lq.read_tables(study / "data"):
            everyone.describe(True)
            lq.notebook.introduce(source)
            assert lq.notebook.in_prose("CIRRH") == "all patients"
            assert plots.plain("CIRRH") == "All patients"
