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
    if "seed" in table:
        run = pd.Series(pd.factorize(table.seed, sort=True)[0], table.index)
    elif "patient" in table or {"indication", "meld_class"} <= set(table):
        keys = list(dict.fromkeys(key for key in (*IDENTITY, *by) if key in table))
        if not table.duplicated(keys).any():
            return table
        if "patient" in table:
            run = _runs_of_fates(table)
        elif _in_one_block(table) and table.replication.nunique() > 1:
            warnings.warn(ADDED_UP, ModelWarning, stacklevel=4)
            return table
        else:
            run = table.groupby(keys, observed=True, dropna=False).cumcount()
        _refuse_a_copy(table)
    else:
        return table
    if not run.any():
        return table
    numbers = table.replication.astype(int).to_numpy()
    return table.assign(replication=numbers + run.to_numpy() * (numbers.max() + 1))


def _refuse_a_copy(table: pd.DataFrame) -> None:
    """Half the rows of two different runs are never alike, unless they count no one."""
    has_patients = "listed" not in table or table.listed.any()
    if has_patients and 2 * table.duplicated().sum() >= len(table):
        raise InputError(
            "the table holds the same run twice. Keep one, and run the other with another seed"
        )


def _runs_of_fates(fates: pd.DataFrame) -> "pd.Series[int]":
    """Patients come in rising order within a run, so a step back starts another."""
    keys = [
        fates[key].to_numpy() for key in (*SCENARIO, "replication", "blood_group") if key in fates
    ]
    return (fates.patient.groupby(keys).diff() <= 0).groupby(keys).cumsum()


def _in_one_block(counts: pd.DataFrame) -> bool:
    """Whether the rows of each replication stand together, as a single call leaves them."""
    blocks = 1 + np.count_nonzero(np.diff(counts.replication.astype(int)))
    return blocks == counts.replication.nunique()


def paired(
    counts: pd.DataFrame, reference: pd.DataFrame, labels: dict[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two scenarios' counts, on the replications that both have.

    Runs of different seeds are independent, so without a seed in common any pairing is right.
    """
    if _in_common(counts, reference).empty and "seed" in counts and not reference.empty:
        counts = _numbered_from_one(counts)
        reference = _numbered_from_one(reference)
    common = _in_common(counts, reference)
    if common.empty or reference.empty:
        raise InputError(
            f"{labels} shares no replication with the reference. Run both in one `compare`"
        )

    def restricted(table: pd.DataFrame) -> pd.DataFrame:
        replication = table.replication.cat.set_categories(common)
        return table.assign(replication=replication).dropna(subset="replication")

    return restricted(counts), restricted(reference)


def _in_common(first: pd.DataFrame, second: pd.DataFrame) -> pd.Index:
    return first.replication.cat.categories.intersection(second.replication.cat.categories)


def _numbered_from_one(counts: pd.DataFrame) -> pd.DataFrame:
    runs = counts.replication.cat
    return counts.assign(replication=runs.rename_categories(range(1, len(runs.categories) + 1)))
