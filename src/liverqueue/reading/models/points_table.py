"""A table of points: a model's score, a user's policy, or our stand-in for the French score."""

import contextlib
import math
from dataclasses import replace
from functools import partial, reduce
from pathlib import Path

import numpy as np
import pandas as pd

from ...files.shipped import shipped
from ...model.classes import MELD_CLASSES, MELD_POINTS, MXP, PAPER_CLASSES, Classes
from ...model.tables import Floats, score_curves
from ..tables import cells
from ..tables.reader import Reader
from ..tables.table import Table

SHIPPED_SCORE = shipped("data/score.csv")
STAND_IN = "SCORE uses the shipped score, a stand-in: it is not the official French formula."


def read_score(path: Path, reader: Reader) -> pd.DataFrame:
    """Without a column `indication`, the rows hold for every indication.

    They may go by MELD class or by score. A class's only score stands for the whole class.
    """
    own = reader.classes
    banded = Classes(dict.fromkeys(c._replace(meld_class=c.band) for c in own))
    by_band = replace(reader, classes=banded)
    table = Table(path, ["meld_class|meld", "waited_years", "points"], ["indication"], by_band)
    meld = table.meld_column
    columns = table.classes(empty=True) if "indication" in table else {}
    columns |= {} if columns else {"meld_class": table.melds(meld)}
    labels = table.parse(meld, partial(_label, classes=own))
    keys = list(columns.values())
    if pd.Series(labels).groupby(keys).nunique().gt(1).any():
        columns["meld_class"] = labels
    columns["waited_years"] = table.numbers("waited_years")
    score = table.frame(columns | {"points": table.numbers("points", above=-math.inf)})
    reader.synthetic |= by_band.synthetic
    reader.attempt(score_curves, score, own, [], table.name)
    return score


def _label(text: str, classes: Classes) -> str:
    """A score, or a class of the model or of the results. Any other cell is reported already."""
    for labels in MELD_POINTS, classes.melds, MELD_CLASSES:
        with contextlib.suppress(cells.BadCellError):
            return cells.meld(text, labels)[0]
    return ""


def read_score_of_data(path: Path, reader: Reader) -> pd.DataFrame:
    """Our score beside real patients is noted, but does not make their data synthetic."""
    extended = path == SHIPPED_SCORE and reader.classes != PAPER_CLASSES
    own = replace(reader, synthetic=False)
    if extended:  # the user's labels and groups are not those of that file
        own = Reader(problems=reader.problems)
    score = read_score(path, own)
    reader.notes += [STAND_IN] * own.synthetic
    return _extended(score, reader.classes, reader.notes) if extended else score


def _higher(one: tuple[Floats, Floats], other: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    """The higher of two piecewise-linear curves, with a row at each time where they cross."""
    times = np.union1d(one[0], other[0])
    gap = np.interp(times, *one) - np.interp(times, *other)
    before = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    share = gap[before] / (gap[before] - gap[before + 1])
    times = np.union1d(times, times[before] + share * np.diff(times)[before])
    return times, np.maximum(np.interp(times, *one), np.interp(times, *other))


def _extended(score: pd.DataFrame, classes: Classes, notes: list[str]) -> pd.DataFrame:
    """The stand-in, for classes that the paper does not have."""
    curves = score_curves(score, PAPER_CLASSES, [], "score.csv")
    known = cells.words("indication", {}, PAPER_CLASSES.indications)
    parts = []
    for indication, meld_class, _ in (c for c in classes if not c.awaits_exception):
        like = known.get(cells.fold(indication), "CIRRH"), meld_class, False
        above_the_limit = [("CIRRH", meld_class, False), (MXP, "20-25", False)]
        rivals = [like] if like in PAPER_CLASSES else above_the_limit
        lines = [curves[PAPER_CLASSES.number[key]] for key in rivals]
        times, points = reduce(_higher, lines)
        labels = {"indication": indication, "meld_class": meld_class}
        parts.append(pd.DataFrame(labels | {"waited_years": times, "points": points}))
    if unknown := [name for name in classes.indications if cells.fold(name) not in known]:
        notes.append(
            f"The stand-in has no rule for {' or '.join(unknown)}, so it ranks such patients like "
            "those with cirrhosis, by MELD. Add a score.csv to give your own points."
        )
    if MXP in classes.indications:
        notes.append(
            "Above MELD 25, the stand-in gives an exception the points of cirrhosis or those of an "
            "exception at MELD 20-25, whichever are more."
        )
    return pd.concat(parts, ignore_index=True)
