"""Step 1 of the event engine: each patient's course if no organ ever came.

Until transplant nothing in a course depends on the policy, so one draw serves them all.
"""

from typing import NamedTuple

import numpy as np

from ..model.classes import DDTS, REMOVED, WAITING
from ..model.model import Flow
from ..model.tables import Flags, Floats, Integers
from .jit import kernel, routine
from .laws import Records, draw_time
from .system import Streams, System, expected

# A stay is a stretch of time that a patient spends in one class, active or not throughout.
STAY = np.dtype(
    [
        ("patient", "i4"),
        ("cls", "i2"),
        ("inactive", "i2"),
        ("start", "f8"),
        ("end", "f8"),  # by DDTS, by a removal, a MELD change, a pause or its end
        ("origin", "f8"),  # the zero of the waiting clock: listing, or the exception
    ]
)


class Courses(NamedTuple):
    listed_at: Floats
    listed_class: Integers
    exception_at: Floats  # infinite if there is none by the horizon
    exit_at: Floats  # likewise
    outcome: Integers  # DDTS, REMOVED or WAITING
    last_class: Integers
    stays: Records  # by start
    real_deadline: Floats  # for each stay, and empty unless asked for: only EDF may know it


class Offers(NamedTuple):
    """What a loop that hands out organs reads, and the two arrays that it fills in."""

    stays: Records
    organs: Floats  # their dates
    served: Flags  # by patient
    chosen: Integers  # for each organ, the stay that it goes to, or -1


@routine
def present(stays: Records, index: int, served: Flags, now: float) -> bool:
    """Whether a stay that has begun can be offered an organ."""
    stay = stays[index]
    return stay["end"] > now and not stay["inactive"] and not served[stay["patient"]]


def poisson_times(rate: float, horizon: float, rng: np.random.Generator) -> Floats:
    """Given their number, Poisson times are sorted uniforms: normalised sums of exponentials."""
    sums = rng.standard_exponential(rng.poisson(rate * horizon) + 1).cumsum()
    return sums[:-1] * (horizon / sums[-1])


def arrival_times(flow: Flow, horizon: float, rng: np.random.Generator) -> Floats:
    """Poisson times at a changing rate: those of rate 1, through the inverse of its integral."""
    rates = flow.rates.sum(axis=1)
    if len(rates) == 1:
        return poisson_times(rates[0], horizon, rng)
    edges = np.append(flow.starts, horizon)
    totals = np.append(0, np.cumsum(rates * np.diff(edges)))
    return np.interp(poisson_times(1, totals[-1], rng), totals, edges)


def expected_stays(system: System, horizon: float) -> float:
    """A generous estimate: the class changes' Markov chain, at each class's lowest hazard."""
    pieces = system.ddts
    lowest = np.where(np.isfinite(pieces["start"]), pieces["slope"], np.inf).min(axis=1)
    _, pause, resume, _, _ = system.spells
    switches = np.maximum(pause, 2 * pause * resume / np.maximum(pause + resume, 1e-9))
    moves = system.moves + np.diag(switches)
    leaving = moves.sum(axis=1) + lowest + 1.5 / max(horizon, 1e-6)
    visits = np.linalg.solve(np.eye(len(leaving)) - moves / leaving[:, None], leaving**0)
    return float(expected(system.patients, horizon) @ visits)


def draw_courses(system: System, horizon: float, streams: Streams, reveal: bool) -> Courses:
    """One replication's patients. `reveal` keeps the real deadlines, and changes no draw."""
    listed_at = arrival_times(system.patients, horizon, streams.fresh("arrivals"))
    listed_class, outcome, last_class = np.full((3, len(listed_at)), WAITING)
    exception_at, exit_at = np.full((2, len(listed_at)), np.inf)
    patients = listed_at, listed_class, exception_at, exit_at, outcome, last_class
    mixes, moves = system.patients.rates.cumsum(axis=1), system.moves.cumsum(axis=1)
    needed = int(1.1 * expected_stays(system, horizon)) + 100
    while True:  # a second pass, on the same stream, only if the estimate fell short
        stays, deadlines = np.empty(needed, STAY), np.empty(needed if reveal else 0)
        room = Courses(*patients, stays, deadlines)
        needed = _follow(system, mixes, moves, float(horizon), streams.fresh("courses"), room)
        if needed <= len(stays):
            out = Courses(*patients, np.empty(needed, STAY), np.empty(needed if reveal else 0))
            _sort(stays[:needed], deadlines, float(horizon), np.zeros(needed + 2, np.int32), out)
            return out


