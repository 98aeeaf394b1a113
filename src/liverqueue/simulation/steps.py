"""The paper's own discrete-time algorithm (its sections 4.4, 5.3 and 8.2), to be read beside it.

It shares the laws with the event engine and none of the dynamics. A step lasts 1 / (the total
rate of patients and organs), brings one arrival and updates every patient in line.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from ..model.classes import DDTS, REMOVED, TRANSPLANTED, WAITING
from ..model.settings import Settings
from ..model.tables import Floats, Integers
from .elasticity import Shield, count, factor, shield_for, solve
from .jit import kernel, routine
from .laws import Records, draw_time
from .rules import EDF, ESDF, LOTTERY, Plan, Rule, priority_of
from .system import History, Streams, System, supply

# The paper's sextuple [a, b0, b1, c, d, e], the waits for a change and for a removal, and a flag.
ITEM = np.dtype(
    [
        ("class_id", "i8"),
        ("real", "f8"),
        ("predicted", "f8"),
        ("removal_in", "f8"),
        ("waited", "f8"),
        ("exception_in", "f8"),
        ("awaits", "i8"),
        ("patient", "i8"),
        ("steps_to_change", "f8"),
        ("inactive", "i8"),
        ("weight", "f8"),  # in the lottery for the organ at hand
    ]
)
FATE = np.dtype([("exception_at", "f8"), ("exit_at", "f8"), ("class_id", "i8"), ("outcome", "i8")])
ORGAN, NOTHING = -2, -1  # what a step may bring in place of a patient's class


def run(
    system: System, plans: Sequence[Plan], settings: Settings, streams: Streams
) -> Iterator[History]:
    """One replication under each plan, on the same arrivals."""
    dt, times, drawn = _arrivals(system, settings.horizon, streams.fresh("arrivals"))
    marks = streams.fresh("organs").random(len(times))
    listed, organs = drawn >= 0, drawn == ORGAN
    for plan in plans:
        withheld = organs & (marks < plan.shortage.at(times - settings.warmup_years))
        queue, fates = np.empty(listed.sum(), ITEM), np.empty(listed.sum(), FATE)
        unused = simulation(
            np.where(withheld, NOTHING, drawn),
            dt,
            settings.warmup_years,
            supply(system, plan.shortage, times, settings),
            (plan.warmup_rule, plan.rule),
            (shield_for(plan.warmup_rule.powers), shield_for(plan.rule.powers)),
            system,
            queue,
            fates,
            streams.fresh("courses"),
        )
        exits = (fates[name] for name in FATE.names or ())
        totals = int(organs.sum()), int(withheld.sum()), unused
        yield History._make([times[listed], drawn[listed], *exits, *totals])


def _arrivals(system: System, horizon: float, rng: Generator) -> tuple[float, Floats, Integers]:
    """The step's length, and each step's date and arrival, by uniformization.

    Where the flows vary, the step is that of the busiest period, and some steps bring nothing.
    """
    flows = system.patients, system.organs
    starts = np.union1d(*(flow.starts for flow in flows))
    rates = np.hstack(
        [flow.rates[np.searchsorted(flow.starts, starts, "right") - 1] for flow in flows]
    )
    totals = rates.sum(axis=1)
    dt = 1 / totals.max()
    times = dt * (np.arange(math.floor(horizon / dt + 0.5)) + 0.5)
    chances = dt * np.column_stack([rates, totals.max() - totals])
    steps = np.diff(np.searchsorted(times, starts), append=len(times))
    kinds = [*range(len(system.eligible)), ORGAN, NOTHING]
    drawn = [rng.choice(kinds, n, p=p) for p, n in zip(chances, steps, strict=True)]
    return dt, times, np.concatenate(drawn)


@kernel
def simulation(
    arrivals: Integers,
    dt: float,
    warmup_years: float,
    organs_a_year: Floats,
    rules: tuple[Rule, Rule],
    shields: tuple[Shield, Shield],
    system: System,
    queue: Records,
    fates: Records,
    rng: Generator,
) -> int:
    """The paper's `simulation` and `dynamic`. Returns the number of unused organs."""
    size = patients = unused = 0
    for step in range(len(arrivals)):
        now = dt * (step + 0.5)
        size = actualization(queue, size, now, dt, system, fates, rng)
        if arrivals[step] >= 0:
            incoming(queue[size], arrivals[step], patients, dt, system, fates, rng)
            size, patients = size + 1, patients + 1
        elif arrivals[step] == ORGAN:
            phase = int(now >= warmup_years)
            rule, shield = rules[phase], shields[phase]
            if len(rule.powers):
                weigh_up(queue, size, rule, shield, organs_a_year[step])
            place = match(queue, size, rule, shield, rng)
            if place < 0:
                unused += 1
            else:
                size = leave(queue, size, place, now, TRANSPLANTED, fates)
    while size:
        size = leave(queue, size, size - 1, np.inf, WAITING, fates)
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
    """A new patient. One who awaits an exception has no other clock, and so cannot die."""
    item["class_id"], item["patient"], item["waited"] = class_id, patient, 0.0
    item["real"] = item["predicted"] = item["exception_in"] = item["steps_to_change"] = np.inf
    item["removal_in"] = fates[patient]["exception_at"] = np.inf
    item["awaits"] = system.eligible[class_id] != class_id
    chance = system.inactivity.listed_inactive[system.eligible[class_id]]
    item["inactive"] = chance > 0 and rng.random() < chance
    if item["awaits"]:
        item["exception_in"] = draw_time(system.exception, class_id, 0.0, rng)
    else:
        resurv(item, dt, system, rng)


