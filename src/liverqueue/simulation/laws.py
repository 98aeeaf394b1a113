"""Piecewise-linear curves by class: cumulative hazards to draw times from, and score points."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.tables import Curves, Floats
from .jit import routine

Records = NDArray[Any]
# table[class, k]: from `start` on, the curve is level + slope * (time - start).
PIECE = np.dtype([("start", "f8"), ("level", "f8"), ("slope", "f8")])
NEVER = 1e7  # years; deadlines past it tie, and go to the longest wait


def hazard_table(curves: Curves, classes: int) -> Records:
    """The cumulative hazards of piecewise-constant rates. A class left out has hazard 0."""
    table = _flat_table(curves, classes)
    for index, (starts, rates) in curves.items():
        pieces = table[index, : len(starts)]
        pieces["start"], pieces["slope"] = starts, rates
        pieces["level"][1:] = np.cumsum(rates[:-1] * np.diff(starts))
        pieces["level"][0] = 0
    return table


def points_table(curves: Curves, classes: int) -> Records:
    """Points that are linear between rows, and flat before the first and after the last."""
    table = _flat_table(curves, classes)
    for index, (times, points) in curves.items():
        pieces = table[index, : len(times) + 1]
        pieces["start"][1:], pieces["level"][1:] = times, points
        pieces["level"][0] = points[0]
        pieces["slope"][1:-1] = np.diff(points) / np.diff(times)
    return table


def _flat_table(curves: Curves, classes: int) -> Records:
    """Zero curves, padded with pieces that never start."""
    width = 1 + max((len(times) for times, _ in curves.values()), default=0)
    table = np.zeros((classes, width), PIECE)
    table["start"][:, 1:] = table["level"][:, 1:] = np.inf
    return table


@routine
def piece_at(table: Records, class_id: int, time: float) -> int:
    """The number of the piece that holds a time."""
    k, span = 0, table.shape[1]
    while span > 1:  # bisection, written so that it compiles without a branch
        half = span >> 1
        k += half * (table[class_id, k + half]["start"] <= time)
        span -= half
    return k


@routine
def value_at(table: Records, class_id: int, time: float) -> float:
    """The curve of a class at a time."""
    piece = table[class_id, piece_at(table, class_id, time)]
    return piece["level"] + piece["slope"] * (time - piece["start"])


@routine
def draw_time(
    table: Records, class_id: int, waited: float, rng: np.random.Generator, ratio: float = 1.0
) -> float:
    """A time T from the law of a class, given T >= waited (the paper's equation 2).

    By inverse transform: T solves H(T) = H(waited) + E, where E = -log U is exponential.
    `ratio` multiplies the hazard.
    """
    target = value_at(table, class_id, waited) + rng.standard_exponential() / max(ratio, 1e-300)
    k, span = 0, table.shape[1]
    while span > 1:
        half = span >> 1
        k += half * (table[class_id, k + half]["level"] < target)
        span -= half
    piece = table[class_id, k]
    return max(waited, piece["start"] + (target - piece["level"]) / piece["slope"])


@routine
def predict(
    episodes: Records,
    index: int,
    now: float,
    predicted: Records,
    rng: np.random.Generator,
    kept: Floats,
) -> float:
    """A simulated deadline, given the time waited by `now`. It goes in `kept`, if that has room."""
    origin = episodes[index]["origin"]
    wait = draw_time(predicted, episodes[index]["class_id"], now - origin, rng)
    deadline = max(now, origin + min(wait, NEVER))
    if len(kept):
        kept[index] = deadline
    return deadline


def hazard_at(table: Records, class_id: int, times: Floats) -> Floats:
    return _pieces_at(table, class_id, times)["slope"]


def curve_at(table: Records, class_id: int, times: Floats) -> Floats:
    pieces = _pieces_at(table, class_id, times)
    return pieces["level"] + pieces["slope"] * (times - pieces["start"])


def _pieces_at(table: Records, class_id: int, times: Floats) -> Records:
    return table[class_id].take(np.searchsorted(table[class_id]["start"], times, side="right") - 1)
