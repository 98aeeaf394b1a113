"""Refuse a run that is too large, before any of it is drawn or any result is replaced."""

import os
from collections.abc import Sequence

from ..files.errors import InputError
from ..model.settings import Repetition, Settings
from .episodes import expected_episodes
from .system import System, expected_arrivals

# Bytes at the peak, temporary copies included. `make bench` compares them with a measurement.
PER_PATIENT = 100
PER_EPISODE = 40
PER_ORGAN = 100
PER_FATE = 130
PER_COUNT_ROW = 200
# And more, under a priority function or where offers are declined.
PER_CLASS_AND_YEAR = 15_000
PER_RANKED_EPISODE = 30

LIMIT_GB = 8  # on any machine, so that a study runs or is refused everywhere alike
VARIABLE = "LIVERQUEUE_MEMORY_GB"  # which replaces it


def estimate(
    systems: Sequence[System],
    settings: Settings,
    repeat: Repetition,
    plans: int,
    fates: bool,
    tabulated: int = 0,
) -> float:
    """The bytes that so many plans need. `tabulated` of their policies are tabulated by day."""
    horizon = settings.horizon
    per_episode = PER_EPISODE + PER_RANKED_EPISODE if tabulated else PER_EPISODE
    working = []  # while each list is simulated
    kept = 0.0  # of each plan's replication, until the end
    for system in systems:
        patients = expected_arrivals(system.patients, horizon).sum()
        organs = expected_arrivals(system.organs, horizon).sum()
        episodes = expected_episodes(system, horizon)
        working.append(PER_PATIENT * patients + PER_ORGAN * organs + per_episode * episodes)
        listed_classes = int(system.patients.rates.any(axis=0).sum())
        kept += PER_COUNT_ROW * listed_classes
        if fates:
            kept += PER_FATE * patients
    tables = PER_CLASS_AND_YEAR * len(systems[0].eligible) * horizon * tabulated
    threads = min(repeat.jobs, repeat.replications)
    return tables + max(working) * threads + kept * plans * repeat.replications


def check(needed: float) -> None:
    """Refuse a request for more bytes than the limit."""
    text = os.environ.get(VARIABLE) or LIMIT_GB
    try:
        allowed = float(text)
    except ValueError:
        raise InputError(f"{VARIABLE} is {text!r}. Write a number of gigabytes") from None
    if not needed / 1e9 <= allowed:
        raise InputError(
            f"this request needs about {needed / 1e9:,.2f} GB of memory, and the limit is "
            f"{allowed:g} GB. Ask for fewer years, patients, jobs or replications, or leave out "
            f"the fates. If you have the memory, set the environment variable {VARIABLE}"
        )
