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
# Figure 3's file, and its part in the fit. The data of versions up to 0.3.0 have the last two.
ROLES = {"figure3.csv": "fitted", "figure3_fit.csv": "fitted", "figure3_test.csv": "predicted"}


def paper_folder(config: Config) -> str | None:
    """Where its numbers are, if the tables and all the settings are the shipped ones."""
    record = Path(config.data, "paper", FINGERPRINT)
    implied = {"meld_change_rate": PAPER_RATE, "method": "paper", "suitable_share": 1}
    spelled = config.model_copy(
        update={key: None for key in implied if getattr(config, key) == implied[key]}
    )
    is_the_papers = (
        record.is_file()
        and json.loads(record.read_bytes()) == provenance.hashes(tables_in(Path(config.data)))
        and all(spelled.only(part) == part() for part in (Settings, DataOptions))
        and config.warmup_policy is None
    )
    return record.parent.as_posix() if is_the_papers else None


def beside_paper(name: str, table: pd.DataFrame, paper: str | None) -> pd.DataFrame:
    """Our `population`, `rates` or `variance`, with the paper's value and its role in the fit.

    `paper` is the folder of the paper's numbers. Without one, the table comes back as it is.
    """
    if paper is None:
        return table
    folder = Path(paper)
    bars = pd.concat(
        pd.read_csv(folder / file).assign(role=role)
        for file, role in ROLES.items()
        if (folder / file).exists()
    )
    if name == "population":
        theirs = pd.read_csv(folder / "table1.csv").set_axis(
            ["policy", "shortage", "patients", "paper"], axis=1
        )
        theirs["role"] = "fitted"
    elif name == "variance":
        theirs = pd.read_csv(folder / "figure4.csv").rename(columns={"variance": "paper"})
        theirs = theirs.merge(bars[["shortage", "role"]].drop_duplicates())
    else:
        wide = bars.pivot(
            index=["policy", "shortage", "indication", "role"], columns="outcome", values="percent"
        )
        wide["waiting"] = (100 - wide.sum(axis=1)).clip(lower=0).round(1)
        theirs = wide.stack().rename("paper").reset_index()
    theirs["shortage"] = theirs.shortage.astype(table.shortage.dtype)
    return table.merge(theirs, how="left")
