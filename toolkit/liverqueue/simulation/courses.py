"""Step 1 of the event engine: draw each patient's course, as it would be if no organ ever came.

Until transplant, nothing that happens to a patient depends on the policy. So the courses are drawn
once, and each policy then cuts some of them short (allocation.py).

Patients are listed as a Poisson process, each in a class: an indication and a range of MELD. One
who awaits a MELD exception first waits for it, and can meanwhile neither leave nor be transplanted.
The rest of a course is a chain of episodes. An episode is a time in one class, active or inactive
throughout. At its start, three competing dates are drawn, and the earliest ends it:

    DDTS      death or dropout for being too sick, which ends the course
    removal   for any other reason, which ends it too
    change    of MELD class, or between active and inactive, which starts the next episode

DDTS and removal each have a cumulative hazard H of the time waited, which depends on the class. For
a patient who has waited w, the event comes at the wait T that solves H(T) = H(w) + E / r, where E
is a standard exponential variable, and r is a hazard ratio (laws.py). The time to a change is
exponential, so the classes follow a Markov chain.

In a registry's model, r depends on whether the patient is inactive. The r of DDTS and the rates of
MELD changes may also depend on the last change of MELD (model/last_change.py). An episode does not
record that state, so no rule can see it.

The paper (sections 3.2 and 4.3) has no other removals, and its r is always 1. It calls the time
left until DDTS the patient's real patience. Here the date of DDTS is the real deadline.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..model.classes import DDTS, REMOVED, WAITING
from ..model.model import Inactivity
from ..model.tables import Floats, Integers
from .episodes import EPISODE, FIRST, collect_episodes
from .jit import kernel, routine
from .laws import draw_time
from .piecewise import Records
from .sampling import arrival_times, draw_column
from .system import Streams, System


class Courses(NamedTuple):
    """The patients of one run, in order of listing. Dates are years from the run's start."""

    listed_at: Floats
    listed_class: Integers
    exception_at: Floats  # infinite if there is none by the horizon, which is the run's end
    exit_at: Floats  # likewise
    outcome: Integers  # DDTS, REMOVED or WAITING
    last_class: Integers
    episodes: Records  # those of all the patients, in order of start
    real_deadline: Floats  # for each episode, and empty unless asked for: only EDF may know it


def draw_courses(
    system: System,
    horizon: float,
    streams: Streams,
    keep_deadlines: bool,
    keep_episodes: bool = True,
) -> Courses:
    """Draw one replication's patients. What is kept of their courses changes no draw."""
    listed_at = arrival_times(system.patients, horizon, streams.fresh("arrivals"))
    patients = len(listed_at)
    courses = Courses(
        listed_at=listed_at,
        listed_class=np.empty(patients, np.int64),
        exception_at=np.full(patients, np.inf),
        exit_at=np.full(patients, np.inf),
        outcome=np.full(patients, WAITING),
        last_class=np.empty(patients, np.int64),
        episodes=np.empty(0, EPISODE),
        real_deadline=np.empty(0),
    )
    listing_rates = system.patients.rates.cumsum(axis=1)
    move_rates = system.last_change.cumulative_moves

    def draw(episodes: Records, deadlines: Floats) -> int:
        out = courses._replace(episodes=episodes, real_deadline=deadlines)
        rng = streams.fresh("courses")
        return _follow_patients(system, listing_rates, move_rates, float(horizon), rng, out)

    if not keep_episodes:
        draw(courses.episodes, courses.real_deadline)
        return courses
    episodes, deadlines = collect_episodes(draw, system, horizon, keep_deadlines)
    return courses._replace(episodes=episodes, real_deadline=deadlines)


