"""A notebook's handle on the study: its config, its earlier results, and where to save."""

import json
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from .. import provenance
from ..errors import ModelWarning
from ..output import write_files
from ..plots import calibration, likeness, paper, summary
from ..plots import scenario as scenario_plots
from ..plots.style import plain, save_figure, stamp
from ..reading.data_folder import STAND_IN, Data, read_data
from ..reading.model_folder import model_files, read_model
from ..reading.policy_file import policy_name
from ..report import answer
from ..settings import MELD_KEYS, DataOptions, Settings
from ..shortage import Shortage
from . import published
from .config import Config, Scenario
from .display import say as say  # the notebooks of format 1 import it from here
from .display import show_tables_in_words

if TYPE_CHECKING:
    from ..calibration.result import Calibration
    from ..likeness.check import Likeness
    from ..simulation.replicate import Results

INTERVALS = "Bars are 95% intervals over replications."
SUMMARY_REPLICATIONS = 200  # at most: the summary is one job
PLOTS: dict[str, Callable[..., Figure]] = {
    "hazard_ratios": calibration.hazard_ratios,
    "survival": calibration.survival,
    "proportionality": calibration.proportionality,
    "baselines": calibration.baselines,
    "check": likeness.curves,
    "check_size": likeness.sizes,
    "list_size": scenario_plots.list_size,
    "fates": scenario_plots.fates,
    "population": paper.population,
    "rates": paper.rates,
    "variance": paper.variance,
    "summary": summary.summary,
}


class Study:
    """Takes the config that Snakemake passes in; a notebook opened by hand reads config.yaml."""

    def __init__(self, config: dict[str, Any] | None = None) -> None:
        if config is None:
            folders = [Path.cwd(), *Path.cwd().parents]
            os.chdir(next((f for f in folders if (f / "Snakefile").exists()), folders[0]))
        self.config = Config.read(Path("config.yaml")) if config is None else Config.of(config)
        self.model_folder = self.config.root() / "results" / "model"
        self.figures = self.config.root() / "figures"
        self._checked = self.config.root() / "results" / "check.json"
        show_tables_in_words()

    @property
    def synthetic(self) -> bool:
        return bool(provenance.read_provenance(self.model_folder).get("synthetic"))

    def introduce(self) -> None:
        if self.synthetic:
            say("**The data are synthetic.** These results describe no real waiting list.")

    def calibrate(self) -> "Calibration":
        """Fit the model to the study's data, and write its folder."""
        from ..calibration.fit import build_model, fit_laws
        from ..calibration.result import Calibration
        from ..folders import save_model

        data = self._data()
        fits = fit_laws(data, data.options.tail_events)
        model = build_model(data, fits)
        save_model(model, self.model_folder, self.config.only(Settings), data, data.options)
        return Calibration(model, data, fits)

    def check(self) -> "Likeness":
        """Set the simulated list beside the observed one. Later figures repeat its warning."""
        from ..likeness.check import likeness

        options = self.config.model_dump(include={"warmup_years", "seed", *MELD_KEYS})
        found = likeness(read_model(self.model_folder), self._data(), **options)
        write_files({self._checked: json.dumps({"warning": found.warning}) + "\n"})
        print(found.warning, file=sys.stderr, end="\n" * bool(found.warning))
        return found

    def simulate(self) -> tuple[Scenario, "Results", pd.DataFrame]:
        """Run the first scenario's first batch. Returns it, its results, and all its counts."""
        from ..scenarios import simulate_details

        scenario = next(iter(self.config.scenarios().values()))
        with warnings.catch_warnings(record=True) as caught:
            results = simulate_details(self.model_folder, **self.config.options(scenario, batch=0))
        for warning in caught:
            if warning.category is ModelWarning:
                say(str(warning.message))
        return scenario, results, self.save_counts(scenario, results.counts)

    def summary(self) -> pd.DataFrame:
        """The summary of the config's policies and shortages, all on the same patients."""
        from ..calibration.draws import draw_models
        from ..summarising.table import summary

        config = self.config
        draws = (
            list(draw_models(self._data(), config.calibration_draws, config.seed))
            if config.calibration_draws
            else []
        )
        options = config.model_dump(include={*Settings.model_fields, "seed", "warmup_policy"})
        options["replications"] = min(config.replications, SUMMARY_REPLICATIONS)
        names, warmup = (
            list(map(policy_name, config.policies)),
            policy_name(config.warmup_policy or "ESDF"),
        )
        reference = warmup if config.warmup_policy and warmup in names else None
        return summary(
            self.model_folder, config.policies, config.shortages, reference, draws, **options
        )

    def tell(self, summary: pd.DataFrame) -> None:
        """Show a summary in sentences, and then as a table for each shortage."""
        for paragraph in answer.answer(summary):
            say(paragraph)
        for shortage, table in answer.cells(summary).items():
            say(f"**Organ shortage: {shortage}**")
            display(
                table.map(lambda cell: "; ".join(cell).replace("; (", " (")).rename_axis(
                    index=None, columns=None
                )
            )

    @property
    def warning(self) -> str:
        """What the check found, if it found a large gap."""
        return json.loads(self._checked.read_bytes())["warning"] if self._checked.exists() else ""

    def plot(self, name: str, *tables: Any) -> Figure:
        return PLOTS[name](*tables)

    def name(self, policy: str) -> str:
        return plain(policy)

    def label(self, shortage: float | str) -> str:
        return Shortage.of(shortage).label

    def by_blood_group(self, measure: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        return pooled_and_by_group(measure, self.counts())

    def _data(self) -> Data:
        return read_data(Path(self.config.data), self.config.only(DataOptions))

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
        self,
        name: str,
        table: pd.DataFrame,
        figure: Figure | None = None,
        note: str = INTERVALS,
        own: bool = True,
        synthetic: bool = False,
    ) -> None:
        """Write figures/NAME.csv and, given a figure, NAME.png and NAME.pdf.

        A result of the study's `own` model carries its labels: synthetic data, a stand-in score
        and the check's warning. One of another model says itself whether it is `synthetic`.
        """
        synthetic = self.synthetic if own else synthetic
        if figure is not None:
            notes = provenance.read_provenance(self.model_folder).get("notes", [])
            stand_in = STAND_IN in notes and "SCORE" in table.get("policy", pd.Series()).array
            labels = " ".join(filter(None, ["SCORE is a stand-in." * stand_in, note, self.warning]))
            stamp(figure, synthetic, labels if own else note)
            save_figure(figure, self.figures / name)
        table = table.assign(source="synthetic") if synthetic else table
        write_files({self.figures / f"{name}.csv": table}, float_format="%.6g")


def pooled_and_by_group(measure: Callable[..., pd.DataFrame], counts: pd.DataFrame) -> pd.DataFrame:
    """A measure of the whole list and then, where there are blood groups, of each."""
    if "blood_group" not in counts:
        return measure(counts)
    groups = [("all", counts), *counts.groupby("blood_group", sort=False)]
    tables = [measure(part).assign(blood_group=name) for name, part in groups]
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
