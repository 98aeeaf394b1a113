"""MELD changes a year from class i to class j: assumed as in the paper, or from a fitted table."""

import numpy as np
import pandas as pd

from .classes import CLASSES
from .errors import InputError
from .settings import Settings
from .tables import Floats, class_indices, not_rates

PAPER_RATE = 0.5
COLUMNS = ["indication", "meld_class", "to_meld_class", "per_year"]


def assumed_moves(patients: Floats, settings: Settings) -> Floats:
    """The paper's section 4.3: one rate for all, and a new class drawn like a new listing's."""
    rate = PAPER_RATE if settings.meld_change_rate is None else settings.meld_change_rate
    rates = np.zeros((len(CLASSES), len(CLASSES)))
    movers = [i for i, c in enumerate(CLASSES) if c.indication != "MXP" and not c.awaits_exception]
    movers = [index for index in movers if patients[index] > 0]
    for old in movers:
        peers = [new for new in movers if CLASSES[new].indication == CLASSES[old].indication]
        up, down = [new for new in peers if new > old], [new for new in peers if new < old]
        chance_up = settings.meld_up_probability
        if settings.meld_boundary == "move" and not (up and down):
            chance_up = float(bool(up))
        for side, chance in (up, chance_up), (down, 1 - chance_up):
            weights = patients[side]
            rates[old, side] = rate * chance * weights / weights.sum()
    return rates


def fitted_moves(table: pd.DataFrame) -> Floats:
    name, nobody = "transitions.csv", [False] * len(table)
    problems = not_rates(table, name)
    old = class_indices(table, nobody, name, problems)
    new = class_indices(table.assign(meld_class=table.to_meld_class), nobody, name, problems)
    if problems:
        raise InputError(*problems)
    rates = np.zeros((len(CLASSES), len(CLASSES)))
    np.add.at(rates, (old, new), table.per_year.to_numpy(float))
    np.fill_diagonal(rates, 0)
    return rates


def moves_table(rates: Floats) -> pd.DataFrame:
    rows = [
        (*CLASSES[old][:2], CLASSES[new].meld_class, rates[old, new])
        for old, new in zip(*rates.nonzero(), strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"per_year": float})


def reached(classes: set[int], rates: Floats) -> set[int]:
    """These classes, and all that MELD changes lead to."""
    more = classes | set(np.flatnonzero(rates[sorted(classes)].any(axis=0)).tolist())
    return classes if more == classes else reached(more, rates)
