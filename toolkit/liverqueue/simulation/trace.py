"""One replication in full: every patient's course, and every organ."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import ALL_OUTCOMES, TRANSPLANTED, Classes
from .courses import Courses, draw_courses
from .events import Organs, draw_organs, needs_real_deadlines
from .replicate import Run
from .system import History, Streams, System


class Trace(NamedTuple):
    """The tables of one replication, described in toolkit/docs/formats.md."""

    courses: pd.DataFrame
    organs: pd.DataFrame


class DrawnList(NamedTuple):
    """One blood group's patients and organs, and where their numbers start in a trace."""

    system: System
    streams: Streams
    courses: Courses
    organs: Organs
    first_patient: int  # patients are numbered from 1
    first_organ: int  # organs are known by their row, from 0


def drawn_lists(run: Run) -> Iterator[DrawnList]:
    """The lists of a run's first replication. Each is numbered on from the one before."""
    horizon = run.settings.horizon
    first_patient = 1
    first_organ = 0
    for system in run.lists:
        streams = Streams(run.repeat.seed, run.numbers[0], system.blood_group)
        courses = draw_courses(system, horizon, streams, needs_real_deadlines(run.plans))
        organs = draw_organs(system, horizon, streams)
        yield DrawnList(system, streams, courses, organs, first_patient, first_organ)
        first_patient += len(courses.listed_at)
        first_organ += len(organs.dates)


def trace_of(run: Run) -> Trace:
    """The first replication of a run of one scenario, under the event engine."""
    course_tables = []
    organ_tables = []
    for drawn, result in zip(drawn_lists(run), run.histories(run.numbers[0]), strict=True):
        courses = _course_table(drawn.courses, run.classes, run.settings.horizon)
        courses["patient"] += drawn.first_patient
        courses[["from_years", "to_years"]] -= run.settings.warmup_years
        organs = _organ_table(drawn, result.history, run)
        if drawn.system.blood_group:
            courses["blood_group"] = drawn.system.blood_group
            organs["blood_group"] = drawn.system.blood_group
        course_tables.append(courses)
        organ_tables.append(organs)
    return Trace(
        courses=pd.concat(course_tables, ignore_index=True),
        organs=pd.concat(organ_tables, ignore_index=True),
    )


def _organ_table(drawn: DrawnList, history: History, run: Run) -> pd.DataFrame:
    """A row for each organ. A recipient is matched to their organ by the date of their exit."""
    dates = drawn.organs.dates
    withheld = drawn.organs.withheld(run.plans[0].shortage, run.settings)
    table = pd.DataFrame({"years": dates - run.settings.warmup_years, "withheld": withheld})
    recipients = np.flatnonzero(history.outcome == TRANSPLANTED)
    rows = np.searchsorted(dates, history.exit_at[recipients])
    table["patient"] = pd.Series(recipients + drawn.first_patient, index=rows).astype("Int64")
    return table


def _course_table(courses: Courses, classes: Classes, horizon: float) -> pd.DataFrame:
    """A row for each episode, and one for each wait for an exception."""
    awaiting = np.flatnonzero(classes.eligible[courses.listed_class] != courses.listed_class)
    waits = pd.DataFrame(
        {
            "patient": awaiting,
            "class_id": courses.listed_class[awaiting],
            "start": courses.listed_at[awaiting],
            "end": courses.exception_at[awaiting],
            "inactive": 0,
        }
    )
    episodes = pd.DataFrame(courses.episodes)[waits.columns]
    rows = pd.concat([waits, episodes]).sort_values("patient", kind="stable", ignore_index=True)
    table = pd.DataFrame(classes).iloc[rows.class_id].reset_index(drop=True)
    table.insert(0, "patient", rows.patient)

    # A patient's last row ends in their outcome, and each other row in a change.
    change = np.where(table.awaits_exception, "exception", "meld change")
    if rows.inactive.any():
        table["active"] = rows.inactive == 0
        switches = (rows.inactive != rows.inactive.shift(-1)) & ~table.awaits_exception
        change = np.where(switches, np.where(table.active, "pause", "return"), change)
    outcome = np.array(ALL_OUTCOMES)[courses.outcome[rows.patient]]
    is_last = ~rows.patient.duplicated(keep="last")
    return table.assign(
        from_years=rows.start,
        to_years=rows.end.clip(upper=horizon),
        ends_in=np.where(is_last, outcome, change),
    )
