"""How PRACTICE passes a change in the supply of organs on to each class.

A patient's transplant hazard is the fitted one, h, times s**e. Here e is the supply elasticity of
their class, from 0 to 1. The classes that are transplanted first have a low one, and so feel a
shortage least. The supply factor s is the same for all, and solves

    the sum over the list of h * s**e = the rate of organs.
"""

from typing import NamedTuple

import numpy as np

from ..model.tables import Floats, Integers
from .jit import routine

LEAST_ELASTICITY = 1e-3  # at 0, no supply factor could bring the sum down to the supply
TOLERANCE = 1e-4  # on the log of the sum over the supply


class SupplyResponse(NamedTuple):
    """The terms of that equation, by group of classes with the same elasticity.

    A rule without elasticities has no group, and the functions below then do nothing.
    """

    group: Integers  # by class
    elasticities: Floats  # by group, like the next three
    hazards: Floats  # the sum of the fitted hazards of those on the list
    patients: Integers  # how many of those hazards are above 0
    multipliers: Floats  # s**e, over the highest of these on the list
    log_supply_factor: Floats  # one number: the last solution, from which the next search starts


def supply_response(elasticities: Floats) -> SupplyResponse:
    """The response of an empty list, from the elasticity of each class."""
    distinct, group = np.unique(elasticities.clip(LEAST_ELASTICITY), return_inverse=True)
    return SupplyResponse(
        group,
        elasticities=distinct,
        hazards=np.zeros(len(distinct)),
        patients=np.zeros(len(distinct), int),
        multipliers=np.zeros(len(distinct)),
        log_supply_factor=np.zeros(1),
    )


@routine
def change_hazard(response: SupplyResponse, class_id: int, old: float, new: float) -> None:
    """Note a change in a patient's fitted hazard, which is 0 for someone who is not on the list."""
    if len(response.elasticities):
        group = response.group[class_id]
        response.patients[group] += int(new > 0) - int(old > 0)
        if response.patients[group] > 0:
            response.hazards[group] = response.hazards[group] + new - old
        else:
            response.hazards[group] = 0.0  # exactly, whatever the rounding so far


@routine
def balance_supply(response: SupplyResponse, supply: float) -> None:
    """Solve for the supply factor, and fill in the multipliers.

    The log of the sum is convex in log s, so Newton's method converges. The highest s**e is taken
    out of the sum, so that nothing overflows.
    """
    elasticities = response.elasticities
    hazards = response.hazards
    multipliers = response.multipliers
    if not len(elasticities):
        return
    while True:
        log_factor = response.log_supply_factor[0]
        log_highest = -np.inf
        for group in range(len(elasticities)):
            if hazards[group] > 0:
                log_highest = max(log_highest, elasticities[group] * log_factor)
        total = 0.0
        derivative = 0.0  # of the total, by log s
        for group in range(len(elasticities)):
            multipliers[group] = np.exp(min(0.0, elasticities[group] * log_factor - log_highest))
            total += multipliers[group] * hazards[group]
            derivative += multipliers[group] * hazards[group] * elasticities[group]
        log_excess = log_highest + np.log(total / supply)
        if not TOLERANCE < abs(log_excess) < np.inf:  # solved, or no one is waiting
            return
        response.log_supply_factor[0] -= log_excess * total / derivative


@routine
def multiplier_of(response: SupplyResponse, class_id: int) -> float:
    """What multiplies the lottery weights of a class: at most 1, and 1 without elasticities."""
    if len(response.elasticities):
        return response.multipliers[response.group[class_id]]
    return 1.0
