"""A model folder, whether calibrated or written by hand."""

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from ...files.errors import InputError
from ...files.provenance import read_provenance
from ...model import moves
from ...model.classes import MELD_CLASSES, Classes, PatientClass, scores
from ...model.model import Inactivity, Model
from ...model.settings import DataOptions
from ..formats.finding import find, holds_data
from ..tables.cells import BadCellError, meld
from ..tables.grid import Values
from ..tables.reader import Reader
from ..tables.table import Table
from .points_table import read_score

Folder = str | os.PathLike[str]
ModelLike = Model | Folder
ADD_UP = "Add the rates up if they are of different patients, and else keep one"
NEEDED = ("arrivals", "donors", "hazards", "transitions")
SINCE_FORMAT_3 = ("classes", "acceptance", "inactivity", "shield")


def read_model(folder: Folder) -> Model:
    """Read and check a model folder, calibrated or written by hand."""
    folder = Path(folder)
    if not find(folder, "arrivals") and holds_data(folder):
        raise InputError(f"{folder} holds data, not a model. Run `liverqueue calibrate` on it")
    record, reader = read_provenance(folder), Reader()

    def read(stem: str, read_file: Callable[..., Any]) -> Any:
        if path := find(folder, stem):
            return read_file(path, reader)
        if stem in NEEDED:
            raise InputError(f"{folder} has no {stem}.csv. Add it, or run `liverqueue calibrate`")
        return None

    tables = {stem: reader.attempt(read, stem, how) for stem, how in _readers(record).items()}
    reader.stop_on_problems()
    if record.get("format_version") == 1:  # it had no such law, and took the word for `predicted`
        tables["hazards"] = tables["hazards"].replace({"law": {"transplanted": "predicted"}})
    model = Model(
        **{stem: tables.get(stem) for stem in READERS},
        suitable_share=tables.get("acceptance") or 1.0,
        classes=reader.classes,
        moves=tables.get("transitions"),
        notes=(*record.get("notes", ()), *reader.notes),
        synthetic=bool(record.get("synthetic")) or reader.synthetic,
    )
    model.laws()
    model.restarts()
    model.inactivity_rates()
    model.powers()
    return model


def as_model(model: ModelLike) -> Model:
    if not isinstance(model, Model | str | os.PathLike):
        raise InputError(
            f"the model is a {type(model).__name__}. Give a model's folder, or what `calibrate` "
            "returns"
        )
    return model if isinstance(model, Model) else read_model(model)


def model_files(folder: Path) -> list[Path]:
    return [path for stem in _readers(read_provenance(folder)) if (path := find(folder, stem))]


def _readers(record: dict[str, Any]) -> dict[str, Callable[..., Any]]:
    """The tables that make the model, with its classes first. Formats 1 and 2 had the paper's."""
    readers = {"classes": _read_classes, **READERS, "acceptance": _read_acceptance}
    if record.get("format_version") in (1, 2):  # a user's own file of such a name is left alone
        readers = {stem: how for stem, how in readers.items() if stem not in SINCE_FORMAT_3}
    if record.get("method") == "registry":  # else transitions.csv is for people to read
        readers["transitions"] = _read_moves
    return readers


def _read_classes(path: Path, reader: Reader) -> None:
    """The reader takes these classes for the other tables."""
    table = Table(path, PatientClass._fields, [], reader)
    columns = {"indication": table.spelled("indication")}
    columns["meld_class"] = table.parse("meld_class", _meld_range)
    columns["awaits_exception"] = table.labels("awaits_exception") == "1"
    table.refuse_repeats(PatientClass._fields, "Keep one")
    rows = table.frame(columns)
    classes = Classes(PatientClass(*row) for row in rows.itertuples(index=False))
    table.refuse_rows(
        rows.index[[c.eligible not in classes for c in classes]],
        "it awaits an exception, and MXP has no class at this MELD. Add that class",
    )
    for low, high in pairwise(classes.melds):
        if scores(high).start in scores(low):
            cause = f"{high} overlaps {low}. Cut every indication's MELD alike"
            table.refuse(columns["meld_class"] == high, cause, "meld_class")
    if not table.faulty:
        DataOptions.of({"indications": classes.indications}, f"{table.name}: ")
        reader.classes = classes


