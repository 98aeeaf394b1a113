"""One waiting list as the arrays that both engines read, and what they return."""

from typing import NamedTuple

import numpy as np

from ..model.classes import BLOOD_GROUPS
from ..model.last_change import LastChange
from ..model.model import Flow, Inactivity, Model
from ..model.settings import Settings
from ..model.shortage import Shortage
from ..model.tables import Curves, Flags, Floats, Integers
from .laws import hazard_table
from .piecewise import Records

SOURCES = ("arrivals", "courses", "organs", "policy")  # of randomness
# Censoring by transplant is informative: even at one MELD the sickest are transplanted first, so
# those seen waiting understate the risk of all. The sensitivity run multiplies the DDTS hazards by
# these factors at these scores: see toolkit/docs/shortage.md for their source.
CORRECTION_MELDS = [20, 35]
CORRECTION_FACTORS = [1.2, 1.45]


class System(NamedTuple):
    """One waiting list. Dates are years from the start of the warm-up."""

    blood_group: str  # "" for a pooled list
    patients: Flow
    organs: Flow
    moves: Floats  # MELD changes a year, from class i to class j
    ddts: Records  # this and the next three are tables of cumulative hazards: see laws.py
    exception: Records
    predicted: Records
    removed: Records
    eligible: Integers  # by class: itself or, if it awaits an exception, its MXP class
    ddts_from_exception: Flags  # by class: its DDTS hazard counts time from the exception
    has_removals: bool  # whether the model has a hazard of other removals
    inactivity: Inactivity
    last_change: LastChange  # which only the courses read; a rule reads `moves` and the hazards


def systems(model: Model, settings: Settings) -> list[System]:
    """One system for each blood group that has patients, or a single pooled one."""
    hazards = model.laws()
    steady_flows = model.flows()
    ddts_from_exception = model.restarts()
    if settings.corrected_hazards:
        hazards["ddts"] = _corrected(hazards["ddts"], model)
    tables = {
        law: hazard_table(hazards[law], len(model.classes))
        for law in ("ddts", "exception", "predicted", "removed")
    }
    lists = []
    for blood_group, (patients, organs) in model.timelines().items():
        if not patients.rates.any():
            continue
        steady_listings, _ = steady_flows[blood_group]
        moves = model.move_rates(steady_listings, settings)
        system = System(
            blood_group,
            patients=_within_run(patients, settings),
            organs=_within_run(organs, settings),
            moves=moves,
            **tables,
            eligible=model.classes.eligible,
            ddts_from_exception=ddts_from_exception,
            has_removals=bool(hazards["removed"]),
            inactivity=model.inactivity_rates(),
            last_change=model.last_change_rates(moves, settings),
        )
        lists.append(system)
    return lists


def _corrected(ddts: Curves, model: Model) -> Curves:
    """The DDTS hazards of the sensitivity run."""
    corrected = {}
    for class_id, (starts, rates) in ddts.items():
        factor = np.interp(model.classes[class_id].meld, CORRECTION_MELDS, CORRECTION_FACTORS)
        corrected[class_id] = (starts, rates * factor)
    return corrected


def _within_run(flow: Flow, settings: Settings) -> Flow:
    """The periods that fall within a run, dated from the start of the warm-up."""
    starts = (flow.starts + settings.warmup_years).clip(0, settings.horizon)
    within = np.diff(starts, append=settings.horizon) > 0
    return Flow(starts[within], flow.rates[within])


def expected_arrivals(flow: Flow, horizon: float) -> Floats:
    """The mean number of arrivals in a run, by class."""
    return np.diff(flow.starts, append=horizon) @ flow.rates


def supply_at(system: System, shortage: Shortage, dates: Floats, settings: Settings) -> Floats:
    """The organs a year that are offered, at each date."""
    periods = np.searchsorted(system.organs.starts, dates, side="right") - 1
    share_offered = 1 - shortage.at(dates - settings.warmup_years)
    return system.organs.rates[periods, 0] * share_offered


class Streams(NamedTuple):
    """A replication's random numbers: one stream for each source, so that none shifts another."""

    seed: int
    replication: int
    blood_group: str = ""

    def fresh(self, source: str) -> np.random.Generator:
        """A generator at the start of the stream of one of the SOURCES."""
        group_number = ("", *BLOOD_GROUPS).index(self.blood_group)
        key = (self.replication, group_number, SOURCES.index(source))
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
