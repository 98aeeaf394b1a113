"""Episodes: how they are stored, and which of them can be offered an organ.

An episode is a time that a patient spends in one class, active or inactive throughout.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..model.tables import Flags, Floats, Integers
from .jit import kernel, routine
from .piecewise import Records
from .system import System, expected_arrivals

EPISODE = np.dtype(
    [
        ("patient", "i4"),
        ("class_id", "i2"),
        ("inactive", "i2"),
        ("start", "f8"),
        ("end", "f8"),  # by DDTS, another removal, a MELD change, an inactivation or a reactivation
        ("origin", "f8"),  # the date from which the time waited counts: listing, or the exception
    ]
)
# Indices with a type. For a plain literal, Numba would compile each routine a second time.
FIRST: Any = np.int64(0)
NO_ONE: Any = np.int64(-1)  # in place of an index, where there is none

SPARE_FACTOR = 1.1  # a buffer holds this many times the expected episodes
SPARE_EPISODES = 100  # and this many more


class Offers(NamedTuple):
    """The two arrays that an allocation loop reads, and the two that it fills in."""

    episodes: Records  # in order of start
    organs: Floats  # their dates, in order
    transplanted: Flags  # by patient
    chosen: Integers  # for each organ, the episode that gets it, or NO_ONE


@routine
def is_eligible(episodes: Records, index: int, transplanted: Flags, now: float) -> bool:
    """Whether an episode that has begun can be offered an organ now."""
    episode = episodes[index]
    return episode["end"] > now and not episode["inactive"] and not transplanted[episode["patient"]]


@routine
def class_of(episodes: Records, index: int) -> int:
    """An episode's class, widened so that the routines that take it compile for one type alone."""
    class_id: Any = np.int64(episodes[index]["class_id"])
    return class_id


def collect_episodes(
    draw: Callable[[Records, Floats], int], system: System, horizon: float, keep_deadlines: bool
) -> tuple[Records, Floats]:
    """The episodes that `draw` makes and their real deadlines, both in order of start.

    A compiled loop cannot grow an array. So `draw` fills two buffers as far as they go, and returns
    the number of episodes. If they were too short it is called again, and must draw the same.
    """

    def buffers(size: int) -> tuple[Records, Floats]:
        return np.empty(size, EPISODE), np.empty(size if keep_deadlines else 0)

    room = int(SPARE_FACTOR * expected_episodes(system, horizon)) + SPARE_EPISODES
    episodes, deadlines = buffers(room)
    count = draw(episodes, deadlines)
    if count > room:
        episodes, deadlines = buffers(count)
        draw(episodes, deadlines)

    sorted_episodes, sorted_deadlines = buffers(count)
    bucket_starts = np.zeros(count + 2, np.int32)
    _sort_by_start(
        episodes[:count],
        deadlines,
        float(horizon),
        bucket_starts,
        sorted_episodes,
        sorted_deadlines,
    )
    return sorted_episodes, sorted_deadlines


def expected_episodes(system: System, horizon: float) -> float:
    """A generous estimate of the number of episodes in a run.

    A course is taken as an absorbing Markov chain, at each class's lowest DDTS hazard. If P holds
    the probabilities of going on from one class to another, the episodes v of a patient listed in
    each class solve (I - P) v = 1.
    """
    pieces = system.ddts
    lowest_hazard = np.where(np.isfinite(pieces["start"]), pieces["slope"], np.inf).min(axis=1)
    end_of_run = 1.5 / max(horizon, 1e-6)  # as a rate, for a course of two thirds of the run

    inactivation = system.inactivity.pause_per_year
    reactivation = system.inactivity.resume_per_year
    steady_switches = (
        2 * inactivation * reactivation / np.maximum(inactivation + reactivation, 1e-9)
    )
    changes = system.moves + np.diag(np.maximum(inactivation, steady_switches))

    ending = changes.sum(axis=1) + lowest_hazard + end_of_run
    going_on = changes / ending[:, None]
    per_patient = np.linalg.solve(np.eye(len(ending)) - going_on, np.ones(len(ending)))
    return float(expected_arrivals(system.patients, horizon) @ per_patient)


@kernel
def _sort_by_start(
    episodes: Records,
    deadlines: Floats,
    horizon: float,
    bucket_starts: Records,
    sorted_episodes: Records,
    sorted_deadlines: Floats,
) -> None:
    """A bucket sort, in linear time: one bucket for each episode, and insertion within a bucket."""
    buckets_a_year = len(episodes) / horizon
    for index in range(len(episodes)):
        bucket = int(episodes[index]["start"] * buckets_a_year)
        bucket_starts[bucket + 1] += 1
        sorted_episodes[index]["start"] = -np.inf  # so that insertion stops at an empty place
    for bucket in range(1, len(bucket_starts)):
        bucket_starts[bucket] += bucket_starts[bucket - 1]

    for index in range(len(episodes)):
        start = episodes[index]["start"]
        bucket = int(start * buckets_a_year)
        place = bucket_starts[bucket]
        bucket_starts[bucket] += 1
        while place and sorted_episodes[place - 1]["start"] > start:
            sorted_episodes[place] = sorted_episodes[place - 1]
            if len(deadlines):
                sorted_deadlines[place] = sorted_deadlines[place - 1]
            place -= 1
        sorted_episodes[place] = episodes[index]
        if len(deadlines):
            sorted_deadlines[place] = deadlines[index]
