"""A stratum's baseline hazard: constant on pieces while follow-up lasts, then a tail."""

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats

# Days: short steps first, where the sickest leave, then one a year.
LADDER = np.array(
    [0, 7, 14, 30, 61, 91, 183, 274, 365, 548, *np.arange(2, 101) * DAYS_PER_YEAR // 1]
)
# On a real list almost no one leaves on the first day, and the sickest do on the next few.
LADDERS = {"paper": LADDER, "registry": np.union1d(LADDER, [1, 2, 4])}
PIECE_EVENTS = 10
TAIL_SHARE = 0.05


def life_table(exits: pd.DataFrame, ladder: Floats) -> pd.DataFrame:
    """Events and person-days of each class between the days of the ladder."""
    parts = []
    for (indication, meld_class), rows in exits.groupby(["indication", "meld_class"]):
        days, patients = rows.days.to_numpy(), rows.patients.to_numpy()
        last = np.searchsorted(ladder, days) - 1
        size = last.max() + 1
        exposure = _days_spent(days, patients, ladder, size)
        if "from_days" in rows:  # no one is at risk before their row starts
            exposure -= _days_spent(rows.from_days.to_numpy(), patients, ladder, size)
        part = {
            "indication": indication,
            "meld_class": meld_class,
            "from_days": ladder[:size],
            "to_days": np.minimum(ladder[1 : size + 1], days.max()),
            "events": np.bincount(last, patients * rows.event.to_numpy()).astype(int),
            "person_days": exposure,
        }
        parts.append(pd.DataFrame(part)[exposure > 1e-6])
    return pd.concat(parts, ignore_index=True)


def _days_spent(days: Floats, patients: Floats, ladder: Floats, size: int) -> Floats:
    """The person-days in each interval, of patients followed from day 0 to these days."""
    last = (np.searchsorted(ladder, days) - 1).clip(0)
    leaving = np.bincount(last, patients, size)
    passing = leaving.sum() - leaving.cumsum()
    return passing * np.diff(ladder)[:size] + np.bincount(
        last, patients * (days - ladder[last]), size
    )


def pieces(cells: pd.DataFrame, tail_events: int) -> pd.DataFrame:
    """Breslow's estimate pooled over intervals: events over exposure times the hazard ratio.

    The pieces follow the data for as long as they last. One more, the tail, starts where the
    follow-up ends and never ends itself. It has the rate of the shortest final stretch with
    `tail_events` events, or with 5% of them all if that is more.
    """
    sums = cells.groupby("from_days")[["events", "risk_days"]].sum()
    to_come = sums.events.to_numpy()[::-1].cumsum()[::-1]
    stretch = max(np.flatnonzero(to_come >= max(tail_events, TAIL_SHARE * to_come[0])), default=0)
    end = cells.to_days.max()
    if np.isinf(end):  # a life table's open interval belongs to the tail
        end = sums.index[-1]
    observed = sums[sums.index < end]
    table = observed.groupby(_piece_starts(observed.events)).sum()
    table.loc[end] = sums.iloc[stretch:].sum()
    return pd.DataFrame(
        {
            "from_years": np.append(0, table.index[1:]) / DAYS_PER_YEAR,
            "events": table.events.to_numpy(int),
            "per_year": (table.events / table.risk_days).to_numpy() * DAYS_PER_YEAR,
        }
    )


def _piece_starts(events: "pd.Series[int]") -> Floats:
    """For each interval, the day on which its piece starts.

    A piece closes once it holds enough events. What is left at the end is a piece of its own if
    it has an event, so that a quiet late stretch does not dilute an earlier, busier one.
    """
    starts, held = np.zeros(len(events)), PIECE_EVENTS
    for place, (day, count) in enumerate(events.items()):
        opens = place == 0 or (held >= PIECE_EVENTS and events.iloc[place:].any())
        starts[place], held = (day, count) if opens else (starts[place - 1], held + count)
    return starts
