"""One waiting list as the arrays that both engines read, and what they hand back."""

from typing import NamedTuple

import numpy as np

from ..model.classes import BLOOD_GROUPS
from ..model.model import Flow, Inactivity, Model
from ..model.settings import Settings
from ..model.shortage import Shortage
from ..model.tables import Flags, Floats, Integers
from .laws import Records, hazard_table

SOURCES = ("arrivals", "courses", "organs", "policy")
# The sickest are served first, even at one MELD, so those seen waiting understate the risk of all.
# This is the sensitivity run's factor at MELD 20 and 35: see docs/shortage.md for its source.
CORRECTION = [20, 35], [1.2, 1.45]


class System(NamedTuple):
    blood_group: str
    patients: Flow  # on the run's clock, which starts with the warm-up
    organs: Flow
    moves: Floats  # a year, from class i to class j
    ddts: Records
    exception: Records
    predicted: Records
    removed: Records
    eligible: Integers  # by class: itself or, if it awaits an exception, its MXP class
    restarts: Flags  # by class: its DDTS law counts from the exception
    removes: bool  # whether the model has a law of other removals
    inactivity: Inactivity


def systems(model: Model, settings: Settings) -> list[System]:
    """One system for each blood group that has patients, or a single pooled one."""
    curves, steady, restarts = model.laws(), model.flows(), model.restarts()
    if settings.corrected_hazards:
        curves["ddts"] = {
            index: (starts, rates * np.interp(model.classes[index].meld, *CORRECTION))
            for index, (starts, rates) in curves["ddts"].items()
        }
    laws = {
        law: hazard_table(curves[law], len(model.classes))
        for law in ("ddts", "exception", "predicted", "removed")
    }
    return [
        System(
            group,
            _in_run(patients, settings),
            _in_run(organs, settings),
            model.move_rates(steady[group][0], settings),
            **laws,
            eligible=model.classes.eligible,
            restarts=restarts,
            removes=bool(curves["removed"]),
            inactivity=model.inactivity_rates(),
        )
        for group, (patients, organs) in model.timelines().items()
        if patients.rates.any()
    ]


def _in_run(flow: Flow, settings: Settings) -> Flow:
    """The periods that fall within a run."""
    starts = (flow.starts + settings.warmup_years).clip(0, settings.horizon)
    lasts = np.diff(starts, append=settings.horizon) > 0
    return Flow(starts[lasts], flow.rates[lasts])


def expected(flow: Flow, horizon: float) -> Floats:
    """The mean number of arrivals in a run, by class."""
    return np.diff(flow.starts, append=horizon) @ flow.rates


def supply(system: System, shortage: Shortage, times: Floats, settings: Settings) -> Floats:
    """The organs a year that are offered, at each time."""
    starts, rates = system.organs
    offered = 1 - shortage.at(times - settings.warmup_years)
    return rates[np.searchsorted(starts, times, side="right") - 1, 0] * offered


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
