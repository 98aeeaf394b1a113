"""A stratum's baseline hazard: constant on pieces while follow-up lasts, then a tail."""

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats

# The days on which a life table's intervals start. They are close at first, while the sickest
# leave, and then a year apart. On a real list almost no one leaves on the first day and the sickest
# do on the next few, so the registry method cuts the first week too.
WHOLE_YEARS = np.arange(2, 101) * DAYS_PER_YEAR // 1
PAPER_CUT_POINTS = np.array([0, 7, 14, 30, 61, 91, 183, 274, 365, 548, *WHOLE_YEARS])
CUT_POINTS = {"paper": PAPER_CUT_POINTS, "registry": np.union1d(PAPER_CUT_POINTS, [1, 2, 4])}
PIECE_EVENTS = 10  # a piece closes once it holds so many
TAIL_SHARE = 0.05  # of all the events: the least that the tail's rate rests on


def life_table(follow_up: pd.DataFrame, cut_points: Floats) -> pd.DataFrame:
    """The events and person-days of each class, in each interval between the cut points."""
    parts = []
    for (indication, meld_class), rows in follow_up.groupby(["indication", "meld_class"]):
        days = rows.days.to_numpy()
        patients = rows.patients.to_numpy()
        last_interval = np.searchsorted(cut_points, days) - 1
        intervals = last_interval.max() + 1
        person_days = _days_spent(days, patients, cut_points, intervals)
        if "from_days" in rows:  # late entry: no one is at risk before their row starts
            person_days -= _days_spent(rows.from_days.to_numpy(), patients, cut_points, intervals)
        part = {
            "indication": indication,
            "meld_class": meld_class,
            "from_days": cut_points[:intervals],
            "to_days": np.minimum(cut_points[1 : intervals + 1], days.max()),
            "events": np.bincount(last_interval, patients * rows.event.to_numpy()).astype(int),
            "person_days": person_days,
        }
        parts.append(pd.DataFrame(part)[person_days > 1e-6])
    return pd.concat(parts, ignore_index=True)


def _days_spent(days: Floats, patients: Floats, cut_points: Floats, intervals: int) -> Floats:
    """The person-days in each interval, of patients followed from day 0 to these days."""
    last_interval = (np.searchsorted(cut_points, days) - 1).clip(0)
    leaving = np.bincount(last_interval, patients, intervals)
    passing_through = leaving.sum() - leaving.cumsum()
    days_in_last = patients * (days - cut_points[last_interval])
    whole = passing_through * np.diff(cut_points)[:intervals]
    return whole + np.bincount(last_interval, days_in_last, intervals)


def pieces(cells: pd.DataFrame, tail_events: int) -> pd.DataFrame:
    """Breslow's estimate, pooled over intervals: hazard = events / `weighted_days`.

    The pieces follow the data for as long as they last. One more, the tail, starts where the
    follow-up ends and never ends itself. It has the rate of the fewest final intervals that hold
    `tail_events` events, or 5% of them all if that is more.
    """
    intervals = cells.groupby("from_days")[["events", "weighted_days"]].sum()
    events_from_here = intervals.events.to_numpy()[::-1].cumsum()[::-1]
    enough = max(tail_events, TAIL_SHARE * events_from_here[0])
    first_of_tail = max(np.flatnonzero(events_from_here >= enough), default=0)

    end = cells.to_days.max()
    if np.isinf(end):  # a life table's open interval belongs to the tail
        end = intervals.index[-1]
    observed = intervals[intervals.index < end]
    table = observed.groupby(_piece_starts(observed.events)).sum()
    table.loc[end] = intervals.iloc[first_of_tail:].sum()
    return pd.DataFrame(
        {
            "from_years": np.append(0, table.index[1:]) / DAYS_PER_YEAR,
            "events": table.events.to_numpy(int),
            "per_year": (table.events / table.weighted_days).to_numpy() * DAYS_PER_YEAR,
        }
    )


def _piece_starts(events: "pd.Series[int]") -> Floats:
    """For each interval, the day on which its piece starts.

    A piece closes once it holds enough events. What is left at the end is a piece of its own if
    it has an event, so that a quiet late period does not dilute an earlier, busier one.
    """
    starts = np.zeros(len(events))
    events_in_piece = 0
    for position, (day, count) in enumerate(events.items()):
        is_full = events_in_piece >= PIECE_EVENTS and events.iloc[position:].any()
        if position == 0 or is_full:
            starts[position] = day
            events_in_piece = count
        else:
            starts[position] = starts[position - 1]
            events_in_piece += count
    return starts
