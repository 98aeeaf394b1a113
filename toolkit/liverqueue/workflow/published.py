"""The paper's own numbers, to set beside a study that is the paper's, and beside no other."""

import json
from pathlib import Path

import pandas as pd

from ..files import provenance
from ..model.moves import PAPER_RATE
from ..model.settings import DataOptions, Settings
from ..reading.formats.finding import tables_in
from .configuration import Config

FINGERPRINT = "tables.json"  # the hashes of the tables that were fitted to these numbers
ROLE = "fitted"  # the part that every published value had in making those tables
# The values that an unset option takes on the paper's tables.
IMPLIED = {"meld_change_rate": PAPER_RATE, "method": "paper", "suitable_share": 1}


def paper_folder(config: Config) -> str | None:
    """The folder of the paper's numbers, if the tables and all the settings are the paper's."""
    data = Path(config.data)
    record = data / "paper" / FINGERPRINT
    if not (record.is_file() and record.with_name("figure3.csv").is_file()):
        return None
    has_paper_tables = json.loads(record.read_bytes()) == provenance.hashes(tables_in(data))

    redundant = [key for key, value in IMPLIED.items() if getattr(config, key) == value]
    config = config.model_copy(update=dict.fromkeys(redundant, None))
    has_paper_settings = (
        config.only(Settings) == Settings()
        and config.only(DataOptions) == DataOptions()
        and config.warmup_policy is None
    )
    return record.parent.as_posix() if has_paper_tables and has_paper_settings else None


def beside_paper(name: str, table: pd.DataFrame, paper: str | None) -> pd.DataFrame:
    """Add the published values to one of our tables.

    Parameters
    ----------
    name : {"population", "rates", "variance"}
        Which result the table holds: the paper's Table 1, Figure 3 or Figure 4.
    table : DataFrame
        Our result, with the columns `policy` and `shortage`.
    paper : str or None
        The folder of the paper's numbers. With None, the table comes back as it is.

    Returns
    -------
    DataFrame
        The table with two more columns: `paper`, the published value, and `role`, which is
        "fitted" beside each such value, since our inputs were fitted to them all.
    """
    if paper is None:
        return table
    folder = Path(paper)
    if name == "population":
        published = _table_1(folder)
    elif name == "variance":
        published = _figure_4(folder)
    else:
        published = _figure_3(folder)
    published["shortage"] = published.shortage.astype(table.shortage.dtype)
    return table.merge(published, how="left")


def _table_1(folder: Path) -> pd.DataFrame:
    columns = ["policy", "shortage", "patients", "paper"]
    return pd.read_csv(folder / "table1.csv").set_axis(columns, axis=1).assign(role=ROLE)


def _figure_3(folder: Path) -> pd.DataFrame:
    """The paper draws no bar for those still waiting, who are what its two bars leave of 100%."""
    bars = pd.read_csv(folder / "figure3.csv").assign(role=ROLE)
    percent = bars.pivot(
        index=["policy", "shortage", "indication", "role"], columns="outcome", values="percent"
    )
    percent["waiting"] = (100 - percent.sum(axis=1)).clip(lower=0).round(1)
    return percent.stack().rename("paper").reset_index()


def _figure_4(folder: Path) -> pd.DataFrame:
    variances = pd.read_csv(folder / "figure4.csv").rename(columns={"variance": "paper"})
    return variances.assign(role=ROLE)
