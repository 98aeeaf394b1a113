"""A lottery, without a pass over the list.

The patients stand in a row, under a tree of partial sums of their weights, which are constant on
pieces of time waited. A diary holds, for each organ, the episodes whose weight changes or that end
before it. The order of the row decides who holds which ticket, so stored results depend on it.

Weights that change every day are given pieces that lie above them. A patient who is drawn then
keeps the organ with the chance of their true weight over their piece's, which is exact. A
shield is applied in the same way.
"""

from typing import NamedTuple

import numpy as np

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats
from .courses import Offers, present
from .elasticity import Shield, count, factor, solve
from .heap import ENTRY, pop, push
from .jit import kernel, routine
from .laws import Records, piece_at
from .rules import Rule


class Urn(NamedTuple):
    sums: Floats  # node k has the children 2k and 2k + 1; the row's weights are the leaves
    row: Records  # the episode at each place
    place: Records  # the place of each episode
    diary: Records  # for each organ, the first episode to look at again, or -1
    following: Records  # for each episode, the next one on the same page of the diary
    slots: Records  # the first organ of each equal slot of time, to find a page quickly
    leaving: Records  # a heap of the places to vacate
    longest: Records  # a heap by time waited, filled only when every weight is 0
    aside: Records  # those whom the organ at hand does not suit, with their weight or wait


def urn_for(episodes: int, organs: int) -> Urn:
    row, place, following = np.empty((3, episodes), np.int32)
    diary, slots = np.full((2, organs + 2), -1, np.int32)
    heaps = np.empty((3, episodes + 1), ENTRY)
    return Urn(np.zeros(4 * episodes + 4), row, place, diary, following, slots, *heaps)


@kernel
def draw_lots(
    offers: Offers, rule: Rule, supply: Floats, rng: np.random.Generator, urn: Urn, shield: Shield
) -> None:
    """If all whom the organ suits have a weight of 0, the longest wait among them wins."""
    episodes, organs, served, chosen = offers
    sums, row, place, diary, following, slots, leaving, longest, aside = urn
    weights, scale = rule.points, _mark_slots(organs, slots)
    size = begun = gone = ranked = waiters = 0
    leaves = 1
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(episodes) and episodes[begun]["start"] <= now:
            index, begun = begun, begun + 1
            if present(episodes, index, served, now):
                if size == leaves:
                    leaves = _double(sums, leaves)
                row[size], place[index] = index, size
                following[index], diary[organ] = diary[organ], index
                size += 1

        while diary[organ] >= 0:  # new weights, and those who have left
            index = diary[organ]
            diary[organ], episode = following[index], episodes[index]
            if place[index] < 0:  # served since
                continue
            old = sums[leaves + place[index]]
            if episode["end"] <= now:
                count(shield, episode["class_id"], old, 0.0)
                gone = push(leaving, gone, place[index], index)
                place[index] = -1
                continue
            piece = piece_at(weights, episode["class_id"], now - episode["origin"])
            _weigh(sums, leaves + place[index], weights[episode["class_id"], piece]["slope"])
            count(shield, episode["class_id"], old, sums[leaves + place[index]])
            change = min(
                episode["end"], episode["origin"] + weights[episode["class_id"], piece + 1]["start"]
            )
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

        index = -1
        if sums[1] > 0:
            solve(shield, supply[organ])
            index = _drawn(episodes, rule, rng, urn, shield, leaves, now)
        if index < 0:
            for newcomer in range(ranked, begun):
                waiters = push(longest, waiters, episodes[newcomer]["origin"], newcomer)
            ranked, passed = begun, 0
            while waiters and index < 0:
                first = longest[0]["episode"]
                if present(episodes, first, served, now):
                    is_new = not sums[leaves + place[first]]  # else it has had its chance
                    if is_new and (rule.share == 1 or rng.random() < rule.share):
                        index = first
                        break
                    aside[passed], passed = longest[0], passed + 1
                waiters = pop(longest, waiters)
            for entry in aside[:passed]:
                waiters = push(longest, waiters, entry["key"], entry["episode"])
        if index >= 0:
            chosen[organ], served[episodes[index]["patient"]] = index, True
            count(shield, episodes[index]["class_id"], sums[leaves + place[index]], 0.0)
            gone = push(leaving, gone, place[index], index)
            place[index] = -1


@routine
def _drawn(
    episodes: Records,
    rule: Rule,
    rng: np.random.Generator,
    urn: Urn,
    shield: Shield,
    leaves: int,
    now: float,
) -> int:
    """A draw by weight among those whom the organ suits, or -1.

    That is a race in which a patient of weight w finishes at time t with the density
    share * w * exp(-w t). So each is hit at the rate share * w, and a first hit wins with the
    chance exp(-(1 - share) w t). Otherwise the patient is out of the race.
    """
    sums, aside = urn.sums, urn.aside
    winner, passed, time = -1, 0, 0.0
    while winner < 0 and sums[1] > 0:
        if rule.share < 1:
            time += rng.standard_exponential() / (rule.share * sums[1])
        leaf = leaves + _holder(sums, leaves, rng.random() * sums[1])
        index = urn.row[leaf - leaves]
        episode, weight = episodes[index], sums[leaf]
        if len(rule.daily):  # else the pieces are exact
            weight = rule.daily[episode["class_id"], int((now - episode["origin"]) * DAYS_PER_YEAR)]
        weight *= factor(shield, episode["class_id"])
        if (len(rule.daily) or len(rule.powers)) and rng.random() * sums[leaf] > weight:
            continue
        if rule.share == 1 or rng.standard_exponential() > (1 - rule.share) * weight * time:
            winner = index
        else:
            aside[passed]["key"], aside[passed]["episode"], passed = sums[leaf], leaf, passed + 1
            _weigh(sums, leaf, 0.0)
    for entry in aside[:passed]:
        _weigh(sums, entry["episode"], entry["key"])
    return winner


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
