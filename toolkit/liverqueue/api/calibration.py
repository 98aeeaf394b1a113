"""Fit a model to a registry's tables: in one call, or step by step with the tables of the fit."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from ..calibration import diagnostics
from ..calibration.draws import draw_models
from ..calibration.laws import check_fittable
from ..calibration.meld_scale import model_classes
from ..calibration.proportionality import lack_of_fit
from ..calibration.steps import Fits, build_model, estimate
from ..files.errors import InputError
from ..model import everyone
from ..model.data import Data
from ..model.model import Model
from ..model.options import DataKeywords, SettingsKeywords
from ..model.settings import DataOptions, Settings
from ..reading.data_folder import Source, read_data
from ..reading.models.model_folder import Folder
from ..reading.models.policy_file import read_policy
from ..reading.models.rule_labels import label_warnings
from .keywords import with_options
from .model_folder import check_destination, save_model


@dataclass(frozen=True)
class Calibration:
    """A fitted `model`, with the tables that show how well its hazards follow the data."""

    model: Model
    _data: Data
    _fits: Fits

    def write(self, folder: Folder, **settings: Unpack[SettingsKeywords]) -> None:
        """Write the model with its provenance. The settings are those of a simulation."""
        save_model(self.model, Path(folder), Settings.of(settings), self._data, self._data.options)

    def transitions(self, **settings: Unpack[SettingsKeywords]) -> pd.DataFrame:
        """The MELD changes a year, under these settings of a simulation."""
        return self.model.transitions(Settings.of(settings))

    def summary(self) -> pd.DataFrame:
        """Listings, patients, events and years of follow-up in each class."""
        return self._data.summary()

    def hazard_ratios(self) -> pd.DataFrame:
        """Each MELD class against the lowest, with a 95% Wald interval."""
        table = self.model.coefficients
        assert table is not None
        return table.assign(
            hazard_ratio=np.exp(table.coef),
            low=np.exp(table.coef - 1.96 * table.se),
            high=np.exp(table.coef + 1.96 * table.se),
        )

    def survival(self) -> dict[str, pd.DataFrame]:
        """For each law, the observed and the fitted curve of each class."""
        return {law: diagnostics.survival_curves(fit) for law, fit in self._fits.cox.items()}

    def proportionality(self) -> pd.DataFrame:
        """Observed over expected DDTS, by MELD class and period of waiting."""
        return diagnostics.observed_over_expected(self._fits.cox["ddts"])

    def tests(self) -> pd.DataFrame:
        """For each law, the two tests of proportional hazards, and the classes exempt from them."""
        rows = {
            law: {
                "p, drift with time": diagnostics.proportional_hazards_test(fit).get("p"),
                "p, lack of fit": lack_of_fit(fit.cells, len(fit.coef)),
                "classes with their own baseline": len(fit.class_baselines),
            }
            for law, fit in self._fits.cox.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def smoothed(self) -> pd.DataFrame | None:
        """The events at each MELD beside those fitted, if smooth hazards replace Cox's."""
        return self._fits.smooth.observed_and_fitted() if self._fits.smooth else None

    def acceptance(self) -> pd.DataFrame | None:
        """Each class's offers, transplants and fitted probability. None without a rule."""
        return self._fits.acceptance.observed_and_fitted()

    def ranks(self) -> pd.DataFrame | None:
        """The transplants at each rank of the match run. None without a rule, or without dates."""
        return self._fits.acceptance.ranks

    def baselines(self) -> dict[str, pd.DataFrame]:
        """The baseline hazard of DDTS in each indication, piece by piece."""
        return self._fits.cox["ddts"].baselines

    def tails(self) -> pd.DataFrame:
        """The last piece of each of those baselines, which holds after the follow-up ends."""
        return diagnostics.tails(self._fits.cox["ddts"])


