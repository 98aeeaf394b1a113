"""A data folder: follow-up, listings and donors (unless they follow from it), and a score."""

import copy
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ..files.errors import InputError, warnings_in
from ..model.data import Data
from ..model.settings import DataOptions
from ..model.tables import unmatched_groups
from .data import flows
from .data.contents import paths_in, with_companions
from .data.life_table import read_life_table
from .data.rates import rates
from .data.survival import read_survival
from .export.follow_up import FollowUp, read_follow_up
from .formats.finding import names_in
from .models.points_table import SHIPPED_SCORE, read_score_of_data
from .tables.header import Namer, absent_columns, columns_of
from .tables.layout import layout_hint, resolved
from .tables.reader import Reader

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame  # a folder, or one export
NO_SCORE = (
    "There is no score.csv. PRACTICE, your list's own observed habit, stands for the status quo at "
    "today's supply of organs. To learn who would bear a shortage, give your rule as status_quo."
)


def read_source(data: Source, options: DataOptions) -> Data:
    """Read a data folder, or one export, into clean tables.

    A DataFrame goes through the same reader as a file, so its first row is row 2.
    """
    if isinstance(data, str | os.PathLike):
        return read_data(Path(data), options)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"the data are a {type(data).__name__}. Give a folder, or one export as a file or a "
            "DataFrame"
        )
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "follow_up.csv"), index=any(data.index.names))
        return replace(read_data(path, options), files=())


def read_data(folder: Path, options: DataOptions) -> Data:
    """Read every table, and raise one error with the problems of them all."""
    try:
        return _read_data(folder, options)
    except InputError as error:
        hint = "" if options.layout else layout_hint(folder)
        raise InputError(*filter(None, [hint, *error.problems])) from None


def _read_data(folder: Path, options: DataOptions) -> Data:
    layout = resolved(options)
    reader = Reader(layout, layout.classes, notes=[layout.about] * bool(layout.about))
    paths = paths_in(folder, layout, reader.notes)

    def read(name: str, read_file: Callable[..., Any], *more: Any) -> Any:
        return reader.attempt(read_file, paths[name], reader, *more) if name in paths else None

    given = [read("listings", flows.read_listings), read("donors", flows.read_donors)]
    found = read("follow_up", _read_follow_up, paths)
    score, after = read("score", read_score_of_data), read("after_transplant", read_survival)
    if reader.headers:
        mapped = [x for x in layout.labels.get("columns", {}) if not layout.lacks_freely(x)]
        reader.problems[:0] = absent_columns(mapped, reader.headers, "labels: columns")
    if "score" not in paths:
        paths["score"] = SHIPPED_SCORE
        reader.notes += [NO_SCORE] * (options.status_quo is None)
        score = read("score", read_score_of_data)
    reader.stop_on_problems()

    follow_up = found if isinstance(found, FollowUp) else None
    if (tables := reader.attempt(rates, given, follow_up, reader)) is None:
        # Dates that give no rates were likely misread, and a warning may say how.
        raise InputError(*warnings_in(reader.notes), *reader.problems)
    names = [paths.get(name, paths["follow_up"]).name for name in ("listings", "donors")]
    reader.problems += unmatched_groups(tables["listings"], names[0], tables["donors"], names[1])
    reader.stop_on_problems()
    return Data(
        **tables,
        **(follow_up._asdict() if follow_up else found),
        score=score,
        after_transplant=after,
        method=layout.method or ("paper" if reader.paper else "registry"),
        options=DataOptions.model_construct(**{key: getattr(layout, key) for key, _ in options}),
        notes=tuple(reader.notes),
        organs_were_used="donors" not in paths,
        synthetic=reader.synthetic,
        files=tuple(with_companions(list(paths.values()), options)),
    )


def _read_follow_up(
    path: Path, reader: Reader, paths: dict[str, Path]
) -> FollowUp | dict[str, Any] | None:
    options = reader.options
    absent = [f"{name}.csv" for name in ("listings", "donors") if name not in paths]
    there = columns_of(path, Namer(options), ["listing_date", "person_days", "outcome", "meld"])
    is_mapped = "listing_date" in options.labels.get("columns", {}).values()
    if absent and there and "listing_date" not in there and not is_mapped:
        raise InputError(
            f"{path.parent} has no {' and no '.join(absent)}: it holds {names_in(path.parent)}. "
            f"Add what is missing, or give {path.name} a listing_date, from which it follows. If "
            "it has one by another name, map it under labels: columns: in the config"
        )
    if path.stem.lower().startswith("life") or "person_days" in there:
        for key in "cut_off", "follow_up_start", "exclude", "regroup":
            if getattr(options, key):
                raise InputError(
                    f"{path.name} is a life table, which has no patients. Remove {key}"
                )
        return read_life_table(path, reader)
    if "updates" in paths and "updates" not in options.files and path.stem.lower() == "follow_up":
        return _with_updates_if_sound(path, reader, paths, bool(absent))
    return read_follow_up(path, reader, paths.get("updates"), export=bool(absent))


def _with_updates_if_sound(
    path: Path, reader: Reader, paths: dict[str, Path], export: bool
) -> FollowUp | None:
    """A follow_up stands alone in the released formats, so a file beside it cannot stop it."""
    trial = copy.deepcopy(reader)
    found = trial.attempt(read_follow_up, path, trial, paths["updates"], export)
    if not (problems := trial.problems[len(reader.problems) :]):
        vars(reader).update(vars(trial))
        return found
    name = paths.pop("updates").name
    reader.notes.append(f"Warning: {name} seems to hold updates, and is not read. {problems[0]}.")
    return read_follow_up(path, reader, export=export)
