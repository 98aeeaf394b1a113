"""Step 2 of the event engine: hand out the organs.

Every loop has the same shape. For each organ it admits the stays that have begun, discards
those that have ended, serves one and notes it. A stay's `end` is only ever compared with the
present, to learn that the patient has left: no policy but EDF looks ahead.

The paper's policies share the loop of this file. The others are for a user's own, and for lists
on which offers are refused.
"""

from typing import NamedTuple

import numpy as np

from ..model.tables import Flags, Floats, Integers
from .courses import Courses, Offers, present
from .heap import ENTRY, pop, push
from .jit import kernel
from .laws import NEVER, Records, predict, value_at
from .lottery import draw_lots, urn_for
from .priorities import highest_first, ranking_for
from .rules import EDF, ESDF, LOTTERY, POINTS, PRIORITY, Rule
from .shield import shield_for
from .suitable import among_suitable


class Queues(NamedTuple):
    """Heaps of stays: one for each class under a score, and else one for everyone."""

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
    """The stay that each organ goes to, or -1. Recipients are marked in `served`.

    `supply` is the rate at which organs come, at the date of each. Only a shield reads it.
    Given `deadlines`, all at -infinity, ESDF keeps each stay's latest simulated deadline there.
    """
    stays = courses.stays
    if rule.kind == EDF:
        deadlines = courses.real_deadline
    elif deadlines is None:
        deadlines = np.full(len(stays) if rule.scans else 0, -np.inf)
    offers = Offers(stays, organs, served, chosen=np.full(len(organs), -1))
    if rule.scans:
        among_suitable(offers, rule, deadlines, predicted, rng, np.empty(len(stays), np.int32))
    elif rule.kind == LOTTERY:
        urn = urn_for(len(stays), len(organs))
        draw_lots(offers, rule, supply, rng, urn, shield_for(rule.powers))
    elif rule.kind == PRIORITY or rule.share < 1:
        ranking = ranking_for(len(stays), organs, rule.share)
        highest_first(offers, rule, deadlines, predicted, rng, ranking)
    else:
        _serve_heads(offers, rule, deadlines, predicted, rng, _queues(stays, rule))
    return offers.chosen


def _queues(stays: Records, rule: Rule) -> Queues:
    sizes, ceilings = np.array([len(stays)]), np.zeros(1)
    if rule.kind == POINTS:
        sizes, levels = np.bincount(stays["cls"], minlength=len(rule.points)), rule.points["level"]
        ceilings = np.where(np.isfinite(levels), levels, -np.inf).max(axis=1)
    ranking = np.argsort(-ceilings, kind="stable")
    heaps, first = np.empty(len(stays), ENTRY), sizes.cumsum() - sizes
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
    stays, organs, served, chosen = offers
    heaps, first, size, ceilings, ranking = queues
    kind, points, begun = rule.kind, rule.points, 0
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(stays) and stays[begun]["start"] <= now:
            index, begun = begun, begun + 1
            if present(stays, index, served, now):
                key = stays[index]["origin"]
                if kind == ESDF:
                    key = predict(stays, index, stays[index]["start"], predicted, rng, deadlines)
                elif kind == EDF:
                    key = min(deadlines[index], key + NEVER)
                queue = stays[index]["cls"] if kind == POINTS else 0
                size[queue] = push(heaps[first[queue] :], size[queue], key, index)

        winner, best = -1, (-np.inf, -np.inf)
        for queue in ranking:
            if ceilings[queue] < best[0]:
                break
            while size[queue]:
                key, index = heaps[first[queue]]["key"], heaps[first[queue]]["stay"]
                claim = value_at(points, queue, now - key) if kind == POINTS else 0.0, now - key
                if claim <= best:
                    break
                has_left = stays[index]["end"] <= now
                if not has_left and not (kind == ESDF and key < now):
                    winner, best = queue, claim
                    break
                size[queue] = pop(heaps[first[queue] :], size[queue])
                if not has_left:  # but has outlived the simulated deadline
                    key = predict(stays, index, now, predicted, rng, deadlines)
                    size[queue] = push(heaps[first[queue] :], size[queue], key, index)

        if winner >= 0:
            index = heaps[first[winner]]["stay"]
            size[winner] = pop(heaps[first[winner] :], size[winner])
            chosen[organ], served[stays[index]["patient"]] = index, True
