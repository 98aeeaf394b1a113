"""A policy, as the arrays that the engines read."""

import math
from typing import NamedTuple

import numpy as np

from ..classes import CLASSES, DAYS_PER_YEAR, MELD_MIDPOINTS
from ..errors import InputError
from ..model import Floats, Model, score_curves
from ..policy import Candidate, Policy
from ..shortage import Shortage
from .laws import Records, hazard_at, points_table

ESDF, EDF, FCFS, POINTS, PRIORITY, LOTTERY = range(6)


class Rule(NamedTuple):
    kind: int
    points: Records = points_table({})
    daily: Floats = np.zeros((0, 0))  # priority by class and whole days waited

    def same_as(self, other: "Rule") -> bool:
        return all(np.array_equal(ours, theirs) for ours, theirs in zip(self, other, strict=True))


class Plan(NamedTuple):
    """A scenario: the study phase's rule and shortage, and the warm-up's rule."""

    rule: Rule
    shortage: Shortage
    warmup_rule: Rule


def plan_of(rule: Rule, shortage: Shortage, warmup_rule: Rule) -> Plan:
    """A warm-up under the same rule, by whatever name or file, is no switch."""
    return Plan(rule, shortage, rule if warmup_rule.same_as(rule) else warmup_rule)


def rule_of(policy: Policy, model: Model, predicted: Records, horizon: float) -> Rule:
    if policy.priority is not None:
        daily = _tabulate(policy, model.reachable(), predicted, horizon)
        return Rule(LOTTERY if policy.lottery else PRIORITY, daily=daily)
    if policy.points is not None:
        name = policy.points.attrs.get("file", f"policy {policy.name}")
        return Rule(POINTS, points_table(score_curves(policy.points, model.reachable(), name)))
    if policy.name != "SCORE":
        return Rule({"ESDF": ESDF, "EDF": EDF, "FCFS": FCFS}[policy.name])
    if model.score is None:
        raise InputError("the model has no score.csv, which SCORE needs. Add one")
    return Rule(POINTS, points_table(score_curves(model.score, model.reachable())))


def _tabulate(policy: Policy, classes: list[int], predicted: Records, horizon: float) -> Floats:
    """Call the user's function once for each class and day, so that it can be any Python."""
    waits = np.arange(math.ceil(horizon * DAYS_PER_YEAR) + 1) / DAYS_PER_YEAR
    daily = np.zeros((len(CLASSES), len(waits)))
    for index in classes:
        indication, meld_class, awaits = CLASSES[index]
        if not awaits:
            hazards = hazard_at(predicted, index, waits + 0.5 / DAYS_PER_YEAR)
            daily[index] = [
                _ask(policy, Candidate(indication, meld_class, MELD_MIDPOINTS[meld_class], *now))
                for now in zip(waits.tolist(), hazards.tolist(), strict=True)
            ]
    return daily


def _ask(policy: Policy, candidate: Candidate) -> float:
    assert policy.priority is not None
    try:
        value = float(policy.priority(candidate))
    except Exception as error:
        raise InputError(
            f"policy {policy.name} fails on {candidate}: {error!r}. "
            "It must return a number for every patient"
        ) from error
    if not math.isfinite(value) or (policy.lottery and value < 0):
        wanted = "a finite weight of 0 or more" if policy.lottery else "a finite number"
        raise InputError(f"policy {policy.name} gives {value} for {candidate}. Return {wanted}")
    return value
