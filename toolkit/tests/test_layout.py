"""The package's folders import one way, the science opens no file, and one hash covers it all."""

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

PACKAGE = ROOT / "liverqueue"
ROWS = [line.split(", ") for line in re.findall(r"^    (\w+(?:, \w+)*)  ", lq.__doc__, re.M)]
DEPTH = {part: depth for depth, row in enumerate(ROWS) for part in row}


SCIENCE = {"model", "calibration", "simulation", "results", "checking"}


def imports():
    """Each file of the package with each name that it imports from it, even inside a function.

    Both are tuples of parts, such as ("results", "life") and ("model", "model", "Model").
    """
    for path in PACKAGE.rglob("*.py"):
        file = path.relative_to(PACKAGE).with_suffix("").parts
        package = ".".join(["liverqueue", *file[:-1]])
        for node in ast.walk(ast.parse(path.read_text())):
            names = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                names = [f"{module}.{alias.name}" for alias in node.names]
            for name in names:
                top, *imported = name.split(".")
                if top == "liverqueue" and imported not in ([], ["__version__"]):
                    yield file, tuple(imported)


IMPORTS = list(imports())


def test_the_package_s_docstring_lists_every_part():
    parts = [path for path in PACKAGE.glob("[a-z]*") if path.suffix in ("", ".py")]
    assert set(DEPTH) == {path.stem for path in parts}


def test_imports_run_one_way():
    pairs = {
        (file[0], name[0]) for file, name in IMPORTS if file[0] in DEPTH and file[0] != name[0]
    }
    assert len(pairs) > 20
    assert not [(own, part) for own, part in pairs if DEPTH[part] < DEPTH[own]]
    assert not [pair for pair in pairs if pair[::-1] in pairs]


def test_the_science_imports_only_science_and_the_errors():
    """The one exception is the hash that names the cache of the compiled loops."""
    outside = {
        name[:2] if name[:2] == ("files", "errors") else (*file, *name)
        for file, name in IMPORTS
        if file[0] in SCIENCE and name[0] not in SCIENCE
    }
    cache = ("simulation", "jit", "files", "provenance", "fingerprint")
    assert outside == {("files", "errors"), cache}


def test_the_science_opens_no_file():
    opening = re.compile(r"\bopen\(|\.(read|write)_(text|bytes)\(|\.read_\w+\(|\.to_csv\(")
    found = {
        path.relative_to(PACKAGE).as_posix()
        for part in SCIENCE
        for path in (PACKAGE / part).rglob("*.py")
        if opening.search(path.read_text())
    }
    assert not found


def test_no_step_of_reading_imports_a_later_one():
    steps = ["formats", "tables", "export", "intervals", "plausibility", "data"]
    pairs = {(file[1], name[1]) for file, name in IMPORTS if file[0] == name[0] == "reading"}
    assert ("data", "intervals") in pairs
    for position, step in enumerate(steps):
        assert {imported for own, imported in pairs if own == step} <= set(steps[: position + 1])


def test_the_toolkit_does_not_import_the_audit_of_the_paper():
    code = [*PACKAGE.rglob("*.py"), *ROOT.glob("studies/**/*.py"), ROOT / "studies/rules.smk"]
    for path in *code, *ROOT.glob("notebooks/studies/*.ipynb"):
        assert not re.search(r"\b(from|import|-m) audit\b", path.read_text()), path


def test_any_file_of_the_package_changes_its_fingerprint(tmp_path):
    caches = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(PACKAGE, tmp_path / "liverqueue", ignore=caches)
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
