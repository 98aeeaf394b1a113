"""The paper's own discrete-time algorithm (its sections 4.4, 5.3 and 8.2), to be read beside it.

A step lasts 1 / (the total rate of patients and organs). It brings one arrival, and updates every
patient in line. `simulation`, `incoming`, `actualization`, `remeld`, `xpf`, `resurv` and `match`
are the paper's functions, under its names. step_runs.py draws the arrivals and calls `simulation`.

This engine shares the hazards with the event engine and none of the dynamics, so each checks the
other.
"""

from typing import Any

import numpy as np
from numpy.random import Generator

from ..model.classes import DDTS, REMOVED, TRANSPLANTED, WAITING
from ..model.model import Inactivity
from ..model.tables import Floats, Integers
from .elasticity import SupplyResponse, balance_supply, change_hazard, multiplier_of
from .episodes import FIRST, NO_ONE
from .jit import kernel, routine
from .laws import draw_time
from .piecewise import Records
from .rules import EDF, ESDF, LOTTERY, Rule, acceptance_of, priority_of
from .system import System

# A patient in line: the paper's sextuple [a, b0, b1, c, d, e], and six more fields. Times are in
# years from now, and infinite for an event that cannot come.
ITEM = np.dtype(
    [
        ("class_id", "i8"),
        ("real", "f8"),  # the real patience: the time left until DDTS
        ("predicted", "f8"),  # the predicted patience, which ESDF goes by
        ("removal_in", "f8"),
        ("waited", "f8"),
        ("exception_in", "f8"),
        ("awaits_exception", "i8"),
        ("patient", "i8"),
        ("steps_to_change", "f8"),  # of MELD class, or between active and inactive
        ("inactive", "i8"),
        ("last_change", "i8"),  # of MELD, which `match` never reads
        ("weight", "f8"),  # in the lottery for the organ at hand
    ]
)
FATE = np.dtype([("exception_at", "f8"), ("exit_at", "f8"), ("class_id", "i8"), ("outcome", "i8")])
# What a step may bring in place of a patient's class.
ORGAN = -2
NOTHING = -1


@kernel
def simulation(
    arrivals: Integers,
    dt: float,
    warmup_years: float,
    supply: Floats,
    rules: tuple[Rule, Rule],
    responses: tuple[SupplyResponse, SupplyResponse],
    system: System,
    queue: Records,
    fates: Records,
    rng: Generator,
) -> int:
    """The paper's `simulation` and `dynamic`. Fills in `fates`, and returns the unused organs.

    `arrivals` and `supply` are by step. `rules` and `responses` are by phase: warm-up, then study.
    """
    size = FIRST  # of the queue, and so its first free place
    next_patient = FIRST
    unused = 0
    for step in range(len(arrivals)):
        now = dt * (step + 0.5)
        size = actualization(queue, size, now, dt, system, fates, rng)
        if arrivals[step] >= 0:
            incoming(queue[size], arrivals[step], next_patient, dt, system, fates, rng)
            size += 1
            next_patient += 1
        elif arrivals[step] == ORGAN:
            phase = 0 if now < warmup_years else 1
            rule = rules[phase]
            response = responses[phase]
            if len(rule.elasticities):
                _respond_to_supply(queue, size, rule, response, supply[step])
            place = match(queue, size, rule, response, rng)
            if place == NO_ONE:
                unused += 1
            else:
                size = _leave(queue, size, place, now, TRANSPLANTED, fates)
    while size:
        size = _leave(queue, size, size - 1, np.inf, WAITING, fates)
    return unused


