"""What the notebooks of versions 0.1 and 0.2 call. New ones call the functions behind it."""

import json
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import liverqueue as lq

from .. import notebook, plots
from ..files.errors import ModelWarning
from ..files.output import write_files
from ..files.provenance import read_provenance
from ..model.settings import DataOptions, Settings
from ..workflow import published
from ..workflow.configuration import Config, Scenario
from . import paper_plots

INTERVALS = "Bars are 95% intervals over replications."
MOST_SUMMARY_REPLICATIONS = 200
say = notebook.say
pooled_and_by_group = notebook.by_blood_group


class Study:
    """The steps and results of a study, for a notebook from version 0.1 or 0.2.

    Parameters
    ----------
    config : dict, optional
        The keys of the config that the workflow passes. Without them, config.yaml is read.
    """

    label = staticmethod(plots.label)

    def __init__(self, config: dict[str, Any] | None = None) -> None:
        if config is None:
            notebook.start()
        notebook.set_display()
        self.config = Config.read(Path("config.yaml")) if config is None else Config.of(config)
        self._results = self.config.root() / "results"
        self.model_folder = self._results / "model"
        self.figures = self.config.root() / "figures"

    @property
    def synthetic(self) -> bool:
        return bool(read_provenance(self.model_folder).get("synthetic"))

    @property
    def warning(self) -> str:
        return notebook.warning_of(self._results)

    def name(self, policy: str) -> str:
        return plots.plain(policy)

    def introduce(self) -> None:
        notebook.introduce(self._results)

    def tell(self, summary: pd.DataFrame) -> None:
        notebook.tell(summary, self._results)

    def calibrate(self) -> Any:
        calibration = lq.fit_model(lq.read_tables(self.config.data, **self._only(DataOptions)))
        calibration.write(self.model_folder, **self._only(Settings))
        return calibration

    def check(self) -> Any:
        tables = lq.read_tables(self.config.data, **self._only(DataOptions))
        check = lq.check_model(self.model_folder, tables, self.config.seed, **self._only(Settings))
        write_files({self._results / "check.json": json.dumps({"warning": check.warning}) + "\n"})
        if check.warning:
            print(check.warning, file=sys.stderr)
        return check

    def simulate(self) -> tuple[Scenario, Any, pd.DataFrame]:
        scenario = next(iter(self.config.scenarios().values()))
        with warnings.catch_warnings(record=True) as caught:
            results = lq.simulate_details(self.model_folder, **self.config.options(scenario, 0))
        for warning in caught:
            if warning.category is ModelWarning:
                say(str(warning.message))
        return scenario, results, self.save_counts(scenario, results.counts)

    def summary(self) -> pd.DataFrame:
        config = self.config
        draws = []
        if config.calibration_draws:
            draws = lq.calibrations(
                config.data, config.calibration_draws, config.seed, **self._only(DataOptions)
            )
        options = config.model_dump(include={*Settings.model_fields, "seed", "warmup_policy"})
        options["replications"] = min(config.replications, MOST_SUMMARY_REPLICATIONS)
        return lq.summary(
            self.model_folder,
            config.policies,
            config.shortages,
            reference=config.reference(),
            draws=draws,
            full=True,
            **options,
        )

    def save_counts(self, scenario: Scenario, first_batch: pd.DataFrame) -> pd.DataFrame:
        later_batches = map(pd.read_csv, self.config.other_batches(scenario))
        counts = pd.concat([first_batch, *later_batches], ignore_index=True)
        options = self.config.options(scenario, 0)
        options["replications"] = self.config.replications
        lq.write_counts(
            counts, self._results / "scenarios" / scenario.name, self.model_folder, **options
        )
        return counts

    def counts(self) -> pd.DataFrame:
        return lq.read_counts(self._results, list(self.config.scenarios()))

    def by_blood_group(self, measure: Callable[..., pd.DataFrame]) -> pd.DataFrame:
        return pooled_and_by_group(measure, self.counts())

    def beside_paper(self, name: str, table: pd.DataFrame) -> pd.DataFrame:
        return published.beside_paper(name, table, published.paper_folder(self.config))

    def plot(self, name: str, *tables: Any) -> Figure:
        module = paper_plots if name in ("population", "rates", "variance") else plots
        return getattr(module, name)(*tables)

    def show(self, figure: Figure, note: str = "") -> None:
        plots.stamp(figure, self.synthetic, note)

    def save(
        self,
        name: str,
        table: pd.DataFrame,
        figure: Figure | None = None,
        note: str = INTERVALS,
        own: bool = True,
        synthetic: bool = False,
    ) -> None:
        results = self._results if own else None
        notebook.save(self.figures, name, table, figure, note, results, synthetic and not own)

    def _only(self, part: type[Settings] | type[DataOptions]) -> dict[str, Any]:
        return self.config.model_dump(include=set(part.model_fields))
