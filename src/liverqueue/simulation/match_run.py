"""One organ's match run: every eligible candidate on that day, as the policy ranks them."""

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.tables import Floats
from . import events
from .courses import Courses, draw_courses
from .jit import kernel
from .laws import Records
from .replicate import Run
from .rules import EDF, ESDF, LOTTERY, Rule, priority_of
from .system import Streams, System

CHOOSE_ANOTHER = "Give a row of the trace's organs that is in the study phase, and not withheld"


def match_run_of(run: Run, organ: int) -> pd.DataFrame:
    """The eligible candidates for the organ that has this row in the run's trace."""
    horizon = run.settings.horizon
    earlier_organs = earlier_patients = 0
    for system in run.lists:
        streams = Streams(run.repeat.seed, run.numbers[0], system.blood_group)
        courses = draw_courses(system, horizon, streams, events.needs_real_deadlines(run.plans))
        organs, marks = events.draw_organs(system, horizon, streams)
        if 0 <= organ - earlier_organs < len(organs):
            table = _ranked(run, system, streams, courses, organs, marks, organ - earlier_organs)
            return table.assign(patient=table.patient + earlier_patients + 1)
        earlier_organs += len(organs)
        earlier_patients += len(courses.listed_at)
    raise InputError(f"there is no organ {organ}. {CHOOSE_ANOTHER}")


def _ranked(
    run: Run,
    system: System,
    streams: Streams,
    courses: Courses,
    organs: Floats,
    marks: Floats,
    organ: int,
) -> pd.DataFrame:
    """The match run of one of this list's organs, with the patients numbered from 0."""
    plan = run.plans[0]
    now = organs[organ]
    study_years = np.array([now - run.settings.warmup_years])
    if study_years[0] < 0 or marks[organ] < plan.shortage.at(study_years)[0]:
        raise InputError(f"this organ is of the warm-up, or was withheld. {CHOOSE_ANOTHER}")

    # Later organs would draw some deadlines again, so ESDF is stopped at this one.
    last = organ + 1 if plan.rule.kind == ESDF else len(organs)
    deadlines = np.full(len(courses.episodes), -np.inf)
    ((offered, chosen),) = events.allocations(
        system, courses, organs[:last], marks[:last], [plan], run.settings, streams, deadlines
    )

    episodes = courses.episodes
    served = episodes["patient"][chosen[(offered < now) & (chosen >= 0)]]
    on_the_list = (episodes["start"] <= now) & (now < episodes["end"])
    eligible = np.flatnonzero(
        on_the_list & (episodes["inactive"] == 0) & ~np.isin(episodes["patient"], served)
    )
    table = pd.DataFrame(run.classes)[["indication", "meld_class"]].iloc[
        episodes["class_id"][eligible]
    ]
    table.insert(0, "patient", episodes["patient"][eligible].astype(np.int64))
    table["waited_years"] = now - episodes["origin"][eligible]

    by_deadline = plan.rule.kind in (ESDF, EDF)
    if by_deadline:
        column = "years_to_deadline"
        dates = (courses.real_deadline if plan.rule.kind == EDF else deadlines)[eligible]
        table[column] = np.where(dates >= now, dates - now, np.nan)
    else:
        column = "weight" if plan.rule.kind == LOTTERY else "priority"
        values = np.empty(len(eligible))
        _priorities(plan.rule, episodes[eligible], now, values)
        table[column] = values
    table["recipient"] = eligible == chosen[np.searchsorted(offered, now)]
    return table.sort_values(
        [column, "waited_years"], ascending=[by_deadline, False], ignore_index=True
    )


@kernel
def _priorities(rule: Rule, episodes: Records, now: float, out: Floats) -> None:
    for index in range(len(episodes)):
        out[index] = priority_of(rule, episodes[index]["class_id"], now - episodes[index]["origin"])
