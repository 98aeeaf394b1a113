"""Piecewise-linear curves of the time waited, one for each class.

They hold both cumulative hazards and the points of a score. A table has a row of pieces for each
class. From a piece's `start` to that of the next, the curve is level + slope * (time - start).

The bisections multiply by a comparison, because that compiles without a branch.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.tables import Curves, Floats
from .jit import routine

Records = NDArray[Any]  # an array with named fields
PIECE = np.dtype([("start", "f8"), ("level", "f8"), ("slope", "f8")])


def zero_table(curves: Curves, classes: int) -> Records:
    """Curves that are 0 everywhere, with room for `curves`. Unused pieces start at infinity."""
    most_pieces = max((len(times) for times, _ in curves.values()), default=0)
    table = np.zeros((classes, most_pieces + 1), PIECE)
    table["start"][:, 1:] = np.inf
    table["level"][:, 1:] = np.inf
    return table


def points_table(curves: Curves, classes: int) -> Records:
    """A score's points: linear between its rows, and flat before the first and after the last.

    At a step, two rows share a time. The piece between them has no length, and is never read.
    """
    table = zero_table(curves, classes)
    for class_id, (times, points) in curves.items():
        pieces = table[class_id, : len(times) + 1]
        pieces["start"][1:] = times
        pieces["level"][0] = points[0]
        pieces["level"][1:] = points
        lengths = np.diff(times)
        np.divide(np.diff(points), lengths, out=pieces["slope"][1:-1], where=lengths > 0)
    return table


@routine
def piece_at(table: Records, class_id: int, time: float) -> int:
    """The index of the last piece that starts at or before a time."""
    index = 0
    span = table.shape[1]
    while span > 1:
        half = span >> 1
        index += half * (table[class_id, index + half]["start"] <= time)
        span -= half
    return index


@routine
def value_at(table: Records, class_id: int, time: float) -> float:
    """The curve of a class at a time."""
    piece = table[class_id, piece_at(table, class_id, time)]
    return piece["level"] + piece["slope"] * (time - piece["start"])


@routine
def inverse_at(table: Records, class_id: int, value: float) -> float:
    """The first time at which a non-decreasing curve reaches a value, or else infinity."""
    index = 0
    span = table.shape[1]
    while span > 1:
        half = span >> 1
        index += half * (table[class_id, index + half]["level"] < value)
        span -= half
    piece = table[class_id, index]
    return piece["start"] + (value - piece["level"]) / piece["slope"]


def values_at(table: Records, class_id: int, times: Floats) -> Floats:
    """The curve of a class at many times."""
    pieces = _pieces_at(table, class_id, times)
    return pieces["level"] + pieces["slope"] * (times - pieces["start"])


def slopes_at(table: Records, class_id: int, times: Floats) -> Floats:
    """The slope at many times. That of a cumulative hazard is the hazard."""
    return _pieces_at(table, class_id, times)["slope"]


def _pieces_at(table: Records, class_id: int, times: Floats) -> Records:
    pieces = table[class_id]
    return pieces.take(np.searchsorted(pieces["start"], times, side="right") - 1)
