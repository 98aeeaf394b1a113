"""Read a data folder: follow-up, listings and donors (unless they follow from it), and a score."""

import contextlib
import copy
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from ..files.errors import InputError, Note, warnings_in
from ..model.data import Data
from ..model.settings import DataOptions
from ..model.tables import unmatched_groups
from .data.contents import paths_in, with_companions
from .data.flows import read_donors, read_listings
from .data.life_table import LifeTable, read_life_table
from .data.mapped_columns import report_absent
from .data.rates import rates
from .data.survival import read_survival
from .export import recipes
from .export.follow_up import FollowUp, read_follow_up
from .formats.finding import names_in, tables_in
from .formats.in_memory import folder_in_memory
from .formats.private_values import looked_up
from .models.points_table import SHIPPED_SCORE, read_score_of_data
from .models.policy_file import policy_files
from .prepare import prepare
from .tables.header import Namer, any_header, columns_of
from .tables.layout import layout_hint, resolved
from .tables.reader import Reader

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame  # a folder, or one export
NO_RULE = (
    "There is no status_quo, so PRACTICE, your list's observed practice, stands for it. To learn "
    "whose DDTS would rise most in a shortage, give your rule as status_quo."
)


def read_source(data: Source, options: DataOptions) -> Data:
    """Read a data folder, or one export, into clean tables.

    A DataFrame goes through the same reader as a file, so its first row is row 2.
    """
    if isinstance(data, str | os.PathLike):
        return read_data(Path(data).expanduser(), options)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"the data are a {type(data).__name__}. Give a folder, or one export as a file or a "
            "DataFrame"
        )
    text = data.to_csv(index=any(data.index.names))
    path = folder_in_memory("the DataFrame", {"follow_up.csv": text}) / "follow_up.csv"
    tables = read_data(path, options)
    return replace(tables, files=tuple(file for file in tables.files if file != path))


def read_data(folder: Path, options: DataOptions) -> Data:
    """Read every table, and raise one error with the problems of them all."""
    options = DataOptions.of(looked_up(dict(options)))
    layout = resolved(options)
    reader = Reader(layout, layout.classes, may_add_classes=True)
    if layout.about:
        reader.notes.append(layout.about)
    if options.prepare:
        return _read_prepared(folder, options, reader)
    try:
        return _read_data(folder, options, reader)
    except InputError as error:
        hint = "" if options.layout else layout_hint(folder) or _recipe_hint(folder, options)
        raise InputError(*filter(None, [hint, *error.problems])) from None


def _recipe_hint(source: Path, options: DataOptions) -> str:
    """Advice on the first table of a refused folder that has the form of a recipe."""
    namer = Namer(options)
    paths = tables_in(source) if source.is_dir() else [source]
    for path in paths:
        with contextlib.suppress(InputError, OSError):
            header = any_header(path, namer)
            if hint := recipes.hint(header, namer(header)):
                return f"{path.name}: {hint}"
    return ""


def _read_prepared(source: Path, options: DataOptions, reader: Reader) -> Data:
    """Read what the user's `prepare` makes of the tables. The provenance names the raw files."""
    prepared = prepare(source, reader)
    tables = _read_data(prepared.folder, options, reader)
    shipped = [path for path in tables.files if path == SHIPPED_SCORE]
    files = [*with_companions(prepared.files, options), *shipped, *policy_files([options.prepare])]
    return replace(tables, files=tuple(files), steps=prepared.steps + tables.steps)


