"""The paper's own numbers, and what our results are to them: a fit, or only a comparison."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from . import InputError
from .model import Assumptions
from .outputs import checksum
from .results import read_record
from .simulation import Scenario

FOLDER = Path("data/paper")
AUDIT = Path("notebooks/executed/audit")  # it is committed, and is about our fit alone
RESULTS = ("population", "rates", "variance")  # our names of Table 1, Figure 3 and Figure 4
DESIGN = ("warmup_policy", "warmup_years", "study_years", "cohort_years")


class Label(NamedTuple):
    """What every figure says of its inputs."""

    synthetic: bool
    differences: list[str]  # the tables and settings that are not those of our fit to Figure 3

    def __str__(self) -> str:
        if not self.differences:
            return (
                "The inputs are synthetic, with a stand-in SCORE, and were fitted to the paper's "
                "Figure 3. A match is a fit, and not a validation."
            )
        return (
            f"{'The inputs are synthetic, in whole or in part. ' if self.synthetic else ''}"
            "The published values are only a comparison, since this run differs from our fit to "
            f"the paper in {', '.join(self.differences)}."
        )


def label(results: str | Path, scenarios: Sequence[str]) -> Label:
    """Compare the records of these results with the tables and the settings that were fitted."""
    model = read_record(Path(results, "model"))
    fitted = json.loads((FOLDER / "tables.json").read_bytes()) | asdict(Assumptions())
    found = model["inputs"] | model["config"]
    differences = [name for name in fitted if found[name] != fitted[name]]
    for name in scenarios:
        config = read_record(Path(results, "scenarios", name))["config"]
        paper = Scenario(warmup_policy=config["policy"])
        differences += [key for key in DESIGN if config[key] != getattr(paper, key)]
    return Label(model["synthetic"], list(dict.fromkeys(differences)))


def check_sources(data: Path) -> None:
    """Refuse an edit of the files that the synthetic tables were made from, which no run reads."""
    record = data / "paper/sources.json"
    for name, made_from in json.loads(record.read_bytes() if record.exists() else "{}").items():
        if (data / name).exists() and checksum(data / name) != made_from:
            raise InputError(
                f"{data / name} was edited, and no longer matches the tables. Undo the edit, or "
                "make the tables again with `snakemake synthetic` at the repository's root"
            )


def beside(ours: pd.DataFrame, published: pd.DataFrame, label: Label) -> pd.DataFrame:
    """Add the columns `paper` and `role` wherever the paper has that row, and the data's source."""
    role = "compared" if label.differences else "fitted"
    table = ours.astype({"shortage": float}).merge(published.assign(role=role), how="left")
    return table.assign(source="synthetic") if label.synthetic else table


def aside(paper: float) -> str:
    """The published value for a sentence, or nothing where the paper has none."""
    return "" if pd.isna(paper) else f" (published: {paper:.1f})"


def table_1(folder: Path = FOLDER) -> pd.DataFrame:
    """The patients of each indication and of each MELD class."""
    table = pd.read_csv(folder / "table1.csv")
    return table.rename(columns={"row": "patients", "patients": "paper"})


def figure_3(folder: Path = FOLDER) -> pd.DataFrame:
    """The bars. The paper draws none for those still waiting, who are what its two bars leave."""
    percent = pd.read_csv(folder / "figure3.csv").pivot(
        index=["policy", "shortage", "indication"], columns="outcome", values="percent"
    )
    percent["waiting"] = (100 - percent.sum(axis=1)).clip(lower=0).round(1)
    return percent.stack().rename("paper").reset_index()


def figure_4(folder: Path = FOLDER) -> pd.DataFrame:
    """The variances."""
    return pd.read_csv(folder / "figure4.csv").rename(columns={"variance": "paper"})
