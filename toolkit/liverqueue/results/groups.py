"""Split a table of counts into its scenarios and groups of patients."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..files.errors import InputError
from ..model.classes import MELD_CLASSES, in_order
from .stacking import SCENARIO, renumbered

PATIENT_GROUPS = ("blood_group", "group", "indication", "meld_class")  # within one replication


class Group(NamedTuple):
    labels: dict[str, Any]  # such as {"policy": "ESDF", "indication": "HCC"}
    counts: pd.DataFrame  # its `replication` is categorical, over all of its scenario's


def group_columns(counts: pd.DataFrame, by: str | Sequence[str]) -> list[str]:
    """The columns of the scenario, where the table has them, and then those asked for."""
    asked = [by] if isinstance(by, str) else list(by)
    if unknown := [name for name in asked if name not in counts]:
        raise InputError(f"the counts have no column {unknown[0]!r}. Use {list(counts.columns)}")
    scenario = [name for name in SCENARIO if name in counts]
    return list(dict.fromkeys([*scenario, *asked]))


def groups_of(counts: pd.DataFrame, by: str | Sequence[str]) -> list[Group]:
    """The groups, in the model's order of classes and otherwise as they come."""
    columns = group_columns(counts, by)
    if "seed" in counts:  # across scenarios, so that one seed has the same numbers in all
        counts = renumbered(counts).assign(seed=counts.seed if "seed" in columns else 0)

    groups: list[Group] = []
    for scenario in _split(counts, [name for name in columns if name not in PATIENT_GROUPS]):
        rows = renumbered(scenario.counts, columns)
        rows = rows.assign(replication=pd.Categorical(rows.replication))
        groups += _split(rows, columns)

    orders = {name: values_in_order(counts[name]) for name in columns}
    return sorted(groups, key=lambda g: [orders[name].index(g.labels[name]) for name in columns])


def values_in_order(column: "pd.Series[Any]") -> list[Any]:
    if column.name == "indication":
        return in_order(column.cat.categories if column.dtype == "category" else column.unique())
    return list(MELD_CLASSES if column.name == "meld_class" else column.unique())


def _split(table: pd.DataFrame, columns: list[str]) -> Iterator[Group]:
    if not columns:
        yield Group({}, table)
        return
    for values, rows in table.groupby(columns, observed=True, sort=False):
        yield Group(dict(zip(columns, values, strict=True)), rows)
