"""Write a model folder, without harm to what a user keeps there."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import pandas as pd

from ..files import provenance
from ..files.errors import InputError
from ..files.output import check_writable
from ..files.ownership import write_results
from ..model.data import Data
from ..model.model import Model
from ..model.settings import MELD_KEYS, DataOptions, Settings
from ..reading.formats.finding import find, holds_data
from ..reading.formats.private_values import withheld
from ..reading.models import model_folder
from ..reading.models.model_folder import Folder
from ..reading.models.policy_file import name_of, policy_files


def write_model(model: Model, folder: Folder) -> None:
    """Write a model as plain tables, which `read_model` reads again.

    Parameters
    ----------
    model : Model
        A fitted model, or one that you have changed or built by hand.
    folder : path
        Where to write. It replaces only an earlier model that we wrote, and that is unedited.

    Examples
    --------
    >>> lq.write_model(lq.calibrate("data"), "my_model")
    >>> lq.read_model("my_model").method
    'paper'
    """
    save_model(model, Path(folder), Settings())


def save_model(
    model: Model,
    folder: Path,
    settings: Settings,
    data: Data | None = None,
    options: DataOptions | None = None,
) -> None:
    """As `write_model`, with the data and options that the model came from."""
    folder = folder.expanduser()
    check_destination(folder)
    # These raise an error if the tables do not make a model.
    model.laws()
    model.acceptance_by_class()
    model.check_last_change()
    tables = {name: getattr(model, name) for name in model_folder.READERS}
    tables["classes"] = pd.DataFrame(model.classes).astype({"awaits_exception": int})
    if model.acceptance is None and model.suitable_share < 1:
        tables["acceptance"] = pd.DataFrame({"suitable_share": [model.suitable_share]})
    tables["transitions"] = model.transitions(settings) if model.moves is None else model.moves
    files = {folder / f"{name}.csv": table for name, table in tables.items() if table is not None}
    # Any other table of a model that the folder holds would be read as part of this one.
    earlier = [find(folder, name) for name in tables] if folder.is_dir() else []
    outdated = [path for path in earlier if path and path not in files]
    config = settings.model_dump(include=set(MELD_KEYS))
    record = provenance.provenance(
        provenance.hashes(data.files if data else ()),
        (_recorded(options) if options else {"labels": model.labels}) | config,
        seeds={},
        method=model.method,
        suitable_share=model.suitable_share,
        tables=[path.stem for path in files],
        synthetic=model.synthetic,
        has_indications=model.has_indications,
        notes=model.notes,
        **(data.account() if data else {}),
    )
    write_results(files, {folder / provenance.FILE: record}, outdated)


def _recorded(options: DataOptions) -> dict[str, Any]:
    """The list's rule is recorded by its name and the hashes of its files."""
    record = options.model_dump(exclude={"status_quo"}) | options.without_paths()
    if (rule := options.status_quo) is not None:
        files = policy_files([os.fspath(rule)] if isinstance(rule, str | os.PathLike) else [])
        record["status_quo"] = {"name": name_of(rule), "files": provenance.hashes(files)}
    return withheld(record)


def check_destination(folder: Path) -> None:
    check_writable(folder / provenance.FILE)
    if holds_data(folder):
        raise InputError(
            f"{folder} holds data, whose donors.csv a model would overwrite. Choose another folder"
        )