def _meld_range(text: str) -> str:
    held = set(scores(text)) if re.fullmatch(r"[1-9]\d?(-[1-9]\d?)?", text) else set()
    if not held or not any(held <= set(scores(band)) for band in MELD_CLASSES):
        raise BadCellError(
            f"is not a class. Write a score, or a range within one of {', '.join(MELD_CLASSES)}"
        )
    return text


def _read_arrivals(path: Path, reader: Reader, period: Sequence[str] = ()) -> pd.DataFrame:
    keys = [*PatientClass._fields, *period]
    table = Table(path, [*keys, "per_year"], ["blood_group"], reader)
    awaits = table.labels("awaits_exception") == "1"
    rates = table.numbers("per_year")
    columns = table.blood_groups() | table.classes(rates == 0, awaits)
    columns |= {"awaits_exception": awaits.astype(int)} | _signed(table, period)
    table.refuse_repeats(["blood_group", *keys], ADD_UP)
    return table.frame(columns | {"per_year": rates})


def _read_donors(path: Path, reader: Reader, period: Sequence[str] = ()) -> pd.DataFrame:
    table = Table(path, [*period, "per_year"], ["blood_group"], reader)
    columns = (
        table.blood_groups() | _signed(table, period) | {"per_year": table.numbers("per_year")}
    )
    table.refuse_repeats(["blood_group", *period], ADD_UP)
    return table.frame(columns)


def _signed(table: Table, names: Sequence[str]) -> dict[str, Values]:
    return {name: table.numbers(name, above=-math.inf) for name in names}


def _read_moves(path: Path, reader: Reader) -> pd.DataFrame:
    table = Table(path, moves.COLUMNS, [], reader, may_be_empty=True)
    columns = table.classes(empty=False) | {"to_meld_class": table.melds("to_meld_class")}
    return table.frame(columns | {"per_year": table.numbers("per_year")})


def _read_hazards(path: Path, reader: Reader) -> pd.DataFrame:
    numbers = ["from_years", "per_year"]
    table = Table(path, ["law", "indication", "meld_class", *numbers], ["clock"], reader)
    law = table.labels("law")
    columns = {"law": law} | table.classes(empty=True, awaits=law == "exception")
    columns |= {name: table.numbers(name) for name in numbers}
    if "clock" in table:
        columns["clock"] = table.labels("clock", empty="listing")
    return table.frame(columns)


def _read_by_class(path: Path, reader: Reader, numbers: Sequence[str]) -> pd.DataFrame:
    table = Table(path, ["indication", "meld_class", *numbers], [], reader)
    table.refuse_repeats(["indication", "meld_class"], "Keep one")
    return table.frame(table.classes(empty=True) | {name: table.numbers(name) for name in numbers})


def _read_acceptance(path: Path, reader: Reader) -> float:
    table = Table(path, ["suitable_share"], [], reader)
    shares = table.numbers("suitable_share", above=0)
    table.refuse(shares > 1, "is no chance. Write a number up to 1", "suitable_share")
    table.refuse_repeats([], "Keep one")
    return float(shares[0])


def _read_coefficients(path: Path, reader: Reader) -> pd.DataFrame | None:
    """For people to read: the simulator does not use it, so a fault in it is only noted."""
    own = replace(reader, problems=[], notes=[])

    def read() -> pd.DataFrame:
        table = Table(path, ["law", "meld_class", "coef", "se"], [], own)
        known = [*reader.classes.melds, *MELD_CLASSES]  # a model by the point has Cox's by class
        melds = table.parse("meld_class", lambda text: meld(text, known)[0])
        labels = {"law": table.labels("law"), "meld_class": melds}
        return table.frame(labels | _signed(table, ["coef", "se"]))

    coefficients: pd.DataFrame | None = own.attempt(read)
    reader.notes += [f"Not used: {problem}" for problem in own.problems]
    return None if own.problems else coefficients


READERS: dict[str, Callable[..., Any]] = {
    "arrivals": _read_arrivals,
    "donors": _read_donors,
    "hazards": _read_hazards,
    "score": read_score,
    "coefficients": _read_coefficients,
    "arrivals_by_period": partial(_read_arrivals, period=("from_years", "to_years")),
    "donors_by_period": partial(_read_donors, period=("from_years", "to_years")),
    "inactivity": partial(_read_by_class, numbers=Inactivity._fields),
    "shield": partial(_read_by_class, numbers=["power"]),
}
