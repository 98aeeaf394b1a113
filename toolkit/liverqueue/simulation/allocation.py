"""Step 2 of the event engine: give each organ to a patient, under one of the paper's policies.

Organs come one at a time. Each goes at once to one of the eligible patients, who are those on the
list, active and not awaiting an exception. If there is none, it is unused. A policy says which
patient (the paper's section 3.3):

    EDF     Earliest Deadline First: the one whose real deadline, the date of their DDTS, is
            nearest. No one can know that date, so EDF is only a benchmark.
    ESDF    Earliest Simulated Deadline First: the one whose simulated deadline is nearest. That is
            a date drawn at random from the predicted hazard of their class, given the time that
            they have waited. It is independent of the real deadline. It is drawn at the start of
            each episode (courses.py), and again whenever the patient outlives it. So a patient at
            higher risk is more likely to come first, but is not certain to.
    SCORE   The one with the most points, which depend on the class and the time waited alone. It
            stands for the score that France uses. Ties go to the longest wait.
    FCFS    First come, first served: the one who has waited longest. It is not in the paper.

Patients wait in a priority queue, in the order of a date that `queue_key` gives them. No one is
taken out on leaving the list: an episode that has ended is discarded when it reaches the head. Its
`end` is only ever compared with the present, so no policy but EDF looks ahead.

Here every offer is accepted. For other policies and for declined offers, see dispatch.py.
"""

import numpy as np
from numpy.random import Generator

from ..model.tables import Floats
from .episodes import FIRST, NO_ONE, Offers, class_of, is_eligible
from .jit import kernel, routine
from .laws import draw_time
from .piecewise import Records, value_at
from .queues import SINGLE_QUEUE, Queues, drop_head, head_of, join
from .rules import EDF, ESDF, SCORE, Rule

LONGEST_WAIT = 1e7  # years: later deadlines count as this one, so the longest wait goes first


@kernel
def allocate_from_queues(
    offers: Offers,
    rule: Rule,
    deadlines: Floats,
    predicted: Records,
    rng: Generator,
    queues: Queues,
) -> None:
    """Choose the recipient of each organ in turn, and note them in `offers`.

    `predicted` holds the predicted hazards. Under EDF, `deadlines` holds the real deadlines.
    Under ESDF it is empty, or else it receives each episode's latest simulated deadline.
    """
    episodes = offers.episodes
    newcomer = FIRST  # the first episode that has not begun
    for organ in range(len(offers.organs)):
        now = offers.organs[organ]

        # The episodes that have begun since the last organ join a queue.
        while newcomer < len(episodes) and episodes[newcomer]["start"] <= now:
            if is_eligible(episodes, newcomer, offers.transplanted, now):
                start = episodes[newcomer]["start"]
                key = queue_key(rule.kind, episodes, newcomer, start, predicted, rng, deadlines)
                queue = class_of(episodes, newcomer) if rule.kind == SCORE else SINGLE_QUEUE
                join(queues, queue, key, newcomer)
            newcomer += 1

        if rule.kind == SCORE:
            recipient = _take_highest_score(queues, episodes, now, rule.points)
        else:
            recipient = _take_earliest(queues, episodes, now, rule.kind, predicted, rng, deadlines)
        if recipient != NO_ONE:
            offers.chosen[organ] = recipient
            offers.transplanted[episodes[recipient]["patient"]] = True


@routine
def queue_key(
    kind: int,
    episodes: Records,
    index: int,
    date: float,
    predicted: Records,
    rng: Generator,
    deadlines: Floats,
) -> float:
    """The date by which a policy of this kind orders an episode. The earliest comes first."""
    origin = episodes[index]["origin"]  # from which the time waited counts
    if kind == ESDF:  # a simulated deadline, given that the patient is still waiting at `date`
        wait = draw_time(predicted, class_of(episodes, index), date - origin, rng, hazard_ratio=1.0)
        deadline = max(date, origin + min(wait, LONGEST_WAIT))
        if len(deadlines):
            deadlines[index] = deadline
        return deadline
    if kind == EDF:  # the real deadline
        return min(deadlines[index], origin + LONGEST_WAIT)
    return origin  # FCFS, and SCORE within one class


@routine
def _take_earliest(
    queues: Queues,
    episodes: Records,
    now: float,
    kind: int,
    predicted: Records,
    rng: Generator,
    deadlines: Floats,
) -> int:
    """ESDF, EDF and FCFS: take out the waiting episode with the earliest key, or return NO_ONE.

    The paper draws a new simulated deadline at the moment when the old one passes. Here it is drawn
    when the next organ comes. That is equivalent, because a draw that is conditional on the time
    waited does not depend on the draws before it.
    """
    while queues.size[SINGLE_QUEUE]:
        key, index = head_of(queues, SINGLE_QUEUE)
        drop_head(queues, SINGLE_QUEUE)
        has_ended = episodes[index]["end"] <= now
        if has_ended:
            continue
        outlived_deadline = kind == ESDF and key < now
        if not outlived_deadline:
            return index
        new_deadline = queue_key(kind, episodes, index, now, predicted, rng, deadlines)
        join(queues, SINGLE_QUEUE, new_deadline, index)
    return NO_ONE


@routine
def _take_highest_score(queues: Queues, episodes: Records, now: float, points: Records) -> int:
    """SCORE: take out the waiting episode with the most points, or return NO_ONE.

    Each class has a queue, in order of time waited. Points never fall with waiting, so the head has
    the most points of its class, and only the heads need to be compared.
    """
    recipient = NO_ONE
    best_class = NO_ONE
    best_score = -np.inf
    best_waited = -np.inf
    for class_id in queues.by_ceiling:
        if queues.ceiling[class_id] < best_score:
            break  # neither this class nor a later one can ever have so many points
        while queues.size[class_id]:
            origin, index = head_of(queues, class_id)
            waited = now - origin
            score = value_at(points, class_id, waited)
            if (score, waited) <= (best_score, best_waited):
                break
            has_ended = episodes[index]["end"] <= now
            if has_ended:
                drop_head(queues, class_id)
                continue
            recipient = index
            best_class = class_id
            best_score = score
            best_waited = waited
            break
    if recipient != NO_ONE:
        drop_head(queues, best_class)
    return recipient
