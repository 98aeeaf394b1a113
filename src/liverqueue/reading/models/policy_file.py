"""A policy by name, or from a user's points table or Python file."""

import ast
import itertools
import os
import re
import runpy
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from ...files.errors import InputError
from ...model.classes import Classes
from ...model.policy import BUILT_IN, Candidate, Policy, importing_from
from ..formats.finding import SUFFIXES
from ..tables.reader import Reader
from .points_table import read_score

PolicyLike: TypeAlias = (
    str | os.PathLike[str] | Policy | Callable[[Candidate], float] | pd.DataFrame
)
WRITTEN = {"results", "figures", "runs", "notebooks", "__pycache__"}  # by a run, and not by a user


def policy_path(policy: str | os.PathLike[str]) -> Path | None:
    path = Path(policy)
    return path if path.suffix.lower() in (*SUFFIXES, ".py") else None


def policy_name(policy: str | os.PathLike[str]) -> str:
    """A checked name, safe in file names, tables and figures. No user's code is run."""
    if (path := policy_path(policy)) is None:
        name = str(policy).strip()
        return Policy(name.upper() if name.upper() in BUILT_IN else name).name
    if not path.is_file():
        raise InputError(f"the policy file {path} does not exist. Check its path")
    if not re.fullmatch(r"[A-Za-z][\w-]*", path.stem) or path.stem.upper() in BUILT_IN:
        raise InputError(
            f"{path}: a policy is named after its file. Rename it to start with a letter, to hold "
            f"only letters, digits, - and _, and to differ from {', '.join(BUILT_IN)}"
        )
    return path.stem


def name_of(policy: PolicyLike) -> str:
    """That of a policy in any form."""
    if isinstance(policy, str | os.PathLike):
        return policy_name(policy)
    if isinstance(policy, Policy):
        return policy.name
    if isinstance(policy, pd.DataFrame):
        return "points"
    if callable(policy):
        name = str(getattr(policy, "__name__", ""))
        return name if name.isidentifier() else "priority"
    raise InputError(
        f"{policy!r:.40} is no policy. Give a name, a file, a function of the patient "
        "or a table of points"
    )


def policy_files(policies: Iterable[str | None]) -> list[Path]:
    """These policies' files, with the files and subfolders that they import or name in a string."""
    found = list(
        dict.fromkeys(path for policy in policies if policy and (path := policy_path(policy)))
    )
    folders = {path: path.parent for path in found}
    for path in found:  # grows as it goes
        for helper in _named_in(path, folders[path]):
            if helper.resolve() not in map(Path.resolve, found):
                found.append(helper)
                folders[helper] = folders[path]
    return found


def _named_in(path: Path, folder: Path) -> list[Path]:
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes()))) if path.suffix.lower() == ".py" else []
    except (SyntaxError, ValueError, OSError):  # reported when the policy is run
        return []
    modules = [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    modules += [n.module for n in nodes if isinstance(n, ast.ImportFrom) and n.module]
    tops = [folder / module.partition(".")[0] for module in modules]
    paths = [
        file for top in tops for file in (top.with_suffix(".py"), *sorted(top.glob("**/*.py")))
    ]
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    for text, place in itertools.product(texts, (path.parent, folder, Path())):
        paths += [place / text, *_within(place, text)]
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113, any text may be tried


def _within(place: Path, text: str) -> list[Path]:
    """All that is in the subfolder that a text starts with, as "tables" or "tables/{}.csv" do."""
    top = text.removeprefix("./").partition("/")[0]
    if not re.fullmatch(r"\w.{0,100}", top) or not os.path.isdir(place / top):  # noqa: PTH112
        return []
    paths = (path.relative_to(place) for path in sorted((place / top).rglob("*")))
    return [place / path for path in paths if WRITTEN.isdisjoint(path.parts)]


def read_policy(policy: PolicyLike, classes: Classes) -> Policy:
    """A points table is read in the words of these classes. A Python file is run."""
    if isinstance(policy, Policy):
        return policy
    name = name_of(policy)
    if isinstance(policy, pd.DataFrame):
        return Policy(name, points=policy)
    if callable(policy):
        return Policy(name, priority=policy)
    path = policy_path(policy)
    if path is None:
        return Policy(name)
    if path.suffix.lower() != ".py":
        reader = Reader(classes=classes)
        points = reader.attempt(read_score, path, reader)
        reader.stop_on_problems()
        return Policy(name, points=points)
    folder = path.resolve().parent
    try:
        with importing_from(folder):
            defined = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} fails to run: {type(error).__name__}: {error}") from error
    if not callable(defined.get("priority")):
        raise InputError(f"{path} defines no priority. Add `def priority(patient): ...`")
    return Policy(
        name, priority=defined["priority"], lottery=bool(defined.get("lottery")), folder=folder
    )
