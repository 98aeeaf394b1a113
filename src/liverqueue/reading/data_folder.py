"""A data folder: follow-up, listings and donors (unless they follow from it), and a score."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from ..files.errors import InputError
from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, MXP, Classes
from ..model.settings import DataOptions
from ..model.tables import unmatched_groups
from . import flows
from .files import find, names_in, refuse_unread, tables_in
from .follow_up import read_follow_up
from .header import has_column
from .life_table import read_life_table
from .scores import SHIPPED_SCORE, read_score_of_data
from .survival import read_survival
from .table import Reader

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame  # a folder, or one export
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
    later: pd.DataFrame | None = None
    past: tuple[pd.DataFrame, pd.DataFrame] | None = None
    after_transplant: pd.DataFrame | None = None
    method: Literal["paper", "registry"] = "registry"
    options: DataOptions = field(default_factory=DataOptions)
    notes: tuple[str, ...] = ()
    organs_were_used: bool = False  # the donors follow from the transplant dates
    synthetic: bool = False
    files: tuple[Path, ...] = ()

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
    reader, paths = Reader(options, options.classes), _paths(folder)

    def read(name: str, read_file: Callable[..., Any], *more: Any) -> Any:
        return reader.attempt(read_file, paths[name], reader, *more) if name in paths else None

    listings, donors = read("listings", flows.read_listings), read("donors", flows.read_donors)
    absent = [name for name in ("listings", "donors") if name not in paths]
    found = read("follow_up", _read_follow_up, absent)
    if folder.is_dir() and (
        others := [p.name for p in tables_in(folder) if p not in paths.values()]
    ):
        reader.notes.append(f"Not read: {', '.join(others)}.")
    if "score" not in paths:
        paths["score"] = SHIPPED_SCORE
        reader.notes += [NO_SCORE] * (options.status_quo is None)
    score = read("score", read_score_of_data)
    after_transplant = read("after_transplant", read_survival)
    reader.stop_on_problems()

    listings, donors, past = _flows(listings, donors, found.get("dated"), reader)
    names = [paths.get(name, paths["follow_up"]).name for name in ("listings", "donors")]
    reader.problems += unmatched_groups(listings, names[0], donors, names[1])
    reader.stop_on_problems()
    return Data(
        listings,
        donors,
        score,
        **found,
        past=past,
        after_transplant=after_transplant,
        method=options.method or ("paper" if reader.paper else "registry"),
        options=options,
        notes=tuple(reader.notes),
        organs_were_used="donors" in absent,
        synthetic=reader.synthetic,
        files=tuple(paths.values()),
    )


def _paths(folder: Path) -> dict[str, Path]:
    """The file of each table. A single table of another name is taken as the export."""
    if folder.is_file():
        return {"follow_up": folder}
    stems = {
        "listings": (),
        "donors": (),
        "follow_up": ("life_table",),
        "score": (),
        "after_transplant": (),
    }
    paths = {name: path for name in stems if (path := find(folder, name, *stems[name]))}
    others = [path for path in tables_in(folder) if path not in paths.values()]
    if "follow_up" not in paths and len(others) != 1:
        refuse_unread([] if others else sorted(folder.iterdir()))
        there = names_in(folder)
        raise InputError(
            f"{folder} has no follow_up.csv: it holds {there}. Give the table of patients that "
            "name (.xlsx will do too)"
        )
    return paths if "follow_up" in paths else paths | {"follow_up": others[0]}


def _read_follow_up(path: Path, reader: Reader, absent: list[str]) -> dict[str, Any]:
    options = reader.options
    if absent and not has_column(path, "listing_date", options):
        there = names_in(path.parent)
        raise InputError(
            f"{path.parent} has no {' and no '.join(f'{name}.csv' for name in absent)}: it holds "
            f"{there}. "
            f"Add what is missing, or give {path.name} a listing_date, from which it follows"
        )
    if path.stem.lower().startswith("life") or has_column(path, "person_days", options):
        if options.cut_off:
            raise InputError(f"{path.name} is a life table, which has no dates. Remove cut_off")
        return {"life_table": read_life_table(path, reader)}
    follow_up = read_follow_up(path, reader, export=bool(absent))
    return follow_up._asdict() if follow_up else {}


def _flows(
    listings: pd.DataFrame | None,
    donors: pd.DataFrame | None,
    dated: pd.DataFrame | None,
    reader: Reader,
) -> tuple[pd.DataFrame, pd.DataFrame, tuple[pd.DataFrame, pd.DataFrame] | None]:
    """The listings and donors to come, and their past if the list can be rebuilt from it."""
    cut_off = reader.options.cut_off
    until = cut_off.toordinal() + 1 if cut_off else None
    whole = True
    if listings is None or donors is None:
        assert dated is not None
        if any(table is not None and "blood_group" not in table for table in (listings, donors)):
            dated = dated.drop(columns="blood_group", errors="ignore")
        derived = flows.from_dates(dated, until)
        whole = dated.listed.min() > derived[0]["first"].min() - 31  # no one was there before
        if listings is None:
            reader.notes.append(
                "There is no listings.csv: the listings follow from the listing dates."
            )
        if donors is None:
            reader.notes.append(
                "There is no donors.csv: the donors follow from the transplant dates. Organs "
                "that went to patients outside the table are not counted, so a table of few "
                "years understates the supply."
            )
        listings, donors = (
            ours if theirs is None else theirs
            for ours, theirs in zip(derived, (listings, donors), strict=True)
        )
    if until:
        listings, donors = (
            table[table["last"] <= until] if "last" in table else table
            for table in (listings, donors)
        )
        if listings.empty or donors.empty:
            raise InputError(
                "no period of listings and donors ends by the cut_off. Choose a later day"
            )
    is_dated = ["first" in table for table in (listings, donors)]
    if all(is_dated) and whole:
        reader.notes.append(
            "A run rebuilds the list from its past flows, then goes on at the latest rates."
        )
    elif any(is_dated):
        reader.notes.append(
            "The list's whole past is not known, so a run warms up at the latest rates."
        )
    past = (listings, donors) if all(is_dated) and whole else None
    years = None if reader.options.status_quo is None else flows.level_years(listings, donors)
    if years and years > 1:
        reader.notes.append(
            f"Listings and donors stayed level over the last {years} years, so the latest rates "
            "are the means of those years."
        )
    return flows.steady(listings, "patients", years), flows.steady(donors, "donors", years), past