def _read_data(folder: Path, options: DataOptions, reader: Reader) -> Data:
    paths = paths_in(folder, reader.options, reader.notes)

    def read(name: str, read_file: Callable[..., Any], *arguments: Any) -> Any:
        """The table, or None if the folder lacks it or it cannot be read."""
        if name not in paths:
            return None
        return reader.attempt(read_file, paths[name], reader, *arguments)

    listings = read("listings", read_listings)
    donors = read("donors", read_donors)
    follow_up = read("follow_up", _read_any_follow_up, paths)
    reader.may_add_classes = False
    score = read("score", read_score_of_data)
    after_transplant = read("after_transplant", read_survival)
    if reader.headers:
        report_absent(reader, options)
    if "score" not in paths:
        paths["score"] = SHIPPED_SCORE
        if options.status_quo is None:
            reader.notes.append(NO_RULE)
        score = read("score", read_score_of_data)
    reader.stop_on_problems()

    export = follow_up if isinstance(follow_up, FollowUp) else None
    flows = reader.attempt(rates, listings, donors, export, reader)
    if flows is None:
        # Dates that give no rates were likely misread, and a warning may say how.
        raise InputError(*warnings_in(reader.notes), *reader.problems)
    listings_file = paths.get("listings", paths["follow_up"]).name
    donors_file = paths.get("donors", paths["follow_up"]).name
    reader.problems += unmatched_groups(flows.listings, listings_file, flows.donors, donors_file)
    reader.stop_on_problems()

    layout = resolved(options)
    resolved_options = {key: getattr(layout, key) for key, _ in options}
    return Data(
        **flows._asdict(),
        **follow_up._asdict(),
        score=score,
        classes=reader.classes,
        after_transplant=after_transplant,
        method=layout.method or ("paper" if reader.asks_for_paper_method else "registry"),
        options=DataOptions.model_construct(**resolved_options),
        notes=tuple(reader.notes),
        organs_were_used="donors" not in paths,
        synthetic=reader.synthetic,
        has_indications=reader.has_indications or layout.indications is not None,
        files=tuple(with_companions(list(paths.values()), options)),
    )


def _read_any_follow_up(
    path: Path, reader: Reader, paths: dict[str, Path]
) -> FollowUp | LifeTable | None:
    """Read the follow-up as a life table, or as an export with any table of updates."""
    options = reader.options
    absent = [f"{name}.csv" for name in ("listings", "donors") if name not in paths]
    gives_flows = bool(absent)
    columns = columns_of(path, Namer(options), ["listing_date", "person_days", "outcome", "meld"])
    mapped_columns = options.labels.get("columns", {}).values()
    lacks_dates = "listing_date" not in columns and "listing_date" not in mapped_columns
    if gives_flows and columns and lacks_dates:
        raise InputError(
            f"{path.parent} has no {' and no '.join(absent)}: it holds {names_in(path.parent)}. "
            f"Add what is missing, or give {path.name} a listing_date, from which it follows. If "
            "it has one by another name, map it under labels: columns: in the config"
        )
    if path.stem.lower().startswith("life") or "person_days" in columns:
        for key in "cut_off", "follow_up_start", "exclude", "regroup":
            if getattr(options, key):
                raise InputError(
                    f"{path.name} is a life table, which has no patients. Remove {key}"
                )
        return read_life_table(path, reader)
    updates_were_guessed = "updates" in paths and "updates" not in options.files
    if updates_were_guessed and path.stem.lower() == "follow_up":
        return _read_with_optional_updates(path, reader, paths, gives_flows)
    return read_follow_up(path, reader, paths.get("updates"), gives_flows)


def _read_with_optional_updates(
    path: Path, reader: Reader, paths: dict[str, Path], gives_flows: bool
) -> FollowUp | None:
    """Read the follow-up with its updates or, if that gives problems, alone and with a warning.

    In the released formats a follow_up is complete by itself, so a file beside it must not stop it.
    """
    trial = copy.deepcopy(reader)
    follow_up = trial.attempt(read_follow_up, path, trial, paths["updates"], gives_flows)
    new_problems = trial.problems[len(reader.problems) :]
    if not new_problems:
        vars(reader).update(vars(trial))  # the reader takes over the trial's notes and flags
        return follow_up
    name = paths.pop("updates").name
    warning = f"Warning: {name} seems to hold updates, and is not read, since it has a problem."
    reader.notes.append(Note(warning, f"{new_problems[0]}."))
    return read_follow_up(path, reader, gives_flows=gives_flows)
