"""A table of points: a model's score, a user's policy, or our stand-in for the French score."""

import contextlib
import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial, reduce

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...files.shipped import shipped
from ...model.classes import MELD_CLASSES, MELD_POINTS, MXP, PAPER_CLASSES, Classes
from ...model.model import Labels
from ...model.tables import Floats, score_curves
from ..formats.raw import RawTable
from ..formats.spelling import fold
from ..tables import cells
from ..tables.reader import Reader
from ..tables.table import Table
from .own_labels import groups_of_labels, options_for_points

Curve = tuple[Floats, Floats]  # the years waited, and the points at each

SHIPPED_SCORE = shipped("data/score.csv")
HIGHEST_EXCEPTION_CLASS = "20-25"  # the paper has no exception above MELD 25

# Models store these notes, and they are recognised by their text.
STAND_IN = "SCORE uses the shipped score, a stand-in: it is not the official French formula."
NO_RULE_FOR = "The stand-in has no rule for"
EXCEPTIONS_ABOVE_25 = (
    "Above MELD 25, the stand-in gives an exception the points of cirrhosis or those of an "
    "exception at MELD 20-25, whichever are more."
)


def read_score(raw: RawTable, reader: Reader) -> pd.DataFrame:
    """Read the points by time waited, for each MELD class or each MELD score.

    Without a column `indication`, the rows hold for every indication. If the table has only one
    score in each class, that score stands for the whole class.
    """
    model_classes = reader.classes
    by_meld_class = (each._replace(meld_class=each.band) for each in model_classes)
    class_reader = replace(reader, classes=Classes(dict.fromkeys(by_meld_class)))
    table = Table(raw, ["meld_class|meld", "waited_years", "points"], ["indication"], class_reader)

    if "indication" in table:
        columns = table.classes(empty=True)
    else:
        columns = {"meld_class": table.melds(table.meld_column)}
    meld_labels = table.parse(table.meld_column, partial(_meld_label, classes=model_classes))
    labels_per_class = pd.Series(meld_labels).groupby(list(columns.values())).nunique()
    if (labels_per_class > 1).any():
        columns["meld_class"] = meld_labels
    columns["waited_years"] = table.years_waited("waited_years")
    columns["points"] = table.numbers("points", above=-math.inf)

    score = table.frame(columns)
    if "indication" in table:
        written = pd.Series(table.spelled("indication"), table.rows)[score.index]
        score = _one_label_each(score, written, table.name)
    reader.synthetic |= class_reader.synthetic
    reader.attempt(score_curves, score, model_classes, [], table.name)
    return score


def read_points(raw: RawTable, reader: Reader, labels: Labels) -> pd.DataFrame:
    """Read a points table for a model that was calibrated with these labels."""
    points_reader = replace(reader, options=options_for_points(raw.header, labels, reader.classes))
    points = read_score(raw, points_reader)
    reader.synthetic |= points_reader.synthetic
    return points


def points_in_groups(
    points: pd.DataFrame, classes: Classes, labels: Labels, name: str
) -> pd.DataFrame:
    """A points table from Python, with the model's groups in place of the user's labels."""
    has_meld = "meld_class" in points or "meld" in points
    if not has_meld or not {"indication", "waited_years", "points"} <= set(points):
        return points
    groups = groups_of_labels(points.indication, labels, classes)
    return _one_label_each(points.assign(indication=groups), points.indication, name)


def _one_label_each(score: pd.DataFrame, written: "pd.Series[str]", name: str) -> pd.DataFrame:
    """Keep the rows of one label, where several labels of a group give a class the same points.

    If they give it different points, they are refused: two rows at one time would pass for a step.
    """
    meld_column = "meld_class" if "meld_class" in score else "meld"
    rows = score.reset_index(drop=True)
    rows["label"] = [cells.canonical(str(label)) for label in written]
    if rows.label.nunique() == rows.indication.nunique():
        return score
    repeated: list[int] = []
    for (group, meld), of_class in rows.groupby(["indication", meld_column], sort=False):
        if of_class.groupby("waited_years").label.nunique().max() == 1:
            continue
        curves = [curve for _, curve in of_class.groupby("label", sort=False)]
        for curve in curves[1:]:
            if _knots(curve) != _knots(curves[0]):
                position = curve.index[0]
                raise InputError(
                    f"{name}, row {score.index[position]}: {written.iloc[position]} and "
                    f"{written.iloc[curves[0].index[0]]} are both read as {group}, and have "
                    f"different points at MELD {meld}. Give them the same points, or list them as "
                    "groups of their own under indications: in the config"
                )
            repeated.extend(curve.index)
    return score[~rows.index.isin(repeated)]