@kernel
def _follow(
    system: System,
    mixes: Floats,
    moves: Floats,
    horizon: float,
    rng: np.random.Generator,
    out: Courses,
) -> int:
    """Fill in every course, and return the number of stays. `mixes` and `moves` come cumulated."""
    ddts, removed, periods, stays = system.ddts, system.removed, system.patients.starts, out.stays
    listed_inactive, pause, resume, ddts_ratio, removed_ratio = system.spells
    count = period = 0
    for patient in range(len(out.listed_at)):
        now = origin = listed = out.listed_at[patient]
        while period + 1 < len(periods) and periods[period + 1] <= listed:
            period += 1
        cls = out.listed_class[patient] = _pick(mixes, period, rng)
        if system.eligible[cls] != cls:
            now = origin = listed + draw_time(system.exception, cls, 0.0, rng)
            if now < horizon:
                cls, out.exception_at[patient] = system.eligible[cls], now
        zero = origin if system.restarts[cls] else listed
        inactive = listed_inactive[cls] > 0 and rng.random() < listed_inactive[cls]
        while now < horizon:
            ratio, switch = (ddts_ratio[cls], resume[cls]) if inactive else (1.0, pause[cls])
            deadline = zero + draw_time(ddts, cls, now - zero, rng, ratio)
            change = now + rng.standard_exponential() / (moves[cls, -1] + switch)
            leaves = deadline
            if system.removes:
                ratio = removed_ratio[cls] if inactive else 1.0
                leaves = min(deadline, origin + draw_time(removed, cls, now - origin, rng, ratio))
            end = min(leaves, change)
            if count < len(stays):
                stay = stays[count]
                stay["patient"], stay["cls"], stay["origin"] = patient, cls, origin
                stay["start"], stay["end"], stay["inactive"] = now, end, inactive
            if count < len(out.real_deadline):
                out.real_deadline[count] = deadline
            count += 1
            if end >= horizon:
                break
            if leaves <= change:
                out.exit_at[patient] = leaves
                out.outcome[patient] = DDTS if leaves == deadline else REMOVED
                break
            now = change
            if switch > 0 and rng.random() * (moves[cls, -1] + switch) < switch:
                inactive = not inactive
            else:
                cls = _pick(moves, cls, rng)
        out.last_class[patient] = cls
    return count


@kernel
def _sort(stays: Records, deadlines: Floats, horizon: float, edges: Records, out: Courses) -> None:
    """Order stays by start, in linear time: deal them into equal slots of time, each kept tidy."""
    slots, ordered, revealed = len(stays) / horizon, out.stays, out.real_deadline
    for place in range(len(stays)):
        edges[int(stays[place]["start"] * slots) + 1] += 1
        ordered[place]["start"] = -np.inf  # so that no one is moved past an empty place
    for slot in range(1, len(edges)):
        edges[slot] += edges[slot - 1]
    for index in range(len(stays)):
        slot = int(stays[index]["start"] * slots)
        place = edges[slot]
        edges[slot] += 1
        while place and ordered[place - 1]["start"] > stays[index]["start"]:
            ordered[place] = ordered[place - 1]
            if len(revealed):
                revealed[place] = revealed[place - 1]
            place -= 1
        ordered[place] = stays[index]
        if len(revealed):
            revealed[place] = deadlines[index]


@routine
def _pick(cumulated: Floats, row: int, rng: np.random.Generator) -> int:
    """An index, in proportion to the rates of that row."""
    target = rng.random() * cumulated[row, -1]
    index, span = 0, cumulated.shape[1]
    while span > 1:
        half = span >> 1
        index += half * (cumulated[row, index + half - 1] <= target)
        span -= half
    return index
