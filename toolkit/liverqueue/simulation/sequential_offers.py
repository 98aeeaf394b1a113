"""Declined offers on a model with neither supply elasticities nor a fitted acceptance.

Each organ goes along the whole list, and the best of those who would accept it gets it. Recipients
have the same distribution as in the faster loops of ranked_offers.py and lottery.py, but from other
random numbers. Models of formats 1 and 2 need this loop to reproduce their stored results.
"""

import numpy as np

from ..model.tables import Floats
from .episodes import FIRST, NO_ONE, Offers, class_of, is_eligible
from .jit import kernel
from .laws import draw_time
from .piecewise import Records
from .rules import EDF, ESDF, LOTTERY, Rule, priority_of


@kernel
def allocate_among_acceptors(
    offers: Offers,
    rule: Rule,
    deadlines: Floats,
    predicted: Records,
    rng: np.random.Generator,
    waiting: Records,
) -> None:
    """Choose the recipient of each organ in turn, and note them in `offers`.

    `waiting` is room for the episodes that have begun. Geometric steps back from its end land on
    just those who would accept. One who is no longer eligible is removed when a step lands on them.

    Under EDF, `deadlines` are the real ones. Under ESDF they start in the past, and each is drawn
    when it is needed.
    """
    episodes = offers.episodes
    # An exponential with this mean, rounded down, is the number of declines before an acceptance.
    mean_step = -1 / np.log1p(-rule.acceptance)
    size = 0
    newcomer = FIRST  # the first episode that has not begun
    for organ in range(len(offers.organs)):
        now = offers.organs[organ]
        while newcomer < len(episodes) and episodes[newcomer]["start"] <= now:
            if episodes[newcomer]["end"] > now:
                waiting[size] = newcomer
                size += 1
            newcomer += 1

        recipient = NO_ONE
        best = (-np.inf, -np.inf)  # the recipient's priority and time waited
        place = size
        for _ in range(size):
            declines = mean_step * rng.standard_exponential()
            if declines >= place:
                break
            place -= 1 + int(declines)
            index = waiting[place]
            if not is_eligible(episodes, index, offers.transplanted, now):
                size -= 1
                waiting[place] = waiting[size]
                continue

            class_id = class_of(episodes, index)
            origin = episodes[index]["origin"]
            waited = now - origin
            if rule.kind == ESDF and deadlines[index] < now:
                wait = draw_time(predicted, class_id, waited, rng, hazard_ratio=1.0)
                deadlines[index] = origin + wait
            if rule.kind in (ESDF, EDF):
                priority = -deadlines[index]
            else:
                priority = priority_of(rule, class_id, waited)
            if rule.kind == LOTTERY:  # a race of exponential clocks, each at the rate of its weight
                priority /= rng.standard_exponential()
            if (priority, waited) > best:
                recipient = index
                best = (priority, waited)

        if recipient != NO_ONE:
            offers.chosen[organ] = recipient
            offers.transplanted[episodes[recipient]["patient"]] = True
