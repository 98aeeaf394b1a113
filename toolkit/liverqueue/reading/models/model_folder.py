"""Read a model folder, whether calibrated or written by hand."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from ...files.errors import InputError, ModelWarning
from ...files.provenance import FILE as PROVENANCE_FILE, is_edited, read_provenance
from ...model import last_change, moves
from ...model.classes import MELD_CLASSES, Classes, PatientClass, scores
from ...model.model import Inactivity, Labels, Model
from ...model.settings import DataOptions
from ..formats.finding import find, holds_data
from ..formats.raw import RawTable, Values
from ..tables.cells import BadCellError, meld
from ..tables.header import Namer
from ..tables.reader import Reader
from ..tables.table import Table
from .hand_edits import about_the_files, about_the_unit
from .points_table import read_points, read_score

Folder = str | os.PathLike[str]
ModelLike = Model | Folder
ADD_UP = "Add the rates up if they are of different patients, and else keep one"
REQUIRED = ("arrivals", "donors", "hazards", "transitions")  # the last for the registry method only
PERIOD_COLUMNS = ("from_years", "to_years")
# The format that brought each of the later tables. In an older folder, such a file is the user's.
SINCE_FORMAT = {"classes": 3, "acceptance": 3, "inactivity": 3, "shield": 3, "last_change": 4}


def read_model(folder: Folder) -> Model:
    """Read and check a model's folder, whether it was calibrated or written by hand.

    Parameters
    ----------
    folder : path
        The folder, of this release or an earlier one. toolkit/docs/formats.md has its tables.

    Returns
    -------
    Model
        With the notes that its calibration left.

    Raises
    ------
    InputError
        With all the problems of the tables, each by its file and row.

    Examples
    --------
    >>> fitted = lq.calibrate("data", out="my_model")
    >>> lq.read_model("my_model").notes == fitted.notes
    True
    """
    folder = Path(folder).expanduser()
    if not find(folder, "arrivals") and holds_data(folder):
        raise InputError(f"{folder} holds data, not a model. Run `liverqueue calibrate` on it")
    provenance = read_provenance(folder)
    labels = _recorded_labels(provenance, folder)
    reader = Reader()
    in_use: list[Path] = []

    def read(stem: str, read_file: Callable[..., Any]) -> Any:
        if path := find(folder, stem):
            in_use.append(path)
            return read_file(reader.open(path), reader)
        if stem in REQUIRED:
            raise InputError(f"{folder} has no {stem}.csv. Add it, or run `liverqueue calibrate`")
        return None

    readers = _readers(folder) | {"score": partial(read_points, labels=labels)}
    tables = {stem: reader.attempt(read, stem, read_file) for stem, read_file in readers.items()}
    reader.stop_on_problems()
    if provenance.get("format_version") == 1:  # in which `transplanted` means the `predicted` law
        tables["hazards"] = tables["hazards"].replace({"law": {"transplanted": "predicted"}})
    suitable_share = 1.0
    if (acceptance := tables.get("acceptance")) is not None:
        if "suitable_share" in acceptance:  # one probability for everyone
            suitable_share = float(tables.pop("acceptance").suitable_share.iloc[0])
        else:
            suitable_share = provenance.get("suitable_share") or acceptance.probability.max()
    by_hand = about_the_files(folder, in_use) + about_the_unit(tables["hazards"])
    fields: dict[str, Any] = {stem: tables.get(stem) for stem in READERS}
    model = Model(
        **fields,
        suitable_share=suitable_share,
        classes=reader.classes,
        moves=tables.get("transitions"),
        notes=(*provenance.get("notes", ()), *reader.notes, *by_hand),
        synthetic=bool(provenance.get("synthetic")) or reader.synthetic,
        labels=labels,
        has_indications=bool(provenance.get("has_indications", True)),
    )
    # Each of these raises an error if the tables do not fit together.
    model.laws()
    model.restarts()
    model.inactivity_rates()
    model.powers()
    model.acceptance_by_class()
    model.check_last_change()
    for warning in by_hand:
        warnings.warn(warning, ModelWarning, stacklevel=2)
    return model


def as_model(model: ModelLike) -> Model:
    """The model itself, or the one in that folder."""
    if not isinstance(model, Model | str | os.PathLike):
        raise InputError(
            f"the model is a {type(model).__name__}. Give a model's folder, or what `calibrate` "
            "returns"
        )
    return model if isinstance(model, Model) else read_model(model)


def model_files(folder: Path) -> list[Path]:
    """The tables that `read_model` would read in this folder."""
    return [path for stem in _readers(folder) if (path := find(folder, stem))]


def _recorded_labels(provenance: dict[str, Any], folder: Path) -> Labels:
    """The labels of the config that the model was calibrated with."""
    labels = provenance.get("config", {}).get("labels") or {}
    return DataOptions.of({"labels": labels}, f"{folder / PROVENANCE_FILE}: ").labels


def _readers(folder: Path) -> dict[str, Callable[..., Any]]:
    """The function that reads each table of the model, with that of its classes first."""
    provenance = read_provenance(folder)
    readers = {"classes": _read_classes, **READERS}
    for stem, first_format in SINCE_FORMAT.items():
        if provenance.get("format_version", first_format) < first_format:
            del readers[stem]
    # Under the paper's method we write transitions.csv for people to read, and apply the formula.
    is_by_formula = provenance.get("method") == "paper" or provenance.get("format_version") == 1
    if is_by_formula and "transitions.csv" in provenance.get("outputs", ()):
        is_by_formula = not is_edited(folder / "transitions.csv", provenance)
    if provenance.get("method") == "registry" or (
        find(folder, "transitions") and not is_by_formula
    ):
        readers["transitions"] = _read_moves
    return readers


def _read_classes(raw: RawTable, reader: Reader) -> None:
    """Give the reader the classes in which the other tables are read."""
    table = Table(raw, PatientClass._fields, [], reader)
    columns = {
        "indication": table.spelled("indication"),
        "meld_class": table.parse("meld_class", _meld_range),
        "awaits_exception": table.labels("awaits_exception") == "1",
    }
    table.refuse_repeats(PatientClass._fields, "Keep one")
    rows = table.frame(columns)
    classes = Classes(PatientClass(*row) for row in rows.itertuples(index=False))
    lacks_mxp_class = [patient_class.eligible not in classes for patient_class in classes]
    table.refuse_rows(
        rows.index[lacks_mxp_class],
        "it awaits an exception, and MXP has no class at this MELD. Add that class",
    )
    for lower, higher in pairwise(classes.melds):
        if scores(higher).start in scores(lower):
            cause = f"{higher} overlaps {lower}. Cut every indication's MELD alike"
            table.refuse(columns["meld_class"] == higher, cause, "meld_class")
    if not table.has_problems:
        # The indications must have names that a config could give them.
        DataOptions.of({"indications": classes.indications}, f"{table.name}: ")
        reader.classes = classes


def _meld_range(text: str) -> str:
    """The cell itself, once it is seen to be a score or a range within one MELD class."""
    if re.fullmatch(r"[1-9]\d?(-[1-9]\d?)?", text):
        held = set(scores(text))
        if held and any(held.issubset(scores(meld_class)) for meld_class in MELD_CLASSES):
            return text
    raise BadCellError(
        f"is not a class. Write a score, or a range within one of {', '.join(MELD_CLASSES)}"
    )


def _read_arrivals(
    raw: RawTable, reader: Reader, period_columns: Sequence[str] = ()
) -> pd.DataFrame:
    keys = [*PatientClass._fields, *period_columns]
    table = Table(raw, [*keys, "per_year"], ["blood_group"], reader)
    awaits = table.labels("awaits_exception") == "1"
    rates = table.numbers("per_year")
    columns = table.blood_groups() | table.classes(empty=rates == 0, awaits=awaits)
    columns["awaits_exception"] = awaits.astype(int)
    columns |= _signed_numbers(table, period_columns)
    columns["per_year"] = rates
    table.refuse_repeats(["blood_group", *keys], ADD_UP)
    return table.frame(columns)


def _read_donors(raw: RawTable, reader: Reader, period_columns: Sequence[str] = ()) -> pd.DataFrame:
    table = Table(raw, [*period_columns, "per_year"], ["blood_group"], reader)
    columns = table.blood_groups() | _signed_numbers(table, period_columns)
    columns["per_year"] = table.numbers("per_year")
    table.refuse_repeats(["blood_group", *period_columns], ADD_UP)
    return table.frame(columns)


def _signed_numbers(table: Table, names: Sequence[str]) -> dict[str, Values]:
    """Columns of numbers that may be negative."""
    return {name: table.numbers(name, above=-math.inf) for name in names}


def _read_moves(raw: RawTable, reader: Reader) -> pd.DataFrame:
    table = Table(raw, moves.COLUMNS, [], reader, may_be_empty=True)
    columns = table.classes(empty=False)
    columns["to_meld_class"] = table.melds("to_meld_class")
    columns["per_year"] = table.numbers("per_year")
    table.refuse(
        (columns["to_meld_class"] == columns["meld_class"]) & (columns["per_year"] > 0),
        "staying in a class is no change, so these look like probabilities. Give the rates a year "
        "between different classes, which are the matrix logarithm of the yearly probabilities",
        "to_meld_class",
    )
    if table.header.unused:  # which may be all that tells the rows apart
        table.refuse_repeats(moves.COLUMNS[:-1], ADD_UP)
    return table.frame(columns)


def _read_hazards(raw: RawTable, reader: Reader) -> pd.DataFrame:
    required = ["law", "indication", "meld_class", "from_years", "per_year"]
    table = Table(raw, required, ["clock"], reader)
    law = table.labels("law")
    columns = {"law": law} | table.classes(empty=True, awaits=law == "exception")
    columns["from_years"] = table.years_waited("from_years")
    columns["per_year"] = table.numbers("per_year")
    if "clock" in table:
        columns["clock"] = table.labels("clock", empty="listing")
    return table.frame(columns)


def _read_by_class(raw: RawTable, reader: Reader, value_columns: Sequence[str]) -> pd.DataFrame:
    """A table with one row of numbers for each indication and MELD class."""
    table = Table(raw, ["indication", "meld_class", *value_columns], [], reader)
    table.refuse_repeats(["indication", "meld_class"], "Keep one")
    columns = table.classes(empty=True)
    columns |= {name: table.numbers(name) for name in value_columns}
    return table.frame(columns)


def _read_last_change(raw: RawTable, reader: Reader) -> pd.DataFrame:
    table = Table(raw, [*last_change.KEYS, *last_change.RATIOS], [], reader)
    columns = table.classes(empty=True)
    columns["last_change"] = table.parse("last_change", str)  # the model checks these labels
    columns |= {name: table.numbers(name) for name in last_change.RATIOS}
    return table.frame(columns)


def _read_acceptance(raw: RawTable, reader: Reader) -> pd.DataFrame:
    """The probability that an offer is accepted: one `suitable_share`, or one for each class."""
    if "suitable_share" in Namer(reader.options)(raw.header):
        table = Table(raw, ["suitable_share"], [], reader)
        table.refuse_repeats([], "Keep one")
        return table.frame({"suitable_share": _shares(table, "suitable_share", above=0)})
    keys = ["indication", "meld_class"]
    table = Table(raw, [*keys, "probability"], ["hard_to_match"], reader)
    table.refuse_repeats(keys, "Keep one")
    columns = table.classes(empty=True)
    columns["probability"] = _shares(table, "probability", above=0)
    if "hard_to_match" in table:
        columns["hard_to_match"] = _shares(table, "hard_to_match")
    return table.frame(columns)


def _shares(table: Table, column: str, **limits: Any) -> Values:
    shares = table.numbers(column, **limits)
    table.refuse(shares > 1, "is not a probability. Write a number up to 1", column)
    return shares


def _read_coefficients(raw: RawTable, reader: Reader) -> pd.DataFrame | None:
    """The Cox coefficients. The simulator does not use them, so a problem here is only a note."""
    quiet_reader = replace(reader, problems=[], notes=[])
    coefficients: pd.DataFrame | None = quiet_reader.attempt(_parse_coefficients, raw, quiet_reader)
    reader.notes += [f"Not used: {problem}" for problem in quiet_reader.problems]
    return None if quiet_reader.problems else coefficients


def _parse_coefficients(raw: RawTable, reader: Reader) -> pd.DataFrame:
    table = Table(raw, ["law", "meld_class", "coef", "se"], [], reader)
    # A model by MELD score still has its coefficients by MELD class.
    allowed = [*reader.classes.melds, *MELD_CLASSES]
    meld_classes = table.parse("meld_class", lambda text: meld(text, allowed).meld_class)
    columns = {"law": table.labels("law"), "meld_class": meld_classes}
    columns |= _signed_numbers(table, ["coef"])
    columns["se"] = table.numbers("se", empty=math.nan)  # Cox tables need not give it
    return table.frame(columns)


# The tables that are fields of `Model`, under the same names.
READERS: dict[str, Callable[..., Any]] = {
    "arrivals": _read_arrivals,
    "donors": _read_donors,
    "hazards": _read_hazards,
    "score": read_score,
    "coefficients": _read_coefficients,
    "arrivals_by_period": partial(_read_arrivals, period_columns=PERIOD_COLUMNS),
    "donors_by_period": partial(_read_donors, period_columns=PERIOD_COLUMNS),
    "inactivity": partial(_read_by_class, value_columns=Inactivity._fields),
    "shield": partial(_read_by_class, value_columns=["power"]),
    "acceptance": _read_acceptance,
    "last_change": _read_last_change,
}
TABLES = ("classes", "transitions", *READERS)
