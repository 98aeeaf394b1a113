"""Refuse a request that cannot fit in memory before any of it is drawn."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import psutil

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

CGROUPS = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")
VARIABLE = "LIVERQUEUE_MEMORY_GB"


def limit() -> float:
    """Bytes: the user's own limit, else the least of free memory and every limit set on us."""
    if text := os.environ.get(VARIABLE):
        try:
            return float(text) * 1e9
        except ValueError:
            raise InputError(f"{VARIABLE} is {text!r}. Write a number of gigabytes") from None
    free = float(psutil.virtual_memory().available)
    return min([free, *_cgroups(), *_ulimits(), *_slurm_limits()])


def _slurm_limits() -> Iterator[float]:
    """The memory of the Slurm job that we run in, if any."""
    cpus = _variable("SLURM_CPUS_PER_TASK") or _variable("SLURM_CPUS_ON_NODE") or 1
    megabytes = _variable("SLURM_MEM_PER_NODE") or _variable("SLURM_MEM_PER_CPU") * cpus
    if megabytes:
        yield megabytes * 2**20


def _variable(name: str) -> float:
    """An environment variable as a whole number, or else 0."""
    text = os.environ.get(name, "")
    return float(text) if text.isdigit() else 0.0


def _cgroups() -> Iterator[float]:
    """The limits of this process's control group and of each one above it, in versions 1 and 2."""
    groups = ["/"]
    with contextlib.suppress(OSError):
        groups += [line.split(":", 2)[-1] for line in OWN_CGROUPS.read_text().splitlines()]
    folders: set[Path] = set()
    for group in groups:
        relative = Path(group.removeprefix("/"))
        folders |= {relative, *relative.parents}
    for folder in folders:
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
            allowed, _ = process.rlimit(kind)
            if allowed != psutil.RLIM_INFINITY:
                yield max(0, allowed - taken)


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
    allowed = limit()
    if not needed <= allowed:
        raise InputError(
            f"this request needs about {needed / 1e9:,.2f} GB of memory, and the limit is "
            f"{allowed / 1e9:,.2f} GB. Ask for fewer years, patients, jobs or replications, "
            f"leave out the fates, or run with more memory. If the limit is wrong, set {VARIABLE}"
        )
