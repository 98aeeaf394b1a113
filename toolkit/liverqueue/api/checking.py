"""Check a registry's tables before any study, and a model against the list that it came from."""

from __future__ import annotations

from typing import Unpack

import pandas as pd

from ..calibration.laws import check_fittable
from ..calibration.notes import rule_notes
from ..calibration.steps import build_model
from ..checking.check import Check, compare_with_observed
from ..model.data import Data
from ..model.model import Model
from ..model.options import DataKeywords, SettingsKeywords
from ..model.settings import Settings
from ..reading.data_folder import Source
from ..reading.models.model_folder import ModelLike, as_model
from ..reading.models.policy_file import read_policy
from .calibration import fits_of, read_tables
from .keywords import with_options

REPRODUCED = "Under its own rule, the simulated list shows no large gap from the observed one."


@with_options
def check(data: Source, **options: Unpack[DataKeywords]) -> pd.DataFrame:
    """Say what a registry's tables hold, and how they were understood.

    With a `status_quo` it also fits a model and simulates it, since only that can show that the
    rule ranks every patient and reproduces the observed transplants.

    Parameters
    ----------
    data : path or DataFrame
        A data folder, or one export as a file or a DataFrame.
    **options
        How the tables are read and fitted.

    Returns
    -------
    DataFrame
        The listings, patients, outcomes and years of follow-up in each class. Its `attrs` hold the
        `notes`, the `period`, the `flow` of rows and the `months`. With a `status_quo`, the last
        note says whether that rule reproduces the transplants.

    Raises
    ------
    InputError
        With all the problems of the tables, each by its file and row.

    Examples
    --------
    >>> table = lq.check("examples/export")
    >>> table.attrs["period"]  # doctest: +ELLIPSIS
    'The list is observed from ... to ..., by its dates.'
    """
    tables = read_tables(data, **options)
    notes, model = check_tables(tables)
    if model is not None and tables.exits is not None:
        notes += (check_model(model, tables).warning or REPRODUCED,)

    summary = tables.summary().reset_index()
    summary.attrs = {
        "notes": notes,
        "synthetic": tables.synthetic,
        "has_indications": tables.has_indications,
        **tables.account(),
        "months": [] if tables.months is None else tables.months.to_dict("records"),
        "donors_per_year": float((tables.donors.donors / tables.donors.years).sum()),
    }
    return summary


def check_tables(tables: Data) -> tuple[tuple[str, ...], Model | None]:
    """Raise what would stop a study. Return the notes, and the model if a rule called for a fit."""
    if tables.options.status_quo is None:
        check_fittable(tables)
        return tables.notes, None
    tables, fits = fits_of(tables)
    return (*tables.notes, *rule_notes(tables, fits.acceptance)), build_model(tables, fits)


@with_options
def check_model(
    model: ModelLike, data: Data, seed: int = 1, **options: Unpack[SettingsKeywords]
) -> Check:
    """Set the simulated list beside the observed one.

    Organs go by the tables' `status_quo`, or else by PRACTICE.

    Parameters
    ----------
    model : Model or path
        What `calibrate` returned, or a model's folder.
    data : Data
        What `read_tables` returned.
    seed : int, default 1
        The seed of the simulations.
    **options
        The settings of a simulation. Only the warm-up's length and the MELD changes count here, and
        under a rule the `suitable_share`.

    Returns
    -------
    Check
        Its `curves` have the observed and the simulated cumulative incidence of each exit, and its
        `sizes` the size of the list. Its `warning` names the largest gap, or is empty. With a rule
        and dated MELD scores, the part "given the offers" has the percent of each indication's
        transplants that came within each wait, beside the percent that the rule's offers give.

    Examples
    --------
    >>> tables = lq.read_tables("data")
    >>> result = lq.check_model(lq.fit_model(tables).model, tables)
    >>> result.warning  # doctest: +ELLIPSIS
    "Warning: the paper's method does not reproduce its own follow-up. ..."
    """
    model = as_model(model)
    settings = Settings.of(options)
    rule = None
    if data.options.status_quo is not None and data.exits is not None:
        rule = read_policy(data.options.status_quo, model.classes, data.options.labels)
    return compare_with_observed(model, data, rule, settings, seed)