@routine
def incoming(
    item: Any,
    class_id: int,
    patient: int,
    dt: float,
    system: System,
    fates: Records,
    rng: Generator,
) -> None:
    """List a new patient. One who awaits an exception has no other clock, and so cannot die."""
    item["class_id"] = class_id
    item["patient"] = patient
    item["last_change"] = FIRST  # of the states, which is no change yet
    item["waited"] = 0.0
    item["real"] = np.inf
    item["predicted"] = np.inf
    item["removal_in"] = np.inf
    item["exception_in"] = np.inf
    item["steps_to_change"] = np.inf
    fates[patient]["exception_at"] = np.inf

    item["awaits_exception"] = system.eligible[class_id] != class_id
    listed_inactive = system.inactivity.listed_inactive[system.eligible[class_id]]
    item["inactive"] = listed_inactive > 0 and rng.random() < listed_inactive
    if item["awaits_exception"]:
        item["exception_in"] = draw_time(system.exception, class_id, 0.0, rng, hazard_ratio=1.0)
    else:
        resurv(item, dt, system, rng)


@routine
def actualization(
    queue: Records, size: int, now: float, dt: float, system: System, fates: Records, rng: Generator
) -> int:
    """Let one step pass for everyone in line, and return the new size of the queue."""
    for place in range(size - 1, -1, -1):
        item = queue[place]
        item["waited"] += dt
        item["real"] -= dt
        item["predicted"] -= dt
        item["removal_in"] -= dt
        item["exception_in"] -= dt
        item["steps_to_change"] -= 1
        if min(item["real"], item["removal_in"]) < 0:
            outcome = DDTS if item["real"] <= item["removal_in"] else REMOVED
            size = _leave(queue, size, place, now, outcome, fates)
            continue
        if item["predicted"] < 0:
            item["predicted"] = _time_left(system.predicted, item, rng, hazard_ratio=1.0)
        if item["exception_in"] < 0:
            xpf(item, dt, system, rng)
            fates[item["patient"]]["exception_at"] = now
        if item["steps_to_change"] <= 0:
            remeld(item, dt, system, rng)
    return size


@routine
def remeld(item: Any, dt: float, system: System, rng: Generator) -> None:
    """Change the patient's MELD class or activity, and draw every clock again."""
    switch_rate = _switch_rate(item, system.inactivity)
    move_rates = system.last_change.moves[item["last_change"], item["class_id"]]
    if switch_rate > 0 and rng.random() * (switch_rate + move_rates.sum()) < switch_rate:
        item["inactive"] = not item["inactive"]
    else:
        new_class = _draw_by_weight(move_rates, rng)
        state_after = system.last_change.state_after[item["last_change"]]
        item["last_change"] = state_after[item["class_id"], new_class]
        item["class_id"] = new_class
    resurv(item, dt, system, rng)


@routine
def xpf(item: Any, dt: float, system: System, rng: Generator) -> None:
    """Grant the exception, from which the time waited now counts.

    The real patience alone may still count from listing, if its hazard was fitted on that clock.
    """
    item["class_id"] = system.eligible[item["class_id"]]
    item["awaits_exception"] = False
    item["exception_in"] = np.inf
    if system.ddts_from_exception[item["class_id"]]:
        item["waited"] = 0.0
    item["real"] = _real_patience(item, system, rng)
    item["waited"] = 0.0
    _draw_other_clocks(item, dt, system, rng)


@routine
def resurv(item: Any, dt: float, system: System, rng: Generator) -> None:
    """Draw every clock again, given the time waited."""
    item["real"] = _real_patience(item, system, rng)
    _draw_other_clocks(item, dt, system, rng)


