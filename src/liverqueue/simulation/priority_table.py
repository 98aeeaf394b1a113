"""Ask a user's function about each class and day, so that it can be any Python."""

import functools
import math
from collections.abc import Callable
from itertools import repeat
from typing import Any

import numpy as np

from ..files.errors import InputError
from ..model.classes import DAYS_PER_YEAR
from ..model.model import Model
from ..model.policy import Candidate, Policy, importing_from
from ..model.tables import Floats
from .benefit import benefits
from .laws import hazard_at
from .system import System

ASKED_AGAIN = 37  # one day in so many


def tabulate(policy: Policy, model: Model, system: System, horizon: float) -> Floats:
    """The answers by class and whole days waited."""
    waits = np.arange(math.ceil(horizon * DAYS_PER_YEAR) + 1) / DAYS_PER_YEAR
    noons, again = waits + 0.5 / DAYS_PER_YEAR, slice(None, None, -ASKED_AGAIN)
    gains = functools.cache(lambda: benefits(model, system, waits))

    def answers(index: int) -> Floats:
        patients, hazards = model.classes[index], hazard_at(system.predicted, index, noons)
        known = patients.indication, patients.band, patients.meld
        kind = _knowing(
            risk=lambda: hazard_at(system.ddts, index, noons), benefit=lambda: gains()[index]
        )
        found = _ask(policy, kind, known, waits, hazards)
        if (_ask(policy, kind, known, waits[again], hazards[again]) != found[again]).any():
            raise InputError(
                f"policy {policy.name} gives two answers for the same patient. It is asked "
                "once for each class and day, so it must not be random or keep a state. For a "
                "draw, return weights and set lottery = True"
            )
        return found

    daily = np.zeros((len(model.classes), len(waits)))
    with importing_from(policy.folder):
        for index in model.reachable():
            if not model.classes[index].awaits_exception:
                daily[index] = answers(index)
    return daily


def _knowing(**by_day: Callable[[], Floats]) -> type[Candidate]:
    """Candidates of one class, with more attributes that are worked out when first read."""

    def attribute(values: Callable[[], Floats]) -> property:
        listed = functools.cache(lambda: values().tolist())
        return property(lambda patient: listed()[round(patient.waited_years * DAYS_PER_YEAR)])

    return type("Candidate", (Candidate,), {k: attribute(v) for k, v in by_day.items()})


def _ask(
    policy: Policy,
    kind: type[Candidate],
    known: tuple[str, str, float],
    waits: Floats,
    hazards: Floats,
) -> Floats:
    """The answers for one class. Chained maps keep the cost near that of the function itself."""
    assert policy.priority is not None
    fields = zip(*map(repeat, known), waits.tolist(), hazards.tolist(), strict=False)
    candidates: Any = map(tuple.__new__, repeat(kind), fields)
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
