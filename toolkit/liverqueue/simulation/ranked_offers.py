"""Offer each organ down the ranking until someone accepts it, without a pass over the list.

This is the loop for a user's priority function, and for any ranking where offers can be declined.
Each patient accepts each organ independently, with a probability of their own. The recipient is
the one with the highest priority among those who would accept, and among equals the longest wait.

Each episode has a key, which is the best that its priority can be until the key expires. The best
keys are in order in a shortlist (shortlist.py). An organ goes down it in geometric steps, which
land on each patient with the highest probability of any class. One whose own is lower then accepts
with the ratio of the two. The organ stops where no key can beat the best priority that it met.
"""

import numpy as np
from numpy.random import Generator

from ..model.tables import Floats
from .allocation import queue_key
from .episodes import FIRST, NO_ONE, Offers, class_of
from .heap import pop
from .jit import kernel, routine
from .piecewise import Records
from .priority_bounds import bound_from, key_of, leaf_of
from .rules import ESDF, PRIORITY, SCORE, Rule, acceptance_of, priority_of
from .shortlist import (
    VERSION_STEP,
    Ranking,
    best_heap_key,
    insert,
    is_current,
    new_version,
    trim_shortlist,
)

DEPTH_MEMORY = 64  # organs: with each, the remembered depth falls by 1, and by one part in so many


@kernel
def allocate_down_ranking(
    offers: Offers,
    rule: Rule,
    deadlines: Floats,
    predicted: Records,
    rng: Generator,
    ranking: Ranking,
) -> None:
    """Choose the recipient of each organ in turn. The arguments are as in allocation.py."""
    episodes = offers.episodes
    calendar = ranking.calendar
    counts = ranking.counts
    newcomer = FIRST  # the first episode that has not begun
    for organ in range(len(offers.organs)):
        now = offers.organs[organ]

        # Give a key to each episode that has begun, and then to each whose key has expired.
        while True:
            if newcomer < len(episodes) and episodes[newcomer]["start"] <= now:
                version = newcomer  # an episode's first version is its index
                newcomer += 1
            elif counts["calendar"] and calendar[0]["key"] < now:
                version = calendar[0]["item"]
                counts["calendar"] = pop(calendar, counts["calendar"])
            else:
                break
            if not is_current(ranking, version, offers, now):
                continue
            index = version % VERSION_STEP
            if rule.kind in (SCORE, PRIORITY):
                key, expires = _bound(rule, episodes, index, ranking, now)
            else:
                key = queue_key(rule.kind, episodes, index, now, predicted, rng, deadlines)
                expires = key if rule.kind == ESDF else np.inf
            insert(ranking, key, new_version(ranking, index, expires, offers, now))
            trim_shortlist(ranking, offers, now)

        recipient = _best_acceptor(offers, rule, rng, ranking, now)
        if recipient != NO_ONE:
            offers.chosen[organ] = recipient
            offers.transplanted[episodes[recipient]["patient"]] = True


@routine
def _best_acceptor(offers: Offers, rule: Rule, rng: Generator, ranking: Ranking, now: float) -> int:
    """The episode with the highest priority among those that accept this organ, or NO_ONE."""
    shortlist = ranking.shortlist
    counts = ranking.counts
    # An exponential with this mean, rounded down, is the number of patients whom a step passes.
    mean_step = -1 / np.log1p(-rule.acceptance)
    recipient = NO_ONE
    best = (-np.inf, -np.inf)  # the recipient's priority and time waited
    key_to_beat = np.inf  # no one with a higher key can have a higher priority than the recipient
    place = 0
    while True:
        if mean_step:
            place += int(min(mean_step * rng.standard_exponential(), len(shortlist)))
        while (
            place >= counts["shortlist"]
            and counts["heap"]
            and ranking.heap[0]["key"] <= key_to_beat
        ):
            _extend_shortlist(offers, rule, ranking, now)
        if place >= counts["shortlist"] or shortlist[place]["key"] > key_to_beat:
            break

        key = shortlist[place]["key"]
        version = shortlist[place]["item"]
        if not is_current(ranking, version, offers, now):
            counts["shortlist"] -= 1
            for later in range(place, counts["shortlist"]):
                shortlist[later] = shortlist[later + 1]
            continue
        place += 1

        index = version % VERSION_STEP
        class_id = class_of(offers.episodes, index)
        acceptance = acceptance_of(rule, class_id, offers.episodes[index]["patient"])
        if acceptance < rule.acceptance and rng.random() * rule.acceptance >= acceptance:
            continue
        origin = offers.episodes[index]["origin"]
        waited = now - origin
        priority = -key
        if rule.kind in (SCORE, PRIORITY):  # the key was only a bound, so take today's values
            priority = priority_of(rule, class_id, waited)
            key = key_of(rule.rank_tree, class_id, leaf_of(rule.rank_tree, waited), origin)
        if (priority, waited) > best:
            recipient = index
            best = (priority, waited)
            key_to_beat = key

    faded_depth = counts["recent_depth"] - 1 - counts["recent_depth"] // DEPTH_MEMORY
    counts["recent_depth"] = max(min(place, counts["shortlist"]), faded_depth)
    return recipient


@routine
def _extend_shortlist(offers: Offers, rule: Rule, ranking: Ranking, now: float) -> None:
    """Move the heap's best episode to the shortlist, unless a fresh bound puts it further down."""
    key = ranking.heap[0]["key"]
    version = ranking.heap[0]["item"]
    ranking.counts["heap"] = pop(ranking.heap, ranking.counts["heap"])
    if not is_current(ranking, version, offers, now):
        return
    if rule.kind in (SCORE, PRIORITY):
        index = version % VERSION_STEP
        key, expires = _bound(rule, offers.episodes, index, ranking, now)
        version = new_version(ranking, index, expires, offers, now)
    insert(ranking, key, version)


@routine
def _bound(
    rule: Rule, episodes: Records, index: int, ranking: Ranking, now: float
) -> tuple[float, float]:
    """The key of an episode under a score or a priority function, and the date when it expires."""
    days_ahead = 1 if rule.kind == SCORE else 0  # a score's points rise during the day
    return bound_from(
        rule.rank_tree,
        class_of(episodes, index),
        episodes[index]["origin"],
        now,
        days_ahead,
        ranking.finest_level,
        best_heap_key(ranking),
    )
