"""A data folder: follow-up, listings and donors (unless they follow from it), and a score."""

import copy
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from ..files.errors import InputError, warnings_in
from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, MXP, Classes
from ..model.settings import DataOptions
from ..model.tables import unmatched_groups
from . import flows
from .contents import paths_in, with_companions
from .export.follow_up import FollowUp, Observed, read_follow_up
from .export.period import Period
from .files import names_in
from .grid import Step
from .header import Namer, absent_columns, columns_of
from .layout import layout_hint, resolved
from .life_table import read_life_table
from .rates import rates
from .reader import Reader
from .scores import SHIPPED_SCORE, read_score_of_data
from .survival import read_survival

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame  # a folder, or one export
NO_PERIOD = "The follow-up has no dates, so its period of observation is not known."
NO_SCORE = (
    "There is no score.csv. PRACTICE, your list's own observed habit, stands for the status quo at "
    "today's supply of organs. To learn who would bear a shortage, give your rule as status_quo."
)


@dataclass(frozen=True, eq=False)
class Data:
    """Clean tables. Follow-up is a `life_table`, or the tables that `FollowUp` describes.

    `listings` and `donors` set the rates to come, and `past` has both by period where it is known.
    """

    listings: pd.DataFrame
    donors: pd.DataFrame
    score: pd.DataFrame
    exits: pd.DataFrame | None = None
    life_table: pd.DataFrame | None = None
    history: pd.DataFrame | None = None
    dated: pd.DataFrame | None = None
    later: Observed | None = None
    past: tuple[pd.DataFrame, pd.DataFrame] | None = None
    after_transplant: pd.DataFrame | None = None
    method: Literal["paper", "registry"] = "registry"
    options: DataOptions = field(default_factory=DataOptions)
    notes: tuple[str, ...] = ()
    organs_were_used: bool = False  # the donors follow from the transplant dates
    synthetic: bool = False
    files: tuple[Path, ...] = ()
    period: Period | None = None
    months: pd.DataFrame | None = None
    steps: tuple[Step, ...] = ()

    @property
    def classes(self) -> Classes:
        return self.options.classes

    def at_risk(self, law: str) -> pd.DataFrame | None:
        """The rows that a law is fitted on, with their `event`. A life table has none.

        The registry method reads the current MELD, and the paper's method the MELD at listing.
        """
        if self.exits is None:
            return None
        current = self.history is not None and self.method == "registry"
        rows = self.history if current else self.exits
        assert rows is not None
        rows = rows[rows.outcome.isin(BEFORE_EXCEPTION) == (law == "exception")]
        if law in ("transplanted", "predicted") and "active" in rows:
            rows = rows[rows.active]
        if law == "predicted":
            rows = rows[rows.indication == MXP]
        return rows.assign(event=rows.outcome == ("transplanted" if law == "predicted" else law))

    def flow(self) -> pd.DataFrame:
        """From the rows read to the people counted, and then all that was assumed of them."""
        order = ["read", "left out", "kept", "assumed"]
        steps = sorted(self.steps, key=lambda step: order.index(step.kind))
        return pd.DataFrame(steps, columns=Step._fields)

    def account(self) -> dict[str, Any]:
        """The period in a sentence, the flow and the warnings, as plain values to store."""
        period = str(self.period) if self.period else NO_PERIOD
        doubts = warnings_in(self.notes)
        return {"period": period, "flow": self.flow().to_dict("records"), "doubts": doubts}

    def summary(self) -> pd.DataFrame:
        """Listings, patients, events and years of follow-up in each class."""
        keys = ["indication", "meld_class"]
        listed = self.listings.assign(listed_per_year=self.listings.patients / self.listings.years)
        parts = [listed.groupby(keys)[["listed_per_year"]].sum()]
        if self.exits is not None:
            at_risk = self.exits.days - self.exits.get("from_days", 0)
            rows = self.exits.assign(person_days=at_risk * self.exits.patients)
            parts.append(rows.groupby(keys)[["patients"]].sum())
            parts.append(rows.pivot_table("patients", keys, "outcome", "sum"))
        else:
            assert self.life_table is not None
            events = self.life_table.pivot_table("events", keys, "law", "sum")
            parts.append(events.T.rename({"predicted": "transplanted"}).groupby("law").max().T)
            rows = self.life_table[self.life_table.law.isin(["ddts", "exception"])]
        years = rows.groupby(keys).person_days.sum() / DAYS_PER_YEAR
        table = pd.concat([*parts, years.rename("person_years")], axis=1).fillna(0)
        table = table.astype(dict.fromkeys(table.columns[1:-1], int)).round(1)
        return table.loc[sorted(table.index, key=lambda key: self.classes.number[*key, False])]


def read_tables(data: Source, **options: Any) -> Data:
    """Read a data folder, or one export, into clean tables. The options are those of `calibrate`.

    A DataFrame goes through the same reader as a file, so its first row is row 2.
    """
    checked = DataOptions.of(options)
    if isinstance(data, str | os.PathLike):
        return read_data(Path(data), checked)
    if not isinstance(data, pd.DataFrame):
        raise InputError(
            f"the data are a {type(data).__name__}. Give a folder, or one export as a file or a "
            "DataFrame"
        )
    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder, "follow_up.csv"), index=any(data.index.names))
        return replace(read_data(path, checked), files=())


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
