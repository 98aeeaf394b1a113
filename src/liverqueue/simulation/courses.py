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

# An episode is a stretch of time that a patient spends in one class, active or not throughout.
EPISODE = np.dtype(
    [
        ("patient", "i4"),
        ("class_id", "i2"),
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
    episodes: Records  # by start
    real_deadline: Floats  # for each episode, and empty unless asked for: only EDF may know it


class Offers(NamedTuple):
    """What a loop that hands out organs reads, and the two arrays that it fills in."""

    episodes: Records
    organs: Floats  # their dates
    served: Flags  # by patient
    chosen: Integers  # for each organ, the episode that it goes to, or -1


@routine
def present(episodes: Records, index: int, served: Flags, now: float) -> bool:
    """Whether an episode that has begun can be offered an organ."""
    episode = episodes[index]
    return episode["end"] > now and not episode["inactive"] and not served[episode["patient"]]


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


def expected_episodes(system: System, horizon: float) -> float:
    """A generous estimate: the class changes' Markov chain, at each class's lowest hazard."""
    pieces = system.ddts
    lowest = np.where(np.isfinite(pieces["start"]), pieces["slope"], np.inf).min(axis=1)
    _, pause, resume, _, _ = system.inactivity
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
    needed = int(1.1 * expected_episodes(system, horizon)) + 100
    while True:  # a second pass, on the same stream, only if the estimate fell short
        episodes, deadlines = np.empty(needed, EPISODE), np.empty(needed if reveal else 0)
        room = Courses(*patients, episodes, deadlines)
        needed = _follow(system, mixes, moves, float(horizon), streams.fresh("courses"), room)
        if needed <= len(episodes):
            out = Courses(*patients, np.empty(needed, EPISODE), np.empty(needed if reveal else 0))
            _sort(episodes[:needed], deadlines, float(horizon), np.zeros(needed + 2, np.int32), out)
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
    """Fill in every course, and return the number of episodes."""
    ddts, removed, periods, episodes = (
        system.ddts,
        system.removed,
        system.patients.starts,
        out.episodes,
    )
    listed_inactive, pause, resume, ddts_ratio, removed_ratio = system.inactivity
    count = period = 0
    for patient in range(len(out.listed_at)):
        now = origin = listed = out.listed_at[patient]
        while period + 1 < len(periods) and periods[period + 1] <= listed:
            period += 1
        class_id = out.listed_class[patient] = _pick(mixes, period, rng)
        if system.eligible[class_id] != class_id:
            now = origin = listed + draw_time(system.exception, class_id, 0.0, rng)
            if now < horizon:
                class_id, out.exception_at[patient] = system.eligible[class_id], now
        zero = origin if system.restarts[class_id] else listed
        inactive = listed_inactive[class_id] > 0 and rng.random() < listed_inactive[class_id]
        while now < horizon:
            ratio, switch = (
                (ddts_ratio[class_id], resume[class_id]) if inactive else (1.0, pause[class_id])
            )
            deadline = zero + draw_time(ddts, class_id, now - zero, rng, ratio)
            change = now + rng.standard_exponential() / (moves[class_id, -1] + switch)
            leaves = deadline
            if system.removes:
                ratio = removed_ratio[class_id] if inactive else 1.0
                leaves = min(
                    deadline, origin + draw_time(removed, class_id, now - origin, rng, ratio)
                )
            end = min(leaves, change)
            if count < len(episodes):
                episode = episodes[count]
                episode["patient"], episode["class_id"], episode["origin"] = (
                    patient,
                    class_id,
                    origin,
                )
                episode["start"], episode["end"], episode["inactive"] = now, end, inactive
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
            if switch > 0 and rng.random() * (moves[class_id, -1] + switch) < switch:
                inactive = not inactive
            else:
                class_id = _pick(moves, class_id, rng)
        out.last_class[patient] = class_id
    return count


@kernel
def _sort(
    episodes: Records, deadlines: Floats, horizon: float, edges: Records, out: Courses
) -> None:
    """Order episodes by start, in linear time."""
    slots, ordered, revealed = len(episodes) / horizon, out.episodes, out.real_deadline
    for place in range(len(episodes)):
        edges[int(episodes[place]["start"] * slots) + 1] += 1
        ordered[place]["start"] = -np.inf  # so that no one is moved past an empty place
    for slot in range(1, len(edges)):
        edges[slot] += edges[slot - 1]
    for index in range(len(episodes)):
        slot = int(episodes[index]["start"] * slots)
        place = edges[slot]
        edges[slot] += 1
        while place and ordered[place - 1]["start"] > episodes[index]["start"]:
            ordered[place] = ordered[place - 1]
            if len(revealed):
                revealed[place] = revealed[place - 1]
            place -= 1
        ordered[place] = episodes[index]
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
