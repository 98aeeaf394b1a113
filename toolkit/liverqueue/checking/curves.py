"""Observed and simulated curves side by side: the exits of each group, and the list's size."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from ..calibration.incidence import incidence, kaplan_meier
from ..model.classes import DAYS_PER_YEAR, EXITS, MELD_CLASSES, MXP, in_order
from ..model.tables import Floats

DAYS = np.array([7, 14, 30, 61, 91, 137, 183, 274, 365, 548, 730, 1096, 1461, 1826, 2922, 3652.0])
FEWEST = 10  # patients at risk, below which a Kaplan-Meier curve says too little


def groups(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each MELD class at listing and then, if there are several, each indication."""
    by_meld = dict(list(rows.groupby("meld_class")))
    for name in MELD_CLASSES:
        if name in by_meld:
            yield name, by_meld[name]
    if rows.indication.nunique() > 1:
        for name in in_order(rows.indication.unique()):
            yield name, rows[rows.indication == name]


def by_class(rows: pd.DataFrame, curves_of: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    """Curves by MELD class within each indication.

    Kaplan-Meier must not pool classes: transplants take the sickest, and would hide their risk.
    """
    parts = dict(list(rows.groupby("indication")))
    tables = [curves_of(parts[name]).assign(indication=name) for name in in_order(parts)]
    return pd.concat(tables, ignore_index=True)


def by_group(rows: pd.DataFrame, exits: Sequence[str], days: Floats = DAYS) -> pd.DataFrame:
    """Each group's cumulative incidence of each exit, for as long as the group is followed."""
    parts = []
    for name, part in groups(rows):
        curve = incidence(part, exits, days).assign(group=name, patients=part.patients.sum())
        is_known = curve.at_risk >= FEWEST
        if len(exits) > 1:  # once nearly all have left, the few at risk can change little
            nearly_all_left = curve.groupby("days").percent.transform("sum") > 95
            is_known |= nearly_all_left & (curve.days <= rows.days.max())
        parts.append(curve[is_known])
    return pd.concat(parts, ignore_index=True)


def from_life_table(cells: pd.DataFrame) -> pd.DataFrame:
    """The same for DDTS alone, as 1 - exp(-H) with the Nelson-Aalen estimate H of a life table.

    An open last interval is left out.
    """
    parts = []
    for name, part in groups(cells[np.isfinite(cells.to_days)]):
        # Rows may be cut on different days, so each is spread evenly over the finest intervals.
        edges = np.union1d(part.from_days, part.to_days)
        starts = part.from_days.to_numpy()[:, None]
        widths = part.to_days.to_numpy()[:, None] - starts
        share_before_edge = np.clip((edges[1:] - starts) / widths, 0, 1)
        events = np.diff(part.events.to_numpy() @ share_before_edge, prepend=0)
        person_days = np.diff(part.person_days.to_numpy() @ share_before_edge, prepend=0)

        at_risk = np.maximum(person_days / np.diff(edges), 1e-9)
        survival = np.exp(-np.cumsum(events / at_risk))
        error = survival * np.sqrt(np.cumsum(events / at_risk**2))
        curve = {
            "days": edges[1:],
            "at_risk": at_risk,
            "percent": 100 * (1 - survival),
            "error": 100 * error,
            "outcome": "ddts",
            "group": name,
            "patients": at_risk.max(),
        }
        parts.append(pd.DataFrame(curve)[at_risk >= FEWEST])
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["days"])


def side_by_side(
    observed: pd.DataFrame,
    simulated: pd.DataFrame,
    exits: Sequence[str],
    censored_alike: bool = False,
) -> pd.DataFrame:
    """The observed curves with the simulated ones, and the standard error of their gap.

    A curve without events has no error of its own, so the error is at least a binomial one. If
    both are `censored_alike`, it is at least that of the simulated curve at the observed size.
    """
    expected = by_group(simulated, exits, np.unique(observed.days).astype(float))
    table = observed.merge(expected, on=["group", "outcome", "days"], suffixes=("", "_simulated"))
    table = table.rename(columns={"percent": "observed", "percent_simulated": "simulated"})
    least = np.sqrt(table.simulated * (100 - table.simulated).clip(lower=0) / table.patients)
    if censored_alike:
        least = table.error_simulated * np.sqrt(table.patients_simulated / table.patients)
    table["error"] = np.hypot(np.maximum(table.error, least), table.error_simulated)
    return table[["group", "outcome", "days", "patients", "observed", "simulated", "error"]]


def size_on(rows: pd.DataFrame, days: Floats) -> Floats:
    """Patients on the list on each day, from rows with a `listed` day. Exceptions are left out."""
    rows = rows[rows.indication != MXP]
    starts = rows.listed.to_numpy()
    ends = (rows.listed + rows.days).to_numpy()
    ends = np.where(rows.outcome == "waiting", ends + 1e-3, ends)  # still there when last seen
    sizes = [rows.patients.to_numpy() @ ((starts < day) & (day <= ends)) for day in days]
    return np.array(sizes) / rows.attrs.get("replications", 1)


def size_implied(rows: pd.DataFrame, listings: pd.DataFrame, days: Floats) -> Floats:
    """The size that listings by period imply, if patients wait for as long as these rows did.

    It is the integral of rate of listing(u) * S(day - u), where S is the Kaplan-Meier probability
    of still being on the list.
    """
    rows = rows[rows.indication != MXP]
    if rows.empty:
        return np.zeros(len(days))
    waits, survival = kaplan_meier(rows, rows.outcome.isin(EXITS))
    waits = np.append(waits, waits[-1] + days.max())  # the curve is flat after its last day
    area = np.append(0, np.cumsum(survival * np.diff(waits)))  # under S, up to each of the waits
    listings = listings[(listings.awaits_exception == 0) & (listings.indication != MXP)]

    def area_since(years: "pd.Series[float]") -> Floats:
        return np.interp(days[:, None] - DAYS_PER_YEAR * years.to_numpy(), waits, area)

    days_on_list = area_since(listings.from_years) - area_since(listings.to_years)
    return days_on_list @ listings.per_year.to_numpy() / DAYS_PER_YEAR
