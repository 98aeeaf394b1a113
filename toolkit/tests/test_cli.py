"""The commands: what they print, what they write and what they refuse."""

import hashlib
import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import liverqueue as lq
from liverqueue.cli import main
from liverqueue.files import output
from liverqueue.reading.models.points_table import STAND_IN, notes_for_policies
from liverqueue.workflow.configuration import Config

from .helpers import OWN, ROOT, cohort, own_groups, warnings_of, write_data


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            code = main(line.split())
        except SystemExit as stop:
            code = stop.code
        return code, "".join(capsys.readouterr())

    return run


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_from_data_to_counts_with_provenance(run, tmp_path):
    write_data(tmp_path / "data", cohort(600, 1).round())
    code, text = run("check data")
    assert code == 0 and "patients 600" in text
    assert run("calibrate data --out model")[0] == 0
    code, text = run(
        "simulate model --policy SCORE --shortage 0.3 --seed 7 --out c.csv --fates f.csv"
    )
    assert code == 0 and "shipped score" in text and "synthetic" not in text

    counts = pd.read_csv("c.csv")
    assert ",".join(counts) == "replication,indication,meld_class,listed,transplanted,ddts,waiting"
    pd.testing.assert_frame_equal(counts, lq.simulate(lq.calibrate("data"), "SCORE", 0.3, seed=7))
    assert set(pd.read_csv("f.csv").group) == {"prevalent", "cohort", "later"}
    for record, source in (
        ("model/provenance.json", "data/donors.csv"),
        ("c.provenance.json", "model/donors.csv"),
    ):
        record = json.loads((tmp_path / record).read_text())
        assert (
            record["inputs"]["donors.csv"]
            == hashlib.sha256((tmp_path / source).read_bytes()).hexdigest()
        )
        assert record["format_version"] == 4 and record["versions"]["pandas"] == pd.__version__
    assert record["seeds"] == {"seed": 7} and record["config"]["warmup_years"] == 15


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--policy BEST", "unknown policy 'BEST'"),
        ("--policy absent.py", "absent.py does not exist"),
        ("--shortage 30", "0.3 for 30%"),
        ("--shortage nan", "not a share"),
        ("--shortage 0:0.1,0:0.2", "not a share"),
        ("--replications 0", "replications is 0"),
        ("--seed -1", "seed is -1"),
        ("--jobs many", "--jobs: invalid int"),
        ("--study-years 1", "cohort_years (2) exceeds"),
        ("--warmup-years inf", "warmup_years is inf"),
        ("--engine fast", "'events' or 'steps'"),
        ("--rep 3", "unrecognized"),
        ("--study-years 1e9", "GB of memory, and the limit is"),
        ("--replications 100000000000", "GB of memory, and the limit is"),
        ("--shortage 2030:0.3", "Count years from the start of the study"),
        ("--out r.xlsx", "Name it r.csv"),
        ("--out model", "is a folder"),
        ("--out model/hazards.csv", "is an input table"),
        ("--out model/hazards.csv/x.csv", "cannot be written"),
        ("--fates out.csv", "its own name"),
    ],
)
def test_a_bad_flag_gets_one_line_and_writes_nothing(run, model_folder, flags, message):
    before = snapshot(model_folder.parent)
    code, text = run(f"simulate model --out out.csv {flags}")
    assert code == 2 and message in text.splitlines()[-1] and len(text) < 400
    assert snapshot(model_folder.parent) == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.query("indication != 'MXP'"), "has no ddts row for MXP 6-14"),
        (lambda t: t.query("law != 'exception'"), "has no exception row for CIRRH 6-14 awaiting"),
        (lambda t: t.iloc[1:], "row 2: the ddts law of CIRRH 6-14 starts at"),
        (lambda t: pd.concat([t[:1], t]), "row 3: CIRRH 6-14 already has a row"),
        (lambda t: t.assign(per_year=t.per_year.mask(t.index == 4, -1)), "row 6, column per_year"),
    ],
)
def test_a_bad_model_is_explained(run, model_folder, change, message):
    change(pd.read_csv("model/hazards.csv")).to_csv("model/hazards.csv", index=False)
    code, text = run("simulate model")
    assert code == 2 and "hazards.csv" in text and message in text


def test_check_prints_the_data_then_the_notes_then_the_warnings():
    folder = ROOT / "tests/cases/outlying_year"
    summary = lq.check(folder)
    warnings = warnings_of(summary.attrs["notes"]).splitlines()
    notes = [note for note in summary.attrs["notes"] if not note.startswith("Warning")]
    notes = [note for note in notes if "stand-in" not in note]
    assert notes and warnings

    # In a pipe stdout is buffered, so only a flush keeps it ahead of stderr.
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    command = [sys.executable, "-m", "liverqueue", "check", folder]
    text = subprocess.check_output(command, stderr=subprocess.STDOUT, env=environment, text=True)
    lines = text.splitlines()
    assert lines[:4] == [f"Reading {folder}...", summary.attrs["period"], "", "Read"]
    starts = ["Read\n", "Listings ", "indication ", "In all: ", "Donors a year: "]
    places = [text.index(f"\n{start}") for start in [*starts, *notes, *warnings]]
    assert places == sorted(places)
    assert lines[-1 - len(warnings) : -1] == warnings
    assert lines[-1].startswith("The tables can be read, but see the")


def test_check_keeps_its_notes_and_warnings_off_stdout(capsys):
    assert main(["check", str(ROOT / "tests/cases/outlying_year")]) == 0
    printed = capsys.readouterr()
    assert "Warning" in printed.err and "There is no donors.csv" in printed.err
    assert printed.out.splitlines()[-2].startswith("Donors a year: ")


