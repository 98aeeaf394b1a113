"""How MELD changes while a patient waits (the paper's section 4.3).

The changes are a Markov chain in continuous time. Its matrix holds the changes a year from class i
(the row) to class j (the column). The paper assumes them, and a registry's history gives them.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..files.errors import InputError
from .classes import MXP, Classes
from .settings import Settings
from .tables import Floats, Integers, class_indices, not_rates

PAPER_RATE = 0.5  # changes a year
COLUMNS = ["indication", "meld_class", "to_meld_class", "per_year"]
# The sizes of a change, each named by its fewest points. All but the first start at an edge.
SIZES = ("fall_7", "fall_4", "fall_2", "fall_1", "rise_1", "rise_2", "rise_4", "rise_8")
SIZE_EDGES = [-6, -3, -1, 1, 2, 4, 8]


def size_of(points: NDArray[np.number]) -> Integers:
    """The position in SIZES of each change of MELD, by its whole points."""
    return np.searchsorted(SIZE_EDGES, np.trunc(points), side="right")


def assumed_moves(classes: Classes, arrivals: Floats, settings: Settings) -> Floats:
    """The paper's matrix, from the patients listed a year in each class.

    Every patient changes class at one rate, upward with a set probability, and keeps their
    indication. The new class is drawn like a new listing's, among the classes on that side:

        rate(i to j) = rate * P(j's side of i) * arrivals in j / arrivals on that side

    No one who holds or awaits an exception changes, and no one enters a class without arrivals.
    """
    rate = PAPER_RATE if settings.meld_change_rate is None else settings.meld_change_rate
    changing = [
        number
        for number, patient_class in enumerate(classes)
        if patient_class.eligible.indication != MXP and arrivals[number] > 0
    ]
    melds = [patient_class.meld for patient_class in classes]
    rates = np.zeros((len(classes), len(classes)))
    for old in changing:
        indication = classes[old].indication
        same_indication = [new for new in changing if classes[new].indication == indication]
        higher = [new for new in same_indication if melds[new] > melds[old]]
        lower = [new for new in same_indication if melds[new] < melds[old]]

        probability_up = settings.meld_up_probability
        if settings.meld_boundary == "move":  # from either end, every change goes inward
            if not higher:
                probability_up = 0.0
            elif not lower:
                probability_up = 1.0
        rates[old, higher] = rate * probability_up * arrivals[higher] / arrivals[higher].sum()
        rates[old, lower] = rate * (1 - probability_up) * arrivals[lower] / arrivals[lower].sum()
    return rates


def fitted_moves(classes: Classes, table: pd.DataFrame) -> Floats:
    """The matrix of a model's own table of changes."""
    name = "transitions.csv"
    problems = not_rates(table, name)
    old = class_indices(table, classes, name, problems)
    new = class_indices(table.assign(meld_class=table.to_meld_class), classes, name, problems)
    if problems:
        raise InputError(*problems)
    rates = np.zeros((len(classes), len(classes)))
    np.add.at(rates, (old, new), table.per_year.to_numpy(float))
    np.fill_diagonal(rates, 0)
    return rates


def moves_table(classes: Classes, rates: Floats) -> pd.DataFrame:
    """A matrix as a table, with a row for each change that can happen."""
    rows = [
        (classes[old].indication, classes[old].meld_class, classes[new].meld_class, rates[old, new])
        for old, new in zip(*rates.nonzero(), strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"per_year": float})


def reached(classes: set[int], rates: Floats) -> set[int]:
    """These class numbers, and all that one or more MELD changes lead to."""
    one_change_away = np.flatnonzero(rates[sorted(classes)].any(axis=0))
    grown = classes | set(one_change_away.tolist())
    return classes if grown == classes else reached(grown, rates)