@kernel
def _follow_patients(
    system: System,
    listing_rates: Floats,
    move_rates: Floats,
    horizon: float,
    rng: Generator,
    out: Courses,
) -> int:
    """Follow each patient from listing to exit, fill in `out`, and return the number of episodes.

    `listing_rates` has a row for each calendar period, and `move_rates` one for each last change
    and current class. Both are cumulative sums over the classes, so the last column is the total.
    """
    period = FIRST
    next_episode = FIRST
    for patient in range(len(out.listed_at)):
        listed_at = out.listed_at[patient]
        period = _period_of(listed_at, system.patients.starts, period)
        class_id = draw_column(listing_rates, period, rng)
        out.listed_class[patient] = class_id

        origin = listed_at  # the date from which the time waited counts
        awaits_exception = system.eligible[class_id] != class_id
        if awaits_exception:
            origin += draw_time(system.exception, class_id, 0.0, rng, hazard_ratio=1.0)
            if origin < horizon:
                out.exception_at[patient] = origin
                class_id = system.eligible[class_id]  # MXP, the class of those who hold one
        ddts_origin = origin if system.ddts_from_exception[class_id] else listed_at
        inactive = _starts_inactive(system.inactivity.listed_inactive[class_id], rng)
        last_change = FIRST  # of the states, which is no change yet

        now = origin
        while now < horizon:  # one episode a turn
            switch_rate = _switch_rate(system.inactivity, class_id, inactive)
            change_rate = move_rates[last_change, class_id, -1] + switch_rate

            ddts_at = _ddts_date(system, class_id, inactive, last_change, ddts_origin, now, rng)
            change_at = now + rng.standard_exponential() / change_rate
            removal_at = _removal_date(system, class_id, inactive, origin, now, rng)
            exit_at = min(ddts_at, removal_at)
            end = min(exit_at, change_at)
            _record_episode(
                out, next_episode, patient, class_id, inactive, origin, now, end, ddts_at
            )
            next_episode += 1

            if end >= horizon:
                break
            if exit_at <= change_at:
                out.exit_at[patient] = exit_at
                out.outcome[patient] = DDTS if exit_at == ddts_at else REMOVED
                break
            # A change came first. Which one it is goes in proportion to the rates.
            now = change_at
            if switch_rate > 0 and rng.random() * change_rate < switch_rate:
                inactive = not inactive
            else:
                new_class = draw_column(move_rates[last_change], class_id, rng)
                last_change = system.last_change.state_after[last_change, class_id, new_class]
                class_id = new_class
        out.last_class[patient] = class_id
    return next_episode


@routine
def _ddts_date(
    system: System,
    class_id: int,
    inactive: bool,
    last_change: int,
    origin: float,
    now: float,
    rng: Generator,
) -> float:
    """The real deadline: the date of DDTS if nothing changes, given survival until now."""
    ratio = system.inactivity.ddts_ratio[class_id] if inactive else 1.0
    ratio *= system.last_change.ddts_ratio[last_change, class_id]
    return origin + draw_time(system.ddts, class_id, now - origin, rng, ratio)


@routine
def _removal_date(
    system: System, class_id: int, inactive: bool, origin: float, now: float, rng: Generator
) -> float:
    """The date of a removal for another reason if nothing changes, given none until now."""
    if not system.has_removals:
        return np.inf
    ratio = system.inactivity.removed_ratio[class_id] if inactive else 1.0
    return origin + draw_time(system.removed, class_id, now - origin, rng, ratio)


@routine
def _starts_inactive(probability: float, rng: Generator) -> bool:
    """Whether the first episode is inactive. A probability of 0 uses no random number."""
    return probability > 0 and rng.random() < probability


@routine
def _switch_rate(inactivity: Inactivity, class_id: int, inactive: bool) -> float:
    """The yearly rate of reactivation for an inactive patient, and else of inactivation."""
    if inactive:
        return inactivity.resume_per_year[class_id]
    return inactivity.pause_per_year[class_id]


@routine
def _period_of(date: float, starts: Floats, period: int) -> int:
    """The calendar period that holds a date, searching on from an earlier date's period."""
    while period + 1 < len(starts) and starts[period + 1] <= date:
        period += 1
    return period


@routine
def _record_episode(
    out: Courses,
    index: int,
    patient: int,
    class_id: int,
    inactive: bool,
    origin: float,
    start: float,
    end: float,
    real_deadline: float,
) -> None:
    """Store an episode, as far as there is room: see `collect_episodes`."""
    if index < len(out.episodes):
        episode = out.episodes[index]
        episode["patient"] = patient
        episode["class_id"] = class_id
        episode["inactive"] = inactive
        episode["origin"] = origin
        episode["start"] = start
        episode["end"] = end
    if index < len(out.real_deadline):
        out.real_deadline[index] = real_deadline
