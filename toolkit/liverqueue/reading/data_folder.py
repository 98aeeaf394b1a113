"""Read a data folder: follow-up, listings and donors (unless they follow from it), and a score."""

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
from .data.contents import Contents, identify, open_contents, with_companions
from .data.flows import read_donors, read_listings
from .data.follow_up import FollowUp, read_follow_up
from .data.life_table import LifeTable, read_life_table
from .data.mapped_columns import report_absent
from .data.rates import rates
from .data.survival import read_survival
from .formats.private_values import looked_up
from .formats.raw import from_frame
from .models.points_table import SHIPPED_SCORE, read_score_of_data
from .models.policy_file import policy_files
from .plausibility import recipes
from .prepare import prepare
from .tables.header import Namer
from .tables.layout import Layout, layout_hint, resolved
from .tables.reader import Reader

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame  # a folder, or one export
DATAFRAME = Path("the DataFrame", "follow_up.csv")  # as messages and `prepare` call it
NO_RULE = (
    "There is no status_quo, so PRACTICE, your list's observed practice, stands for it. To learn "
    "whose DDTS would rise most in a shortage, give your rule as status_quo."
)


def read_data(source: Source, options: DataOptions) -> Data:
    """Read a data folder or one export, and raise one error with the problems of all its tables."""
    options = DataOptions.of(looked_up(dict(options)))
    layout = resolved(options)
    reader = Reader(layout, layout.classes, may_add_classes=True)
    if layout.about:
        reader.notes.append(layout.about)
    contents = _open(source, layout)

    if options.prepare:
        prepared = prepare(contents, reader)
        del contents  # frees much memory on a large export
        data = _read(prepared.contents, options, reader)
        data = replace(data, steps=prepared.steps + data.steps)
        paths = [*prepared.files, *(path for path in data.files if path == SHIPPED_SCORE)]
    else:
        try:
            data = _read(contents, options, reader)
        except InputError as error:
            hint = "" if options.layout else _hint(source, contents, options)
            raise InputError(*filter(None, [hint, *error.problems])) from None
        paths = list(data.files)
    on_disk = [path for path in paths if path != DATAFRAME]
    files = [*with_companions(on_disk, options), *policy_files([options.prepare])]
    return replace(data, files=tuple(files))


def _open(source: Source, options: Layout) -> Contents:
    if isinstance(source, str | os.PathLike):
        return open_contents(Path(source).expanduser(), options)
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"the data are a {type(source).__name__}. Give a folder, or one export as a file or a "
            "DataFrame"
        )
    tables = {DATAFRAME: from_frame(DATAFRAME.name, source)}
    return Contents(DATAFRAME.parent, [DATAFRAME], tables, named={}, is_one_export=True)


def _hint(source: Source, contents: Contents, options: DataOptions) -> str:
    """Advice for tables that were refused, if they have the form of a layout or of a recipe."""
    if not isinstance(source, pd.DataFrame) and (hint := layout_hint(Path(source).expanduser())):
        return hint
    for raw in contents.tables.values():
        if hint := recipes.hint(raw.header, Namer(options)(raw.header)):
            return f"{raw.name}: {hint}"
    return ""


def _read(contents: Contents, options: DataOptions, reader: Reader) -> Data:
    paths = identify(contents, reader.options, reader.notes)

    def read(name: str, read_table: Callable[..., Any]) -> Any:
        """The table, or None if the folder lacks it or it cannot be read."""
        if name not in paths:
            return None
        return reader.attempt(read_table, contents.tables[paths[name]], reader)

    listings = read("listings", read_listings)
    donors = read("donors", read_donors)
    follow_up = reader.attempt(_read_any_follow_up, contents, paths, reader)
    reader.may_add_classes = False
    score = read("score", read_score_of_data)
    after_transplant = read("after_transplant", read_survival)
    if reader.headers:
        report_absent(reader, options)
    if "score" not in paths:
        paths["score"] = SHIPPED_SCORE
        if options.status_quo is None:
            reader.notes.append(NO_RULE)
        score = reader.attempt(read_score_of_data, None, reader)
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

    layout = reader.options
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
        files=tuple(paths.values()),
    )


def _read_any_follow_up(
    contents: Contents, paths: dict[str, Path], reader: Reader
) -> FollowUp | LifeTable | None:
    """Read the follow-up as a life table, or as an export with any table of updates."""
    options = reader.options
    path = paths["follow_up"]
    raw = contents.tables[path]
    absent = [f"{name}.csv" for name in ("listings", "donors") if name not in paths]
    gives_flows = bool(absent)
    columns = set(Namer(options)(raw.header))
    is_follow_up = not columns.isdisjoint(["person_days", "outcome", "meld"])
    has_dates = "listing_date" in [*columns, *options.labels.get("columns", {}).values()]
    if gives_flows and is_follow_up and not has_dates:
        raise InputError(
            f"{contents.lacks(' and no '.join(absent))}. Add what is missing, or give {path.name} "
            "a listing_date, from which it follows. If it has one by another name, map it under "
            "labels: columns: in the config"
        )
    if path.stem.lower().startswith("life") or "person_days" in columns:
        for key in "cut_off", "follow_up_start", "exclude", "regroup":
            if getattr(options, key):
                raise InputError(
                    f"{path.name} is a life table, which has no patients. Remove {key}"
                )
        return read_life_table(raw, reader)
    if "updates" not in paths:
        return read_follow_up(raw, reader, None, gives_flows)
    updates = contents.tables[paths["updates"]]
    if "updates" in options.files or path.stem.lower() != "follow_up":
        return read_follow_up(raw, reader, updates, gives_flows)

    # In the stored formats a follow_up is complete by itself, so a file beside it must not stop it.
    trial = copy.deepcopy(reader)
    follow_up = trial.attempt(read_follow_up, raw, trial, updates, gives_flows)
    new_problems = trial.problems[len(reader.problems) :]
    if not new_problems:
        vars(reader).update(vars(trial))  # the reader takes over the trial's notes and flags
        return follow_up
    name = paths.pop("updates").name
    warning = f"Warning: {name} seems to hold updates, and is not read, since it has a problem."
    reader.notes.append(Note(warning, f"{new_problems[0]}."))
    return read_follow_up(raw, reader, None, gives_flows)
