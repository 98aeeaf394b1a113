"""The patients in a lottery, with their current weights.

They are in a row, under a tree of partial sums of their weights (sum_tree.py). A weight is constant
on pieces of the time waited. An update calendar lists, for each organ, the episodes whose weight
changes or that end before it.

The order of the row decides whom a random number picks, so stored results depend on it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..model.tables import Floats
from .elasticity import SupplyResponse, change_hazard
from .episodes import NO_ONE, class_of
from .heap import ENTRY, pop, push
from .jit import routine
from .piecewise import Records, piece_at
from .sum_tree import double_leaves, set_weight

GONE = -1  # the place of an episode that has been removed
COUNTS = np.dtype(
    [
        ("row", "i8"),  # the places in use, gaps included
        ("leaves", "i8"),  # of the tree
        ("gaps", "i8"),
        ("by_wait", "i8"),
        ("seen_by_wait", "i8"),  # the episodes that have been put in `by_wait` so far
    ],
    align=True,
)


class Urn(NamedTuple):
    """All that the lottery keeps from one organ to the next."""

    sums: Floats  # the weight at a place is sums[leaves + place]
    row: Records  # the episode at each place
    place: Records  # the place of each episode
    calendar: Records  # for each organ, the first episode to update before it, or NO_ONE
    next_update: Records  # for each episode, the next to update before the same organ, or NO_ONE
    first_organ: Records  # of each equal slot of time, to find the organ after a date quickly
    gaps: Records  # a heap of the places that removed episodes still take up
    by_wait: Records  # a heap by time waited, filled only when no one with a weight accepts
    declined: Records  # those who have declined the organ at hand, until they are put back
    counts: Any  # one record of COUNTS


def empty_urn(episodes: int, organs: int) -> Urn:
    """An urn with room for so many episodes and organs."""
    counts = np.zeros(1, COUNTS)[0]
    counts["leaves"] = 1
    row, place, next_update = np.empty((3, episodes), np.int32)
    calendar, first_organ = np.full((2, organs + 2), NO_ONE, np.int32)
    gaps, by_wait, declined = np.empty((3, episodes + 1), ENTRY)
    sums = np.zeros(4 * episodes + 4)  # twice the leaves, which are at most twice the episodes
    return Urn(
        sums, row, place, calendar, next_update, first_organ, gaps, by_wait, declined, counts
    )


@routine
def index_organs(organs: Floats, first_organ: Records) -> float:
    """Fill in the first organ of each slot of time, and return the number of slots in a year."""
    slots_a_year = len(organs) / organs[-1] if len(organs) else 0.0
    slot = 0
    for organ in range(len(organs)):
        while slot <= int(organs[organ] * slots_a_year):
            first_organ[slot] = organ
            slot += 1
    return slots_a_year


@routine
def add(urn: Urn, index: int, organ: int) -> None:
    """Put an episode at the end of the row. It gets its weight with this organ's updates."""
    counts = urn.counts
    if counts["row"] == counts["leaves"]:
        counts["leaves"] = double_leaves(urn.sums, counts["leaves"])
    urn.row[counts["row"]] = index
    urn.place[index] = counts["row"]
    counts["row"] += 1
    urn.next_update[index] = urn.calendar[organ]
    urn.calendar[organ] = index


@routine
def remove(urn: Urn, index: int, class_id: int, response: SupplyResponse) -> None:
    """Take an episode out. Its weight stays in the tree until `close_gaps`."""
    place = urn.place[index]
    change_hazard(response, class_id, urn.sums[urn.counts["leaves"] + place], 0.0)
    urn.counts["gaps"] = push(urn.gaps, urn.counts["gaps"], float(place), index)
    urn.place[index] = GONE


@routine
def update_weights(
    urn: Urn,
    episodes: Records,
    weights: Records,
    organs: Floats,
    organ: int,
    slots_a_year: float,
    response: SupplyResponse,
) -> None:
    """Make an organ's updates: remove the episodes that have ended, and reweigh the others."""
    now = organs[organ]
    while urn.calendar[organ] != NO_ONE:
        index: Any = np.int64(urn.calendar[organ])  # as wide as any other index
        urn.calendar[organ] = urn.next_update[index]
        episode = episodes[index]
        class_id = class_of(episodes, index)
        if urn.place[index] == GONE:  # transplanted since the update was planned
            continue
        if episode["end"] <= now:
            remove(urn, index, class_id, response)
            continue

        leaf = urn.counts["leaves"] + urn.place[index]
        piece = piece_at(weights, class_id, now - episode["origin"])
        weight = weights[class_id, piece]["slope"]
        change_hazard(response, class_id, urn.sums[leaf], weight)
        set_weight(urn.sums, leaf, weight)

        # The next update is before the first organ after the episode, or its piece, has ended.
        piece_ends = episode["origin"] + weights[class_id, piece + 1]["start"]
        due = min(episode["end"], piece_ends)
        if due <= organs[-1]:
            later = max(organ + 1, urn.first_organ[int(due * slots_a_year)])
            while later < len(organs) and organs[later] < due:
                later += 1
            urn.next_update[index] = urn.calendar[later]
            urn.calendar[later] = index


@routine
def close_gaps(urn: Urn) -> None:
    """Fill the place of each removed episode with the last of the row, from the first gap on."""
    counts = urn.counts
    leaves = counts["leaves"]
    size = counts["row"]
    gaps = counts["gaps"]
    while gaps:
        gap = int(urn.gaps[0]["key"])
        gaps = pop(urn.gaps, gaps)
        while gap < size and urn.place[urn.row[gap]] == GONE:
            size -= 1
            last = size
            moved = urn.row[last]
            urn.row[gap] = moved
            set_weight(urn.sums, leaves + gap, urn.sums[leaves + last])
            set_weight(urn.sums, leaves + last, 0.0)
            if urn.place[moved] != GONE:
                urn.place[moved] = gap
    counts["row"] = size
    counts["gaps"] = gaps
