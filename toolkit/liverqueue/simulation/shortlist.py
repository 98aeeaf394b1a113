"""The ranking of ranked_offers.py: a sorted shortlist of the best episodes, and a heap of the rest.

Each episode has a key, and a lower key is a higher priority. No key in the shortlist is above a key
in the heap. A key may expire, and the update calendar says when.

An entry is never searched for. When an episode gets a new key it gets a new version, and entries
hold versions in place of episodes. An entry with an old version, or of a patient who is no longer
eligible, is stale. It is dropped when it is next met.
"""

from typing import Any, NamedTuple

import numpy as np

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats, Integers
from .episodes import Offers, is_eligible
from .heap import ENTRY, push
from .jit import routine
from .piecewise import Records

VERSION_STEP = 1 << 32  # a version is the episode's index, plus this for each key that it has had
ACCEPTORS_LISTED = 6  # the shortlist holds about so many patients who would accept an organ
ACCEPTANCES_A_KEY = 4  # a key lasts about as long as a patient at the top takes to accept so often
PURGE_MARGIN = 50  # a heap is purged of stale entries when it has doubled, and grown by this more
COUNTS = np.dtype(
    [
        ("shortlist", "i8"),  # the entries in each of the three arrays
        ("heap", "i8"),
        ("calendar", "i8"),
        ("purge_above", "i8"),  # the size of heap or calendar that starts the next purge
        ("recent_depth", "i8"),  # how far down the shortlist the latest organs went
    ],
    align=True,
)


class Ranking(NamedTuple):
    """The episodes that may be offered an organ, by key."""

    shortlist: Records  # by rising key
    heap: Records  # by key
    calendar: Records  # a heap by the date on which a key expires
    counts: Any  # one record of COUNTS
    versions: Integers  # the current one of each episode
    usual_length: int  # of the shortlist between two organs, unless the latest went deeper
    finest_level: int  # a key holds for a block of at least 2**finest_level days


def empty_ranking(
    episodes: int, organs: Floats, highest_acceptance: float, usual_acceptance: float
) -> Ranking:
    """A ranking with room for so many episodes, tuned to these organs and probabilities."""
    days_apart = DAYS_PER_YEAR * np.diff(organs).mean() if len(organs) > 1 else 1
    days_a_key = max(1, ACCEPTANCES_A_KEY * days_apart / usual_acceptance)
    shortlist, heap, calendar = np.empty((3, 3 * episodes + 2 * PURGE_MARGIN), ENTRY)
    return Ranking(
        shortlist,
        heap,
        calendar,
        counts=np.zeros(1, COUNTS)[0],
        versions=np.arange(episodes),
        usual_length=int(min(episodes, ACCEPTORS_LISTED / highest_acceptance)),
        finest_level=int(np.log2(days_a_key)),
    )


@routine
def is_current(ranking: Ranking, version: int, offers: Offers, now: float) -> bool:
    """Whether this is the latest version of an episode that is still eligible."""
    index = version % VERSION_STEP
    is_latest = ranking.versions[index] == version
    return is_latest and is_eligible(offers.episodes, index, offers.transplanted, now)


@routine
def best_heap_key(ranking: Ranking) -> float:
    """The lowest key of the heap, above which nothing enters the shortlist."""
    return ranking.heap[0]["key"] if ranking.counts["heap"] else np.inf


@routine
def new_version(ranking: Ranking, index: int, expires: float, offers: Offers, now: float) -> int:
    """A new version of an episode. It goes in the calendar if its key expires before it ends."""
    counts = ranking.counts
    ranking.versions[index] += VERSION_STEP
    version = ranking.versions[index]
    if max(counts["heap"], counts["calendar"]) > counts["purge_above"]:
        counts["heap"] = _purge(ranking, ranking.heap, counts["heap"], offers, now)
        counts["calendar"] = _purge(ranking, ranking.calendar, counts["calendar"], offers, now)
        counts["purge_above"] = 2 * max(counts["heap"], counts["calendar"]) + PURGE_MARGIN
    if expires < offers.episodes[index]["end"]:
        counts["calendar"] = push(ranking.calendar, counts["calendar"], expires, version)
    return version


@routine
def insert(ranking: Ranking, key: float, version: int) -> None:
    """Put an entry in its place in the shortlist, or in the heap if its key is too high."""
    shortlist = ranking.shortlist
    counts = ranking.counts
    if key > best_heap_key(ranking):
        counts["heap"] = push(ranking.heap, counts["heap"], key, version)
        return
    hole = counts["shortlist"]
    while hole and shortlist[hole - 1]["key"] > key:
        shortlist[hole] = shortlist[hole - 1]
        hole -= 1
    shortlist[hole]["key"] = key
    shortlist[hole]["item"] = version
    counts["shortlist"] += 1


@routine
def trim_shortlist(ranking: Ranking, offers: Offers, now: float) -> None:
    """Move the end of a shortlist that has grown too long to the heap."""
    counts = ranking.counts
    while counts["shortlist"] > max(ranking.usual_length, counts["recent_depth"]):
        counts["shortlist"] -= 1
        last = ranking.shortlist[counts["shortlist"]]
        if is_current(ranking, last["item"], offers, now):
            counts["heap"] = push(ranking.heap, counts["heap"], last["key"], last["item"])


@routine
def _purge(ranking: Ranking, heap: Records, size: int, offers: Offers, now: float) -> int:
    """Rebuild a heap without its stale entries, and return its new size."""
    kept = 0
    for place in range(size):
        if is_current(ranking, heap[place]["item"], offers, now):
            kept = push(heap, kept, heap[place]["key"], heap[place]["item"])
    return kept
