"""Read a policy by name, or from a user's points table or Python file."""

import ast
import os
import re
import runpy
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...files.errors import InputError
from ...model.classes import Classes
from ...model.model import Labels
from ...model.policy import BUILT_IN, Policy, PolicyLike, importing_from
from ..formats.finding import SUFFIXES
from ..tables.reader import Reader
from .points_table import points_in_groups, read_points

# A run writes these folders, so their files are never among a policy's inputs.
OUTPUT_FOLDERS = {"results", "figures", "runs", "notebooks", "__pycache__"}


def policy_path(policy: str | os.PathLike[str]) -> Path | None:
    """The file of a policy, or None if it is given by name."""
    path = Path(policy).expanduser()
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
    """The name of a policy in any form."""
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
    paths = [path for policy in policies if policy and (path := policy_path(policy))]
    files = list(dict.fromkeys(paths))
    policy_folders = {path: path.parent for path in files}  # from which each file's imports start
    for path in files:  # the list grows during the loop, so that dependencies are searched in turn
        for dependency in _dependencies(path, policy_folders[path]):
            if dependency.resolve() not in map(Path.resolve, files):
                files.append(dependency)
                policy_folders[dependency] = policy_folders[path]
    return files


def _dependencies(path: Path, policy_folder: Path) -> list[Path]:
    """The files that a Python file imports from the policy's folder, or names in a string."""
    if path.suffix.lower() != ".py":
        return []
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
    except (SyntaxError, ValueError, OSError):  # reported when the policy is run
        return []

    candidates = []
    for module in _imported_modules(nodes):
        package = policy_folder / module.partition(".")[0]
        candidates += [package.with_suffix(".py"), *sorted(package.glob("**/*.py"))]
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            for base in path.parent, policy_folder, Path():
                candidates += [base / node.value, *_files_in_subfolder(base, node.value)]
    # Unlike Path.is_file, this does not fail on a string that is too long for a path.
    return [candidate for candidate in candidates if os.path.isfile(candidate)]  # noqa: PTH113


def _imported_modules(nodes: list[ast.AST]) -> list[str]:
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return modules


def _files_in_subfolder(base: Path, text: str) -> list[Path]:
    """All that is in the subfolder that a text starts with, as "tables" or "tables/{}.csv" do."""
    name = text.removeprefix("./").partition("/")[0]
    if not re.fullmatch(r"\w.{0,100}", name) or not os.path.isdir(base / name):  # noqa: PTH112
        return []
    paths = (path.relative_to(base) for path in sorted((base / name).rglob("*")))
    return [base / path for path in paths if OUTPUT_FOLDERS.isdisjoint(path.parts)]


def read_policy(policy: PolicyLike, classes: Classes, labels: Labels | None = None) -> Policy:
    """A policy from any of its forms. A points table is read in these classes, by these labels."""
    name = name_of(policy)
    if isinstance(policy, pd.DataFrame):
        policy = Policy(name, points=policy)
    if isinstance(policy, Policy):
        if policy.points is None:
            return policy
        points = points_in_groups(policy.points, classes, labels or {}, f"policy {name}")
        return replace(policy, points=points)
    if callable(policy):
        return Policy(name, priority=policy)
    path = policy_path(policy)
    if path is None:
        return Policy(name)
    if path.suffix.lower() == ".py":
        return _run_policy_file(path, name)
    reader = Reader(classes=classes)
    points = reader.attempt(read_points, reader.open(path), reader, labels or {})
    if reader.unknown_labels:
        reader.problems[-1] += ". A model keeps its labels, so calibrate again if you change them"
    reader.stop_on_problems()
    return Policy(name, points=points)


def _run_policy_file(path: Path, name: str) -> Policy:
    """Run a user's Python file, and take its `priority` function and any `lottery` flag."""
    try:
        with importing_from(path.resolve().parent):
            defined = runpy.run_path(str(path))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} fails to run: {type(error).__name__}: {error}") from error
    if not callable(defined.get("priority")):
        raise InputError(f"{path} defines no priority. Add `def priority(patient): ...`")
    return Policy(
        name,
        priority=defined["priority"],
        lottery=bool(defined.get("lottery")),
        file=path.resolve(),
    )
