"""A policy, as the arrays that the engines read."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import DAYS_PER_YEAR
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import Settings
from ..model.shortage import Shortage
from ..model.tables import Curves, Floats, score_curves
from .jit import routine
from .laws import Records, curve_at, hazard_table, piece_at, points_table, value_at
from .priority_table import tabulate
from .system import System

ESDF, EDF, FCFS, POINTS, PRIORITY, LOTTERY = range(6)
MOST_PIECES = 100  # past this many changes of weight, a lottery's pieces only bound its weights


class Rule(NamedTuple):
    kind: int
    points: Records = points_table({}, 0)  # a score or, in its slopes, the weights of a lottery
    daily: Floats = np.zeros((0, 0))  # a function's answers, by class and whole days waited
    powers: Floats = np.zeros(0)  # by class, for a lottery with a shield
    share: float = 1.0  # the chance that an organ suits a patient
    scans: bool = False  # whether it goes through the loop of suitable.py
    ranks: Records = np.zeros((0, 0), np.int32)  # see `_ranks`

    def same_as(self, other: "Rule") -> bool:
        return all(map(np.array_equal, map(np.asarray, self), map(np.asarray, other)))


@routine
def priority_of(rule: Rule, class_id: int, waited: float) -> float:
    """A patient's priority or weight, under any rule but the two that go by deadlines."""
    if rule.kind == FCFS:
        return waited
    if rule.kind == POINTS:
        return value_at(rule.points, class_id, waited)
    if len(rule.daily):
        return rule.daily[class_id, int(waited * DAYS_PER_YEAR)]
    return rule.points[class_id, piece_at(rule.points, class_id, waited)]["slope"]


class Plan(NamedTuple):
    """A scenario: the study phase's rule and shortage, and the warm-up's rule."""

    rule: Rule
    shortage: Shortage
    warmup_rule: Rule


def plan_of(rule: Rule, shortage: Shortage, warmup_rule: Rule) -> Plan:
    """A warm-up under the same rule, by whatever name or file, is no switch."""
    return Plan(rule, shortage, rule if warmup_rule.same_as(rule) else warmup_rule)


def rule_of(policy: Policy, model: Model, system: System, settings: Settings) -> Rule:
    """PRACTICE was fitted to the offers that were taken, so the model's acceptance is in it."""
    rule = _order(policy, model, system, settings.horizon)
    own = 1.0 if policy.is_practice else model.suitable_share
    if not 0 < own <= 1:
        raise InputError(f"the model's suitable_share is {own}. Give a chance above 0, up to 1")
    share = float(settings.suitable_share or own)
    scans = share < 1 and model.shield is None and model.suitable_share == 1
    rule = rule._replace(share=share, scans=scans)
    if rule.kind == PRIORITY and not scans:
        return rule._replace(ranks=_ranks(rule.daily))
    if rule.kind == POINTS and share < 1 and not scans:
        days = math.ceil(settings.horizon * DAYS_PER_YEAR) + 2
        return rule._replace(ranks=_ranks(_points_by_day(rule, days)))
    return rule


def priorities_by_day(rule: Rule, shape: tuple[int, ...]) -> Floats | None:
    """The priority by class and whole days waited, or None for a rule that draws."""
    if rule.kind == POINTS:
        return _points_by_day(rule, shape[1])
    if rule.kind == PRIORITY:
        return rule.daily[:, : shape[1]]
    return np.zeros(shape) if rule.kind == FCFS else None


def _points_by_day(rule: Rule, days: int) -> Floats:
    waits = np.arange(days) / DAYS_PER_YEAR
    return np.array([curve_at(rule.points, index, waits) for index in range(len(rule.points))])


def _order(policy: Policy, model: Model, system: System, horizon: float) -> Rule:
    if policy.priority is not None:
        daily = tabulate(policy, model, system, horizon)
        return _lottery(daily) if policy.lottery else Rule(PRIORITY, daily=daily)
    if policy.points is not None:
        table, name = policy.points, f"policy {policy.name}"
    elif policy.name == "SCORE":
        table, name = model.score, "score.csv"
    elif policy.is_practice:
        return _practice(model)
    else:
        return Rule({"ESDF": ESDF, "EDF": EDF, "FCFS": FCFS}[policy.name])
    if table is None:
        raise InputError("the model has no score.csv, which SCORE needs. Add one")
    curves = score_curves(table, model.classes, model.reachable(), name)
    rule = Rule(POINTS, points_table(curves, len(model.classes)))
    if not policy.lottery:
        return rule
    for row in table.index[table.points < 0]:
        raise InputError(f"{name}, row {row}: a lottery's points are weights. Write 0 or more")
    return _lottery(_points_by_day(rule, math.ceil(horizon * DAYS_PER_YEAR) + 1))


def _practice(model: Model) -> Rule:
    habit = model.laws()["transplanted"]
    for index in model.reachable():
        if index not in habit and not model.classes[index].awaits_exception:
            raise InputError(
                f"PRACTICE draws by the `transplanted` law, and hazards.csv has none for "
                f"{model.classes[index]}. Calibrate again on a follow-up that holds transplants, "
                "or choose another policy"
            )
    rule = Rule(LOTTERY, hazard_table(habit, len(model.classes)))
    return rule if model.shield is None else rule._replace(powers=model.powers())


def _ranks(daily: Floats) -> Records:
    """For each class, a binary tree over the days, whose nodes hold their days' highest rank.

    Node k has the children 2k and 2k + 1, and the second half of the nodes are the days. A rank is
    the place of a priority among all the distinct ones.
    """
    classes, days = daily.shape
    size = 1 << days.bit_length()
    tree = np.zeros((classes, 2 * size), np.int32)
    tree[:, size : size + days] = pd.factorize(daily.ravel(), sort=True)[0].reshape(daily.shape)
    while size > 1:
        children = tree[:, size : 2 * size]
        tree[:, size // 2 : size] = np.maximum(children[:, ::2], children[:, 1::2])
        size //= 2
    return tree


def _lottery(daily: Floats) -> Rule:
    """Weights that seldom change are their own pieces. Others are bounded by powers of two."""
    if max(len(starts) for starts, _ in _pieces(daily).values()) <= MOST_PIECES:
        return Rule(LOTTERY, hazard_table(_pieces(daily), len(daily)))
    bounds = np.ldexp(np.sign(daily), np.frexp(daily)[1])
    return Rule(LOTTERY, hazard_table(_pieces(bounds), len(daily)), daily)


def _pieces(daily: Floats) -> Curves:
    changes = (np.flatnonzero(np.diff(weights, prepend=-1)) for weights in daily)
    return {index: (days / DAYS_PER_YEAR, daily[index, days]) for index, days in enumerate(changes)}
