"""From a model's tables to arrays by class, with every fault named by its row."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..files.errors import InputError
from .classes import BLOOD_GROUPS, MELD_CLASSES, MELD_POINTS, Classes, PatientClass

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Curves = dict[int, tuple[Floats, Floats]]  # by class index: times in order, and their values


class Bounded(NamedTuple):
    """A column of numbers from 0 up."""

    default: float  # for a class without a row
    highest: float


def score_curves(score: pd.DataFrame, classes: Classes, needed: list[int], name: str) -> Curves:
    """A points table, checked to cover the `needed` classes and never to fall with waiting.

    Without a column `indication`, its rows hold for every indication. It may go by MELD class or by
    score, whichever the model does. Two rows at one time make a step, and the second holds from
    that time on.
    """
    problems: list[str] = []
    name = score.attrs.get("file", name)
    if not {"waited_years", "points"} <= set(score) or {"meld", "meld_class"}.isdisjoint(score):
        raise InputError(f"{name} needs the columns meld or meld_class, waited_years and points")
    score = _in_classes(score, classes)
    indices = class_indices(score, classes, name, problems)
    columns = ("waited_years", "points")
    curves = curves_of(score, classes, indices, columns, name, problems, has_steps=True)
    for index, (times, points) in curves.items():
        for place in np.flatnonzero(np.diff(points) < 0) + 1:
            rows = score.index[(indices == index) & (score["waited_years"] == times[place])]
            is_step = times[place] == times[place - 1]
            slip = "Put the lower row of a step first" if is_step else "Correct them"
            problems.append(
                f"{name}, row {rows[-1 if is_step else 0]}: the points of {classes[index]} fall "
                f"with waiting. {slip} if that is a slip; if it is meant, write the policy as a "
                "priority function"
            )
    problems += [
        f"{name} has no row for {classes[index]}, which patients reach. Add one"
        for index in needed
        if index not in curves and not classes[index].awaits_exception
    ]
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return curves


def _in_classes(score: pd.DataFrame, classes: Classes) -> pd.DataFrame:
    """A points table with rows for each of the model's classes.

    A class takes its own rows, else those of the score at its middle, else those of the one of the
    six MELD classes that holds it.
    """
    labels = score["meld_class" if "meld_class" in score else "meld"].astype(str)
    labels = labels.str.removesuffix(".0")
    score = score.assign(meld_class=labels)
    by_indication = "indication" in score
    if by_indication and set(labels) <= set(classes.melds):
        return score

    indications = score.indication if by_indication else np.full(len(score), "")
    rows_of = score.groupby([indications, labels]).indices
    positions: list[int] = []
    keys = []
    for c in classes:
        if c.awaits_exception:
            continue
        for label in c.meld_class, str(int(c.meld)), c.band:
            rows = rows_of.get((c.indication if by_indication else "", label))
            if rows is not None:
                positions.extend(rows)
                keys += [(c.indication, c.meld_class) for _ in rows]
                break
    taken = score.iloc[positions].copy()
    taken[["indication", "meld_class"]] = np.array(keys, object).reshape(-1, 2)
    if not by_indication:
        return taken
    known = labels.isin(MELD_CLASSES + MELD_POINTS) & score.indication.isin(classes.indications)
    return pd.concat([taken, score[~known]])  # the unknown rows are reported as faults


def by_class(
    table: pd.DataFrame | None, columns: dict[str, Bounded], classes: Classes, name: str
) -> dict[str, Floats]:
    """Each of a table's `columns`, as an array with a value for every class."""
    values = {
        column: np.full(len(classes), bounds.default, float) for column, bounds in columns.items()
    }
    if table is None:
        return values
    problems: list[str] = []
    indices = class_indices(table, classes, name, problems)
    for column, bounds in columns.items():
        values[column][indices] = table[column]
        problems += [
            f"{name}, row {row}, column {column}: write a number from 0 to {bounds.highest:g}"
            for row in table.index[~table[column].between(0, bounds.highest)]
        ]
    if problems:
        raise InputError(*problems)
    return values


def unmatched_groups(left: pd.DataFrame, name: str, right: pd.DataFrame, other: str) -> list[str]:
    """Problems unless patients and donors come in the same blood groups."""
    if ("blood_group" in left) != ("blood_group" in right):
        return [f"only one of {name} and {other} has a blood_group column. Give it in both"]
    patients = set(groups_of(left))
    donors = set(groups_of(right))
    unknown = sorted(map(repr, (patients | donors) - {"", *BLOOD_GROUPS}))
    problems = [f"{name}: {group} is not a blood group. Use {BLOOD_GROUPS}" for group in unknown]
    for group in sorted(patients ^ donors):
        problems.append(
            f"{other if group in patients else name} has no row for blood group "
            f"{group or '(all)'}. Add one with its count, or with 0 if there truly are none"
        )
    return problems


def groups_of(table: pd.DataFrame) -> list[str]:
    """Each row's blood group, which is "" in a pooled table."""
    return table["blood_group"].tolist() if "blood_group" in table else [""] * len(table)


def not_rates(table: pd.DataFrame, name: str) -> list[str]:
    """A problem for each row whose `per_year` is no rate."""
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
    has_steps: bool = False,
) -> Curves:
    """The curve of each class in two columns, from the rows whose index is not -1.

    If it `has_steps`, a time may stand twice, and its rows keep their order. A step at time 0 would
    mean nothing, so two rows there are two curves, by a column that is not read.
    """
    x, y = columns
    times = table[x].to_numpy(float)
    values = table[y].to_numpy(float)
    bad = (indices >= 0) & ~(np.isfinite(times) & (times >= 0) & np.isfinite(values))
    problems += [f"{name}, row {row}: write numbers in {x} and {y}" for row in table.index[bad]]
    curves = {}
    for index in np.unique(indices[indices >= 0]).tolist():
        rows = np.flatnonzero(indices == index)
        rows = rows[np.argsort(times[rows], kind="stable")]
        earlier_rows = np.arange(len(rows)) - np.searchsorted(times[rows], times[rows])
        may_be_step = has_steps & (times[rows] > 0)
        for place in np.flatnonzero(earlier_rows > may_be_step):
            repeat = rows[place]
            if np.isnan(times[repeat]):  # which has been reported
                continue
            has = "two rows" if may_be_step[place] else "a row"
            fix = "Keep the two that make the step" if may_be_step[place] else "Keep one"
            problems.append(
                f"{name}, row {table.index[repeat]}: {classes[index]} already has {has} with "
                f"{x} {times[repeat]:g}. {fix}"
            )
        curves[index] = times[rows], values[rows]
    return curves