def _knots(curve: pd.DataFrame) -> list[tuple[float, float]]:
    return sorted(zip(curve.waited_years, curve.points, strict=True))


def _meld_label(text: str, classes: Classes) -> str:
    """A cell's MELD score or class. Any other cell has been reported already, and gives ""."""
    for labels in MELD_POINTS, classes.melds, MELD_CLASSES:
        with contextlib.suppress(cells.BadCellError):
            return cells.meld(text, labels)[0]
    return ""


def read_score_of_data(raw: RawTable | None, reader: Reader) -> pd.DataFrame:
    """Read the score of a data folder or, if it has none, our stand-in.

    The stand-in beside real patients gets a note, but does not make their data synthetic.
    """
    needs_extending = raw is None and reader.classes != PAPER_CLASSES
    if raw is None:  # the user's labels and groups are not those of the shipped file
        score_reader = Reader(problems=reader.problems)
        raw = score_reader.open(SHIPPED_SCORE)
    else:
        score_reader = replace(reader, synthetic=False)
    score = read_score(raw, score_reader)
    if score_reader.synthetic:
        reader.notes.append(STAND_IN)
    if not needs_extending:
        return score
    extended = _extended(score, reader.classes, reader.notes)
    may_have_exceptions = reader.has_indications or reader.options.indications
    if MXP in reader.classes.indications and may_have_exceptions:
        reader.notes.append(EXCEPTIONS_ABOVE_25)
    return extended


def notes_for_policies(notes: Iterable[str], policies: Iterable[str | None]) -> list[str]:
    """The notes, without those about the stand-in unless SCORE is one of these policies."""
    if any(policy and policy.strip().upper() == "SCORE" for policy in policies):
        return list(notes)
    about_stand_in = (STAND_IN, NO_RULE_FOR, EXCEPTIONS_ABOVE_25)
    return [note for note in notes if not note.startswith(about_stand_in)]


def _extended(score: pd.DataFrame, classes: Classes, notes: list[str]) -> pd.DataFrame:
    """Extend the stand-in to classes that the paper lacks, with a note of any unknown group."""
    paper_curves = score_curves(score, PAPER_CLASSES, [], "score.csv")
    paper_indications = cells.words("indication", {}, PAPER_CLASSES.indications)
    parts = []
    for indication, meld_class, awaits_exception in classes:
        if awaits_exception:
            continue
        ranked_as = paper_indications.get(fold(indication), "CIRRH")
        paper_classes = [(ranked_as, meld_class, False)]
        if paper_classes[0] not in PAPER_CLASSES:
            paper_classes = [("CIRRH", meld_class, False), (MXP, HIGHEST_EXCEPTION_CLASS, False)]
        curves = [paper_curves[PAPER_CLASSES.number[key]] for key in paper_classes]
        times, points = reduce(_pointwise_maximum, curves)
        labels = {"indication": indication, "meld_class": meld_class}
        parts.append(pd.DataFrame(labels | {"waited_years": times, "points": points}))

    unknown = [name for name in classes.indications if fold(name) not in paper_indications]
    if unknown:
        notes.append(
            f"{NO_RULE_FOR} {' or '.join(unknown)}, so it ranks such patients like "
            "those with cirrhosis, by MELD. Add a score.csv to give your own points."
        )
    return pd.concat(parts, ignore_index=True)


def _pointwise_maximum(one: Curve, other: Curve) -> Curve:
    """The higher of two piecewise-linear curves, with a knot at each time where they cross."""
    knots = np.union1d(one[0], other[0])
    gap = np.interp(knots, *one) - np.interp(knots, *other)
    before_crossing = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    fraction = gap[before_crossing] / (gap[before_crossing] - gap[before_crossing + 1])
    crossings = knots[before_crossing] + fraction * np.diff(knots)[before_crossing]
    knots = np.union1d(knots, crossings)
    return knots, np.maximum(np.interp(knots, *one), np.interp(knots, *other))