@with_options
def read_tables(data: Source, **options: Unpack[DataKeywords]) -> Data:
    """Read a registry's files into clean tables. This is the first half of `calibrate`.

    Parameters
    ----------
    data : path or DataFrame
        A data folder, or one export as a file or a DataFrame. In messages, a DataFrame's first row
        is row 2, as it would be in a file.
    **options
        How the tables are read and fitted.

    Returns
    -------
    Data
        The tables, with their `notes`, `period` and `months`, a `summary()` by class, the `flow()`
        that accounts for every row, and the rows `at_risk(law)`.

    Raises
    ------
    InputError
        With all the problems of the tables, each by its file and row.

    Examples
    --------
    >>> tables = lq.read_tables("examples/export")
    >>> tables.method, tables.synthetic
    ('registry', True)
    """
    return read_data(data, DataOptions.of(options))


def fit_model(tables: Data) -> Calibration:
    """Fit the hazards, the MELD changes and the flows. This is the second half of `calibrate`.

    Parameters
    ----------
    tables : Data
        What `read_tables` returned, which carries the options too.

    Returns
    -------
    Calibration
        Its `model`, a method to `write(folder)`, and the tables that show the fit:
        `hazard_ratios()`, `baselines()`, `tails()`, `survival()`, `proportionality()`, `tests()`,
        `smoothed()`, `transitions()`, `acceptance()` and `ranks()`.

    Examples
    --------
    >>> calibration = lq.fit_model(lq.read_tables("data"))
    >>> calibration.hazard_ratios().query("law == 'ddts'").hazard_ratio.tolist()[0]
    1.0
    """
    tables, fits = fits_of(tables)
    return Calibration(build_model(tables, fits), tables, fits)


@with_options
def calibrate(data: Source, out: Folder | None = None, **options: Unpack[DataKeywords]) -> Model:
    """Fit a model to a registry's tables.

    Parameters
    ----------
    data : path or DataFrame
        A data folder, or one export as a file or a DataFrame.
    out : path, optional
        A folder to write the model in, with its provenance.
    **options
        How the tables are read and fitted.

    Returns
    -------
    Model
        Read its `notes`, which say what was assumed and where the data are thin.

    Raises
    ------
    InputError
        With all the problems of the tables, each by its file and row.

    Examples
    --------
    >>> model = lq.calibrate("examples/export", status_quo="examples/policies/meld_alone.csv")
    >>> model.method, model.suitable_share < 1
    ('registry', True)
    """
    if out is not None:
        out = Path(out).expanduser()
        check_destination(out)
        if (
            isinstance(data, str | os.PathLike)
            and Path(data).expanduser().resolve() == out.resolve()
        ):
            raise InputError(f"{out} is the data folder. Give the model a folder of its own")
    calibration = fit_model(read_tables(data, **options))
    if out is not None:
        calibration.write(out)
    return calibration.model


@with_options
def calibrations(
    data: Source, draws: int = 20, seed: int = 1, **options: Unpack[DataKeywords]
) -> list[Model]:
    """Draw models from the uncertainty of the fit, by a parametric bootstrap.

    Parameters
    ----------
    data : path or DataFrame
        A data folder, or one export as a file or a DataFrame.
    draws : int, default 20
        The number of models.
    seed : int, default 1
        The same seed gives the same models.
    **options
        How the tables are read and fitted. Give those that `calibrate` was given.

    Returns
    -------
    list of Model
        Give them to `summary` as its `draws`, so that its intervals cover the calibration too.

    Examples
    --------
    >>> first, second = lq.calibrations("data", draws=2)
    >>> first.hazards.equals(second.hazards)
    False
    """
    tables = read_tables(data, **options)
    return list(draw_models(*fits_of(tables), draws, seed))


def fits_of(tables: Data) -> tuple[Data, Fits]:
    """Read the list's own rule, if the tables name one, and run the regressions.

    The tables are returned too, with any warning about that rule among their notes.
    """
    rule = None
    options = tables.options
    if options.status_quo is not None:
        check_fittable(tables)  # a fault of the tables is reported before one of the rule
        rule = read_policy(options.status_quo, model_classes(tables), options.labels)
    with everyone.describing(tables.has_indications):
        fits = estimate(tables, rule)
    if rule is not None:
        about_rule = label_warnings(rule, tables.classes, options.labels)
        tables = replace(tables, notes=(*tables.notes, *about_rule))
    return tables, fits
