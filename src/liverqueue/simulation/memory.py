"""Refuse a request that cannot fit in memory before any of it is drawn."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path

import psutil

from ..errors import InputError
from ..settings import Repetition, Settings
from .courses import expected_stays
from .system import System, expected

# Bytes at the peak, temporary copies included. `make bench` compares them with a measurement.
PER_PATIENT, PER_STAY, PER_ORGAN, PER_FATE, PER_COUNT_ROW = 100, 40, 100, 130, 200
PER_PRIORITY_YEAR, PER_SCANNED_STAY = 120_000, 40
CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
VARIABLE = "LIVERQUEUE_MEMORY_GB"


def limit() -> float:
    """Bytes: the user's own limit, else the least of free memory, a container's and Slurm's."""
    if text := os.environ.get(VARIABLE):
        try:
            return float(text) * 1e9
        except ValueError:
            raise InputError(f"{VARIABLE} is {text!r}. Write a number of gigabytes") from None
    limits = [float(psutil.virtual_memory().available)]
    for path in CGROUP_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(float(Path(path).read_text()))
    if megabytes := float(os.environ.get("SLURM_MEM_PER_NODE") or 0):
        limits.append(megabytes * 2**20)
    return min(limits)


def estimate(
    systems: Sequence[System],
    settings: Settings,
    repeat: Repetition,
    plans: int,
    fates: bool,
    tabulated: int = 0,
) -> float:
    """Bytes, for that many plans, of whose policies `tabulated` are priority functions."""
    horizon = settings.horizon
    one_run = max(
        PER_PATIENT * expected(system.patients, horizon).sum()
        + PER_ORGAN * expected(system.organs, horizon).sum()
        + (PER_STAY + PER_SCANNED_STAY * bool(tabulated)) * expected_stays(system, horizon)
        for system in systems
    )
    kept = sum(PER_COUNT_ROW * int(system.patients.rates.any(axis=0).sum()) for system in systems)
    if fates:
        kept += sum(PER_FATE * expected(system.patients, horizon).sum() for system in systems)
    running = (
        one_run * min(repeat.jobs, repeat.replications) + PER_PRIORITY_YEAR * horizon * tabulated
    )
    return running + kept * plans * repeat.replications


def check(needed: float) -> None:
    allowed = limit()
    if not needed <= allowed:
        raise InputError(
            f"this request needs about {needed / 1e9:,.2f} GB of memory, and the limit is "
            f"{allowed / 1e9:,.2f} GB. Ask for fewer years, patients, jobs or replications, "
            f"leave out the fates, or set {VARIABLE}"
        )
