"""A model folder, whether calibrated or written by hand."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from .. import moves
from ..errors import InputError
from ..model import Model
from ..provenance import read_provenance
from ..settings import DataOptions
from ..tables import score_curves
from . import cells
from .files import find, holds_data
from .table import Log, Table, Values

ADD_UP = "Add the rates up if they are of different patients, and else keep one"
NEEDED = ("arrivals", "donors", "hazards")


def read_model(folder: Path) -> Model:
    """Read and check the tables. All but the first three may be absent."""
    find(folder)
    record, log = read_provenance(folder), Log()

    def read(stem: str, reader: Callable[..., Any]) -> Any:
        if path := find(folder, stem):
            return reader(path, DataOptions(), log)
        if stem in (*NEEDED, "transitions"):
            raise InputError(f"{folder} has no {stem}.csv. Add it, or run `liverqueue calibrate`")
        return None

    if holds_data(folder) and not find(folder, "arrivals"):
        raise InputError(f"{folder} holds data, not a model. Run `liverqueue calibrate` on it")
    tables = {stem: log.attempt(read, stem, reader) for stem, reader in READERS.items()}
    if record.get("method") == "registry":  # else transitions.csv is for people to read
        tables["moves"] = log.attempt(read, "transitions", _read_moves)
    log.stop_on_problems()
    if record.get("format_version") == 1:  # it had no such law, and took the word for `predicted`
        tables["hazards"] = tables["hazards"].replace({"law": {"transplanted": "predicted"}})
    notes = (*record.get("notes", ()), *log.notes)
    model = Model(**tables, notes=notes, synthetic=bool(record.get("synthetic")) or log.synthetic)
    model.laws()
    model.restarts()
    return model


def model_files(folder: Path) -> list[Path]:
    fitted = ["transitions"] * (read_provenance(folder).get("method") == "registry")
    return [path for stem in (*READERS, *fitted) if (path := find(folder, stem))]


def blood_groups(table: Table) -> dict[str, Values]:
    return {"blood_group": table.labels("blood_group")} if "blood_group" in table else {}


def read_score(path: Path, options: DataOptions, log: Log) -> pd.DataFrame:
    table = Table(path, ["indication", "meld_class", "waited_years", "points"], [], options, log)
    columns = table.classes(empty=True) | {"waited_years": table.numbers("waited_years")}
    score = table.frame(columns | {"points": table.numbers("points", above=-math.inf)})
    log.attempt(score_curves, score, [], table.name)
    return score


def _read_arrivals(
    path: Path, options: DataOptions, log: Log, period: Sequence[str] = ()
) -> pd.DataFrame:
    keys = ["indication", "meld_class", "awaits_exception", *period]
    table = Table(path, [*keys, "per_year"], ["blood_group"], options, log)
    awaits = table.labels("awaits_exception") == "1"
    rates = table.numbers("per_year")
    columns = blood_groups(table) | table.classes(rates == 0, awaits)
    columns |= {"awaits_exception": awaits.astype(int)} | _years(table, period)
    table.refuse_repeats(["blood_group", *keys], ADD_UP)
    return table.frame(columns | {"per_year": rates})


def _read_donors(
    path: Path, options: DataOptions, log: Log, period: Sequence[str] = ()
) -> pd.DataFrame:
    table = Table(path, [*period, "per_year"], ["blood_group"], options, log)
    columns = blood_groups(table) | _years(table, period) | {"per_year": table.numbers("per_year")}
    table.refuse_repeats(["blood_group", *period], ADD_UP)
    return table.frame(columns)


def _years(table: Table, period: Sequence[str]) -> dict[str, Values]:
    return {name: table.numbers(name, above=-math.inf) for name in period}


def _read_moves(path: Path, options: DataOptions, log: Log) -> pd.DataFrame:
    table = Table(path, moves.COLUMNS, [], options, log, may_be_empty=True)
    columns = table.classes(empty=False)
    columns["to_meld_class"] = table.parse("to_meld_class", lambda text: cells.meld(text)[0])
    return table.frame(columns | {"per_year": table.numbers("per_year")})


def _read_hazards(path: Path, options: DataOptions, log: Log) -> pd.DataFrame:
    numbers = ["from_years", "per_year"]
    table = Table(path, ["law", "indication", "meld_class", *numbers], ["clock"], options, log)
    law = table.labels("law")
    columns = {"law": law} | table.classes(empty=True, awaits=law == "exception")
    columns |= {name: table.numbers(name) for name in numbers}
    if "clock" in table:
        columns["clock"] = table.labels("clock", empty="listing")
    return table.frame(columns)


def _read_coefficients(path: Path, options: DataOptions, log: Log) -> pd.DataFrame | None:
    """For people to read: the simulator does not use it, so a fault in it is only noted."""
    own = Log()

    def read() -> pd.DataFrame:
        table = Table(path, ["law", "meld_class", "coef", "se"], [], options, own)
        classes = table.parse("meld_class", lambda text: cells.meld(text)[0])
        numbers = {name: table.numbers(name, above=-math.inf) for name in ("coef", "se")}
        return table.frame({"law": table.labels("law"), "meld_class": classes} | numbers)

    coefficients: pd.DataFrame | None = own.attempt(read)
    log.notes += [f"Not used: {problem}" for problem in own.problems]
    return None if own.problems else coefficients


READERS = {
    "arrivals": _read_arrivals,
    "donors": _read_donors,
    "hazards": _read_hazards,
    "score": read_score,
    "coefficients": _read_coefficients,
    "arrivals_by_period": partial(_read_arrivals, period=("from_years", "to_years")),
    "donors_by_period": partial(_read_donors, period=("from_years", "to_years")),
}
