"""Step 2 of the event engine: hand out the organs.

Every loop has the same shape. For each organ it admits the episodes that have begun, discards
those that have ended, serves one and notes it. An episode's `end` is only ever compared with the
present, to learn that the patient has left: no policy but EDF looks ahead.

The paper's policies share the loop of this file. The others are for a user's own, and for lists
on which offers are refused.
"""

from typing import NamedTuple

import numpy as np

from ..model.tables import Flags, Floats, Integers
from .courses import Courses, Offers, present
from .elasticity import shield_for
from .heap import ENTRY, pop, push
from .jit import kernel
from .laws import NEVER, Records, predict, value_at
from .lottery import draw_lots, urn_for
from .ranked_offers import highest_first, ranking_for
from .rules import EDF, ESDF, LOTTERY, POINTS, PRIORITY, Rule
from .sequential_offers import among_suitable


class Queues(NamedTuple):
    """Heaps of episodes: one for each class under a score, and else one for everyone."""

    heaps: Records  # that of a queue starts at heaps[first[queue]]
    first: Integers
    size: Integers
    ceilings: Floats  # the most points that each queue can have
    ranking: Integers  # the queues, by falling ceiling


def allocate(
    courses: Courses,
    organs: Floats,
    supply: Floats,
    rule: Rule,
    predicted: Records,
    served: Flags,
    rng: np.random.Generator,
    deadlines: Floats | None = None,
) -> Integers:
    """The episode that each organ goes to, or -1. Recipients are marked in `served`.

    `supply` is the rate at which organs come, at the date of each. Only a shield reads it.
    Given `deadlines`, all at -infinity, ESDF keeps each episode's latest simulated deadline there.
    """
    episodes = courses.episodes
    if rule.kind == EDF:
        deadlines = courses.real_deadline
    elif deadlines is None:
        deadlines = np.full(len(episodes) if rule.scans else 0, -np.inf)
    offers = Offers(episodes, organs, served, chosen=np.full(len(organs), -1))
    if rule.scans:
        among_suitable(offers, rule, deadlines, predicted, rng, np.empty(len(episodes), np.int32))
    elif rule.kind == LOTTERY:
        urn = urn_for(len(episodes), len(organs))
        draw_lots(offers, rule, supply, rng, urn, shield_for(rule.powers))
    elif rule.kind == PRIORITY or rule.share < 1:
        ranking = ranking_for(len(episodes), organs, rule.share)
        highest_first(offers, rule, deadlines, predicted, rng, ranking)
    else:
        _serve_heads(offers, rule, deadlines, predicted, rng, _queues(episodes, rule))
    return offers.chosen


def _queues(episodes: Records, rule: Rule) -> Queues:
    sizes, ceilings = np.array([len(episodes)]), np.zeros(1)
    if rule.kind == POINTS:
        sizes, levels = (
            np.bincount(episodes["class_id"], minlength=len(rule.points)),
            rule.points["level"],
        )
        ceilings = np.where(np.isfinite(levels), levels, -np.inf).max(axis=1)
    ranking = np.argsort(-ceilings, kind="stable")
    heaps, first = np.empty(len(episodes), ENTRY), sizes.cumsum() - sizes
    return Queues(heaps, first, np.zeros_like(sizes), ceilings, ranking[sizes[ranking] > 0])


@kernel
def _serve_heads(
    offers: Offers,
    rule: Rule,
    deadlines: Floats,
    predicted: Records,
    rng: np.random.Generator,
    queues: Queues,
) -> None:
    """ESDF, EDF, FCFS and SCORE: only the head of a queue can get the organ.

    The head has the earliest simulated deadline, real deadline or listing. Points never fall with
    waiting, so the longest waiter of a class has its most points.

    A simulated deadline that has run out is drawn again when the next organ comes. That is
    exact: a draw given the time waited forgets the draws before it.
    """
    episodes, organs, served, chosen = offers
    heaps, first, size, ceilings, ranking = queues
    kind, points, begun = rule.kind, rule.points, 0
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(episodes) and episodes[begun]["start"] <= now:
            index, begun = begun, begun + 1
            if present(episodes, index, served, now):
                key = episodes[index]["origin"]
                if kind == ESDF:
                    key = predict(
                        episodes, index, episodes[index]["start"], predicted, rng, deadlines
                    )
                elif kind == EDF:
                    key = min(deadlines[index], key + NEVER)
                queue = episodes[index]["class_id"] if kind == POINTS else 0
                size[queue] = push(heaps[first[queue] :], size[queue], key, index)

        winner, best = -1, (-np.inf, -np.inf)
        for queue in ranking:
            if ceilings[queue] < best[0]:
                break
            while size[queue]:
                key, index = heaps[first[queue]]["key"], heaps[first[queue]]["episode"]
                claim = value_at(points, queue, now - key) if kind == POINTS else 0.0, now - key
                if claim <= best:
                    break
                has_left = episodes[index]["end"] <= now
                if not has_left and not (kind == ESDF and key < now):
                    winner, best = queue, claim
                    break
                size[queue] = pop(heaps[first[queue] :], size[queue])
                if not has_left:  # but has outlived the simulated deadline
                    key = predict(episodes, index, now, predicted, rng, deadlines)
                    size[queue] = push(heaps[first[queue] :], size[queue], key, index)

        if winner >= 0:
            index = heaps[first[winner]]["episode"]
            size[winner] = pop(heaps[first[winner] :], size[winner])
            chosen[organ], served[episodes[index]["patient"]] = index, True
