"""Tables that a user has stacked: which rows are one replication, and which are paired."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..files.errors import InputError, ModelWarning

SCENARIO = ("policy", "shortage")
ADDED_UP = (
    "A class has several rows within one replication, and they are added up. If they come from "
    "runs with different seeds, say so in a column `seed`."
)
IDENTITY = (*SCENARIO, "replication", "blood_group", "group", "indication", "meld_class", "patient")


def renumbered(table: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Counts or fates in which runs that share their replication numbers get numbers of their own.

    A `seed` column tells such runs apart. Without it, a row that comes again is of another run,
    unless it stands within the block of its own replication, as relabelled classes do.
    """
    numbers = table.replication
    if "seed" in table:
        run = pd.Series(pd.factorize(table.seed, sort=True)[0], table.index)
    elif "patient" in table or {"indication", "meld_class"} <= set(table):
        keys = list(dict.fromkeys(key for key in (*IDENTITY, *by) if key in table))
        if not table.duplicated(keys).any():
            return table
        rows = table.groupby(keys, observed=True, dropna=False)
        run = _passes(table) if "patient" in table else rows.cumcount()
        if "patient" not in table and _in_one_block(table) and numbers.nunique() > 1:
            warnings.warn(ADDED_UP, ModelWarning, stacklevel=4)
            return table
        if 2 * table.duplicated().sum() >= len(table) and table.get("listed", pd.Series([1])).any():
            raise InputError(
                "the table holds the same run twice. Keep one, and run the other with another seed"
            )
    else:
        return table
    if not run.any():
        return table
    return table.assign(
        replication=numbers.astype(int).to_numpy()
        + run.to_numpy() * (numbers.astype(int).max() + 1)
    )


def _passes(fates: pd.DataFrame) -> "pd.Series[int]":
    """Patients come in rising order within a run, so a step back starts another."""
    keys = [
        fates[key].to_numpy() for key in (*SCENARIO, "replication", "blood_group") if key in fates
    ]
    return (fates.patient.groupby(keys).diff() <= 0).groupby(keys).cumsum()


def _in_one_block(counts: pd.DataFrame) -> bool:
    """Whether the rows of each replication stand together, as a single call leaves them."""
    return (
        1 + np.count_nonzero(np.diff(counts.replication.astype(int)))
        == counts.replication.nunique()
    )


def paired(ours: pd.DataFrame, theirs: pd.DataFrame, key: dict[str, Any]) -> list[pd.DataFrame]:
    """Two scenarios' counts, on the replications that both have.

    Runs of different seeds are independent, so without a seed in common any pairing is right.
    """
    common = ours.replication.cat.categories.intersection(theirs.replication.cat.categories)
    if common.empty and "seed" in ours and not theirs.empty:
        ours, theirs = (_from_one(part) for part in (ours, theirs))
        common = ours.replication.cat.categories.intersection(theirs.replication.cat.categories)
    if common.empty or theirs.empty:
        raise InputError(
            f"{key} shares no replication with the reference. Run both in one `compare`"
        )
    return [
        part.assign(replication=part.replication.cat.set_categories(common)).dropna(
            subset="replication"
        )
        for part in (ours, theirs)
    ]


def _from_one(counts: pd.DataFrame) -> pd.DataFrame:
    runs = counts.replication.cat
    return counts.assign(replication=runs.rename_categories(range(1, len(runs.categories) + 1)))
