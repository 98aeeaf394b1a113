"""Install the package outside the checkout, and run every command of the tutorial."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from liverqueue.files.provenance import fingerprint
from liverqueue.workflow.scaffold import TEMPLATE, scaffold

from .helpers import REPOSITORY, ROOT

pytestmark = pytest.mark.workflow

PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
# For speed, these keys of the new study's config.yaml are lowered. The export covers six years.
SMALLER = {"calibration_draws": 0, "replications": 3, "warmup_years": 6, "study_years": 5}


class Tutorial(NamedTuple):
    """What a reader has after the tutorial's last command."""

    study: Path
    environment: dict[str, str]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def install(source, folder):
    """Install a wheel of `source` in a new environment, and return the variables that activate it.

    The environment borrows this one's libraries and compiled loops, but not its liverqueue.
    """
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder / "dist", source)
    venv.create(folder / "env")
    python = folder / "env/bin/python"
    run(*PIP, "--python", python, "install", *OFFLINE, *(folder / "dist").iterdir())
    (site,) = folder.glob("env/lib/*/site-packages")
    (site / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    for path in ROOT.glob("liverqueue/simulation/__pycache__/*.nb[ic]"):
        shutil.copy(path, site / path.relative_to(ROOT))
    for name in "snakemake", "papermill":
        command = python.with_name(name)
        command.write_text(f'#!/bin/sh\nexec "{python}" -m {name} "$@"\n')
        command.chmod(0o755)
    uses_the_wheel = f"import liverqueue; assert liverqueue.__file__.startswith({str(site)!r})"
    run(python, "-c", uses_the_wheel, cwd=folder)
    return os.environ | {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}


def blocks(page, language):
    """The code blocks of a page in that language, as one script."""
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S))


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    environment = install(REPOSITORY, folder)
    work = folder / "my work"
    work.mkdir()
    edits = "; ".join(f"s/^{key}: [0-9]+/{key}: {value}/" for key, value in SMALLER.items())
    lower_config = f"sed -i.old -E '{edits}' config.yaml\n"
    commands = blocks("docs/tutorial.md", "bash").replace("cd study\n", f"cd study\n{lower_config}")
    run("bash", "-euc", commands, cwd=work, env=environment)
    return Tutorial(work / "study", environment)


def test_one_export_and_its_rule_reach_the_report(tutorial):
    output = tutorial.study / "runs/mine"
    table = pd.read_csv(output / "figures/summary.csv")
    check = pd.read_csv(output / "figures/check.csv")
    assert set(table.policy) == {"our_rule", "ESDF"} and set(table.reference) == {"our_rule"}
    assert set(table.shortage) == {"0.0", "0:0.25,2:0"} and "life_years_prevalent" in set(
        table.measure
    )
    assert "under the rule" in set(check.part) and not check.large.any()
    assert "removed" in set(pd.read_csv(output / "figures/rates.csv").outcome)
    report = (output / "report.html").read_text()
    people = pd.read_csv(output / "figures/people.csv").set_index(["group", "years"])
    _, extra = people.query("policy == 'our_rule'").extra_ddts.loc[[("All", "1-5")]]
    assert f"for 2 years, about <strong>{extra:.0f} more patients" in report
    assert "passed its own check" in report and "For this shortage it gives" in report
    assert "If <strong>ESDF</strong> replaces" in report and "The shortage accounts for" in report
    assert "cannot be known without" not in report


@pytest.mark.parametrize("page", ["docs/tutorial.md", "docs/reference.md"])
def test_the_python_examples_run(tutorial, page):
    code = blocks(page, "python").replace("draws=10", "draws=2")
    assert code
    run("python", "-c", code, cwd=tutorial.study, env=tutorial.environment)


def test_the_reference_s_papermill_command_follows_the_tutorial_s_run(tutorial):
    run(
        "bash",
        "-euc",
        blocks("docs/reference.md", "sh"),
        cwd=tutorial.study,
        env=tutorial.environment,
    )
    executed = (tutorial.study / "mine.ipynb").read_text()
    assert "the last run in **runs/mine/results**" in executed and "Warning: the" not in executed
    assert "Over 4 replications at a shortage of 30%" in executed


def contents(study):
    """The hash of each file of a study, none of which may be a link."""
    paths = list(study.rglob("*"))
    assert not any(path.is_symlink() for path in paths)
    files = [path for path in paths if path.is_file()]
    return {path.relative_to(study).as_posix(): fingerprint([path]) for path in files}


def test_an_install_from_git_writes_the_repository_s_own_files(tmp_path):
    clone = tmp_path / "clone"
    at_the_root = [
        "src",
        "data",
        "profiles",
        "pyproject.toml",
        "README.md",
        "LICENSE",
        ".gitignore",
    ]
    for name in *at_the_root, *(f"toolkit/{name}" for name in ["liverqueue", *TEMPLATE]):
        source = REPOSITORY / name
        (clone / name).parent.mkdir(parents=True, exist_ok=True)
        if source.is_dir() and not source.is_symlink():
            shutil.copytree(source, clone / name, symlinks=True)
        else:
            shutil.copy(source, clone / name, follow_symlinks=False)
    for command in (
        "init",
        "add .",
        "-c user.name=test -c user.email=test@example.org commit -m test",
    ):
        run("git", *command.split(), cwd=clone)
    environment = install(f"git+{clone.as_uri()}", tmp_path)
    run("liverqueue", "init", "study", cwd=tmp_path, env=environment)
    scaffold(tmp_path / "from the checkout")
    from_wheel = contents(tmp_path / "study")
    assert {"Snakefile", "data/paper/figure3.csv", "data/france/README.md"} < set(from_wheel)
    assert from_wheel == contents(tmp_path / "from the checkout")
