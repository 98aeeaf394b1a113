"""One waiting list as the arrays that both engines read, and what they hand back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..classes import BLOOD_GROUPS, CLASSES, INDEX
from ..model import Floats, Model, move_rates
from ..settings import Settings
from .laws import Records, hazard_table

Integers = NDArray[np.int64]
ELIGIBLE = np.array([INDEX[c.eligible] for c in CLASSES])  # differs only while awaiting
SOURCES = ("arrivals", "courses", "organs", "policy")


class System(NamedTuple):
    blood_group: str
    patients: Floats  # a year, by class
    organs: float  # a year
    moves: Floats  # a year, from class i to class j
    ddts: Records
    exception: Records
    predicted: Records
    restarts: NDArray[np.bool_]  # by class: its DDTS law counts from the exception


def systems(model: Model, settings: Settings) -> list[System]:
    """One system for each blood group that has patients, or a single pooled one."""
    laws = {law: hazard_table(curves) for law, curves in model.laws().items()}
    restarts = model.restarts()
    return [
        System(group, patients, organs, move_rates(patients, settings), **laws, restarts=restarts)
        for group, (patients, organs) in model.flows().items()
        if patients.any()
    ]


class Streams(NamedTuple):
    """A replication's randomness: one stream for each source, so that none shifts another."""

    seed: int
    replication: int
    blood_group: str = ""

    def fresh(self, source: str) -> np.random.Generator:
        key = self.replication, ("", *BLOOD_GROUPS).index(self.blood_group), SOURCES.index(source)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


class History(NamedTuple):
    """What became of each patient of one run, in order of listing. Time 0 is the empty list."""

    listed_at: Floats
    listed_class: Integers
    exception_at: Floats  # infinite if none was granted
    exit_at: Floats  # infinite if still waiting at the end
    exit_class: Integers
    outcome: Integers  # an index of OUTCOMES
    organs: int  # all that came, the next two included
    withheld: int
    unused: int
