"""Calibration from Python: in one call, or step by step with the tables that show the fit."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..calibration import diagnostics
from ..calibration.draws import draw_models
from ..calibration.fit import build_model, check_fittable, fit_laws, rule_notes
from ..calibration.hazards import LawFit
from ..calibration.proportionality import lack_of_fit
from ..calibration.stages import Stages
from ..files.errors import InputError
from ..model.data import Data
from ..model.model import Model
from ..model.settings import DataOptions, Settings
from ..reading.data_folder import Source, read_source
from ..reading.models.model_folder import Folder
from .model_folder import check_destination, save_model


@dataclass(frozen=True)
class Calibration:
    """A fitted `model`, with the tables that show how well its laws follow the data."""

    model: Model
    _data: Data
    _fits: dict[str, LawFit]
    _stages: Stages

    def write(self, folder: Folder, **settings: Any) -> None:
        """Write the model with its provenance. The settings are those of a simulation."""
        save_model(self.model, Path(folder), Settings.of(settings), self._data, self._data.options)

    def transitions(self, **settings: Any) -> pd.DataFrame:
        """The MELD changes a year, under these settings of a simulation."""
        return self.model.transitions(Settings.of(settings))

    def summary(self) -> pd.DataFrame:
        return self._data.summary()

    def hazard_ratios(self) -> pd.DataFrame:
        table = pd.concat([fit.coefficients() for fit in self._fits.values()], ignore_index=True)
        low, high = (np.exp(table.coef + side * table.se) for side in (-1.96, 1.96))
        return table.assign(hazard_ratio=np.exp(table.coef), low=low, high=high)

    def survival(self) -> dict[str, pd.DataFrame]:
        return {law: diagnostics.survival_curves(fit) for law, fit in self._fits.items()}

    def proportionality(self) -> pd.DataFrame:
        return diagnostics.observed_over_expected(self._fits["ddts"])

    def tests(self) -> pd.DataFrame:
        """For each law, the two tests of proportional hazards, and the classes let off them."""
        rows = {
            law: {
                "p, drift with time": diagnostics.proportional_hazards_test(fit).get("p"),
                "p, lack of fit": lack_of_fit(fit.cells, len(fit.coef)),
                "classes with their own baseline": len(fit.own),
            }
            for law, fit in self._fits.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def smoothed(self) -> pd.DataFrame | None:
        """The events at each MELD beside those fitted, if smooth laws replace Cox's."""
        return self._stages.refined.fit() if self._stages.refined else None

    def baselines(self) -> dict[str, pd.DataFrame]:
        return self._fits["ddts"].baselines

    def tails(self) -> pd.DataFrame:
        return diagnostics.tails(self._fits["ddts"])


def read_tables(data: Source, **options: Any) -> Data:
    return read_source(data, DataOptions.of(options))


def fit_model(tables: Data) -> Calibration:
    """Fit every law, the MELD changes and the flows to what `read_tables` returned."""
    fits = fit_laws(tables, tables.options.tail_events)
    by_class = build_model(tables, fits)
    stages = Stages.fitted(tables, by_class)
    return Calibration(stages.applied(by_class), tables, fits, stages)


def calibrate(data: Source, out: Folder | None = None, **options: Any) -> Model:
    """Fit a model to a data folder, and write it to `out` if given. Read its `notes`.

    Options, with their defaults: indications=None, status_quo=None, layout=None, files={},
    exclude={}, regroup={}, labels={}, date_order=None, serial_dates=None, follow_up_start=None,
    follow_up_end=None, cut_off=None, method=None, tail_events=30.
    """
    if out is not None:
        check_destination(Path(out))
        if isinstance(data, str | os.PathLike) and Path(data).resolve() == Path(out).resolve():
            raise InputError(f"{out} is the data folder. Give the model a folder of its own")
    calibration = fit_model(read_tables(data, **options))
    if out is not None:
        calibration.write(out)
    return calibration.model


def calibrations(data: Source, draws: int = 20, seed: int = 1, **options: Any) -> list[Model]:
    """Models drawn from the fit's uncertainty, for `summary`. The options are `calibrate`'s."""
    return list(draw_models(read_tables(data, **options), draws, seed))


def check_tables(tables: Data) -> tuple[pd.DataFrame, Model | None]:
    """The summary that `check` returns, and the model if the list's rule called for a fit.

    Only a fit can show that a rule gives an answer for every patient.
    """
    check_fittable(tables)
    notes, model = tables.notes, None
    if tables.options.status_quo is not None:
        model = fit_model(tables).model
        notes += (*rule_notes(tables), model.notes[-1])  # the last is on the acceptance
    summary = tables.summary().reset_index()
    summary.attrs = {"notes": notes, "synthetic": tables.synthetic} | tables.account()
    summary.attrs["months"] = [] if tables.months is None else tables.months.to_dict("records")
    summary.attrs["donors_per_year"] = float((tables.donors.donors / tables.donors.years).sum())
    return summary, model