@routine
def match(queue: Records, size: int, rule: Rule, response: SupplyResponse, rng: Generator) -> int:
    """The place in line of the organ's recipient, or NO_ONE. Ties go to the longest wait."""
    is_lottery = rule.kind == LOTTERY
    weights = queue[: size if is_lottery else 0]["weight"]
    weights[:] = 0
    recipient = NO_ONE
    best = (-np.inf, -np.inf)  # the recipient's priority and time waited
    for place in range(size):
        item = queue[place]
        if item["awaits_exception"] or item["inactive"]:
            continue
        acceptance = acceptance_of(rule, item["class_id"], item["patient"])
        declines = acceptance < 1 and rng.random() >= acceptance
        if declines:
            continue
        if rule.kind == ESDF:
            priority = -item["predicted"]
        elif rule.kind == EDF:
            priority = -item["real"]
        else:
            priority = priority_of(rule, item["class_id"], item["waited"])
        if is_lottery:
            weights[place] = priority * multiplier_of(response, item["class_id"])
        if (priority, item["waited"]) > best:
            recipient = place
            best = (priority, item["waited"])
    return _draw_by_weight(weights, rng) if weights.sum() > 0 else recipient


@routine
def _real_patience(item: Any, system: System, rng: Generator) -> float:
    """Draw the time from now until DDTS, given the patient's activity and last change of MELD."""
    ratio = _hazard_ratio(item, system.inactivity.ddts_ratio)
    ratio *= system.last_change.ddts_ratio[item["last_change"], item["class_id"]]
    return _time_left(system.ddts, item, rng, ratio)


@routine
def _draw_other_clocks(item: Any, dt: float, system: System, rng: Generator) -> None:
    """Draw the predicted patience, the removal, and a geometric number of steps to a change."""
    item["predicted"] = _time_left(system.predicted, item, rng, hazard_ratio=1.0)
    if system.has_removals:
        ratio = _hazard_ratio(item, system.inactivity.removed_ratio)
        item["removal_in"] = _time_left(system.removed, item, rng, ratio)
    move_rates = system.last_change.moves[item["last_change"], item["class_id"]]
    change_rate = move_rates.sum() + _switch_rate(item, system.inactivity)
    probability = min(1.0, dt * change_rate)
    item["steps_to_change"] = rng.geometric(probability) if probability > 0 else np.inf


@routine
def _time_left(hazards: Records, item: Any, rng: Generator, hazard_ratio: float) -> float:
    """Draw the time from now until an event, given the time waited (the paper's equation 2)."""
    return draw_time(hazards, item["class_id"], item["waited"], rng, hazard_ratio) - item["waited"]


@routine
def _hazard_ratio(item: Any, while_inactive: Floats) -> float:
    """What multiplies the patient's hazard: their class's ratio while inactive, and else 1."""
    return while_inactive[item["class_id"]] if item["inactive"] else 1.0


@routine
def _switch_rate(item: Any, inactivity: Inactivity) -> float:
    """The yearly rate of reactivation for an inactive patient, and else of inactivation."""
    rates = inactivity.resume_per_year if item["inactive"] else inactivity.pause_per_year
    return rates[item["class_id"]]


@routine
def _respond_to_supply(
    queue: Records, size: int, rule: Rule, response: SupplyResponse, supply: float
) -> None:
    """Solve for the supply factor of the eligible patients now in line: see elasticity.py."""
    response.hazards[:] = 0
    response.patients[:] = 0
    for item in queue[:size]:
        if not (item["awaits_exception"] or item["inactive"]):
            hazard = priority_of(rule, item["class_id"], item["waited"])
            change_hazard(response, item["class_id"], 0.0, hazard)
    balance_supply(response, supply)


@routine
def _draw_by_weight(weights: Floats, rng: Generator) -> int:
    """Draw an index in proportion to the weights."""
    remaining = rng.random() * weights.sum()
    drawn = NO_ONE
    for index in range(len(weights)):
        if weights[index] > 0 and remaining >= 0:
            remaining -= weights[index]
            drawn = index
    return drawn


@routine
def _leave(queue: Records, size: int, place: int, now: float, outcome: int, fates: Records) -> int:
    """Record a patient's fate, give their place to the last in line, and return the new size."""
    fate = fates[queue[place]["patient"]]
    fate["exit_at"] = now
    fate["class_id"] = queue[place]["class_id"]
    fate["outcome"] = outcome
    queue[place] = queue[size - 1]
    return size - 1
