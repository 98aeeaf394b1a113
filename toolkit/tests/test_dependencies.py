"""Each study is rerun for the files that it uses, and for no others."""

from pathlib import Path

import pytest

from studies.dependencies import READS, files_of

from .helpers import ROOT

NOTEBOOKS = {path.stem: path.relative_to(ROOT) for path in ROOT.glob("notebooks/studies/*.ipynb")}
JOBS = {
    f"{name} jobs": Path(f"studies/{name}.py") for name in ("shortage", "comparators", "score_map")
}


@pytest.fixture(scope="module")
def users():
    """For each file, the notebooks and the jobs that depend on it."""
    by_file = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        for name, start in (NOTEBOOKS | JOBS).items():
            for path in files_of(str(start)):
                by_file.setdefault(path.as_posix(), set()).add(name)
    return by_file


@pytest.mark.parametrize("study", ["score_map", "real_list", "changes", "shortage"])
def test_a_study_s_own_plot_reruns_it_alone(users, study):
    assert users[f"studies/plots/{study}.py"] == users[NOTEBOOKS[study].as_posix()] == {study}


def test_no_plot_reruns_a_simulation_job(users):
    assert len(users["studies/plots/__init__.py"]) > 5
    assert not users["studies/plots/__init__.py"] & set(JOBS)


def test_code_and_data_count_through_the_modules_that_use_them(users):
    assert users["studies/list_generator.py"] == {"exports", "shortage", "shortage jobs"}
    assert users["examples/known_truth/low_ceiling/truth.csv"] == {"shortage", "shortage jobs"}
    assert users["data/fitted.yaml"] == {"score_map", "score_map jobs"}
    assert "score_map jobs" in users["data/paper/figure3.csv"]  # through a link to a folder
    assert {"headline", "comparators jobs"} <= users["data/published/risk_90_days.csv"]


def test_every_module_that_opens_a_file_says_so():
    for module, names in READS.items():
        assert all((ROOT / name).exists() for name in [module, *names])
    writers = {"example_export.py"}  # which no study's job starts
    for path in ROOT.glob("studies/*.py"):
        if path.name not in writers and any(x in path.read_text() for x in ("DATA /", '"examples')):
            assert f"studies/{path.name}" in READS or path.name == "dependencies.py"
