"""The paper's own numbers, to set beside a study that is the paper's, and beside no other."""

import json
from pathlib import Path

import pandas as pd

import liverpaper
from liverpaper.data import read_data
from liverpaper.published import values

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
    try:  # by their values, which saving a table again does not change
        hashes = read_data(config.data).hashes()
    except liverpaper.InputError:
        return None
    is_all_read = len(tables_in(data)) == len(hashes)
    has_paper_tables = is_all_read and json.loads(record.read_bytes()) == hashes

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
    published = values(name, Path(paper)).assign(role=ROLE)
    if name == "rates":  # whose file has `role` before `paper`
        published["paper"] = published.pop("paper")
    published["shortage"] = published.shortage.astype(table.shortage.dtype)
    return table.merge(published, how="left")
