"""Who accepts an offer of an organ: the model's table `acceptance`, as checked arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..files.errors import InputError
from .classes import Classes
from .tables import Bounded, Floats, by_class

HARD_TO_MATCH_RATIO = 0.1  # of such a patient's acceptance probability to that of any other
COLUMNS = {
    "probability": Bounded(default=0, highest=1),
    "hard_to_match": Bounded(default=0, highest=1),
}


class Acceptance(NamedTuple):
    """The columns of acceptance.csv, by class."""

    probability: Floats  # that a patient who is not hard to match accepts an offer
    hard_to_match: Floats  # the share of the patients who are

    @property
    def mean_probability(self) -> Floats:
        """That of a patient who has had no offer yet, and so is not known to be of either kind."""
        return self.probability * (1 - self.hard_to_match * (1 - HARD_TO_MATCH_RATIO))

    @property
    def has_declines(self) -> bool:
        return bool(self.mean_probability.min() < 1)


def same_for_all(probability: float, classes: Classes) -> Acceptance:
    """One probability for every patient."""
    if not 0 < probability <= 1:
        raise InputError(
            f"the model's suitable_share is {probability}. Give a chance above 0, up to 1"
        )
    return Acceptance(np.full(len(classes), float(probability)), np.zeros(len(classes)))


def from_table(table: pd.DataFrame, classes: Classes, reachable: list[int]) -> Acceptance:
    """Every class in which a patient can be offered an organ needs a row."""
    name = "acceptance.csv"
    if "hard_to_match" not in table:
        table = table.assign(hard_to_match=0.0)
    acceptance = Acceptance(**by_class(table, COLUMNS, classes, name))
    is_offered = np.isin(np.arange(len(classes)), classes.eligible[reachable])
    problems = [
        f"{name} has no probability above 0 for {classes[index]}, which patients reach. Give it one"
        for index in np.flatnonzero(is_offered & (acceptance.probability == 0))
    ]
    if problems:
        raise InputError(*problems)
    # The simulator's speed depends on the highest probability, which no other class must set.
    acceptance.probability[~is_offered] = acceptance.probability[is_offered].max()
    return acceptance
