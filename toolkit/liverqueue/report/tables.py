"""A summary as a table for each shortage."""

from typing import NamedTuple

import pandas as pd

from ..model import everyone
from ..plots.style import label, plain
from ..results.names import EVERYONE, in_words, indication_of


class Cell(NamedTuple):
    """The remark is the reference's interval, or another policy's paired difference from it."""

    value: str
    remark: str


def tables(summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each shortage, a table of `Cell`s with a row a measure and a column a policy."""
    if summary.empty:
        return {}
    if "ddts_36-40" in set(summary.measure):
        summary = summary[summary.measure != "ddts_meld_36"]  # the same patients
    repeats_ddts = summary.measure.map(indication_of).map(everyone.is_everyone)
    summary = summary[~repeats_ddts]
    summary = summary.assign(cell=summary.apply(_cell, axis=1))
    reference = summary.reference.iloc[0]
    policies = sorted(summary.policy.unique(), key=lambda policy: policy != reference)

    by_shortage = {}
    for shortage, rows in summary.groupby("shortage", sort=False):
        table = rows.pivot(index="measure", columns="policy", values="cell")
        table = table.reindex(index=rows.measure.unique(), columns=policies)
        table = table.map(lambda cell: cell if isinstance(cell, Cell) else Cell("", ""))
        by_shortage[label(shortage)] = table.rename(index=in_words, columns=plain)
    return by_shortage


def _cell(row: "pd.Series[float]") -> Cell:
    spec = f"z,.{_decimals(str(row.measure))}f"
    if row.policy == row.reference:
        remark = f"({row.low:{spec}} to {row.high:{spec}})"
    else:
        interval = f"{row.difference_low:+{spec}} to {row.difference_high:+{spec}}"
        remark = f"{row.difference:+{spec}} ({interval})"
    return Cell(f"{row.value:{spec}}", remark)


def _decimals(measure: str) -> int:
    if measure in (EVERYONE, "list_size"):
        return 0
    return 2 if measure.startswith("life") else 1
