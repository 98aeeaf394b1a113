"""Rebuild the match run of each organ, from a dated follow-up and the list's own rule.

When an organ went to a patient, each active patient of that blood group whom the rule ranked higher
on that day was offered it, and declined. So this counts, for each interval at risk, the organs that
went further down. Its first and last day are counted apart, since it held only a part of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.tables import Flags, Floats, Integers


class Intervals(NamedTuple):
    """Intervals at risk of a transplant. Days are day numbers."""

    registration: Integers  # numbered from 0
    class_id: Integers
    origin: Integers  # the day from which the time waited counts
    first_day: Integers
    last_day: Integers
    patients: Floats
    transplanted: Flags  # on the last day


class MatchRuns(NamedTuple):
    """A *date* is a day with a transplant in one blood group."""

    intervals: Intervals
    on_whole_days: Floats  # by interval, like the next four: the organs that went further down
    on_first_day: Floats  # which may be its only one
    on_last_day: Floats
    first_date: Integers  # the row of the first of the dates that it holds
    end_date: (
        Integers  # the row after the last of them. A day of change counts in the next interval
    )
    dates: pd.DataFrame  # the `blood_group`, `day` and `organs` of each date
    ranked_first: Floats  # by class: the match runs that began with one of its patients
    ahead: Floats  # by interval: the patients whom the rule ranked above its recipient, or else 0


def rebuild(rows: pd.DataFrame, priorities: Floats) -> MatchRuns:
    """The match runs of dated intervals at risk, which have a `class_id` and a `blood_group`.

    A registration's rows follow each other in time. `priorities` are the rule's, by class and
    whole days waited.
    """
    intervals = _intervals_of(rows)
    priority_ranks = pd.factorize(priorities.ravel(), sort=True)[0].reshape(priorities.shape)
    on_whole_days, on_first_day, on_last_day, ahead = np.zeros((4, len(rows)))
    first_date, end_date = np.zeros((2, len(rows)), np.int64)
    ranked_first = np.zeros(len(priorities))
    same_patient = np.diff(intervals.registration) == 0
    goes_on = same_patient & (intervals.first_day[1:] == intervals.last_day[:-1])
    is_final = np.append(~goes_on, True)
    dates: list[tuple[object, int, float]] = []

    for blood_group, members in rows.groupby("blood_group", observed=True).indices.items():
        members = np.asarray(members)
        last_days = intervals.last_day[members]
        is_recipient = intervals.transplanted[members] & (intervals.patients[members] > 0)
        days = np.unique(last_days[is_recipient])
        first_date[members] = len(dates) + np.searchsorted(days, intervals.first_day[members])
        end_date[members] = len(dates) + np.searchsorted(days, last_days + is_final[members])

        for day, listed in _lists_on(days, members, intervals):
            begins = intervals.first_day[listed] == day
            ends = intervals.last_day[listed] == day
            patients = intervals.patients[listed]
            recipients = patients * (ends & intervals.transplanted[listed])
            keys = _keys(intervals, listed, day, priority_ranks)

            organs_below = _organs_below(keys, recipients)
            on_whole_days[listed] += organs_below * ~(begins | ends)
            on_first_day[listed[begins]] = organs_below[begins]
            on_last_day[listed[ends & ~begins]] = organs_below[ends & ~begins]

            present = patients / (1 + begins + ends)  # on average over the day
            for recipient in np.flatnonzero(recipients):
                ahead[listed[recipient]] = present @ (keys > keys[recipient])
            ranked_first[intervals.class_id[listed[keys.argmax()]]] += recipients.sum()
            dates.append((blood_group, day, recipients.sum()))

    return MatchRuns(
        intervals,
        on_whole_days,
        on_first_day,
        on_last_day,
        first_date,
        end_date,
        pd.DataFrame(dates, columns=["blood_group", "day", "organs"]),
        ranked_first,
        ahead,
    )


def _intervals_of(rows: pd.DataFrame) -> Intervals:
    def whole(days: "pd.Series[float]") -> Integers:
        return days.to_numpy().astype(np.int64)

    return Intervals(
        registration=pd.factorize(rows.registration)[0],
        class_id=rows.class_id.to_numpy(),
        origin=whole(rows.listed),
        first_day=whole(rows.listed + rows.from_days),
        last_day=whole(rows.listed + rows.days),
        patients=rows.patients.to_numpy(float),
        transplanted=rows.transplanted.to_numpy(),
    )


def _lists_on(
    days: Integers, members: Integers, intervals: Intervals
) -> Iterator[tuple[int, Integers]]:
    """Each of the days, and those of the intervals `members` that hold any part of it."""
    members = members[intervals.first_day[members].argsort(kind="stable")]
    begun_by = np.searchsorted(intervals.first_day[members], days, side="right")
    listed = members[:0]
    for day, newcomers in zip(days.tolist(), np.split(members, begun_by), strict=False):
        listed = np.append(listed, newcomers)
        listed = listed[intervals.last_day[listed] >= day]
        yield day, listed


def _keys(intervals: Intervals, listed: Integers, day: int, priority_ranks: Integers) -> Integers:
    """A number that is higher for a higher priority, and among equals for a longer wait."""
    waited = day - intervals.origin[listed]
    longest_tabulated = priority_ranks.shape[1] - 1
    ranks = priority_ranks[intervals.class_id[listed], waited.clip(max=longest_tabulated)]
    return np.asarray(ranks * (waited.max() + 1) + waited)


def _organs_below(keys: Integers, recipients: Floats) -> Floats:
    """For each patient, the organs that went to someone else with a lower key.

    Patients with equal keys are in no known order, so half of their organs count.
    """
    chosen = np.flatnonzero(recipients)
    chosen = chosen[keys[chosen].argsort()]
    organs_up_to = np.append(0, recipients[chosen].cumsum())
    lower = organs_up_to[np.searchsorted(keys[chosen], keys, side="left")]
    lower_or_equal = organs_up_to[np.searchsorted(keys[chosen], keys, side="right")]
    own = recipients > 0
    return np.asarray(lower + (lower_or_equal - lower - own) / 2)
