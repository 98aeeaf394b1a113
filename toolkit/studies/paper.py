"""The paper's own numbers (Masanet et al., arXiv 2311.14149), from data/paper."""

from collections.abc import Sequence

import pandas as pd

import liverqueue as lq

from .common import DATA

FOLDER = DATA / "paper"
POLICIES = ("ESDF", "SCORE")
INDICATIONS = ("CIRRH", "HCC", "OTHER", "MXP")
EQUITY_INDICATIONS = INDICATIONS[:3]
SHORTAGES: tuple[float, ...] = (0.0, 0.15, 0.3, 0.5)
BAR = ["policy", "shortage", "indication", "outcome"]


def figure_3(shortages: Sequence[float] = SHORTAGES) -> "pd.Series[float]":
    """The bars and the overall lines at these shortages."""
    table = pd.read_csv(FOLDER / "figure3.csv")
    return table[table.shortage.isin(shortages)].set_index(BAR).percent.sort_index()


def bars(counts: pd.DataFrame) -> "pd.Series[float]":
    """Our own rates in each scenario and indication, indexed like the paper's."""
    return lq.rates(counts, "indication").set_index(BAR).percent


def ddts_under_score(rates: "pd.Series[float]") -> pd.DataFrame:
    """SCORE's DDTS among these bars, by shortage (rows) and by indication of Figure 4."""
    ddts = rates["SCORE"].xs("ddts", level="outcome").unstack("indication")
    return ddts[list(EQUITY_INDICATIONS)]


def figure_4() -> "pd.Series[float]":
    """The variance of DDTS between indications, by policy and shortage."""
    return pd.read_csv(FOLDER / "figure4.csv").set_index(["policy", "shortage"]).variance


def table_1() -> "pd.Series[float]":
    """The patients of each indication and of each MELD class, by policy and shortage."""
    return pd.read_csv(FOLDER / "table1.csv").set_index(["policy", "shortage", "row"]).patients
