"""The event engine, exact in continuous time: draw the courses, hand out the organs, record."""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.classes import TRANSPLANTED
from ..model.settings import Settings
from ..model.shortage import Shortage
from ..model.tables import Flags, Floats, Integers
from .allocation import allocate
from .courses import Courses, arrival_times, draw_courses
from .rules import EDF, Plan, Rule
from .system import History, Streams, System, supply


class Progress(NamedTuple):
    """How far the organs have been handed out."""

    chosen: Integers
    served: Flags
    rng: np.random.Generator


def run(
    system: System, plans: Sequence[Plan], settings: Settings, streams: Streams
) -> Iterator[History]:
    """One replication under each plan, on the same patients and on nested sets of organs."""
    courses = draw_courses(system, settings.horizon, streams, reveal=needs_real_deadlines(plans))
    organs, marks = draw_organs(system, settings.horizon, streams)
    for offered, chosen in allocations(system, courses, organs, marks, plans, settings, streams):
        yield _record(courses, offered, chosen, len(organs))


def needs_real_deadlines(plans: Sequence[Plan]) -> bool:
    return any(EDF in (plan.rule.kind, plan.warmup_rule.kind) for plan in plans)


def allocations(
    system: System,
    courses: Courses,
    organs: Floats,
    marks: Floats,
    plans: Sequence[Plan],
    settings: Settings,
    streams: Streams,
    deadlines: Floats | None = None,
) -> Iterator[tuple[Floats, Integers]]:
    """For each plan, the dates of the organs that are offered, and the episode that each goes to.

    `deadlines` is for a single plan, and is filled in as `allocate` describes.
    """
    warmup = organs[organs < settings.warmup_years]  # no organ is withheld yet
    warmed: dict[int, Progress] = {}  # by warm-up rule, for all the plans that switch from it

    def serve(
        before: Progress, rule: Rule, times: Floats, shortage: Shortage, kept: Floats | None = None
    ) -> Progress:
        served, rng = before.served.copy(), copy.deepcopy(before.rng)
        rates = supply(system, shortage, times if len(rule.powers) else times[:0], settings)
        chosen = allocate(courses, times, rates, rule, system.predicted, served, rng, kept)
        return Progress(np.append(before.chosen, chosen), served, rng)

    start = Progress(
        np.empty(0, np.int64), np.zeros(len(courses.listed_at), bool), streams.fresh("policy")
    )
    for plan in plans:
        offered, before = organs[marks >= plan.shortage.at(organs - settings.warmup_years)], start
        if plan.warmup_rule is not plan.rule:  # a switch draws every simulated deadline again
            if id(plan.warmup_rule) not in warmed:
                warmed[id(plan.warmup_rule)] = serve(start, plan.warmup_rule, warmup, plan.shortage)
            before = warmed[id(plan.warmup_rule)]
        later = offered[len(before.chosen) :]
        yield offered, serve(before, plan.rule, later, plan.shortage, deadlines).chosen


def draw_organs(system: System, horizon: float, streams: Streams) -> tuple[Floats, Floats]:
    """The date of each organ, and its mark. It is withheld if its mark is below the shortage."""
    rng = streams.fresh("organs")
    organs = arrival_times(system.organs, horizon, rng)
    return organs, rng.random(len(organs))


def _record(courses: Courses, offered: Floats, chosen: Integers, organs: int) -> History:
    """Cut each recipient's course short at the transplant."""
    exit_at, exit_class = courses.exit_at.copy(), courses.last_class.copy()
    outcome = courses.outcome.copy()
    used = chosen >= 0
    episodes = chosen[used]
    recipients = courses.episodes["patient"][episodes].astype(np.int64)
    exit_at[recipients], exit_class[recipients] = (
        offered[used],
        courses.episodes["class_id"][episodes],
    )
    outcome[recipients] = TRANSPLANTED
    patients = courses.listed_at, courses.listed_class, courses.exception_at
    withheld, unused = organs - len(offered), int((~used).sum())
    return History(*patients, exit_at, exit_class, outcome, organs, withheld, unused)
