"""Any priority by class and days waited, rising or falling, without a pass over the list.

The stays of a class stand in a row, longest wait first. For a stretch of that row, a table gives
the day of waiting on which the priority is highest, and we look for someone who is at that
priority. If no one is, the stretch falls in two at that day. A stretch whose highest priority
cannot beat the best claim so far is never searched.
"""

from typing import NamedTuple

import numpy as np

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats, Integers
from .courses import Offers, present
from .jit import kernel, routine
from .laws import Records

STRETCH = np.dtype([("oldest", "i4"), ("newest", "i4")])  # two places in a row
EMPTY = (np.iinfo(np.int32).max, -1)


class Rows(NamedTuple):
    """Each class's row, under a binary tree whose nodes hold the stretch that is on the list.

    A row of n places has the nodes 1 to 2n - 1, counted from nodes[2 * first[cls]]. Node k has
    the children 2k and 2k + 1, and the last n nodes are the places themselves.
    """

    nodes: Records
    first: Integers  # the place at which each row starts, and one more for the end
    stay: Integers  # at each place
    origins: Floats  # likewise
    place: Integers  # of each stay
    ceilings: Floats  # the highest priority that each class can have
    ranking: Integers  # the classes, by falling ceiling
    levels: Integers  # levels[n] is the highest k for which 2**k <= n + 1
    pending: Records  # the stretches that a search has yet to look at


def rows_for(stays: Records, daily: Floats) -> Rows:
    sizes, ceilings = np.bincount(stays["cls"], minlength=len(daily)), daily.max(axis=1)
    first = np.append(0, np.cumsum(2 ** np.frexp(sizes)[1]))  # a tree needs a power of two
    order = np.argsort(stays["origin"])
    order = order[np.argsort(stays["cls"][order].astype(np.int16), kind="stable")]
    places = np.arange(len(stays)) + np.repeat(first[1:] - sizes.cumsum(), sizes)
    stay, origins, place = np.empty(first[-1], np.int64), np.empty(first[-1]), np.empty_like(order)
    stay[places], origins[places], place[order] = order, stays["origin"][order], places

    nodes, pending = np.empty(2 * first[-1], STRETCH), np.empty(len(stays) + 2, STRETCH)
    nodes["oldest"], nodes["newest"] = EMPTY
    ranking = np.argsort(-ceilings, kind="stable")
    levels = np.frexp(1 + np.arange(daily.shape[1]))[1] - 1
    classes = ceilings, ranking[sizes[ranking] > 0]
    return Rows(nodes, first, stay, origins, place, *classes, levels, pending)


@kernel
def highest_first(offers: Offers, daily: Floats, peaks: Integers, rows: Rows) -> None:
    """Serve the highest priority, and among equals the longest wait. See `Rule` for the tables."""
    stays, organs, served, chosen = offers
    nodes, first, stay, origins, place, ceilings, ranking, levels, pending = rows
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
            pending[0], left = nodes[2 * first[cls] + 1], 1
            while left:
                left -= 1
                oldest, newest = pending[left]["oldest"], pending[left]["newest"]
                if oldest > newest:
                    continue
                first_day, last_day = _days(origins[newest], now), _days(origins[oldest], now)
                level = levels[last_day - first_day]  # two windows of 2**level days cover them
                early = peaks[level, cls, first_day]
                late = peaks[level, cls, last_day + 1 - (1 << level)]
                peak = early if daily[cls, early] > daily[cls, late] else late
                if (daily[cls, peak], now - origins[oldest]) <= best:
                    continue

                before, found = -1, oldest
                if peak < last_day:
                    cut = _first_within(origins, oldest, newest, peak, now)
                    before, found = _around(nodes, first, cls, cut)
                if daily[cls, _days(origins[found], now)] == daily[cls, peak]:
                    if stays[stay[found]]["end"] > now:
                        if (daily[cls, peak], now - origins[found]) > best:
                            winner, best = stay[found], (daily[cls, peak], now - origins[found])
                        continue
                    _mark(nodes, first, cls, found, False)  # that patient has left
                    found = _around(nodes, first, cls, found)[1]
                pending[left]["oldest"], pending[left]["newest"] = oldest, before
                pending[left + 1]["oldest"], pending[left + 1]["newest"] = found, newest
                left += 2

        if winner >= 0:
            _mark(nodes, first, stays[winner]["cls"], place[winner], False)
            chosen[organ], served[stays[winner]["patient"]] = winner, True


@routine
def _days(origin: float, now: float) -> int:
    return int((now - origin) * DAYS_PER_YEAR)


@routine
def _first_within(origins: Floats, beyond: int, within: int, days: int, now: float) -> int:
    """The first place whose wait is at most `days`, between one that is beyond and one within."""
    leap = 1  # it doubles, so that a place near the newest is found at once
    while within - beyond > 1:
        middle = max(within - leap, (beyond + within) >> 1)
        if _days(origins[middle], now) <= days:
            within, leap = middle, 4 * leap
        else:
            beyond = middle
    return within


@routine
def _around(nodes: Records, first: Integers, cls: int, place: int) -> tuple[int, int]:
    """The nearest places on the list: the last before this one, and the first from it on."""
    start, node = 2 * first[cls], first[cls + 1] + place - 2 * first[cls]
    before, after = EMPTY[1], nodes[start + node]["oldest"]
    while node > 1 and (before == EMPTY[1] or after == EMPTY[0]):
        sibling = nodes[start + (node ^ 1)]
        if node & 1:
            before = max(before, sibling["newest"])
        else:
            after = min(after, sibling["oldest"])
        node >>= 1
    return before, after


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
