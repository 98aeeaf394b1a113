"""The package's folders import one way, and one fingerprint covers them all."""

import ast
import re
import shutil
import subprocess
import sys
from importlib.util import resolve_name

import pytest

import liverqueue as lq
from liverqueue.reading.models.policy_file import policy_files

from .helpers import ROOT

PACKAGE = ROOT / "src/liverqueue"
ROWS = [line.split(", ") for line in re.findall(r"^    (\w+(?:, \w+)*)  ", lq.__doc__, re.M)]
DEPTH = {part: depth for depth, row in enumerate(ROWS) for part in row}


def imports():
    """Each pair of a part of the package and another that it imports, even inside a function."""
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    top, part, *_ = f"{module}.{alias.name}".split(".")
                    if top == "liverqueue" and own in DEPTH and part not in (own, "__version__"):
                        yield own, part


def test_the_package_s_docstring_lists_every_part():
    parts = [path for path in PACKAGE.glob("[a-z]*") if path.suffix in ("", ".py")]
    assert set(DEPTH) == {path.stem for path in parts}


def test_imports_run_one_way():
    pairs = set(imports())
    assert len(pairs) > 20
    assert not [(own, part) for own, part in pairs if DEPTH[part] < DEPTH[own]]
    assert not [pair for pair in pairs if pair[::-1] in pairs]


def test_new_notebooks_leave_study_to_the_old_folders():
    for path in (
        ROOT / "Snakefile",
        *ROOT.glob("notebooks/*.ipynb"),
        *ROOT.glob("notebooks/studies/*"),
    ):
        assert not re.search(r"\b(Study|Workflow)\(|compat", path.read_text()), path


def test_any_file_of_the_package_changes_its_fingerprint(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "liverqueue", ignore=shutil.ignore_patterns("*.pyc"))
    code = """
from pathlib import Path
from liverqueue.files.provenance import package_fingerprint
for path in [p for p in Path("liverqueue").rglob("*.*") if p.suffix not in (".pyc", ".typed")]:
    path.write_text(path.read_text() + "\\n")
    print(package_fingerprint.__wrapped__())
"""
    found = subprocess.check_output([sys.executable, "-c", code], cwd=copy.parent).split()
    assert len(set(found)) == len(found) > 90


@pytest.mark.parametrize(
    "line",
    [
        "open('tables/weights.csv')",
        "Path(__file__).parent / 'tables' / 'weights.csv'",
        "open(f'tables/{name}.csv')",
    ],
)
def test_a_policy_s_table_in_a_subfolder_counts_among_its_files(tmp_path, line):
    for name in "tables/weights.csv", "unrelated/weights.csv", "mine.py":
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(line)
    found = policy_files([str(tmp_path / "mine.py")])
    assert found == [tmp_path / "mine.py", tmp_path / "tables/weights.csv"]
