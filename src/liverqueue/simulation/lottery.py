"""A lottery, without a pass over the list.

The patients stand in a row, under a tree of partial sums of their weights, which are constant on
pieces of time waited. A diary holds, for each organ, the stays whose weight changes or that end
before it. The order of the row decides who holds which ticket, so stored results depend on it.

Weights that change every day are given pieces that lie above them. A patient who is drawn then
keeps the organ with the chance of their true weight over their piece's, which is exact.
"""

from typing import NamedTuple

import numpy as np

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats
from .courses import Offers, present
from .heap import ENTRY, pop, push
from .jit import kernel, routine
from .laws import Records, piece_at


class Urn(NamedTuple):
    sums: Floats  # node k has the children 2k and 2k + 1; the row's weights are the leaves
    row: Records  # the stay at each place
    place: Records  # the place of each stay
    diary: Records  # for each organ, the first stay to look at again, or -1
    following: Records  # for each stay, the next one on the same page of the diary
    slots: Records  # the first organ of each equal slot of time, to find a page quickly
    leaving: Records  # a heap of the places to vacate
    longest: Records  # a heap by time waited, filled only when every weight is 0


def urn_for(stays: int, organs: int) -> Urn:
    row, place, following = np.empty((3, stays), np.int32)
    diary, slots = np.full((2, organs + 2), -1, np.int32)
    leaving, longest = np.empty((2, stays + 1), ENTRY)
    return Urn(np.zeros(4 * stays + 4), row, place, diary, following, slots, leaving, longest)


@kernel
def draw_lots(
    offers: Offers, weights: Records, daily: Floats, rng: np.random.Generator, urn: Urn
) -> None:
    """`daily` is empty if the pieces are exact. If all weights are 0, the longest wait wins."""
    stays, organs, served, chosen = offers
    sums, row, place, diary, following, slots, leaving, longest = urn
    scale = _mark_slots(organs, slots)
    size = begun = gone = ranked = waiters = 0
    leaves = 1
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(stays) and stays[begun]["start"] <= now:
            index, begun = begun, begun + 1
            if present(stays, index, served, now):
                if size == leaves:
                    leaves = _double(sums, leaves)
                row[size], place[index] = index, size
                following[index], diary[organ] = diary[organ], index
                size += 1

        while diary[organ] >= 0:  # new weights, and those who have left
            index = diary[organ]
            diary[organ], stay = following[index], stays[index]
            if place[index] < 0:  # served since
                continue
            if stay["end"] <= now:
                gone = push(leaving, gone, place[index], index)
                place[index] = -1
                continue
            piece = piece_at(weights, stay["cls"], now - stay["origin"])
            _weigh(sums, leaves + place[index], weights[stay["cls"], piece]["slope"])
            change = min(stay["end"], stay["origin"] + weights[stay["cls"], piece + 1]["start"])
            if change <= organs[-1]:
                page = max(organ + 1, slots[int(change * scale)])
                while page < len(organs) and organs[page] < change:
                    page += 1
                following[index], diary[page] = diary[page], index

        while gone:  # the last in the row fills each gap
            gap = int(leaving[0]["key"])
            gone = pop(leaving, gone)
            while gap < size and place[row[gap]] < 0:
                size -= 1
                row[gap] = row[size]
                _weigh(sums, leaves + gap, sums[leaves + size])
                _weigh(sums, leaves + size, 0.0)
                if place[row[gap]] >= 0:
                    place[row[gap]] = gap

        if not size:
            continue
        if sums[1] > 0:
            while True:
                index = row[_holder(sums, leaves, rng.random() * sums[1])]
                if not len(daily):
                    break
                day = int((now - stays[index]["origin"]) * DAYS_PER_YEAR)
                if rng.random() * sums[leaves + place[index]] <= daily[stays[index]["cls"], day]:
                    break
        else:
            for newcomer in range(ranked, begun):
                waiters = push(longest, waiters, stays[newcomer]["origin"], newcomer)
            ranked, index = begun, longest[0]["stay"]
            while not present(stays, index, served, now):
                waiters = pop(longest, waiters)
                index = longest[0]["stay"]
        chosen[organ], served[stays[index]["patient"]] = index, True
        gone = push(leaving, gone, place[index], index)
        place[index] = -1


@routine
def _mark_slots(organs: Floats, slots: Records) -> float:
    """Fill `slots`, and return their number a year."""
    scale, slot = len(organs) / organs[-1] if len(organs) else 0.0, 0
    for organ in range(len(organs)):
        while slot <= int(organs[organ] * scale):
            slots[slot] = organ
            slot += 1
    return scale


@routine
def _weigh(sums: Floats, node: int, weight: float) -> None:
    """Each sum is made anew from its two parts, so no rounding error builds up."""
    sums[node] = weight
    while node > 1:
        weight += sums[node ^ 1]
        node >>= 1
        sums[node] = weight


@routine
def _holder(sums: Floats, leaves: int, ticket: float) -> int:
    """The place whose share of the total weight holds the ticket."""
    node = 1
    while node < leaves:
        right = (sums[2 * node] <= ticket) & (sums[2 * node + 1] > 0)
        ticket -= right * sums[2 * node]
        node = 2 * node + right
    return node - leaves


@routine
def _double(sums: Floats, leaves: int) -> int:
    """Make room for a row twice as long."""
    for leaf in range(leaves, 2 * leaves):
        sums[leaf + leaves] = sums[leaf]
    for node in range(2 * leaves - 1, 0, -1):
        sums[node] = sums[2 * node] + sums[2 * node + 1]
    return 2 * leaves
