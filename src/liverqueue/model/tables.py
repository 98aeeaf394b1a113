"""From a model's tables to arrays by class, with every fault named by its row."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..files.errors import InputError
from .classes import BLOOD_GROUPS, Classes, PatientClass

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Curves = dict[int, tuple[Floats, Floats]]  # by class index: times in order, and their values


def score_curves(score: pd.DataFrame, classes: Classes, needed: list[int], name: str) -> Curves:
    """A points table, checked to cover the `needed` classes and never to fall with waiting.

    Without a column `indication`, its rows hold for every indication.
    """
    problems: list[str] = []
    name = score.attrs.get("file", name)
    if "indication" not in score:
        score = pd.concat(
            score[score.meld_class == c.meld_class].assign(indication=c.indication)
            for c in classes
            if not c.awaits_exception
        )
    indices = class_indices(score, classes, name, problems)
    curves = curves_of(score, classes, indices, ("waited_years", "points"), name, problems)
    for index, (times, points) in curves.items():
        for time in times[1:][np.diff(points) < 0]:
            row = score.index[(indices == index) & (score["waited_years"] == time)][0]
            problems.append(
                f"{name}, row {row}: the points of {classes[index]} fall with waiting. "
                "Correct them if that is a slip; if it is meant, write the policy as a priority "
                "function"
            )
    problems += [
        f"{name} has no row for {classes[index]}, which patients reach. Add one"
        for index in needed
        if index not in curves and not classes[index].awaits_exception
    ]
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return curves


def unmatched_groups(left: pd.DataFrame, name: str, right: pd.DataFrame, other: str) -> list[str]:
    """Problems unless patients and donors come in the same blood groups."""
    if ("blood_group" in left) != ("blood_group" in right):
        return [f"only one of {name} and {other} has a blood_group column. Give it in both"]
    patients, donors = set(groups_of(left)), set(groups_of(right))
    unknown = sorted(map(repr, (patients | donors) - {"", *BLOOD_GROUPS}))
    return [f"{name}: {group} is not a blood group. Use {BLOOD_GROUPS}" for group in unknown] + [
        f"{other if group in patients else name} has no row for blood group {group or '(all)'}. "
        "Add one with its count, or with 0 if there truly are none"
        for group in sorted(patients ^ donors)
    ]


def groups_of(table: pd.DataFrame) -> list[str]:
    return table["blood_group"].tolist() if "blood_group" in table else [""] * len(table)


def not_rates(table: pd.DataFrame, name: str) -> list[str]:
    rates = table["per_year"].to_numpy(float)
    rows = table.index[~(np.isfinite(rates) & (rates >= 0))]
    return [f"{name}, row {row}, column per_year: write a rate of 0 or more" for row in rows]


def class_indices(
    table: pd.DataFrame, classes: Classes, name: str, problems: list[str]
) -> Integers:
    """Each row's class index, or -1 and a problem. The exception law is of those who await one."""
    flags = table["law"] == "exception" if "law" in table else table.get("awaits_exception", False)
    awaits = np.broadcast_to(flags, len(table)).astype(bool).tolist()
    keys = list(zip(table["indication"], table["meld_class"], awaits, strict=True))
    indices = np.array([classes.number.get(key, -1) for key in keys], dtype=np.int64)
    for position in np.flatnonzero(indices < 0):
        cause = classes.why_not(PatientClass(*keys[position]))
        problems.append(f"{name}, row {table.index[position]}: {cause}")
    return indices


def curves_of(
    table: pd.DataFrame,
    classes: Classes,
    indices: Integers,
    columns: tuple[str, str],
    name: str,
    problems: list[str],
) -> Curves:
    """The curve of each class in two columns, from the rows whose index is not -1."""
    x, y = columns
    times, values = table[x].to_numpy(float), table[y].to_numpy(float)
    bad = (indices >= 0) & ~(np.isfinite(times) & (times >= 0) & np.isfinite(values))
    problems += [f"{name}, row {row}: write numbers in {x} and {y}" for row in table.index[bad]]
    curves = {}
    for index in sorted(set(indices.tolist()) - {-1}):
        rows = np.flatnonzero(indices == index)
        rows = rows[np.argsort(times[rows], kind="stable")]
        for repeat in rows[1:][times[rows[1:]] == times[rows[:-1]]]:
            problems.append(
                f"{name}, row {table.index[repeat]}: {classes[index]} already has a row with "
                f"{x} {times[repeat]:g}. Keep one"
            )
        curves[index] = times[rows], values[rows]
    return curves
