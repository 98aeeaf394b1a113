"""A policy, as the arrays that the engines read."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.acceptance import HARD_TO_MATCH_RATIO
from ..model.classes import DAYS_PER_YEAR
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import Settings
from ..model.shortage import Shortage
from ..model.tables import Curves, Floats, score_curves
from .jit import routine
from .laws import hazard_table
from .piecewise import Records, piece_at, points_table, value_at, values_at
from .priority_bounds import rank_tree
from .priority_table import SharedRows, tabulate
from .system import System

# The kinds of rule. SCORE is any table of points, and PRIORITY any function that ranks.
ESDF, EDF, FCFS, SCORE, PRIORITY, LOTTERY = range(6)
KIND_BY_NAME = {"ESDF": ESDF, "EDF": EDF, "FCFS": FCFS}  # the policies that need no table
MOST_PIECES = 100  # past this many changes of weight, a lottery's pieces only bound its weights
GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


class Rule(NamedTuple):
    """A policy on one model. The arrays that its kind does not use are empty."""

    kind: int
    points: Records = points_table({}, 0)  # of a SCORE, by class and time waited
    weights: Records = hazard_table({}, 0)  # of a LOTTERY, or bounds on them, as the slopes
    by_day: Floats = np.zeros((0, 0))  # priorities or exact weights, by class and whole days waited
    elasticities: Floats = np.zeros(0)  # of PRACTICE, by class: see elasticity.py
    acceptance: float = 1.0  # the highest probability that a patient accepts an offer
    relative_acceptance: Floats = np.zeros(0)  # each class's over the highest, unless all are equal
    hard_to_match: Floats = np.zeros(0)  # the share of such patients by class, unless there is none
    rank_tree: Records = np.zeros((0, 0), np.int32)  # see priority_bounds.py

    @property
    def has_declines(self) -> bool:
        return self.acceptance < 1 or len(self.relative_acceptance) + len(self.hard_to_match) > 0

    def same_as(self, other: "Rule") -> bool:
        """Whether the two are equal in every field."""
        return all(map(np.array_equal, map(np.asarray, self), map(np.asarray, other)))


@routine
def priority_of(rule: Rule, class_id: int, waited: float) -> float:
    """A patient's priority or weight, under any rule but the two that go by deadlines."""
    if rule.kind == FCFS:
        return waited
    if rule.kind == SCORE:
        return value_at(rule.points, class_id, waited)
    if len(rule.by_day):
        return rule.by_day[class_id, int(waited * DAYS_PER_YEAR)]
    return rule.weights[class_id, piece_at(rule.weights, class_id, waited)]["slope"]


@routine
def relative_acceptance_of(rule: Rule, class_id: int) -> float:
    """A class's acceptance probability, over the highest of any class."""
    return rule.relative_acceptance[class_id] if len(rule.relative_acceptance) else 1.0


@routine
def match_ratio_of(rule: Rule, class_id: int, patient: int) -> float:
    """What multiplies a patient's acceptance probability: less than 1 if they are hard to match.

    Patients are numbered in order of listing, which says nothing else about them. The fractional
    parts of the numbers times the golden ratio are evenly spread, and so stand for uniform draws.
    """
    if len(rule.hard_to_match) and (patient + 1) * GOLDEN_RATIO % 1 < rule.hard_to_match[class_id]:
        return HARD_TO_MATCH_RATIO
    return 1.0


@routine
def acceptance_of(rule: Rule, class_id: int, patient: int) -> float:
    """The probability that this patient accepts an offer."""
    of_class = rule.acceptance * relative_acceptance_of(rule, class_id)
    return of_class * match_ratio_of(rule, class_id, patient)


class Plan(NamedTuple):
    """A scenario: the study phase's rule and shortage, and the warm-up's rule."""

    rule: Rule
    shortage: Shortage
    warmup_rule: Rule


def plan_of(rule: Rule, shortage: Shortage, warmup_rule: Rule) -> Plan:
    """A scenario's plan. A warm-up under an equal rule, by whatever name or file, is no switch."""
    return Plan(rule, shortage, rule if warmup_rule.same_as(rule) else warmup_rule)


def rule_of(
    policy: Policy,
    model: Model,
    system: System,
    settings: Settings,
    shared: SharedRows | None = None,
) -> Rule:
    """The rule of a policy, with its acceptance probability and all that its loop needs."""
    rule = _without_declines(policy, model, system, settings.horizon, shared)
    for_everyone = settings.suitable_share
    if policy.is_practice and not for_everyone:
        for_everyone = 1.0  # it was fitted to accepted offers, so it allows for declined ones
    acceptance = model.acceptance_by_class(for_everyone)
    highest = float(acceptance.probability.max())
    rule = rule._replace(acceptance=highest)
    if acceptance.probability.min() < highest:
        rule = rule._replace(relative_acceptance=acceptance.probability / highest)
    if acceptance.hard_to_match.any():
        rule = rule._replace(hard_to_match=acceptance.hard_to_match)

    if rule.kind == PRIORITY:
        return rule._replace(rank_tree=rank_tree(rule.by_day))
    if rule.kind == SCORE and rule.has_declines:
        days = _days_in(settings.horizon) + 1  # points are read a day ahead
        return rule._replace(rank_tree=rank_tree(_points_by_day(rule, days)))
    return rule


