"""What a run checks before it removes anything. Both workflows share it."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from liverpaper import InputError, outputs, published
from liverpaper.config import checked, given_to
from liverpaper.stamps import parameters_cell


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Start a run of one job, and return the function that ends it."""
    monkeypatch.chdir(tmp_path)
    first = SimpleNamespace(input=["data.csv"], output=["model.csv"], log=[])
    second = SimpleNamespace(input=["model.csv"], output=["figures/rates.csv"], log=[])

    def run(jobs=(first, second)):
        at_exit = []
        monkeypatch.setattr("atexit.register", lambda *call: at_exit.append(call))
        dag = SimpleNamespace(jobs=[first, second], needrun_jobs=lambda: jobs)
        try:
            outputs.guard(SimpleNamespace(dag=dag), Path())
        except InputError:
            at_exit = end(at_exit)
            raise
        for name in (name for job in jobs for name in job.output):
            Path(name).write_text("name,value\nHCC,1229.0\n")
        return at_exit

    run.second = second
    return run


def end(at_exit):
    for function, *arguments in reversed(at_exit):
        function(*arguments)


def test_a_file_that_we_did_not_write_stops_the_run(run):
    Path("model.csv").write_text("mine")
    with pytest.raises(InputError, match=r"^model\.csv: edited, or not written"):
        run()


@pytest.mark.parametrize("name", ["model.csv", "figures/rates.csv"])
def test_an_edited_result_is_neither_read_nor_replaced_but_one_saved_again_is(run, name):
    end(run())
    Path(name).write_text('\ufeff"name";"value"\r\n"HCC";1229\r\n')
    end(run([run.second]))
    Path(name).write_text("name,value\nHCC,1230\n")
    with pytest.raises(InputError, match=f"^{name}: edited"):
        run([run.second])


def test_a_second_run_waits_for_the_first_unless_that_was_killed(run):
    release, _ = run()
    with pytest.raises(InputError, match="another run"):
        run()
    end([release])  # as the system does for a killed run, which records nothing
    end(run())


def test_the_committed_results_are_recorded_as_ours():
    folders = [*Path("figures").glob("**/"), *Path("notebooks/executed").glob("**/")]
    folders += [Path("toolkit/figures"), Path("toolkit/notebooks/executed")]
    page = Path("toolkit/docs/report.html")
    assert outputs.recorded(page.parent)[page.name] == outputs.checksum(page)
    for folder in folders:
        for path in folder.glob("*.*"):
            is_twin = "toolkit" in path.parts and path.stem in (*published.RESULTS, "provenance")
            if path.name not in (outputs.RECORD, "README.md") and not is_twin:
                assert outputs.recorded(folder).get(path.name) == outputs.checksum(path), path


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--config", "seed=2", "--config", "paired=true"], "only the last --config"),
        (["--configfile", "a.yaml", "--configfile=b.yaml"], "only the last --configfile"),
        (["--config", "data=2024_06"], r"Write data=\./2024_06"),
    ],
)
def test_what_snakemake_would_misread_is_refused(monkeypatch, words, message):
    monkeypatch.setattr("sys.argv", ["snakemake", *words])
    settings = SimpleNamespace(configfiles=[], config={"data": 202406})
    with pytest.raises(InputError, match=message):
        given_to(SimpleNamespace(config_settings=settings))


def test_a_leading_zero_is_not_octal(tmp_path):
    (tmp_path / "mine.yaml").write_text("warmup_years: 015")
    settings = SimpleNamespace(configfiles=[tmp_path / "mine.yaml"], config={})
    assert checked(given_to(SimpleNamespace(config_settings=settings))) == checked({})


def test_a_damaged_notebook_is_refused_by_name(tmp_path):
    text = Path("notebooks/rates.ipynb").read_text()
    path = tmp_path / "rates.ipynb"
    for damaged, cause in (
        ("<<<<<<< HEAD" + text, "whole"),
        (text.replace('"parameters"', '""'), "tag"),
    ):
        path.write_text(damaged)
        with pytest.raises(InputError, match=rf"rates\.ipynb .* {cause}"):
            parameters_cell(path)


def test_an_edit_of_the_assumptions_is_refused_but_a_comment_is_no_edit(tmp_path):
    data = shutil.copytree("data", tmp_path / "data")
    path = data / "assumptions.yaml"
    path.write_text("# a remark\n" + path.read_text())
    published.check_sources(data)
    assert "assumptions.yaml" in json.loads((data / "paper/sources.json").read_text())
    path.write_text(path.read_text().replace("value: 2458", "value: 1800"))
    with pytest.raises(InputError, match=r"assumptions\.yaml was edited"):
        published.check_sources(data)
