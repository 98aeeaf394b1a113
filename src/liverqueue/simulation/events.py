"""The event engine, exact in continuous time: draw the courses, hand out the organs, record."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..classes import TRANSPLANTED
from ..settings import Settings
from ..tables import Floats
from .allocation import allocate
from .courses import Courses, arrival_times, draw_courses
from .rules import EDF, Plan
from .system import History, Integers, Streams, System


def run(
    system: System, plans: Sequence[Plan], settings: Settings, streams: Streams
) -> Iterator[History]:
    """One replication under each plan, on the same patients and on nested sets of organs."""
    reveal = any(EDF in (plan.rule.kind, plan.warmup_rule.kind) for plan in plans)
    courses = draw_courses(system, settings.horizon, streams, reveal)
    rng = streams.fresh("organs")
    organs = arrival_times(system.organs, settings.horizon, rng)
    marks = rng.random(len(organs))
    for plan in plans:
        offered = organs[marks >= plan.shortage.at(organs - settings.warmup_years)]
        phases = [(plan.rule, offered)]
        if plan.warmup_rule is not plan.rule:  # a switch draws every simulated deadline again
            switch = np.searchsorted(offered, settings.warmup_years)
            phases = [(plan.warmup_rule, offered[:switch]), (plan.rule, offered[switch:])]
        served, rng = np.zeros(len(courses.listed_at), bool), streams.fresh("policy")
        chosen = [
            allocate(courses, times, rule, system.predicted, served, rng) for rule, times in phases
        ]
        yield _record(courses, offered, np.concatenate(chosen), len(organs))


def _record(courses: Courses, offered: Floats, chosen: Integers, organs: int) -> History:
    """Cut each recipient's course short at the transplant."""
    exit_at, exit_class = courses.exit_at.copy(), courses.last_class.copy()
    outcome = courses.outcome.copy()
    used = chosen >= 0
    stays = courses.stays.take(chosen[used])
    recipients = stays["patient"].astype(np.int64)
    exit_at[recipients], exit_class[recipients] = offered[used], stays["cls"]
    outcome[recipients] = TRANSPLANTED
    patients = courses.listed_at, courses.listed_class, courses.exception_at
    withheld, unused = organs - len(offered), int((~used).sum())
    return History(*patients, exit_at, exit_class, outcome, organs, withheld, unused)
