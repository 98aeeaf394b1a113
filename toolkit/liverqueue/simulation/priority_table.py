"""Tabulate a user's priority function by class and day waited.

The compiled loops read only the table, so the function can be any Python.
"""

import contextlib
import functools
import math
import traceback
from collections.abc import Callable
from itertools import repeat
from pathlib import Path
from typing import Any, NoReturn, cast

import numpy as np

from ..files.errors import InputError
from ..model.classes import DAYS_PER_YEAR, PatientClass
from ..model.model import Model
from ..model.policy import Candidate, Policy, importing_from
from ..model.tables import Floats, Integers
from .benefit import transplant_benefits
from .piecewise import slopes_at
from .system import System

# The function is called a second time for one day in 37, from the last day back. That shows up
# one that is random or keeps a state.
RECHECKED_DAYS = slice(None, None, -37)
WAIT_FIELD = Candidate._fields.index("waited_years")
READABLE = f"A rule can read patient.{', .'.join(Candidate._fields)}, .risk and .benefit"
OWN_GROUPS = (
    "Groups of your own can stand in for sex, age or any other column of the export. Add these "
    "lines to the config, with your own column and values, calibrate again, and test "
    'patient.indication == "older" in the rule:\n\n'
    "indications: [CIRRH, HCC, OTHER, older, MXP]\n"
    'regroup: {older: {age: ">=65"}}\n\n'
    "Those patients then leave their diagnosis for that group. To cross the two, or if the export "
    "has no indication, write the groups into a column indication in a `prepare` step, and list "
    "them all in the config's indications"
)
SharedRows = dict[tuple[Policy, PatientClass], Floats]


class _WasRead(BaseException):
    """It is no Exception, so that a priority function does not catch it."""


def tabulate(
    policy: Policy, model: Model, system: System, horizon: float, shared: SharedRows | None = None
) -> Floats:
    """The policy's priorities, by class and whole days waited.

    A class's row holds for any model if the function read no hazard for it. Such rows are kept in
    `shared`, so that each draw of a calibration need not ask for them again.
    """
    shared = {} if shared is None else shared
    waits = np.arange(math.ceil(horizon * DAYS_PER_YEAR) + 1) / DAYS_PER_YEAR
    middays = waits + 0.5 / DAYS_PER_YEAR  # at which each day's hazards are read
    benefits = functools.cache(lambda: transplant_benefits(model, system, waits))

    def priorities_of(class_id: int) -> Floats:
        hazards = slopes_at(system.predicted, class_id, middays)
        risks = slopes_at(system.ddts, class_id, middays)
        candidate_type = _candidate_type(risk=lambda: risks, benefit=lambda: benefits()[class_id])

        def evaluate(kind: type[Candidate], days: slice | Integers) -> Floats:
            return _evaluate(policy, kind, model.classes[class_id], waits[days], hazards[days])

        def is_confirmed(priorities: Floats) -> bool:
            return np.array_equal(
                evaluate(candidate_type, RECHECKED_DAYS), priorities[RECHECKED_DAYS]
            )

        key = policy, model.classes[class_id]
        if key in shared and is_confirmed(shared[key]):
            return shared[key]

        # If the function does not read the wait, its answer changes only when a hazard does.
        changes = np.flatnonzero(np.diff([hazards, risks], prepend=-1).any(axis=0))
        with contextlib.suppress(_WasRead):
            answers = evaluate(_without(candidate_type, "waited_years", "benefit"), changes)
            priorities = answers.repeat(np.diff(changes, append=len(waits)))
            if is_confirmed(priorities):
                return priorities

        with contextlib.suppress(_WasRead):
            priorities = evaluate(
                _without(candidate_type, "hazard", "risk", "benefit"), slice(None)
            )
            if is_confirmed(priorities):
                shared[key] = priorities
                return priorities
        priorities = evaluate(candidate_type, slice(None))
        if not is_confirmed(priorities):
            raise InputError(
                f"policy {policy.name} gives two answers for the same patient. It is asked "
                "once for each class and day, so it must not be random or keep a state. For a "
                "draw, return weights and set lottery = True"
            )
        return priorities

    by_day = np.zeros((len(model.classes), len(waits)))
    with importing_from(policy.folder):
        for class_id in model.reachable():
            if not model.classes[class_id].awaits_exception:
                by_day[class_id] = priorities_of(class_id)
    return by_day


