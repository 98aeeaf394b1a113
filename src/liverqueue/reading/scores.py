"""A table of points: a model's score, a user's policy, or our stand-in for the French score."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..files.shipped import shipped
from ..model.classes import MXP, PAPER_CLASSES, Classes
from ..model.tables import score_curves
from . import cells
from .table import Reader, Table

SHIPPED_SCORE = shipped("data/score.csv")
STAND_IN = "SCORE uses the shipped score, a stand-in: it is not the official French formula."


def read_score(path: Path, reader: Reader) -> pd.DataFrame:
    """Without a column `indication`, the rows hold for every indication."""
    table = Table(path, ["meld_class", "waited_years", "points"], ["indication"], reader)
    by_indication = "indication" in table
    columns = (
        table.classes(empty=True) if by_indication else {"meld_class": table.melds("meld_class")}
    )
    columns["waited_years"] = table.numbers("waited_years")
    score = table.frame(columns | {"points": table.numbers("points", above=-math.inf)})
    reader.attempt(score_curves, score, reader.classes, [], table.name)
    return score


def read_score_of_data(path: Path, reader: Reader) -> pd.DataFrame:
    """Our score beside real patients is noted, but does not make their data synthetic."""
    extended = path == SHIPPED_SCORE and reader.classes != PAPER_CLASSES
    own = replace(reader, synthetic=False)
    if extended:  # the user's labels and groups are not those of that file
        own = Reader(problems=reader.problems)
    score = read_score(path, own)
    reader.notes += [STAND_IN] * own.synthetic
    return _extended(score, reader.classes, reader.notes) if extended else score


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
        times = np.unique(np.concatenate([line[0] for line in lines]))
        points = np.max([np.interp(times, *line) for line in lines], axis=0)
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