@routine
def actualization(
    queue: Records, size: int, now: float, dt: float, system: System, fates: Records, rng: Generator
) -> int:
    """One step passes for everyone in line. Returns the new size of the queue."""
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
            size = leave(queue, size, place, now, outcome, fates)
            continue
        if item["predicted"] < 0:
            item["predicted"] = remaining(system.predicted, item, rng)
        if item["exception_in"] < 0:
            xpf(item, dt, system, rng)
            fates[item["patient"]]["exception_at"] = now
        if item["steps_to_change"] <= 0:
            remeld(item, dt, system, rng)
    return size


@routine
def remeld(item: Any, dt: float, system: System, rng: Generator) -> None:
    """The patient changes MELD class or activity, and both survival times are drawn again."""
    switch, moves = switch_rate(item, system), system.moves[item["class_id"]]
    if switch > 0 and rng.random() * (switch + moves.sum()) < switch:
        item["inactive"] = not item["inactive"]
    else:
        item["class_id"] = roulette(moves, rng)
    resurv(item, dt, system, rng)


@routine
def xpf(item: Any, dt: float, system: System, rng: Generator) -> None:
    """The exception is granted: real survival follows its law's clock, the prediction is fresh."""
    item["class_id"], item["awaits"], item["exception_in"] = (
        system.eligible[item["class_id"]],
        False,
        np.inf,
    )
    if system.restarts[item["class_id"]]:
        item["waited"] = 0.0
    item["real"] = remaining(system.ddts, item, rng, scaled(system.inactivity.ddts_ratio, item))
    item["waited"] = 0.0
    other_clocks(item, dt, system, rng)


@routine
def resurv(item: Any, dt: float, system: System, rng: Generator) -> None:
    """Every clock is drawn again, given the time waited."""
    item["real"] = remaining(system.ddts, item, rng, scaled(system.inactivity.ddts_ratio, item))
    other_clocks(item, dt, system, rng)


@routine
def other_clocks(item: Any, dt: float, system: System, rng: Generator) -> None:
    """The prediction, the removal, and a geometric number of steps until the next change."""
    item["predicted"] = remaining(system.predicted, item, rng)
    if system.removes:
        ratio = scaled(system.inactivity.removed_ratio, item)
        item["removal_in"] = remaining(system.removed, item, rng, ratio)
    chance = min(1.0, dt * (system.moves[item["class_id"]].sum() + switch_rate(item, system)))
    item["steps_to_change"] = rng.geometric(chance) if chance > 0 else np.inf


@routine
def remaining(law: Records, item: Any, rng: Generator, ratio: float = 1.0) -> float:
    return draw_time(law, item["class_id"], item["waited"], rng, ratio) - item["waited"]


@routine
def scaled(ratios: Floats, item: Any) -> float:
    return ratios[item["class_id"]] if item["inactive"] else 1.0


@routine
def switch_rate(item: Any, system: System) -> float:
    rates = (
        system.inactivity.resume_per_year if item["inactive"] else system.inactivity.pause_per_year
    )
    return rates[item["class_id"]]


@routine
def weigh_up(queue: Records, size: int, rule: Rule, shield: Shield, organs_a_year: float) -> None:
    """Set the shield for everyone in line."""
    shield.totals[:], shield.members[:] = 0, 0
    for item in queue[:size]:
        if not (item["awaits"] or item["inactive"]):
            count(
                shield, item["class_id"], 0.0, priority_of(rule, item["class_id"], item["waited"])
            )
    solve(shield, organs_a_year)


@routine
def match(queue: Records, size: int, rule: Rule, shield: Shield, rng: Generator) -> int:
    """The place in line of the organ's recipient, or -1. Ties go to the longest wait."""
    winner, best = -1, (-np.inf, -np.inf)
    weights = queue[: size if rule.kind == LOTTERY else 0]["weight"]
    weights[:] = 0
    for place in range(size):
        item = queue[place]
        if item["awaits"] or item["inactive"]:
            continue
        if rule.share < 1 and rng.random() >= rule.share:
            continue
        if rule.kind == ESDF:
            priority = -item["predicted"]
        elif rule.kind == EDF:
            priority = -item["real"]
        else:
            priority = priority_of(rule, item["class_id"], item["waited"])
        if len(weights):
            weights[place] = priority * factor(shield, item["class_id"])
        if (priority, item["waited"]) > best:
            winner, best = place, (priority, item["waited"])
    return roulette(weights, rng) if weights.sum() > 0 else winner


@routine
def roulette(weights: Floats, rng: Generator) -> int:
    ticket, winner = rng.random() * weights.sum(), -1
    for index in range(len(weights)):
        if weights[index] > 0 and ticket >= 0:
            ticket, winner = ticket - weights[index], index
    return winner


@routine
def leave(queue: Records, size: int, place: int, now: float, outcome: int, fates: Records) -> int:
    """Record a fate and close the gap. Returns the new size of the queue."""
    fate = fates[queue[place]["patient"]]
    fate["exit_at"], fate["class_id"], fate["outcome"] = now, queue[place]["class_id"], outcome
    queue[place] = queue[size - 1]
    return size - 1
