"""How a patient's course depends on the last change of their MELD (last_change.csv).

Two patients at one score differ if one of them has just risen to it. The rise may be an error of
measurement, or an acute flare that will resolve. So a course has a state: the last change of MELD,
and whether any change since listing was a large rise. In each state,

    rate of an event = the model's rate in the patient's class * the ratio for that class and state

The events are DDTS and a MELD change of each size. No rule sees the state. A rule reads the model's
own rates, which are marginal: those of all the patients of a class together.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..files.errors import InputError
from .classes import Classes
from .moves import SIZES, size_of
from .tables import Bounded, Floats, by_class

NAME = "last_change.csv"
KEYS = ["indication", "meld_class", "last_change"]
RATIOS = [f"{event}_ratio" for event in ("ddts", *SIZES)]
HIGHEST_RATIO = 1e3

LARGE_RISE_POINTS = 4  # at least
STATES = (
    "no_change",  # every course starts in the first
    "fall",
    "small_rise",
    "large_rise",
    "fall_after_large_rise",  # however long after
    "small_rise_after_large_rise",
)
NO_CHANGE, FALL, SMALL_RISE, LARGE_RISE, FALL_AFTER_LARGE, SMALL_AFTER_LARGE = range(len(STATES))
UNKNOWN = len(STATES)  # in a follow-up that lacks a patient's first changes


class LastChange(NamedTuple):
    """The rates of a course in each state. Without a table, everyone stays in NO_CHANGE."""

    ddts_ratio: Floats  # by state and class
    moves: Floats  # MELD changes a year, by state, old class and new class
    cumulative_moves: Floats  # their cumulative sums over the new class
    state_after: NDArray[np.int8]  # the state that each of these changes leads to


def state_after(points: ArrayLike, had_large_rise: ArrayLike) -> NDArray[np.int8]:
    """The state that a change of MELD by so many points leads to."""
    points = np.asarray(points)
    after_fall = np.where(had_large_rise, FALL_AFTER_LARGE, FALL)
    after_small_rise = np.where(had_large_rise, SMALL_AFTER_LARGE, SMALL_RISE)
    after_rise = np.where(points >= LARGE_RISE_POINTS, LARGE_RISE, after_small_rise)
    return np.where(points < 0, after_fall, after_rise).astype(np.int8)


def rates_by_state(table: pd.DataFrame | None, classes: Classes, moves: Floats) -> LastChange:
    """Apply a table's ratios to a matrix of MELD changes. A class's MELD is its middle score."""
    if table is None:
        return LastChange(
            ddts_ratio=np.ones((1, len(classes))),
            moves=np.array([moves]),
            cumulative_moves=np.array([moves.cumsum(axis=1)]),
            state_after=np.full((1, *moves.shape), NO_CHANGE, np.int8),
        )
    ratios = ratios_by_state(table, classes)
    melds = np.array([patient_class.meld for patient_class in classes])
    points = melds - melds[:, None]  # by old and new class
    sizes = size_of(points)
    moves_by_state = np.zeros((len(STATES), *moves.shape))
    for number, size in enumerate(SIZES):
        old, new = np.nonzero((sizes == number) & (moves > 0))
        moves_by_state[:, old, new] = moves[old, new] * ratios[f"{size}_ratio"][:, old]
    next_states = [state_after(points, state >= LARGE_RISE) for state in range(len(STATES))]
    return LastChange(
        ddts_ratio=ratios["ddts_ratio"],
        moves=moves_by_state,
        cumulative_moves=moves_by_state.cumsum(axis=2),
        state_after=np.array(next_states),
    )


def ratios_by_state(table: pd.DataFrame, classes: Classes) -> dict[str, Floats]:
    """Each of the RATIOS, checked, by state and class. It is 1 where the table has no row."""
    if missing := [column for column in (*KEYS, *RATIOS) if column not in table]:
        raise InputError(f"{NAME} lacks {', '.join(missing)}. Give it every column")
    problems = [
        f"{NAME}, row {row}, column last_change: write one of {', '.join(STATES)}"
        for row in table.index[~table.last_change.isin(STATES)]
    ]
    problems += [
        f"{NAME}, row {row}: repeats an earlier row. Keep one"
        for row in table.index[table.duplicated(KEYS)]
    ]
    if problems:
        raise InputError(*problems)
    columns = dict.fromkeys(RATIOS, Bounded(default=1, highest=HIGHEST_RATIO))
    states = [by_class(table[table.last_change == name], columns, classes, NAME) for name in STATES]
    return {column: np.array([state[column] for state in states]) for column in RATIOS}
