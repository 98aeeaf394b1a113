"""The queues of allocation.py: heaps of episodes, side by side in one array."""

from typing import NamedTuple

import numpy as np

from ..model.tables import Floats, Integers
from .episodes import FIRST
from .heap import ENTRY, pop, push
from .jit import routine
from .piecewise import Records
from .rules import SCORE, Rule

SINGLE_QUEUE = FIRST  # the queue of everyone, under any policy but SCORE


class Queues(NamedTuple):
    """One queue for each class under SCORE, and else a single one."""

    heaps: Records  # that of a queue starts at heaps[first[queue]]
    first: Integers
    size: Integers
    ceiling: Floats  # the most points that anyone in each queue can have
    by_ceiling: Integers  # the queues that are ever used, from the highest ceiling down


def empty_queues(episodes: Records, rule: Rule) -> Queues:
    """Queues with room for all these episodes."""
    if rule.kind == SCORE:
        room = np.bincount(episodes["class_id"], minlength=len(rule.points))
        levels = rule.points["level"]
        ceiling = np.where(np.isfinite(levels), levels, -np.inf).max(axis=1)
    else:
        room = np.array([len(episodes)])
        ceiling = np.zeros(1)
    order = np.argsort(-ceiling, kind="stable")
    return Queues(
        heaps=np.empty(len(episodes), ENTRY),
        first=room.cumsum() - room,
        size=np.zeros_like(room),
        ceiling=ceiling,
        by_ceiling=order[room[order] > 0],
    )


@routine
def join(queues: Queues, queue: int, key: float, episode: int) -> None:
    """Add an episode to a queue."""
    queues.size[queue] = push(queues.heaps[queues.first[queue] :], queues.size[queue], key, episode)


@routine
def head_of(queues: Queues, queue: int) -> tuple[float, int]:
    """The lowest key of a queue that is not empty, and its episode."""
    head = queues.heaps[queues.first[queue]]
    return head["key"], head["item"]


@routine
def drop_head(queues: Queues, queue: int) -> None:
    """Remove the episode with the lowest key."""
    queues.size[queue] = pop(queues.heaps[queues.first[queue] :], queues.size[queue])
