"""Any priority by class and days waited, rising or falling, without a pass over the list.

The stays of a class stand in a row, longest wait first, under a binary tree. Each node knows the
first and the last of its stays that are on the list. None of them can beat the highest priority
between those two waits, so a node that cannot beat the best claim so far is never opened.
"""

import math
from typing import NamedTuple

import numpy as np

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats, Integers
from .courses import Offers, present
from .jit import kernel, routine
from .laws import Records

NODE = np.dtype([("oldest", "i4"), ("newest", "i4")])  # places in the row
EMPTY = (np.iinfo(np.int32).max, -1)


class Tree(NamedTuple):
    """A class of n stays has the nodes 1 to 2n - 1, counted from nodes[2 * first[cls]].

    Node k has the children 2k and 2k + 1, and the last n nodes are the stays themselves.
    """

    nodes: Records
    first: Integers  # the place at which each class starts, and one more for the end
    row: Integers  # the stay at each place
    place: Integers  # the place of each stay
    origins: Floats  # by place
    ceilings: Floats  # the highest priority that each class can have
    ranking: Integers  # the classes, by falling ceiling
    unopened: Integers  # the nodes that a search has yet to look at


def tree_for(stays: Records, daily: Floats) -> Tree:
    row = np.argsort(stays["origin"])
    row = row[np.argsort(stays["cls"][row].astype(np.int16), kind="stable")]
    place = np.empty_like(row)
    place[row] = np.arange(len(row))
    sizes, ceilings = np.bincount(stays["cls"], minlength=len(daily)), daily.max(axis=1)
    ranking = np.argsort(-ceilings, kind="stable")
    nodes = np.empty(2 * len(stays), NODE)
    nodes["oldest"], nodes["newest"] = EMPTY
    places = np.append(0, sizes.cumsum()), row, place, stays["origin"][row]
    return Tree(nodes, *places, ceilings, ranking[sizes[ranking] > 0], np.empty(64, np.int64))


@kernel
def highest_first(offers: Offers, highest: Floats, tree: Tree) -> None:
    """Serve the highest priority, and among equals the longest wait. See `Rule` for `highest`."""
    stays, organs, served, chosen = offers
    nodes, first, row, place, origins, ceilings, ranking, unopened = tree
    begun = 0
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(stays) and stays[begun]["start"] <= now:
            index, begun = begun, begun + 1
            if present(stays, index, served, now):
                _mark(nodes, first, stays[index]["cls"], place[index], True)

        winner, best = -1, (-np.inf, -np.inf)
        for cls in ranking:
            if ceilings[cls] < best[0]:
                break
            unopened[0], left = 1, 1
            while left:
                left -= 1
                node = nodes[2 * first[cls] + unopened[left]]
                if node["newest"] < 0:
                    continue
                waited, index = now - origins[node["oldest"]], row[node["oldest"]]
                first_day = int((now - origins[node["newest"]]) * DAYS_PER_YEAR)
                last_day = int(waited * DAYS_PER_YEAR)
                bound = _between(highest, cls, first_day, last_day), waited
                if bound <= best:
                    continue
                if highest[0, cls, last_day] < bound[0]:  # the best may be in either child
                    child = 2 * unopened[left]
                    unopened[left], unopened[left + 1] = child, child + 1
                    left += 2
                elif stays[index]["end"] > now:  # its longest waiter is its best
                    winner, best = index, bound
                else:  # that patient has left, so look at the node again
                    _mark(nodes, first, cls, place[index], False)
                    left += 1

        if winner >= 0:
            _mark(nodes, first, stays[winner]["cls"], place[winner], False)
            chosen[organ], served[stays[winner]["patient"]] = winner, True


@routine
def _between(highest: Floats, cls: int, first_day: int, last_day: int) -> float:
    """The highest priority on these days, from two windows that cover them."""
    level = math.frexp(last_day - first_day + 1.0)[1] - 1
    return max(highest[level, cls, first_day], highest[level, cls, last_day + 1 - (1 << level)])


@routine
def _mark(nodes: Records, first: Integers, cls: int, place: int, on_the_list: bool) -> None:
    """Enter or remove a stay, and tell the nodes above it for as long as that changes them."""
    start, node = 2 * first[cls], first[cls + 1] + place - 2 * first[cls]
    oldest, newest = (place, place) if on_the_list else EMPTY
    while node:
        own, sibling = nodes[start + node], nodes[start + (node ^ 1)]
        if own["oldest"] == oldest and own["newest"] == newest:
            break
        own["oldest"], own["newest"] = oldest, newest
        oldest, newest = min(oldest, sibling["oldest"]), max(newest, sibling["newest"])
        node >>= 1
