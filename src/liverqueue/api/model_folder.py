"""Write a model folder, without harm to what a user keeps there."""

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
from ..reading.models.policy_file import name_of, policy_files

# The hash of the stand-in score in a model of format 1, which recorded none.
FIRST_STAND_IN = "6b6ce26d2f391cee2020134ab619ff5f50e655aba991c52ecb4c41a6ee16a641"


def write_model(model: Model, folder: model_folder.Folder) -> None:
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
    check_destination(folder)
    model.laws()
    tables = {name: getattr(model, name) for name in model_folder.READERS}
    tables["classes"] = pd.DataFrame(model.classes).astype({"awaits_exception": int})
    tables["acceptance"] = None
    if model.suitable_share < 1:
        tables["acceptance"] = pd.DataFrame({"suitable_share": [model.suitable_share]})
    outdated = _outdated(folder, tables, calibrated=data is not None) if folder.is_dir() else []
    tables["transitions"] = model.transitions(settings) if model.moves is None else model.moves
    files: dict[Path, pd.DataFrame | str] = {
        folder / f"{name}.csv": table for name, table in tables.items() if table is not None
    }
    score = None
    if data is not None:
        score = hashlib.sha256(as_csv(data.score).encode()).hexdigest()
        _spare_an_own_score(folder, score)
    config = settings.model_dump(include=set(MELD_KEYS))
    files[folder / provenance.FILE] = provenance.provenance(
        provenance.hashes(data.files if data else ()),
        (_recorded(options) if options else {}) | config,
        seeds={},
        method=model.method,
        score_sha256=score,
        tables=[path.stem for path in files],
        synthetic=model.synthetic,
        notes=model.notes,
        **(data.account() if data else {}),
    )
    write_files(files)
    for path in outdated:
        path.unlink()


def _outdated(folder: Path, tables: dict[str, pd.DataFrame | None], calibrated: bool) -> list[Path]:
    """The tables of an earlier model that the new one lacks. A user's own file is refused."""
    record, outdated = provenance.read_provenance(folder), []
    for name, table in tables.items():
        if not (old := find(folder, name)):
            continue
        optional = name in model_folder.SINCE_FORMAT_3 and name != "classes"
        written = old.name == f"{name}.csv"
        if optional and record:
            written &= name in record.get("tables", ())
        may_go = bool(record) if optional else name.endswith("_by_period") and calibrated
        if not written or (table is None and not may_go):
            raise InputError(f"{old} would be read as part of the new model. Move it away")
        outdated += [old] * (table is None)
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


def _spare_an_own_score(folder: Path, new: str) -> None:
    """A calibration replaces a score.csv only if an earlier calibration wrote it."""
    if (path := folder / "score.csv").exists():
        ours = new, provenance.read_provenance(folder).get("score_sha256"), FIRST_STAND_IN
        if provenance.hashes([path])[path.name] not in ours:
            raise InputError(
                f"{path} was written or edited by hand, and would be overwritten. To use it, move "
                "it into the data folder. Otherwise choose another output folder"
            )