def priorities_by_day(rule: Rule, shape: tuple[int, ...]) -> Floats | None:
    """The priority by class and whole days waited, or None for a rule that draws at random."""
    days = shape[1]
    if rule.kind == SCORE:
        return _points_by_day(rule, days)
    if rule.kind == PRIORITY:
        return rule.by_day[:, :days]
    return np.zeros(shape) if rule.kind == FCFS else None


def _days_in(horizon: float) -> int:
    """How many whole numbers of days waited a table must hold, from 0 on."""
    return math.ceil(horizon * DAYS_PER_YEAR) + 1


def _points_by_day(rule: Rule, days: int) -> Floats:
    waits = np.arange(days) / DAYS_PER_YEAR
    classes = range(len(rule.points))
    return np.array([values_at(rule.points, class_id, waits) for class_id in classes])


def _without_declines(
    policy: Policy, model: Model, system: System, horizon: float, shared: SharedRows | None
) -> Rule:
    """The rule of a policy if every offer is accepted."""
    if policy.priority is not None:
        by_day = tabulate(policy, model, system, horizon, shared)
        return _lottery_rule(by_day) if policy.lottery else Rule(PRIORITY, by_day=by_day)
    if policy.points is not None:
        name = f"policy {policy.name}"
        rule = _score_rule(policy.points, name, model)
        if not policy.lottery:
            return rule
        negative = policy.points.index[policy.points.points < 0]
        if len(negative):
            raise InputError(
                f"{name}, row {negative[0]}: a lottery's points are weights. Write 0 or more"
            )
        return _lottery_of_points(rule, _days_in(horizon))
    if policy.name == "SCORE":
        if model.score is None:
            raise InputError("the model has no score.csv, which SCORE needs. Add one")
        return _score_rule(model.score, "score.csv", model)
    if policy.is_practice:
        return _practice_rule(model)
    return Rule(KIND_BY_NAME[policy.name])


def _score_rule(table: pd.DataFrame, name: str, model: Model) -> Rule:
    curves = score_curves(table, model.classes, model.reachable(), name)
    return Rule(SCORE, points=points_table(curves, len(model.classes)))


def _practice_rule(model: Model) -> Rule:
    """A lottery whose weights are the observed transplant hazards."""
    hazards = model.laws()["transplanted"]
    for class_id in model.reachable():
        if class_id not in hazards and not model.classes[class_id].awaits_exception:
            raise InputError(
                f"PRACTICE draws by the `transplanted` law, and hazards.csv has none for "
                f"{model.classes[class_id]}. Calibrate again on a follow-up that holds "
                "transplants, or choose another policy"
            )
    rule = Rule(LOTTERY, weights=hazard_table(hazards, len(model.classes)))
    return rule if model.shield is None else rule._replace(elasticities=model.powers())


def _lottery_of_points(rule: Rule, days: int) -> Rule:
    """A lottery whose weights are a score's points, as they stand on each day and at each step."""
    pieces = {}
    for class_id, starts in enumerate(rule.points["start"]):
        steps = starts[1:][(starts[1:] == starts[:-1]) & np.isfinite(starts[1:])]
        waits = np.union1d(np.arange(days) / DAYS_PER_YEAR, steps)
        weights = values_at(rule.points, class_id, waits)
        changes = np.flatnonzero(np.diff(weights, prepend=-1))
        if len(changes) > MOST_PIECES:
            return _lottery_rule(_points_by_day(rule, days))
        pieces[class_id] = (waits[changes], weights[changes])
    return Rule(LOTTERY, weights=hazard_table(pieces, len(rule.points)))


def _lottery_rule(by_day: Floats) -> Rule:
    """A lottery with these weights. If they change often, its pieces only bound them."""
    classes = len(by_day)
    pieces = _constant_pieces(by_day)
    if max(len(starts) for starts, _ in pieces.values()) <= MOST_PIECES:
        return Rule(LOTTERY, weights=hazard_table(pieces, classes))
    _, exponents = np.frexp(by_day)
    bounds = np.ldexp(np.sign(by_day), exponents)  # the next power of two, or 0 for 0
    return Rule(LOTTERY, weights=hazard_table(_constant_pieces(bounds), classes), by_day=by_day)


def _constant_pieces(by_day: Floats) -> Curves:
    """For each class, the waits at which its weight changes, and the weight from each on."""
    pieces = {}
    for class_id, weights in enumerate(by_day):
        days = np.flatnonzero(np.diff(weights, prepend=-1))  # no weight is -1, so day 0 is one
        pieces[class_id] = (days / DAYS_PER_YEAR, weights[days])
    return pieces
