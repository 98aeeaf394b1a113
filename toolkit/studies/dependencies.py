"""The files that a study uses, so that an edit reruns only the studies that it can change."""

import ast
import json
from importlib.util import resolve_name
from pathlib import Path

# What a module reads besides code. Whatever imports a module depends on these too.
READS = {
    "studies/comparators.py": ["examples/policies"],
    "studies/disease.py": ["data/published"],
    "studies/france.py": ["data/france", "data/published"],
    "studies/observed.py": ["data/france", "data/published", "examples/us"],
    "studies/paper.py": ["data/paper"],
    "studies/real_changes.py": ["examples/policies/us_ladder.py"],
    "studies/references.py": ["examples/us"],
    "studies/report.py": ["studies/report.html.j2"],
    "studies/score_map.py": ["data/assumptions.yaml", "data/fitted.yaml", "data/score.csv"],
    "studies/shortage.py": ["examples/known_truth"],
    "studies/us.py": ["examples/us", "examples/policies/meld_alone.csv"],
}


def files_of(start: str) -> list[Path]:
    """A notebook or a module, the modules of `studies` that it leads to, and the data they read.

    Paths are from toolkit/, which must be the working folder.
    """
    code = {Path(start)}
    unread = [Path(start)]
    while unread:
        new = _imported_by(unread.pop()) - code
        code |= new
        unread += new
    named = [Path(name) for path in code for name in READS.get(path.as_posix(), [])]
    data = {path for name in named for path in [name, *name.rglob("*")] if path.is_file()}
    return sorted(code | {path for path in data if path.suffix not in (".md", ".pyc")})


def _imported_by(path: Path) -> set[Path]:
    """The files of `studies` that this one imports, with the packages that hold them."""
    names = []
    for node in ast.walk(ast.parse(_code(path))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            as_written = "." * node.level + (node.module or "")
            module = resolve_name(as_written, package=".".join(path.parent.parts))
            names += [f"{module}.{alias.name}" for alias in node.names]
    candidates = set()
    for name in names:
        if not name.startswith("studies."):
            continue
        parts = name.split(".")
        for depth in range(1, len(parts) + 1):
            stem = Path(*parts[:depth])
            candidates |= {stem.with_suffix(".py"), stem / "__init__.py"}
    return {file for file in candidates if file.is_file()}


def _code(path: Path) -> str:
    if path.suffix != ".ipynb":
        return path.read_text(encoding="utf-8")
    cells = json.loads(path.read_bytes())["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
