"""PRACTICE when the supply changes: those whom the list serves first feel the change least.

A patient's transplant hazard is the fitted one times a scarcity raised to their class's power. The
scarcity is whatever makes the hazards of everyone on the list add up to the rate of organs.
"""

from typing import NamedTuple

import numpy as np

from ..model.tables import Floats, Integers
from .jit import routine

LEAST_POWER = 1e-3  # with a power of 0, no scarcity could bring the sum down to the supply


class Shield(NamedTuple):
    """Classes of equal power form a group. Without a shield there is no group."""

    group: Integers  # by class
    powers: Floats  # by group, like the next three
    totals: Floats  # the fitted hazards of those on the list
    members: Integers  # how many of those are above 0
    factors: Floats  # the scarcity to each power, over the highest of these
    log_scarcity: Floats  # its last value, from which the next search starts


def shield_for(powers: Floats) -> Shield:
    distinct, group = np.unique(powers.clip(LEAST_POWER), return_inverse=True)
    totals, factors = np.zeros((2, len(distinct)))
    return Shield(group, distinct, totals, np.zeros(len(distinct), int), factors, np.zeros(1))


@routine
def count(shield: Shield, class_id: int, old: float, new: float) -> None:
    """A patient's fitted hazard changes. It is 0 for someone who is not on the list."""
    if len(shield.powers):
        group = shield.group[class_id]
        shield.members[group] += int(new > 0) - int(old > 0)
        shield.totals[group] = (shield.totals[group] + new - old) * (shield.members[group] > 0)


@routine
def solve(shield: Shield, supply: float) -> None:
    """Fill in `factors`. The sum's log is convex in the scarcity's, so Newton's method finds it."""
    _, powers, totals, _, factors, log_scarcity = shield
    while len(powers):
        top = -np.inf
        for group in range(len(powers)):
            if totals[group] > 0:
                top = max(top, powers[group] * log_scarcity[0])
        total = slope = 0.0
        for group in range(len(powers)):
            factors[group] = np.exp(min(0.0, powers[group] * log_scarcity[0] - top))
            total += factors[group] * totals[group]
            slope += factors[group] * totals[group] * powers[group]
        excess = top + np.log(total / supply)
        if not 1e-4 < abs(excess) < np.inf:
            return
        log_scarcity[0] -= excess * total / slope


@routine
def factor(shield: Shield, class_id: int) -> float:
    return shield.factors[shield.group[class_id]] if len(shield.powers) else 1.0
