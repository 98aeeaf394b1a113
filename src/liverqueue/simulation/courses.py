"""Step 1 of the event engine: each patient's course if no organ ever came.

Until transplant nothing in a course depends on the policy, so one draw serves them all.
"""

from typing import NamedTuple

import numpy as np

from ..model import Floats
from .jit import kernel, routine
from .laws import Records, draw_time
from .system import ELIGIBLE, Integers, Streams, System

# A stay is a stretch of time that a patient spends in one class, eligible for an organ.
STAY = np.dtype(
    [
        ("patient", "i4"),
        ("cls", "i4"),
        ("start", "f8"),
        ("end", "f8"),  # by DDTS or by a MELD change
        ("origin", "f8"),  # the zero of the waiting clock: listing, or the exception
    ]
)


class Courses(NamedTuple):
    listed_at: Floats
    listed_class: Integers
    exception_at: Floats  # infinite if there is none by the horizon
    ddts_at: Floats  # likewise
    last_class: Integers
    stays: Records
    order: Records  # the stays' indices, by start
    real_deadline: Floats  # for each stay, and empty unless asked for: only EDF may know it


def poisson_times(rate: float, horizon: float, rng: np.random.Generator) -> Floats:
    """Given their number, Poisson times are sorted uniforms: normalised sums of exponentials."""
    sums = rng.standard_exponential(rng.poisson(rate * horizon) + 1).cumsum()
    return sums[:-1] * (horizon / sums[-1])


def expected_stays(system: System, horizon: float) -> float:
    """A generous estimate: the class changes' Markov chain, at each class's lowest hazard."""
    pieces = system.ddts
    lowest = np.where(np.isfinite(pieces["start"]), pieces["slope"], np.inf).min(axis=1)
    leaving = system.moves.sum(axis=1) + lowest + 1.5 / max(horizon, 1e-6)
    visits = np.linalg.solve(np.eye(len(leaving)) - system.moves / leaving[:, None], leaving**0)
    return float(horizon * system.patients @ visits)


def draw_courses(system: System, horizon: float, streams: Streams, reveal: bool) -> Courses:
    """One replication's patients. `reveal` keeps the real deadlines, and changes no draw."""
    listed_at = poisson_times(system.patients.sum(), horizon, streams.fresh("arrivals"))
    listed_class, last_class = np.empty((2, len(listed_at)), np.int64)
    exception_at, ddts_at = np.full((2, len(listed_at)), np.inf)
    patients = listed_at, listed_class, exception_at, ddts_at, last_class
    rates: tuple[Floats, Floats] = system.patients.cumsum(), system.moves.cumsum(axis=1)
    laws = *rates, system.ddts, system.exception, system.restarts, horizon
    needed = int(1.1 * expected_stays(system, horizon)) + 100
    while True:  # a second pass, on the same stream, only if the estimate fell short
        stays, deadlines = np.empty(needed, STAY), np.empty(needed if reveal else 0)
        needed = _follow(*laws, streams.fresh("courses"), *patients, stays, deadlines)
        if needed <= len(stays):
            order = np.empty(needed, np.int32)
            _sort(stays[:needed], horizon, np.zeros(needed + 2, np.int32), order)
            return Courses(*patients, stays[:needed], order, deadlines[:needed])


@kernel
def _follow(
    arrivals: Floats,
    moves: Floats,
    ddts: Records,
    exception: Records,
    restarts: Records,
    horizon: float,
    rng: np.random.Generator,
    listed_at: Floats,
    listed_class: Integers,
    exception_at: Floats,
    ddts_at: Floats,
    last_class: Integers,
    stays: Records,
    real_deadline: Floats,
) -> int:
    """Fill in every course, and return the number of stays. The rates come cumulated."""
    count = 0
    for patient in range(len(listed_at)):
        cls = listed_class[patient] = _pick(arrivals, rng)
        now = origin = listed = listed_at[patient]
        if ELIGIBLE[cls] != cls:
            now = origin = listed + draw_time(exception, cls, 0.0, rng)
            if now < horizon:
                cls, exception_at[patient] = ELIGIBLE[cls], now
        zero = origin if restarts[cls] else listed
        while now < horizon:
            deadline = zero + draw_time(ddts, cls, now - zero, rng)
            change = now + rng.standard_exponential() / moves[cls, -1]
            end = min(deadline, change)
            if count < len(stays):
                stay = stays[count]
                stay["patient"], stay["cls"], stay["origin"] = patient, cls, origin
                stay["start"], stay["end"] = now, end
            if count < len(real_deadline):
                real_deadline[count] = deadline
            count += 1
            if end >= horizon:
                break
            if deadline <= change:
                ddts_at[patient] = deadline
                break
            now, cls = change, _pick(moves[cls], rng)
        last_class[patient] = cls
    return count


@kernel
def _sort(stays: Records, horizon: float, edges: Records, order: Records) -> None:
    """Order stays by start, in linear time: deal them into equal slots of time, then tidy up."""
    slots = len(stays) / horizon
    for stay in stays:
        edges[int(stay["start"] * slots) + 1] += 1
    for slot in range(1, len(edges)):
        edges[slot] += edges[slot - 1]
    for index in range(len(stays)):
        slot = int(stays[index]["start"] * slots)
        order[edges[slot]] = index
        edges[slot] += 1
    for place in range(1, len(order)):
        index = order[place]
        while place and stays[order[place - 1]]["start"] > stays[index]["start"]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = index


@routine
def _pick(cumulated: Floats, rng: np.random.Generator) -> int:
    """An index, in proportion to the rates."""
    target = rng.random() * cumulated[-1]
    index = 0
    for k in range(len(cumulated) - 1):
        index += cumulated[k] <= target
    return index
