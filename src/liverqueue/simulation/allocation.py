"""Step 2 of the event engine: hand out the organs.

Every loop has the same shape. For each organ it admits the stays that have begun, discards
those that have ended, serves one and notes it. A stay's `end` is only ever compared with the
present, to learn that the patient has left: no policy but EDF looks ahead.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..classes import CLASSES, DAYS_PER_YEAR
from ..tables import Floats
from .courses import Courses
from .heap import ENTRY, pop, push
from .jit import kernel, routine
from .laws import Records, draw_time, value_at
from .lottery import draw_lots, urn_for
from .rules import EDF, ESDF, FCFS, LOTTERY, POINTS, PRIORITY, WEIGHTS, Rule
from .suitable import among_suitable
from .system import Integers

Flags = NDArray[np.bool_]
NEVER = 1e7  # years; deadlines past it tie, and go to the longest wait


def allocate(
    courses: Courses,
    organs: Floats,
    rule: Rule,
    predicted: Records,
    served: Flags,
    rng: np.random.Generator,
    suitable_share: float = 1.0,
) -> Integers:
    """The stay that each organ goes to, or -1. Recipients are marked in `served`."""
    stays = courses.stays
    chosen = np.full(len(organs), -1)
    common = stays, courses.order, organs, served, chosen
    if suitable_share < 1:
        deadlines = courses.real_deadline if rule.kind == EDF else np.full(len(stays), -np.inf)
        among_suitable(
            *common, rule, suitable_share, deadlines, predicted, rng, np.empty_like(courses.order)
        )
    elif rule.kind in (ESDF, EDF, FCFS):
        keys = courses.real_deadline if rule.kind == EDF else np.empty(0)
        _earliest_first(*common, rule.kind, keys, predicted, rng, np.empty(len(stays), ENTRY))
    elif rule.kind == WEIGHTS:
        draw_lots(*common, rule.points, rng, urn_for(len(stays), len(organs)))
    elif rule.kind == POINTS or (rule.kind == PRIORITY and rule.never_falls):
        sizes = np.bincount(stays["cls"], minlength=len(CLASSES))
        levels: Any = rule.points["level"] if rule.kind == POINTS else rule.daily[:, -1:]
        ceilings = np.where(np.isfinite(levels), levels, -np.inf).max(axis=1)
        ranking = np.argsort(-ceilings, kind="stable")
        queues = np.empty(len(stays), ENTRY), sizes.cumsum() - sizes, np.zeros_like(sizes)
        claims = rule.points, rule.daily, ceilings, ranking[sizes[ranking] > 0]
        _most_points(*common, *claims, *queues)
    else:
        room = np.empty_like(stays), np.empty(len(stays), np.int64), np.empty(len(stays))
        _scan(*common, rule.daily, rule.kind == LOTTERY, rng, *room)
    return chosen


@routine
def _present(stays: Records, index: int, served: Flags, now: float) -> bool:
    return stays[index]["end"] > now and not served[stays[index]["patient"]]


@routine
def _predict(
    stays: Records, index: int, now: float, predicted: Records, rng: np.random.Generator
) -> float:
    """A simulated deadline, given the time waited by `now`."""
    origin = stays[index]["origin"]
    wait = draw_time(predicted, stays[index]["cls"], now - origin, rng)
    return max(now, origin + min(wait, NEVER))


@kernel
def _earliest_first(
    stays: Records,
    order: Records,
    organs: Floats,
    served: Flags,
    chosen: Integers,
    kind: int,
    real_deadline: Floats,
    predicted: Records,
    rng: np.random.Generator,
    heap: Records,
) -> None:
    """ESDF, EDF and FCFS: one heap, keyed by a simulated deadline, the real one, or the wait.

    A simulated deadline that has run out is drawn again when the next organ comes. That is
    exact: a draw given the time waited forgets the draws before it.
    """
    size = begun = 0
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(order) and stays[order[begun]]["start"] <= now:
            index = order[begun]
            begun += 1
            if _present(stays, index, served, now):
                key = stays[index]["origin"]
                if kind == ESDF:
                    key = _predict(stays, index, stays[index]["start"], predicted, rng)
                elif kind == EDF:
                    key = min(real_deadline[index], key + NEVER)
                size = push(heap, size, key, index)
        while size:
            key, index = heap[0]["key"], heap[0]["stay"]
            size = pop(heap, size)
            if stays[index]["end"] <= now:
                continue
            if kind == ESDF and key < now:
                size = push(heap, size, _predict(stays, index, now, predicted, rng), index)
                continue
            chosen[organ], served[stays[index]["patient"]] = index, True
            break


@kernel
def _most_points(
    stays: Records,
    order: Records,
    organs: Floats,
    served: Flags,
    chosen: Integers,
    points: Records,
    daily: Floats,
    ceilings: Floats,
    ranking: Integers,
    heaps: Records,
    first: Integers,
    size: Integers,
) -> None:
    """Points, or `daily` priorities, that never fall: only each class's longest waiter competes.

    The heap of a class starts at heaps[first[cls]]. `ranking` has the classes by falling ceiling.
    """
    begun = 0
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(order) and stays[order[begun]]["start"] <= now:
            index = order[begun]
            begun += 1
            if _present(stays, index, served, now):
                cls = stays[index]["cls"]
                size[cls] = push(heaps[first[cls] :], size[cls], stays[index]["origin"], index)
        winner, best = -1, (-np.inf, -np.inf)
        for cls in ranking:
            if ceilings[cls] < best[0]:
                break
            while size[cls] and stays[heaps[first[cls]]["stay"]]["end"] <= now:
                size[cls] = pop(heaps[first[cls] :], size[cls])
            if size[cls]:
                waited = now - heaps[first[cls]]["key"]
                if len(daily):
                    claim = daily[cls, int(waited * DAYS_PER_YEAR)], waited
                else:
                    claim = value_at(points, cls, waited), waited
                if claim > best:
                    winner, best = cls, claim
        if winner >= 0:
            index = heaps[first[winner]]["stay"]
            size[winner] = pop(heaps[first[winner] :], size[winner])
            chosen[organ], served[stays[index]["patient"]] = index, True


@kernel
def _scan(
    stays: Records,
    order: Records,
    organs: Floats,
    served: Flags,
    chosen: Integers,
    daily: Floats,
    lottery: bool,
    rng: np.random.Generator,
    waiting: Records,
    number: Integers,
    cumulated: Floats,
) -> None:
    """Any other priority or lottery, at the cost of reading the whole list for each organ.

    `waiting` holds copies of the stays, close together in memory, and `number` their indices.
    A lottery in which every weight is 0 falls back on the longest wait.
    """
    size = begun = 0
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(order) and stays[order[begun]]["start"] <= now:
            index = order[begun]
            begun += 1
            if _present(stays, index, served, now):
                waiting[size], number[size] = stays[index], index
                size += 1
        place, total = 0, 0.0
        winner, best = -1, (-np.inf, -np.inf)
        while place < size:
            if waiting[place]["end"] <= now:
                size -= 1
                waiting[place], number[place] = waiting[size], number[size]
                continue
            waited = now - waiting[place]["origin"]
            claim = daily[waiting[place]["cls"], int(waited * DAYS_PER_YEAR)], waited
            if claim > best:
                winner, best = place, claim
            total = cumulated[place] = total + claim[0]
            place += 1
        if lottery and total > 0:
            ticket, winner = rng.random() * total, 0
            while winner < size - 1 and cumulated[winner] <= ticket:
                winner += 1
        if winner >= 0:
            chosen[organ], served[waiting[winner]["patient"]] = number[winner], True
            waiting[winner]["end"] = now
