"""One waiting list as the arrays that both engines read, and what they hand back."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..classes import BLOOD_GROUPS, CLASSES, INDEX
from ..model import Flow, Model
from ..settings import Settings
from ..tables import Floats
from .laws import Records, hazard_table

Integers = NDArray[np.int64]
ELIGIBLE = np.array([INDEX[c.eligible] for c in CLASSES])  # differs only while awaiting
SOURCES = ("arrivals", "courses", "organs", "policy")


class System(NamedTuple):
    blood_group: str
    patients: Flow  # on the run's clock, which starts with the warm-up
    organs: Flow
    moves: Floats  # a year, from class i to class j
    ddts: Records
    exception: Records
    predicted: Records
    removed: Records
    restarts: NDArray[np.bool_]  # by class: its DDTS law counts from the exception
    removes: bool  # whether the model has a law of other removals


def systems(model: Model, settings: Settings) -> list[System]:
    """One system for each blood group that has patients, or a single pooled one."""
    curves, steady = model.laws(), model.flows()
    laws = [hazard_table(curves[law]) for law in ("ddts", "exception", "predicted", "removed")]
    shared = *laws, model.restarts(), bool(curves["removed"])
    return [
        System._make(
            [
                group,
                *(_in_run(flow, settings) for flow in flows),
                model.move_rates(steady[group][0], settings),
                *shared,
            ]
        )
        for group, flows in model.timelines().items()
        if flows[0].rates.any()
    ]


def _in_run(flow: Flow, settings: Settings) -> Flow:
    """The periods that fall within a run."""
    starts = (flow.starts + settings.warmup_years).clip(0, settings.horizon)
    lasts = np.diff(starts, append=settings.horizon) > 0
    return Flow(starts[lasts], flow.rates[lasts])


def expected(flow: Flow, horizon: float) -> Floats:
    """The mean number of arrivals in a run, by class."""
    return np.diff(flow.starts, append=horizon) @ flow.rates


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
    outcome: Integers  # an index of ALL_OUTCOMES
    organs: int  # all that came, the next two included
    withheld: int
    unused: int
