"""Calibration from Python: a data folder in, a model folder out."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from . import provenance
from .calibration.fit import build_model, check_fittable, fit_laws
from .errors import InputError
from .model import Model
from .output import check_writable, write_files
from .reading import model_folder
from .reading.data_folder import Data, read_data
from .reading.files import find
from .settings import MELD_KEYS, DataOptions, Settings

Folder = str | os.PathLike[str]


def check(data: Folder, **options: Any) -> pd.DataFrame:
    """What a data folder holds in each class, with the reader's notes in `.attrs["notes"]`.

    Raises one InputError with all its problems. The options are those of `calibrate`.
    """
    tables = read_data(Path(data), DataOptions.of(options))
    check_fittable(tables)
    summary = tables.summary().reset_index()
    summary.attrs = {"notes": tables.notes, "synthetic": tables.synthetic}
    summary.attrs["donors_per_year"] = float((tables.donors.donors / tables.donors.years).sum())
    return summary


def calibrate(data: Folder, out: Folder | None = None, **options: Any) -> Model:
    """Fit a model to a data folder, and write it to `out` if given. Read its `notes`.

    Options, with their defaults: labels={}, date_order=None, follow_up_end=None, cut_off=None,
    method=None, tail_events=30.
    """
    checked = DataOptions.of(options)
    if out is not None:
        _check_destination(Path(out))
    tables = read_data(Path(data), checked)
    model = build_model(tables, fit_laws(tables, checked.tail_events))
    if out is not None:
        save_model(model, Path(out), Settings(), tables, checked)
    return model


def read_model(folder: Folder) -> Model:
    """Read and check a model folder, calibrated or written by hand."""
    return model_folder.read_model(Path(folder))


def write_model(model: Model, folder: Folder) -> None:
    """Write a model as plain tables. Other files in the folder are left alone."""
    save_model(model, Path(folder), Settings())


def save_model(
    model: Model,
    folder: Path,
    settings: Settings,
    data: Data | None = None,
    options: DataOptions | None = None,
) -> None:
    """As `write_model`, with the data and options that the model came from."""
    _check_destination(folder)
    model.laws()
    tables = {name: getattr(model, name) for name in model_folder.READERS}
    recalibrated, outdated = data is not None and (folder / provenance.FILE).exists(), []
    for name, table in tables.items():
        old = find(folder, name) if folder.is_dir() else None
        if old and table is None and old.name.endswith("_by_period.csv") and recalibrated:
            outdated.append(old)
        elif old and (table is None or old.name != f"{name}.csv"):
            raise InputError(f"{old} would be read as part of the new model. Move it away")
    tables["transitions"] = model.transitions(settings) if model.moves is None else model.moves
    files: dict[Path, pd.DataFrame | str] = {
        folder / f"{name}.csv": table for name, table in tables.items() if table is not None
    }
    config = settings.model_dump(include=set(MELD_KEYS))
    files[folder / provenance.FILE] = provenance.provenance(
        provenance.hashes(data.files if data else ()),
        (options.model_dump() if options else {}) | config,
        seeds={},
        method=model.method,
        synthetic=model.synthetic,
        notes=model.notes,
    )
    write_files(files)
    for path in outdated:
        path.unlink()


def _check_destination(folder: Path) -> None:
    check_writable(folder / provenance.FILE)
    if folder.is_dir() and any(
        find(folder, name) for name in ("listings", "follow_up", "life_table")
    ):
        raise InputError(
            f"{folder} holds data, whose donors.csv a model would overwrite. Choose another folder"
        )
