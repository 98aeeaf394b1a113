"""What the workflow makes of its config before any job starts."""

import shutil

import pytest

from liverqueue.workflow import pipeline, published
from liverqueue.workflow.configuration import Config

from .helpers import ROOT


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"policies": ["ESDF", "BEST"]}, "unknown policy 'BEST'"),
        ({"policies": ["ESDF", "esdf"]}, "two policies are named ESDF"),
        ({"policies": []}, "policies is []"),
        ({"shortages": [15]}, "0.3 for 30%"),
        ({"shortages": [0, "0.0"]}, "stands twice"),
        ({"warmup_policy": "BEST"}, "unknown policy"),
        ({"replications": True}, "should be a number"),
        ({"data": "absent"}, "not a folder"),
    ],
)
def test_the_config_is_checked(values, message, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(SystemExit):
        pipeline.load(values)
    assert message in capsys.readouterr().err


def test_the_limit_on_jobs_counts_the_batches(monkeypatch):
    monkeypatch.chdir(ROOT)
    inputs = pipeline.load({"replications": 2_000_000, "batch_size": 5000})
    assert inputs.config.replications == 2_000_000
    with pytest.raises(SystemExit):
        pipeline.load({"replications": 2_000_000})


def test_the_shipped_config_is_the_paper_s():
    shipped = Config.read(ROOT / "config.yaml")
    the_papers = Config.of({"shortages": [0, 0.15, 0.3, 0.5]})
    assert shipped.shareable() == the_papers.shareable()


@pytest.mark.parametrize(
    ("size", "lengths"), [(100, [100, 100, 50]), (5000, [100, 150]), (90, [90, 90, 70])]
)
def test_batches_cover_each_replication_once(size, lengths):
    batches = Config.of({"replications": 250, "batch_size": size}).batches()
    assert list(map(len, batches)) == lengths
    assert [number for batch in batches for number in batch] == list(range(1, 251))


def test_other_data_get_a_folder_of_their_own():
    def root(data):
        return Config.of({"data": data}).root()

    assert str(root("data")) == str(root("./data/")) == "."
    assert str(root("mine")) == "runs/mine"
    assert root("a/data") != root("b/data") and root("a/data").parent.name == "runs"


def test_a_study_is_the_paper_s_only_with_its_tables_and_all_its_settings(tmp_path):
    data = shutil.copytree(ROOT / "data", tmp_path / "data")

    def is_the_papers(**keys):
        return published.paper_folder(Config.of({"data": str(data)} | keys)) is not None

    assert is_the_papers() and is_the_papers(meld_change_rate=0.5, seed=3)
    departures = {
        "meld_change_rate": 5,
        "meld_boundary": "stay",
        "warmup_policy": "SCORE",
        "tail_events": 9,
        "study_years": 5,
        "method": "registry",
        "indications": ["CIRRH", "HCC", "OTHER", "MXP"],
    }
    for key, value in departures.items():
        assert not is_the_papers(**{key: value})
    (data / "donors.csv").write_text("donors,years\n2000,2\n")
    assert not is_the_papers()


def test_the_tables_of_format_3_run_as_a_study_like_any_other():
    """They have no figure3.csv to set the results beside."""
    config = Config.of({"data": str(ROOT / "tests/format_3/paper_data")})
    assert published.paper_folder(config) is None
