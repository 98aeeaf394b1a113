"""Calibration from Python: a data folder in, a model folder out."""

import dataclasses
import hashlib
import os
import tempfile
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from . import provenance
from .calibration.draws import draw_models
from .calibration.fit import build_model, check_fittable, fit_laws
from .errors import InputError
from .model import Model
from .output import as_csv, check_writable, write_files
from .reading import model_folder
from .reading.data_folder import Data, read_data
from .reading.files import find, holds_data
from .settings import MELD_KEYS, DataOptions, Settings

Folder = str | os.PathLike[str]
Source: TypeAlias = Folder | pd.DataFrame  # a data folder, or one export as a file or a table
# The hash of the stand-in score in a model of format 1, which recorded none.
FIRST_STAND_IN = "6b6ce26d2f391cee2020134ab619ff5f50e655aba991c52ecb4c41a6ee16a641"


def check(data: Source, **options: Any) -> pd.DataFrame:
    """What a data folder holds in each class, with the reader's notes in `.attrs["notes"]`.

    Raises one InputError with all its problems. The options are those of `calibrate`.
    """
    tables = _read(data, DataOptions.of(options))
    check_fittable(tables)
    summary = tables.summary().reset_index()
    summary.attrs = {"notes": tables.notes, "synthetic": tables.synthetic}
    summary.attrs["donors_per_year"] = float((tables.donors.donors / tables.donors.years).sum())
    return summary


def calibrate(data: Source, out: Folder | None = None, **options: Any) -> Model:
    """Fit a model to a data folder, and write it to `out` if given. Read its `notes`.

    Options, with their defaults: labels={}, date_order=None, follow_up_end=None, cut_off=None,
    method=None, tail_events=30.
    """
    checked = DataOptions.of(options)
    if out is not None:
        _check_destination(Path(out))
        if isinstance(data, str | os.PathLike) and Path(data).resolve() == Path(out).resolve():
            raise InputError(f"{out} is the data folder. Give the model a folder of its own")
    tables = _read(data, checked)
    model = build_model(tables, fit_laws(tables, checked.tail_events))
    if out is not None:
        save_model(model, Path(out), Settings(), tables, checked)
    return model


def calibrations(data: Source, draws: int = 20, seed: int = 1, **options: Any) -> list[Model]:
    """Models drawn from the fit's uncertainty, for `summary`. The options are `calibrate`'s."""
    return list(draw_models(_read(data, DataOptions.of(options)), draws, seed))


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
    outdated = []
    for name, table in tables.items():
        old = find(folder, name) if folder.is_dir() else None
        if old and table is None and old.name.endswith("_by_period.csv") and data is not None:
            outdated.append(old)
        elif old and (table is None or old.name != f"{name}.csv"):
            raise InputError(f"{old} would be read as part of the new model. Move it away")
    tables["transitions"] = model.transitions(settings) if model.moves is None else model.moves
    files: dict[Path, pd.DataFrame | str] = {
        folder / f"{name}.csv": table for name, table in tables.items() if table is not None
    }
    score = (
        hashlib.sha256(as_csv(model.score).encode()).hexdigest()
        if model.score is not None
        else None
    )
    if data is not None:
        _spare_an_own_score(folder, score)
    config = settings.model_dump(include=set(MELD_KEYS))
    files[folder / provenance.FILE] = provenance.provenance(
        provenance.hashes(data.files if data else ()),
        (options.model_dump() if options else {}) | config,
        seeds={},
        method=model.method,
        score_sha256=score if data else None,
        synthetic=model.synthetic,
        notes=model.notes,
    )
    write_files(files)
    for path in outdated:
        path.unlink()


def _read(data: Source, options: DataOptions) -> Data:
    """A DataFrame goes through the same reader as a file, so its first row is row 2."""
    if isinstance(data, str | os.PathLike):
        return read_data(Path(data), options)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"the data are a {type(data).__name__}. Give a folder, or one export as a file or a "
            "DataFrame"
        )
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "follow_up.csv"), index=any(data.index.names))
        return dataclasses.replace(read_data(path, options), files=())


def _check_destination(folder: Path) -> None:
    check_writable(folder / provenance.FILE)
    if holds_data(folder):
        raise InputError(
            f"{folder} holds data, whose donors.csv a model would overwrite. Choose another folder"
        )


def _spare_an_own_score(folder: Path, new: str | None) -> None:
    """A calibration replaces a score.csv only if an earlier calibration wrote it."""
    if (path := folder / "score.csv").exists():
        ours = new, provenance.read_provenance(folder).get("score_sha256"), FIRST_STAND_IN
        if provenance.hashes([path])[path.name] not in ours:
            raise InputError(
                f"{path} was written or edited by hand, and would be overwritten. To use it, move "
                "it into the data folder. Otherwise choose another output folder"
            )