@pytest.mark.parametrize(
    ("config", "asks_for_score"),
    [
        ("seed: 1", False),
        ("status_quo: FCFS", False),
        ("policies: [ESDF]", False),
        ("policies: [ESDF, score]", True),
        ("status_quo: SCORE", True),
        ("warmup_policy: SCORE", True),
    ],
)
def test_a_config_asks_for_score_only_by_naming_it(tmp_path, config, asks_for_score):
    (tmp_path / "c.yaml").write_text(config)
    policies = Config.read(tmp_path / "c.yaml").named_policies()
    assert (STAND_IN in notes_for_policies([STAND_IN], policies)) == asks_for_score


def test_the_stand_in_s_notes_are_printed_only_for_score_and_always_kept(run, tmp_path):
    def about_stand_in(lines):
        return [line for line in lines if "stand-in" in line]

    def printed(line):
        code, text = run(line)
        assert code == 0
        return about_stand_in(text.splitlines())

    data = own_groups(tmp_path / "data", 600)
    notes = about_stand_in(lq.check(data, indications=list(OWN)).attrs["notes"])
    assert len(notes) == 3
    (tmp_path / "plain.yaml").write_text(f"indications: {list(OWN)}")
    (tmp_path / "score.yaml").write_text(f"indications: {list(OWN)}\npolicies: [SCORE]")
    for command in "check data", "calibrate data --out model":
        assert printed(f"{command} --config score.yaml") == notes
        assert printed(f"{command} --config plain.yaml") == []
    assert about_stand_in(lq.read_model("model").notes) == notes

    simulate = "simulate model --replications 1 --warmup-years 1"
    assert printed(simulate) == []
    assert printed(f"{simulate} --policy SCORE") == notes
    assert printed(f"{simulate} --warmup-policy SCORE") == notes


def test_check_without_a_config_says_nothing_of_score(run, tmp_path):
    write_data(tmp_path / "data", cohort(200, 1))
    assert "stand-in" not in run("check data")[1]
    (tmp_path / "c.yaml").write_text("policies: [SCORE]")
    assert "shipped score" in run("check data --config c.yaml")[1]


def test_a_model_never_overwrites_data(run, tmp_path):
    before = snapshot(write_data(tmp_path / "data", cohort(200, 1)))
    assert "would overwrite" in run("calibrate data --out data")[1]
    assert "holds data, not a model" in run("simulate data")[1]
    assert snapshot(tmp_path) == before


def test_the_config_s_labels_reach_check(run, tmp_path):
    write_data(tmp_path / "data", cohort(200, 1).replace("ddts", "DCD"))
    (tmp_path / "c.yaml").write_text("labels: {outcome: {DCD: ddts}}")
    assert run("check data")[0] == 2 and run("check data --config c.yaml")[0] == 0
    (tmp_path / "c.yaml").write_text("lables: {}")
    assert "Did you mean labels?" in run("check data --config c.yaml")[1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_keeps_its_letters_and_its_codes(tmp_path, encoding):
    text = "labels: {outcome: {décédé: ddts, 010: waiting, no: removed}}\nfollow_up_end: 2020-02-03"
    (tmp_path / "c.yaml").write_text(text, encoding=encoding)
    assert list(Config.read(tmp_path / "c.yaml").labels["outcome"]) == ["décédé", "010", "no"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("follow_up_end: 2021-02-30", "follow_up_end is '2021-02-30'"),
        ("labels: {outcome: {dŽcŽdŽ: ddts}}", "Save it as UTF-8"),  # décédé, from a Mac
        ("encoding: macintrash", "is not known"),
        ("seed: 1\nseed: 2", 'duplicate key "seed"'),
        ("shortages: [0:0.3,2:0]", "cuts one schedule into several"),
        ("shortages: [{2030: 0.3}]", "the study ends at year 10"),
        ("replications: 1000000000", "Ask for fewer"),
    ],
)
def test_a_bad_config_is_refused(run, tmp_path, text, message):
    (tmp_path / "c.yaml").write_text(text, "cp1252")
    code, said = run("check . --config c.yaml")
    assert code == 2 and message in said


def test_a_calibration_replaces_its_own_score_and_never_the_user_s(run, tmp_path):
    data = write_data(tmp_path / "data", cohort(300, 1))
    assert run("calibrate data --out model")[0] == 0
    pd.read_csv("model/score.csv").assign(points=1).to_csv(data / "score.csv", index=False)
    assert run("calibrate data --out model")[0] == 0
    pd.read_csv("model/score.csv").assign(points=2).to_csv("model/score.csv", index=False)
    before = snapshot(tmp_path)
    code, text = run("calibrate data --out model")
    assert code == 2 and "would be overwritten" in text and snapshot(tmp_path) == before


def test_init_overwrites_nothing(run, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/config.yaml").write_text("mine")
    code, text = run("init study")
    assert code == 2 and "already holds config.yaml" in text
    assert list(snapshot(tmp_path).values()) == [b"mine"]


def test_a_failed_write_keeps_the_old_files(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(UnicodeEncodeError):
        output.write_files({tmp_path / "a": "new", tmp_path / "b": "\ud800"})
    assert snapshot(tmp_path) == {tmp_path / "a": b"old"}


def test_text_is_never_written_as_a_formula(tmp_path):
    output.write_files({tmp_path / "t.csv": pd.DataFrame({"text": ["=1+1", "6-14"], "x": [-1, 2]})})
    assert (tmp_path / "t.csv").read_text() == "text,x\n'=1+1,-1\n6-14,2\n"


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "liverqueue", "simulate", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    modules = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "liverqueue.cli" in modules
    assert not modules & {
        "numpy",
        "pandas",
        "scipy",
        "numba",
        "matplotlib",
        "lifelines",
        "pydantic",
    }
