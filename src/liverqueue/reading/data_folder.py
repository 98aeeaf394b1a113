"""A data folder: listings, donors, follow-up and, if given, a score."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..classes import DAYS_PER_YEAR, INDEX, PatientClass
from ..errors import InputError
from ..model import unmatched_groups
from ..settings import DataOptions
from ..shipped import shipped
from .files import find
from .follow_up import is_life_table, read_exits, read_life_table
from .model_folder import blood_groups, read_score
from .table import Log, Table

STAND_IN = "SCORE uses the shipped score, a stand-in: it is not the official French formula."
ADD_UP = "Give one row, with the total count and the years that it covers"


@dataclass(frozen=True, eq=False)
class Data:
    """Clean tables. Follow-up is in `exits` or in `life_table`, and the other is None."""

    listings: pd.DataFrame
    donors: pd.DataFrame
    score: pd.DataFrame
    exits: pd.DataFrame | None = None
    life_table: pd.DataFrame | None = None
    notes: tuple[str, ...] = ()
    synthetic: bool = False
    files: tuple[Path, ...] = ()
    exceptions: pd.DataFrame | None = None  # with dates: each one's `window` of days to be seen

    def summary(self) -> pd.DataFrame:
        """Listings, patients, events and years of follow-up in each class."""
        keys = ["indication", "meld_class"]
        listed = self.listings.assign(listed_per_year=self.listings.patients / self.listings.years)
        parts = [listed.groupby(keys)[["listed_per_year"]].sum()]
        if self.exits is not None:
            rows = self.exits.assign(person_days=self.exits.days * self.exits.patients)
            parts.append(rows.groupby(keys)[["patients"]].sum())
            parts.append(rows.pivot_table("patients", keys, "outcome", "sum"))
        else:
            assert self.life_table is not None
            events = self.life_table.pivot_table("events", keys, "law", "sum")
            parts.append(events.rename(columns={"predicted": "transplanted"}))
            rows = self.life_table[self.life_table.law != "predicted"]
        years = rows.groupby(keys).person_days.sum() / DAYS_PER_YEAR
        table = pd.concat([*parts, years.rename("person_years")], axis=1).fillna(0)
        table = table.astype(dict.fromkeys(table.columns[1:-1], int)).round(1)
        return table.loc[sorted(table.index, key=lambda key: INDEX[PatientClass(*key)])]


def read_data(folder: Path, options: DataOptions) -> Data:
    """Read every table, and raise one error with the problems of them all."""
    find(folder)
    log, files = Log(), []

    def read(reader: Callable[..., Any], *stems: str) -> Any:
        if (path := find(folder, *stems)) is None:
            raise InputError(f"{folder} has no {stems[0]}.csv. Add it (.xlsx will do too)")
        files.append(path)
        return reader(path, options, log)

    listings = log.attempt(read, _read_listings, "listings")
    donors = log.attempt(read, _read_donors, "donors")
    if not log.problems:
        log.problems += unmatched_groups(listings, files[0].name, donors, files[1].name)
    follow_up = log.attempt(read, _read_follow_up, "follow_up", "life_table")
    if log.attempt(find, folder, "score"):
        score = log.attempt(read, _read_score, "score")
    else:
        files.append(shipped("data/score.csv"))
        log.notes.append("There is no score.csv.")
        score = _read_score(files[-1], DataOptions(), log)
    log.stop_on_problems()
    extras: dict[str, Any] = {"notes": tuple(log.notes), "synthetic": log.synthetic}
    return Data(listings, donors, score, **follow_up, **extras, files=tuple(files))


def _read_listings(path: Path, options: DataOptions, log: Log) -> pd.DataFrame:
    required = ["indication", "meld_class|meld", "awaits_exception", "patients", "years"]
    table = Table(path, required, ["blood_group"], options, log)
    awaits = table.labels("awaits_exception") == "1"
    patients = table.numbers("patients", whole=True)
    columns = blood_groups(table) | table.classes(patients == 0, awaits)
    columns |= {"awaits_exception": awaits.astype(int), "patients": patients}
    columns["years"] = table.numbers("years", above=0)
    keys = ["blood_group", "indication", "meld_class", "meld", "awaits_exception"]
    table.refuse_repeats(keys, ADD_UP)
    if not log.problems and not patients.any():
        raise InputError(f"{table.name} lists no patient. Give one class a count above 0")
    return table.frame(columns)


def _read_donors(path: Path, options: DataOptions, log: Log) -> pd.DataFrame:
    table = Table(path, ["donors", "years"], ["blood_group"], options, log)
    columns = blood_groups(table) | {"donors": table.numbers("donors", whole=True)}
    columns["years"] = table.numbers("years", above=0)
    table.refuse_repeats(["blood_group"], ADD_UP)
    return table.frame(columns)


def _read_follow_up(path: Path, options: DataOptions, log: Log) -> dict[str, pd.DataFrame]:
    if is_life_table(path):
        return {"life_table": read_life_table(path, options, log)}
    return read_exits(path, options, log)


def _read_score(path: Path, options: DataOptions, log: Log) -> pd.DataFrame:
    """Our score beside real patients is noted, but does not make their data synthetic."""
    own = Log(log.problems, log.notes)
    score = read_score(path, options, own)
    log.notes += [STAND_IN] * own.synthetic
    return score
