"""Any policy, when each organ suits only some of the patients, each by the same chance."""

import numpy as np

from ..classes import DAYS_PER_YEAR
from ..tables import Floats
from .jit import kernel, routine
from .laws import Records, draw_time, piece_at, value_at
from .rules import EDF, ESDF, FCFS, LOTTERY, POINTS, WEIGHTS, Rule
from .system import Integers


@kernel
def among_suitable(
    stays: Records,
    order: Records,
    organs: Floats,
    served: Records,
    chosen: Integers,
    rule: Rule,
    share: float,
    deadlines: Floats,
    predicted: Records,
    rng: np.random.Generator,
    row: Records,
) -> None:
    """Geometric leaps down the row land on the suitable patients, and on no one else.

    `deadlines` are the real ones for EDF. For ESDF they start in the past, and are drawn when a
    patient is looked at. Those who have left are cleared away when a leap lands on them.
    """
    size = begun = 0
    leap = -1 / np.log1p(-share)
    for organ in range(len(organs)):
        now = organs[organ]
        while begun < len(order) and stays[order[begun]]["start"] <= now:
            row[size] = order[begun]
            size += stays[row[size]]["end"] > now
            begun += 1
        place, winner, best = size, -1, (-np.inf, -np.inf)
        for _ in range(size):
            passed = leap * rng.standard_exponential()
            if passed >= place:
                break
            place -= 1 + int(passed)
            index = row[place]
            stay = stays[index]
            if stay["end"] <= now or served[stay["patient"]]:
                size -= 1
                row[place] = row[size]
                continue
            waited = now - stay["origin"]
            if rule.kind == ESDF and deadlines[index] < now:
                deadlines[index] = stay["origin"] + draw_time(predicted, stay["cls"], waited, rng)
            first = (
                -deadlines[index]
                if rule.kind in (ESDF, EDF)
                else _claim(rule, stay["cls"], waited, rng)
            )
            if (first, waited) > best:
                winner, best = index, (first, waited)
        if winner >= 0:
            chosen[organ], served[stays[winner]["patient"]] = winner, True


@routine
def _claim(rule: Rule, cls: int, waited: float, rng: np.random.Generator) -> float:
    """A lottery is a race of exponential clocks, which the highest weight over its draw wins."""
    if rule.kind == FCFS:
        return waited
    if rule.kind == POINTS:
        return value_at(rule.points, cls, waited)
    if rule.kind == WEIGHTS:
        return (
            rule.points[cls, piece_at(rule.points, cls, waited)]["slope"]
            / rng.standard_exponential()
        )
    value = rule.daily[cls, int(waited * DAYS_PER_YEAR)]
    return value / rng.standard_exponential() if rule.kind == LOTTERY else value
