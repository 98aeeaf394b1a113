"""One replication laid open, for a reader who wants to follow it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import ALL_OUTCOMES, TRANSPLANTED, Classes
from . import events
from .courses import Courses, draw_courses
from .replicate import Run
from .system import Streams


class Trace(NamedTuple):
    """The tables of one replication, described in docs/formats.md."""

    courses: pd.DataFrame
    organs: pd.DataFrame


def trace_of(run: Run) -> Trace:
    """The first replication of a run of one scenario, under the event engine.

    With blood groups, the patients of each group are numbered after those of the last.
    """
    number, settings, earlier = run.numbers[0], run.settings, 0
    all_courses, all_organs = [], []
    for system, (_, _, history) in zip(run.lists, run.histories(number), strict=True):
        streams = Streams(run.repeat.seed, number, system.blood_group)
        drawn = draw_courses(system, settings.horizon, streams, reveal=False)
        courses = _episodes(drawn, run.classes, settings.horizon)
        courses["patient"] += earlier + 1
        courses[["from_years", "to_years"]] -= settings.warmup_years

        times, marks = events.draw_organs(system, settings.horizon, streams)
        years, served = (
            times - settings.warmup_years,
            np.flatnonzero(history.outcome == TRANSPLANTED),
        )
        recipients = pd.Series(
            served + earlier + 1, np.searchsorted(times, history.exit_at[served])
        )
        organs = pd.DataFrame({"years": years, "withheld": marks < run.plans[0].shortage.at(years)})
        organs["patient"] = recipients.astype("Int64")

        group = {"blood_group": system.blood_group} if system.blood_group else {}
        all_courses.append(courses.assign(**group))
        all_organs.append(organs.assign(**group))
        earlier += len(history.listed_at)
    return Trace(*(pd.concat(parts, ignore_index=True) for parts in (all_courses, all_organs)))


def _episodes(courses: Courses, classes: Classes, horizon: float) -> pd.DataFrame:
    """A row for each episode in a class, and one for each wait for an exception."""
    awaiting = np.flatnonzero(classes.eligible[courses.listed_class] != courses.listed_class)
    waits = {
        "patient": awaiting,
        "class_id": courses.listed_class[awaiting],
        "start": courses.listed_at[awaiting],
        "end": courses.exception_at[awaiting],
    }
    episodes = pd.DataFrame(courses.episodes)[[*waits, "inactive"]]
    rows = pd.concat([pd.DataFrame(waits).assign(inactive=0), episodes])
    rows = rows.sort_values("patient", kind="stable", ignore_index=True)
    table = pd.DataFrame(classes).iloc[rows.class_id].reset_index(drop=True)
    table.insert(0, "patient", rows.patient)
    goes_on = np.where(table.awaits_exception, "exception", "meld change")
    if rows.inactive.any():
        table["active"] = rows.inactive == 0
        switches = (rows.inactive != rows.inactive.shift(-1)) & ~table.awaits_exception
        goes_on = np.where(switches, np.where(table.active, "pause", "return"), goes_on)
    ends = np.array(ALL_OUTCOMES)[courses.outcome[rows.patient]]
    return table.assign(
        from_years=rows.start,
        to_years=rows.end.clip(upper=horizon),
        ends_in=np.where(rows.patient.duplicated(keep="last"), goes_on, ends),
    )
