"""MELD changes a year from class i to class j: assumed as in the paper, or from a fitted table."""

import numpy as np
import pandas as pd

from ..files.errors import InputError
from .classes import MXP, Classes
from .settings import Settings
from .tables import Floats, class_indices, not_rates

PAPER_RATE = 0.5
COLUMNS = ["indication", "meld_class", "to_meld_class", "per_year"]


def assumed_moves(classes: Classes, patients: Floats, settings: Settings) -> Floats:
    """The paper's section 4.3: one rate for all, and a new class drawn like a new listing's."""
    rate = PAPER_RATE if settings.meld_change_rate is None else settings.meld_change_rate
    rates = np.zeros((len(classes), len(classes)))
    movers = [i for i, c in enumerate(classes) if c.eligible.indication != MXP and patients[i] > 0]
    melds = [c.meld for c in classes]
    for old in movers:
        peers = [new for new in movers if classes[new].indication == classes[old].indication]
        up = [new for new in peers if melds[new] > melds[old]]
        down = [new for new in peers if melds[new] < melds[old]]
        chance_up = settings.meld_up_probability
        if settings.meld_boundary == "move" and not (up and down):
            chance_up = float(bool(up))
        for side, chance in (up, chance_up), (down, 1 - chance_up):
            weights = patients[side]
            rates[old, side] = rate * chance * weights / weights.sum()
    return rates


def fitted_moves(classes: Classes, table: pd.DataFrame) -> Floats:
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
    rows = [
        (*classes[old][:2], classes[new].meld_class, rates[old, new])
        for old, new in zip(*rates.nonzero(), strict=True)
    ]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"per_year": float})


def reached(classes: set[int], rates: Floats) -> set[int]:
    """These classes, and all that MELD changes lead to."""
    more = classes | set(np.flatnonzero(rates[sorted(classes)].any(axis=0)).tolist())
    return classes if more == classes else reached(more, rates)