def _candidate_type(**lazy_attributes: Callable[[], Floats]) -> type[Candidate]:
    """A subclass of Candidate with attributes that are computed only if the function reads them.

    Each keyword names an attribute, and gives a function that returns its values by day waited.
    """

    def by_day_waited(compute: Callable[[], Floats]) -> property:
        values = functools.cache(lambda: compute().tolist())

        def value_of(patient: Candidate) -> Any:
            waited = tuple.__getitem__(patient, WAIT_FIELD)  # which `_without` cannot hide
            return values()[round(cast(float, waited) * DAYS_PER_YEAR)]

        return property(value_of)

    properties = {name: by_day_waited(compute) for name, compute in lazy_attributes.items()}
    return type("Candidate", (Candidate,), properties)


def _without(candidate_type: type[Candidate], *hidden: str) -> type[Candidate]:
    """A subclass that stops the function as soon as it reads one of the `hidden` attributes."""

    def stop(*_: object) -> NoReturn:
        raise _WasRead

    attributes = dict.fromkeys(hidden, property(stop))
    methods = dict.fromkeys(["__iter__", "__getitem__", "__hash__", "__repr__"], stop)
    return type("Candidate", (candidate_type,), attributes | methods)


def _evaluate(
    policy: Policy,
    candidate_type: type[Candidate],
    patient_class: PatientClass,
    waits: Floats,
    hazards: Floats,
) -> Floats:
    """The function's checked values for one class, at these waits and predicted hazards."""
    assert policy.priority is not None
    class_fields = (patient_class.indication, patient_class.band, patient_class.meld)

    def candidate_on(day: int) -> Candidate:
        return Candidate(*class_fields, float(waits[day]), float(hazards[day]))

    # Chained maps, and tuple.__new__ in place of Candidate's own, run no Python but the function.
    rows = zip(*map(repeat, class_fields), waits.tolist(), hazards.tolist(), strict=False)
    candidates: Any = map(tuple.__new__, repeat(candidate_type), rows)
    answers: list[float] = []
    try:
        answers.extend(map(float, map(policy.priority, candidates)))
    except (Exception, SystemExit) as error:
        raise InputError(_failure(policy, error, candidate_on(len(answers)))) from error
    if len(answers) < len(waits):  # a StopIteration in the function ends the map silently
        raise InputError(
            f"policy {policy.name} gives nothing for {candidate_on(len(answers))}. Return a number"
        )

    values = np.array(answers)
    invalid = ~np.isfinite(values)
    if policy.lottery:
        invalid |= values < 0
    if invalid.any():
        day = int(invalid.argmax())
        wanted = "a finite weight of 0 or more" if policy.lottery else "a finite number"
        raise InputError(
            f"policy {policy.name} gives {values[day]} for {candidate_on(day)}. Return {wanted}"
        )
    return values


def _failure(policy: Policy, error: BaseException, patient: Candidate) -> str:
    """The message for a function that raised an error: where, why, and what to do."""
    _, *frames = traceback.extract_tb(error.__traceback__)  # the first is that of `_evaluate`
    place = f"policy {policy.name}"
    if frames:
        place += f" ({Path(frames[0].filename).name}, line {frames[0].lineno})"
    if isinstance(error, AttributeError) and isinstance(error.obj, Candidate):
        return f"{place}: a patient has no attribute {error.name!r}. {READABLE}. {OWN_GROUPS}"
    return (
        f"{place} fails on {patient}: {error!r}. It must return a number for every patient. "
        f"{READABLE}"
    )
