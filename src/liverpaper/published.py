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
RESULTS = {"population": "table1", "rates": "figure3", "variance": "figure4"}  # ours: the paper's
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
        run = f"This run differs from our fit to the paper in {', '.join(self.differences)}."
        if self.synthetic:
            return f"{run} It is only a comparison, and its synthetic tables may be from that fit."
        return f"{run} It is a comparison with the published values, and we tuned nothing to it."


def label(results: str | Path, scenarios: Sequence[str]) -> Label:
    """Compare the records of these results with the tables and the settings that were fitted."""
    model = read_record(Path(results, "model"))
    fitted = json.loads((FOLDER / "tables.json").read_bytes()) | asdict(Assumptions())
    found = model["inputs"] | model["config"]
    differences = [name for name in found if found[name] != fitted.get(name)]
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


def values(name: str, folder: Path = FOLDER) -> pd.DataFrame:
    """One of the paper's three results, in the column `paper`."""
    table = pd.read_csv(folder / f"{RESULTS[name]}.csv")
    if name == "rates":  # the paper draws no bar for those still waiting, whom its two bars leave
        bars = table.set_index(["policy", "shortage", "indication", "outcome"]).percent.unstack()
        bars["waiting"] = (100 - bars.sum(axis=1)).clip(lower=0).round(1)
        return bars.stack().rename("paper").reset_index()
    return table.rename(columns={"row": "patients", "patients": "paper", "variance": "paper"})


def beside(ours: pd.DataFrame, name: str, label: Label) -> pd.DataFrame:
    """Add the columns `paper` and `role` wherever the paper has that row, and the data's source."""
    role = "compared" if label.differences else "fitted"
    table = ours.astype({"shortage": float}).merge(values(name).assign(role=role), how="left")
    return table.assign(source="synthetic") if label.synthetic else table


def aside(paper: float) -> str:
    """The published value for a sentence, or nothing where the paper has none."""
    return "" if pd.isna(paper) else f" (published: {paper:.1f})"
