"""A policy, as the arrays that the engines read."""

import math
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np

from ..files.errors import InputError
from ..model.classes import DAYS_PER_YEAR
from ..model.model import Model
from ..model.policy import Candidate, Policy, importing_from
from ..model.shortage import Shortage
from ..model.tables import Curves, Floats, Integers, score_curves
from .jit import routine
from .laws import Records, hazard_at, hazard_table, piece_at, points_table, value_at

ESDF, EDF, FCFS, POINTS, PRIORITY, LOTTERY = range(6)
ASKED_AGAIN = 37  # one day in so many
MOST_PIECES = 100  # past this many changes of weight, a lottery's pieces only bound its weights


class Rule(NamedTuple):
    kind: int
    points: Records = points_table({}, 0)  # a score or, in its slopes, the weights of a lottery
    daily: Floats = np.zeros((0, 0))  # a function's answers, by class and whole days waited
    # [k, class, day]: of the 2**k days from that one, the last on which the priority is highest
    peaks: Integers = np.zeros((0, 0, 0), np.int64)

    def same_as(self, other: "Rule") -> bool:
        return self.kind == other.kind and all(map(np.array_equal, self[1:], other[1:]))


@routine
def claim(rule: Rule, cls: int, waited: float) -> float:
    """A patient's priority or weight, under any rule but the two that go by deadlines."""
    if rule.kind == FCFS:
        return waited
    if rule.kind == POINTS:
        return value_at(rule.points, cls, waited)
    if len(rule.daily):
        return rule.daily[cls, int(waited * DAYS_PER_YEAR)]
    return rule.points[cls, piece_at(rule.points, cls, waited)]["slope"]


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
            daily = _tabulate(policy, model, predicted, horizon)
        return _lottery(daily) if policy.lottery else _priority(daily)
    if policy.points is not None:
        table, name = policy.points, f"policy {policy.name}"
    elif policy.name == "SCORE":
        table, name = model.score, "score.csv"
    elif policy.name == "PRACTICE":
        return _practice(model)
    else:
        return Rule({"ESDF": ESDF, "EDF": EDF, "FCFS": FCFS}[policy.name])
    if table is None:
        raise InputError("the model has no score.csv, which SCORE needs. Add one")
    curves = score_curves(table, model.classes, model.reachable(), name)
    return Rule(POINTS, points_table(curves, len(model.classes)))


def _practice(model: Model) -> Rule:
    habit = model.laws()["transplanted"]
    for index in model.reachable():
        if index not in habit and not model.classes[index].awaits_exception:
            raise InputError(
                f"PRACTICE draws by the `transplanted` law, and hazards.csv has none for "
                f"{model.classes[index]}. Calibrate again on a follow-up that holds transplants, "
                "or choose another policy"
            )
    return Rule(LOTTERY, hazard_table(habit, len(model.classes)))


def _priority(daily: Floats) -> Rule:
    """Each window's peak is that of its earlier or of its later half."""
    classes, days = daily.shape
    peaks, highest = np.tile(np.arange(days), (days.bit_length(), classes, 1)), daily
    for level in range(1, len(peaks)):
        half = 1 << (level - 1)
        earlier, later = highest[:, :-half], highest[:, half:]
        highest, halves = np.maximum(earlier, later), peaks[level - 1, :, : highest.shape[1]]
        peaks[level, :, : -2 * half + 1] = np.where(
            earlier > later, halves[:, :-half], halves[:, half:]
        )
    return Rule(PRIORITY, daily=daily, peaks=peaks)


def _lottery(daily: Floats) -> Rule:
    """Weights that seldom change are their own pieces. Others are bounded by powers of two."""
    if max(len(starts) for starts, _ in _pieces(daily).values()) <= MOST_PIECES:
        return Rule(LOTTERY, hazard_table(_pieces(daily), len(daily)))
    bounds = np.ldexp(np.sign(daily), np.frexp(daily)[1])
    return Rule(LOTTERY, hazard_table(_pieces(bounds), len(daily)), daily)


def _pieces(daily: Floats) -> Curves:
    changes = (np.flatnonzero(np.diff(weights, prepend=-1)) for weights in daily)
    return {index: (days / DAYS_PER_YEAR, daily[index, days]) for index, days in enumerate(changes)}


def _tabulate(policy: Policy, model: Model, predicted: Records, horizon: float) -> Floats:
    """Call the user's function once for each class and day, so that it can be any Python."""
    waits = np.arange(math.ceil(horizon * DAYS_PER_YEAR) + 1) / DAYS_PER_YEAR
    daily = np.zeros((len(model.classes), len(waits)))
    for index in model.reachable():
        patients = model.classes[index]
        if not patients.awaits_exception:
            hazards = hazard_at(predicted, index, waits + 0.5 / DAYS_PER_YEAR)
            known = patients.indication, patients.band, patients.meld
            daily[index] = _ask(policy, known, waits, hazards)
            again = slice(None, None, -ASKED_AGAIN)
            if (_ask(policy, known, waits[again], hazards[again]) != daily[index, again]).any():
                raise InputError(
                    f"policy {policy.name} gives two answers for the same patient. It is asked "
                    "once for each class and day, so it must not be random or keep a state. For a "
                    "draw, return weights and set lottery = True"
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
