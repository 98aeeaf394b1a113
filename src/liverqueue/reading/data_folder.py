"""A data folder: follow-up, listings and donors (unless they follow from it), and a score."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ..classes import DAYS_PER_YEAR, INDEX, PatientClass
from ..errors import InputError
from ..settings import DataOptions
from ..shipped import shipped
from ..tables import unmatched_groups
from . import flows
from .files import find, names_in, refuse_unread, tables_in
from .follow_up import read_follow_up
from .header import has_column
from .life_table import read_life_table
from .model_folder import read_score
from .survival import read_survival
from .table import Log

STAND_IN = "SCORE uses the shipped score, a stand-in: it is not the official French formula."
NO_SCORE = (
    "There is no score.csv. PRACTICE, your list's own observed habit, stands for the status quo at "
    "today's supply of organs. It cannot say who would bear a shortage."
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
    synthetic: bool = False
    files: tuple[Path, ...] = ()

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
        return table.loc[sorted(table.index, key=lambda key: INDEX[PatientClass(*key)])]


def read_data(folder: Path, options: DataOptions) -> Data:
    """Read every table, and raise one error with the problems of them all."""
    log, paths = Log(), _paths(folder)

    def read(name: str, reader: Callable[..., Any], *more: Any) -> Any:
        return log.attempt(reader, paths[name], options, log, *more) if name in paths else None

    listings, donors = read("listings", flows.read_listings), read("donors", flows.read_donors)
    absent = [name for name in ("listings", "donors") if name not in paths]
    found = read("follow_up", _read_follow_up, absent)
    if folder.is_dir() and (
        others := [p.name for p in tables_in(folder) if p not in paths.values()]
    ):
        log.notes.append(f"Not read: {', '.join(others)}.")
    if "score" not in paths:
        paths["score"] = shipped("data/score.csv")
        log.notes.append(NO_SCORE)
    score = read("score", _read_score)
    after_transplant = read("after_transplant", read_survival)
    log.stop_on_problems()

    listings, donors, past = _flows(listings, donors, found.get("dated"), options, log)
    names = [paths.get(name, paths["follow_up"]).name for name in ("listings", "donors")]
    log.problems += unmatched_groups(listings, names[0], donors, names[1])
    log.stop_on_problems()
    return Data(
        listings,
        donors,
        score,
        **found,
        past=past,
        after_transplant=after_transplant,
        method=options.method or ("paper" if log.paper else "registry"),
        options=options,
        notes=tuple(log.notes),
        synthetic=log.synthetic,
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


def _read_follow_up(
    path: Path, options: DataOptions, log: Log, absent: list[str]
) -> dict[str, Any]:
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
        return {"life_table": read_life_table(path, options, log)}
    follow_up = read_follow_up(path, options, log, export=bool(absent))
    return follow_up._asdict() if follow_up else {}


def _flows(
    listings: pd.DataFrame | None,
    donors: pd.DataFrame | None,
    dated: pd.DataFrame | None,
    options: DataOptions,
    log: Log,
) -> tuple[pd.DataFrame, pd.DataFrame, tuple[pd.DataFrame, pd.DataFrame] | None]:
    """The listings and donors to come, and their past if the list can be rebuilt from it."""
    until = options.cut_off.toordinal() + 1 if options.cut_off else None
    whole = True
    if listings is None or donors is None:
        assert dated is not None
        if any(table is not None and "blood_group" not in table for table in (listings, donors)):
            dated = dated.drop(columns="blood_group", errors="ignore")
        derived = flows.from_dates(dated, until)
        whole = dated.listed.min() > derived[0]["first"].min() - 31  # no one was there before
        if listings is None:
            log.notes.append(
                "There is no listings.csv: the listings follow from the listing dates."
            )
        if donors is None:
            log.notes.append(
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
        log.notes.append(
            "A run rebuilds the list from its past flows, then goes on at the latest rates."
        )
    elif any(is_dated):
        log.notes.append(
            "The list's whole past is not known, so a run warms up at the latest rates."
        )
    past = (listings, donors) if all(is_dated) and whole else None
    return flows.steady(listings, "patients"), flows.steady(donors, "donors"), past


def _read_score(path: Path, options: DataOptions, log: Log) -> pd.DataFrame:
    """Our score beside real patients is noted, but does not make their data synthetic."""
    own = Log(log.problems, log.notes)
    score = read_score(path, options, own)
    log.notes += [STAND_IN] * own.synthetic
    return score
