"""The event engine, exact in continuous time: draw the courses, allocate the organs, record."""

import copy
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.classes import TRANSPLANTED
from ..model.settings import Settings
from ..model.shortage import Shortage
from ..model.tables import Flags, Floats, Integers
from .courses import Courses, draw_courses
from .dispatch import allocate
from .episodes import NO_ONE
from .rules import EDF, Plan, Rule
from .sampling import arrival_times
from .system import History, Streams, System, supply_at


class Organs(NamedTuple):
    """The organs of one run, before any shortage."""

    dates: Floats
    marks: Floats  # uniform from 0 to 1, so a deeper shortage withholds the same organs and more

    def withheld(self, shortage: Shortage, settings: Settings) -> Flags:
        """Whether each organ's mark is below the shortage at its date."""
        return self.marks < shortage.at(self.dates - settings.warmup_years)


class Allocation(NamedTuple):
    """Where the organs that were offered under one plan went."""

    dates: Floats
    chosen: Integers  # the episode that got each, or NO_ONE


class _Progress(NamedTuple):
    """The state of a run after some of its organs."""

    chosen: Integers
    transplanted: Flags
    rng: np.random.Generator


def run(
    system: System, plans: Sequence[Plan], settings: Settings, streams: Streams
) -> Iterator[History]:
    """One replication under each plan, on the same patients and on nested sets of organs."""
    organs = draw_organs(system, settings.horizon, streams)
    # Episodes take most of a run's memory, and only the offer of an organ reads them.
    any_offer = not all(organs.withheld(plan.shortage, settings).all() for plan in plans)
    courses = draw_courses(
        system, settings.horizon, streams, needs_real_deadlines(plans), keep_episodes=any_offer
    )
    for allocation in allocations(system, courses, organs, plans, settings, streams):
        yield _history(courses, allocation, len(organs.dates))


def needs_real_deadlines(plans: Sequence[Plan]) -> bool:
    """Whether any phase of any plan runs under EDF."""
    return any(EDF in (plan.rule.kind, plan.warmup_rule.kind) for plan in plans)


def draw_organs(system: System, horizon: float, streams: Streams) -> Organs:
    """Draw one replication's organs."""
    rng = streams.fresh("organs")
    dates = arrival_times(system.organs, horizon, rng)
    return Organs(dates, marks=rng.random(len(dates)))


def allocations(
    system: System,
    courses: Courses,
    organs: Organs,
    plans: Sequence[Plan],
    settings: Settings,
    streams: Streams,
    deadlines: Floats | None = None,
) -> Iterator[Allocation]:
    """The allocation under each plan.

    `deadlines` is for a single plan, and is filled in as `allocate` describes.
    """

    def advance(
        before: _Progress, rule: Rule, dates: Floats, shortage: Shortage, deadlines: Floats | None
    ) -> _Progress:
        """Allocate more organs. `before` is left as it is, for other plans to start from."""
        transplanted = before.transplanted.copy()
        rng = copy.deepcopy(before.rng)
        supply = np.empty(0)
        if len(rule.elasticities):
            supply = supply_at(system, shortage, dates, settings)
        chosen = allocate(
            courses, dates, supply, rule, system.predicted, transplanted, rng, deadlines
        )
        return _Progress(np.append(before.chosen, chosen), transplanted, rng)

    start = _Progress(
        chosen=np.empty(0, np.int64),
        transplanted=np.zeros(len(courses.listed_at), bool),
        rng=streams.fresh("policy"),
    )
    warmup_dates = organs.dates[organs.dates < settings.warmup_years]  # none of them is withheld
    after_warmup: dict[int, _Progress] = {}  # by warm-up rule, for all plans that switch from it
    for plan in plans:
        before = start
        if plan.warmup_rule is not plan.rule:  # a switch draws every simulated deadline again
            key = id(plan.warmup_rule)
            if key not in after_warmup:
                after_warmup[key] = advance(
                    start, plan.warmup_rule, warmup_dates, plan.shortage, None
                )
            before = after_warmup[key]
        offered = organs.dates[~organs.withheld(plan.shortage, settings)]
        remaining = offered[len(before.chosen) :]
        end = advance(before, plan.rule, remaining, plan.shortage, deadlines)
        yield Allocation(offered, end.chosen)


def _history(courses: Courses, allocation: Allocation, organs: int) -> History:
    """Cut each recipient's course short at the transplant."""
    used = allocation.chosen != NO_ONE
    chosen = allocation.chosen[used]
    recipients = courses.episodes["patient"][chosen].astype(np.int64)
    history = History(
        listed_at=courses.listed_at,
        listed_class=courses.listed_class,
        exception_at=courses.exception_at,
        exit_at=courses.exit_at.copy(),
        exit_class=courses.last_class.copy(),
        outcome=courses.outcome.copy(),
        organs=organs,
        withheld=organs - len(allocation.dates),
        unused=int((~used).sum()),
    )
    history.exit_at[recipients] = allocation.dates[used]
    history.exit_class[recipients] = courses.episodes["class_id"][chosen]
    history.outcome[recipients] = TRANSPLANTED
    return history
