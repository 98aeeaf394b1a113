"""A `suitable_share` on a model with neither a shield nor an acceptance of its own.

It follows the same law as the faster loops of priorities.py and lottery.py, with other random
numbers. It stays so that the models of formats 1 and 2 give the very results that they gave.
"""

import numpy as np

from ..model.tables import Floats
from .courses import Offers, present
from .jit import kernel
from .laws import Records, draw_time
from .rules import EDF, ESDF, LOTTERY, Rule, priority_of


@kernel
def among_suitable(
    offers: Offers,
    rule: Rule,
    deadlines: Floats,
    predicted: Records,
    rng: np.random.Generator,
    row: Records,
) -> None:
    """Geometric leaps down the row land on the suitable patients, and on no one else.

    `deadlines` are the real ones for EDF. For ESDF they start in the past, and are drawn when a
    patient is looked at. Those who have left are cleared away when a leap lands on them.
    """
    episodes, organs, served, chosen = offers
    size = begun = 0
    leap = -1 / np.log1p(-rule.share)
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(episodes) and episodes[begun]["start"] <= now:
            row[size] = begun
            size += episodes[row[size]]["end"] > now
            begun += 1
        place, winner, best = size, -1, (-np.inf, -np.inf)
        for _ in range(size):
            passed = leap * rng.standard_exponential()
            if passed >= place:
                break
            place -= 1 + int(passed)
            index = row[place]
            episode = episodes[index]
            if not present(episodes, index, served, now):
                size -= 1
                row[place] = row[size]
                continue
            waited = now - episode["origin"]
            if rule.kind == ESDF and deadlines[index] < now:
                deadlines[index] = episode["origin"] + draw_time(
                    predicted, episode["class_id"], waited, rng
                )
            first = (
                -deadlines[index]
                if rule.kind in (ESDF, EDF)
                else priority_of(rule, episode["class_id"], waited)
            )
            if rule.kind == LOTTERY:  # a race of exponential clocks, each at the rate of its weight
                first /= rng.standard_exponential()
            if (first, waited) > best:
                winner, best = index, (first, waited)
        if winner >= 0:
            chosen[organ], served[episodes[winner]["patient"]] = winner, True
