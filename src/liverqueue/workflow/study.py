"""A notebook's handle on the study: its config, its earlier results, and where to save."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import Markdown, display
from matplotlib.figure import Figure

from .. import provenance
from ..output import write_files
from ..plots.style import save_figure, stamp
from ..reading.data_folder import STAND_IN
from ..reading.model_folder import model_files
from ..reading.policy_file import policy_name
from . import published
from .config import Config, Scenario

INTERVALS = "Bars are 95% intervals over replications."


class Study:
    """Takes the config that Snakemake passes in; a notebook opened by hand reads config.yaml."""

    def __init__(self, config: dict[str, Any] | None = None) -> None:
        if config is None:
            folders = [Path.cwd(), *Path.cwd().parents]
            os.chdir(next((f for f in folders if (f / "Snakefile").exists()), folders[0]))
        self.config = Config.read(Path("config.yaml")) if config is None else Config.of(config)
        self.model_folder = self.config.root() / "results" / "model"
        self.figures = self.config.root() / "figures"
        pd.set_option("display.max_rows", 100, "display.max_colwidth", None)

    @property
    def synthetic(self) -> bool:
        return bool(provenance.read_provenance(self.model_folder).get("synthetic"))

    def introduce(self) -> None:
        if self.synthetic:
            say("**The data are synthetic.** These results describe no real waiting list.")

    def folder(self, scenario: Scenario) -> Path:
        return self.config.root() / "results" / "scenarios" / scenario.name

    def save_counts(self, scenario: Scenario, first_batch: pd.DataFrame) -> pd.DataFrame:
        """Join the batches that other jobs ran to the first one, and write them all."""
        folder, later = self.folder(scenario), range(1, len(self.config.batches()))
        batches = (pd.read_csv(folder / "batches" / f"{batch}.csv") for batch in later)
        counts = pd.concat([first_batch, *batches], ignore_index=True)
        record = provenance.provenance(
            provenance.hashes(
                [*model_files(self.model_folder), *self.config.policy_files(scenario)]
            ),
            self.config.shareable(scenario),
            {scenario.name: scenario.seed},
            synthetic=self.synthetic,
        )
        write_files({folder / "counts.csv": counts, folder / provenance.FILE: record})
        return counts

    def counts(self) -> pd.DataFrame:
        """The counts of every scenario, with their policy and shortage."""
        return pd.concat(
            pd.read_csv(self.folder(scenario) / "counts.csv").assign(
                policy=policy_name(scenario.policy), shortage=scenario.shortage
            )
            for scenario in self.config.scenarios().values()
        ).reset_index(drop=True)

    def beside_paper(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        """Add the columns `paper` and `role`, if this study is the paper's own."""
        return published.beside(name, table, self.config)

    def show(self, figure: Figure, note: str = "") -> None:
        stamp(figure, self.synthetic, note)

    def save(
        self, name: str, table: pd.DataFrame, figure: Figure | None = None, note: str = INTERVALS
    ) -> None:
        """Write figures/NAME.csv and, given a figure, NAME.png and NAME.pdf."""
        if figure is not None:
            notes = provenance.read_provenance(self.model_folder).get("notes", [])
            stand_in = STAND_IN in notes and "SCORE" in table.get("policy", pd.Series()).array
            self.show(figure, "SCORE is a stand-in. " * stand_in + note)
            save_figure(figure, self.figures / name)
        table = table.assign(source="synthetic") if self.synthetic else table
        write_files({self.figures / f"{name}.csv": table}, float_format="%.6g")


def pooled_and_by_group(measure: Callable[..., pd.DataFrame], counts: pd.DataFrame) -> pd.DataFrame:
    """A measure of the whole list and then, where there are blood groups, of each."""
    if "blood_group" not in counts:
        return measure(counts)
    groups = [("all", counts), *counts.groupby("blood_group", sort=False)]
    tables = [measure(part).assign(blood_group=name) for name, part in groups]
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def say(*sentences: str) -> None:
    """Prose computed from results."""
    display(Markdown(" ".join(sentences)))
