"""Refuse a request that cannot fit in memory before any of it is drawn."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import psutil

from ..files.errors import InputError
from ..model.settings import Repetition, Settings
from .courses import expected_episodes
from .system import System, expected

# Bytes at the peak, temporary copies included. `make bench` compares them with a measurement.
PER_PATIENT, PER_STAY, PER_ORGAN, PER_FATE, PER_COUNT_ROW = 100, 40, 100, 130, 200
PER_CLASS_AND_YEAR, PER_RANKED_STAY = 15_000, 30  # more, for a function or with refusals
CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
VARIABLE = "LIVERQUEUE_MEMORY_GB"


def limit() -> float:
    """Bytes: the user's own limit, else the least of free memory and every limit set on us."""
    if text := os.environ.get(VARIABLE):
        try:
            return float(text) * 1e9
        except ValueError:
            raise InputError(f"{VARIABLE} is {text!r}. Write a number of gigabytes") from None
    limits = [float(psutil.virtual_memory().available), *_cgroups(), *_ulimits()]
    cpus = _variable("SLURM_CPUS_PER_TASK") or _variable("SLURM_CPUS_ON_NODE") or 1
    if megabytes := _variable("SLURM_MEM_PER_NODE") or _variable("SLURM_MEM_PER_CPU") * cpus:
        limits.append(megabytes * 2**20)
    return min(limits)


def _variable(name: str) -> float:
    text = os.environ.get(name, "")
    return float(text) if text.isdigit() else 0.0


def _cgroups() -> Iterator[float]:
    """The limits of this process's control group and of each one above it, in versions 1 and 2."""
    groups = ["/"]
    with contextlib.suppress(OSError):
        groups += [line.split(":", 2)[-1] for line in OWN_CGROUPS.read_text().splitlines()]
    for folder in {f for group in groups for f in (Path(group[1:]), *Path(group[1:]).parents)}:
        for path in (
            CGROUPS / folder / "memory.max",
            CGROUPS / "memory" / folder / "memory.limit_in_bytes",
        ):
            with contextlib.suppress(OSError, ValueError):
                yield float(path.read_text())


def _ulimits() -> Iterator[float]:
    """What `ulimit -v` and `ulimit -d` leave, on Linux."""
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        used = process.memory_info()
        for kind, taken in (psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data):
            if (allowed := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                yield max(0, allowed - taken)


def estimate(
    systems: Sequence[System],
    settings: Settings,
    repeat: Repetition,
    plans: int,
    fates: bool,
    tabulated: int = 0,
) -> float:
    """Bytes, for that many plans, of whose policies `tabulated` are tabulated by day."""
    horizon = settings.horizon
    one_run = max(
        PER_PATIENT * expected(system.patients, horizon).sum()
        + PER_ORGAN * expected(system.organs, horizon).sum()
        + (PER_STAY + PER_RANKED_STAY * bool(tabulated)) * expected_episodes(system, horizon)
        for system in systems
    )
    kept = sum(PER_COUNT_ROW * int(system.patients.rates.any(axis=0).sum()) for system in systems)
    if fates:
        kept += sum(PER_FATE * expected(system.patients, horizon).sum() for system in systems)
    answers = PER_CLASS_AND_YEAR * len(systems[0].eligible) * horizon * tabulated
    running = one_run * min(repeat.jobs, repeat.replications)
    return answers + running + kept * plans * repeat.replications


def check(needed: float) -> None:
    allowed = limit()
    if not needed <= allowed:
        raise InputError(
            f"this request needs about {needed / 1e9:,.2f} GB of memory, and the limit is "
            f"{allowed / 1e9:,.2f} GB. Ask for fewer years, patients, jobs or replications, "
            f"leave out the fates, or run with more memory. If the limit is wrong, set {VARIABLE}"
        )
