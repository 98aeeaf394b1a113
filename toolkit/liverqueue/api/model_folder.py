"""Write a model folder, without harm to what a user keeps there."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any

import pandas as pd

from ..files import provenance
from ..files.errors import InputError
from ..files.output import as_csv, check_writable, write_files
from ..model.data import Data
from ..model.model import Model
from ..model.settings import MELD_KEYS, DataOptions, Settings
from ..reading.formats.finding import find, holds_data
from ..reading.models import model_folder
from ..reading.models.model_folder import Folder
from ..reading.models.policy_file import name_of, policy_files

# The hash of the stand-in score in a model of format 1, which recorded none.
FIRST_STAND_IN = "6b6ce26d2f391cee2020134ab619ff5f50e655aba991c52ecb4c41a6ee16a641"


def write_model(model: Model, folder: Folder) -> None:
    """Write a model as plain tables, which `read_model` reads again.

    Parameters
    ----------
    model : Model
        A fitted model, or one that you have changed or built by hand.
    folder : path
        Where to write. Other files in it are left alone.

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
    check_destination(folder)
    # These raise an error if the tables do not make a model.
    model.laws()
    model.acceptance_by_class()
    model.check_last_change()
    tables = {name: getattr(model, name) for name in model_folder.READERS}
    tables["classes"] = pd.DataFrame(model.classes).astype({"awaits_exception": int})
    if model.acceptance is None and model.suitable_share < 1:
        tables["acceptance"] = pd.DataFrame({"suitable_share": [model.suitable_share]})
    outdated = _outdated(folder, tables, calibrated=data is not None) if folder.is_dir() else []
    tables["transitions"] = model.transitions(settings) if model.moves is None else model.moves
    files: dict[Path, pd.DataFrame | str] = {
        folder / f"{name}.csv": table for name, table in tables.items() if table is not None
    }
    score = None
    if data is not None:
        score = hashlib.sha256(as_csv(data.score).encode()).hexdigest()
        _refuse_to_overwrite_a_user_s_score(folder, score)
    config = settings.model_dump(include=set(MELD_KEYS))
    files[folder / provenance.FILE] = provenance.provenance(
        provenance.hashes(data.files if data else ()),
        (_recorded(options) if options else {"labels": model.labels}) | config,
        seeds={},
        method=model.method,
        score_sha256=score,
        suitable_share=model.suitable_share,
        tables=[path.stem for path in files],
        synthetic=model.synthetic,
        has_indications=model.has_indications,
        notes=model.notes,
        **(data.account() if data else {}),
    )
    write_files(files)
    for path in outdated:
        path.unlink()


def _outdated(folder: Path, tables: dict[str, pd.DataFrame | None], calibrated: bool) -> list[Path]:
    """The tables of an earlier model that the new one lacks. A user's own file is refused."""
    record = provenance.read_provenance(folder)
    outdated = []
    for name, table in tables.items():
        if not (old := find(folder, name)):
            continue
        is_ours = old.name == f"{name}.csv"
        if name in model_folder.SINCE_FORMAT and name != "classes":
            # A user may have had a file of such a name before the format did.
            may_be_deleted = bool(record)
            if record and name not in record.get("tables", ()):
                is_ours = False
        else:
            may_be_deleted = calibrated and name.endswith("_by_period")
        if not is_ours or (table is None and not may_be_deleted):
            raise InputError(f"{old} would be read as part of the new model. Move it away")
        if table is None:
            outdated.append(old)
    return outdated


def _recorded(options: DataOptions) -> dict[str, Any]:
    """The list's rule is recorded by its name and the hashes of its files."""
    record = options.model_dump(exclude={"status_quo"}) | options.without_paths()
    if (rule := options.status_quo) is not None:
        files = policy_files([os.fspath(rule)] if isinstance(rule, str | os.PathLike) else [])
        record["status_quo"] = {"name": name_of(rule), "files": provenance.hashes(files)}
    return record


def check_destination(folder: Path) -> None:
    check_writable(folder / provenance.FILE)
    if holds_data(folder):
        raise InputError(
            f"{folder} holds data, whose donors.csv a model would overwrite. Choose another folder"
        )


def _refuse_to_overwrite_a_user_s_score(folder: Path, new: str) -> None:
    """A calibration replaces a score.csv only if an earlier calibration wrote it."""
    if (path := folder / "score.csv").exists():
        written_by_us = new, provenance.read_provenance(folder).get("score_sha256"), FIRST_STAND_IN
        if provenance.hashes([path])[path.name] not in written_by_us:
            raise InputError(
                f"{path} was written or edited by hand, and would be overwritten. To use it, move "
                "it into the data folder. Otherwise choose another output folder"
            )
