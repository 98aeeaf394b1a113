"""A policy, as the arrays that the engines read."""

import math
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from ..classes import CLASSES, DAYS_PER_YEAR, MELD_MIDPOINTS
from ..errors import InputError
from ..model import Model
from ..policy import Candidate, Policy, importing_from
from ..shortage import Shortage
from ..tables import Floats, score_curves
from .laws import Records, hazard_at, hazard_table, points_table

ESDF, EDF, FCFS, POINTS, PRIORITY, LOTTERY, WEIGHTS = range(7)
ASKED_AGAIN = 37  # one day in so many
MOST_PIECES = 100  # past this many changes of weight, reading the whole list is as fast


class Rule(NamedTuple):
    kind: int
    points: Records = points_table({})  # a score or, in its slopes, the weights of a lottery
    daily: Floats = np.zeros((0, 0))  # priority by class and whole days waited
    never_falls: bool = False

    def same_as(self, other: "Rule") -> bool:
        tables = np.array_equal(self.points, other.points) and np.array_equal(
            self.daily, other.daily
        )
        return self.kind == other.kind and tables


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
        with importing_from(policy.folder):
            daily = _tabulate(policy, model.reachable(), predicted, horizon)
        if policy.lottery:
            return _lottery(daily)
        return Rule(PRIORITY, daily=daily, never_falls=bool((np.diff(daily) >= 0).all()))
    if policy.points is not None:
        name = policy.points.attrs.get("file", f"policy {policy.name}")
        return Rule(POINTS, points_table(score_curves(policy.points, model.reachable(), name)))
    if policy.name == "PRACTICE":
        return _practice(model)
    if policy.name != "SCORE":
        return Rule({"ESDF": ESDF, "EDF": EDF, "FCFS": FCFS}[policy.name])
    if model.score is None:
        raise InputError("the model has no score.csv, which SCORE needs. Add one")
    return Rule(POINTS, points_table(score_curves(model.score, model.reachable())))


def _practice(model: Model) -> Rule:
    habit = model.laws()["transplanted"]
    for index in model.reachable():
        if index not in habit and not CLASSES[index].awaits_exception:
            raise InputError(
                f"PRACTICE draws by the `transplanted` law, and hazards.csv has none for "
                f"{CLASSES[index]}. Calibrate again on a follow-up that holds transplants, "
                "or choose another policy"
            )
    return Rule(WEIGHTS, hazard_table(habit))


def _lottery(daily: Floats) -> Rule:
    """Weights that seldom change are kept as pieces, which spares a pass over the list."""
    changes = [np.flatnonzero(np.diff(weights, prepend=-1)) for weights in daily]
    if max(map(len, changes)) > MOST_PIECES:
        return Rule(LOTTERY, daily=daily)
    pieces = {
        index: (days / DAYS_PER_YEAR, daily[index, days]) for index, days in enumerate(changes)
    }
    return Rule(WEIGHTS, hazard_table(pieces))


def _tabulate(policy: Policy, classes: list[int], predicted: Records, horizon: float) -> Floats:
    """Call the user's function once for each class and day, so that it can be any Python."""
    waits = np.arange(math.ceil(horizon * DAYS_PER_YEAR) + 1) / DAYS_PER_YEAR
    daily = np.zeros((len(CLASSES), len(waits)))
    for index in classes:
        indication, meld_class, awaits = CLASSES[index]
        if not awaits:
            hazards = hazard_at(predicted, index, waits + 0.5 / DAYS_PER_YEAR)
            known = indication, meld_class, MELD_MIDPOINTS[meld_class]
            daily[index] = _ask(policy, known, waits, hazards)
            again = slice(None, None, -ASKED_AGAIN)
            if (_ask(policy, known, waits[again], hazards[again]) != daily[index, again]).any():
                raise InputError(
                    f"policy {policy.name} gives two answers for the same patient. It is asked "
                    "once "
                    "for each class and day, so it must not be random or keep a state. For a draw, "
                    "return weights and set lottery = True"
                )
    return daily


def _ask(policy: Policy, known: tuple[str, str, float], waits: Floats, hazards: Floats) -> Floats:
    """The answers for one class. Chained maps keep the cost near that of the function itself."""
    assert policy.priority is not None
    fields = zip(*map(repeat, known), waits.tolist(), hazards.tolist(), strict=False)
    candidates: Any = map(tuple.__new__, repeat(Candidate), fields)
    answers: list[float] = []

    def asked(day: int) -> Candidate:
        return Candidate(*known, float(waits[day]), float(hazards[day]))

    try:
        answers.extend(map(float, map(policy.priority, candidates)))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"policy {policy.name} fails on {asked(len(answers))}: {error!r}. "
            "It must return a number for every patient"
        ) from error
    if len(answers) < len(waits):  # a StopIteration ends a map without a word
        raise InputError(
            f"policy {policy.name} gives nothing for {asked(len(answers))}. Return a number"
        )
    values = np.array(answers)
    for day in np.flatnonzero(~np.isfinite(values) | (policy.lottery & (values < 0))).tolist():
        wanted = "a finite weight of 0 or more" if policy.lottery else "a finite number"
        raise InputError(
            f"policy {policy.name} gives {values[day]} for {asked(day)}. Return {wanted}"
        )
    return values
