"""The numbers of Table 1, Figure 3 and Figure 4, each of ours paired with the published one."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ..model.classes import MELD_CLASSES
from ..plots.style import OUTCOME_NAMES, plain


class Pair(NamedTuple):
    ours: float
    published: float


def published_tables(figures: Path) -> dict[str, pd.DataFrame]:
    """Each table has a column for each policy and shortage. A cell is a `Pair`."""
    population = pd.read_csv(figures / "population.csv").dropna(subset="paper")
    by_meld = population.patients.isin(MELD_CLASSES)
    groups = population.patients.map(plain).mask(by_meld, "MELD " + population.patients)

    rates = pd.read_csv(figures / "rates.csv").query("outcome != 'waiting'")
    rates = rates.sort_values("outcome", kind="stable")
    bars = rates.outcome.map(OUTCOME_NAMES) + ", " + rates.indication.map(plain)

    variance = pd.read_csv(figures / "variance.csv")
    return {
        "table_1": _paired(population.assign(row=groups), "mean"),
        "figure_3": _paired(rates.assign(row=bars), "percent"),
        "figure_4": _paired(variance.assign(row="Variance"), "variance"),
    }


def _paired(table: pd.DataFrame, our_column: str) -> pd.DataFrame:
    table = table.assign(cell=list(map(Pair, table[our_column], table.paper)))
    wide = table.pivot(index="row", columns=["policy", "shortage"], values="cell")
    return wide.loc[table.row.unique()].sort_index(axis=1)
