"""Observed and simulated curves side by side: the exits of each group, and the list's size."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from ..calibration.incidence import incidence, kaplan_meier
from ..model.classes import DAYS_PER_YEAR, EXITS, MELD_CLASSES, in_order
from ..model.tables import Floats

DAYS = np.array([7, 14, 30, 61, 91, 137, 183, 274, 365, 548, 730, 1096, 1461, 1826, 2922, 3652.0])
FEWEST = 10  # patients at risk, below which a Kaplan-Meier curve says too little


def groups(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each MELD class at listing and then, if there are several, each indication."""
    several = in_order(rows.indication.unique()) if rows.indication.nunique() > 1 else []
    for column, names in ("meld_class", MELD_CLASSES), ("indication", several):
        parts = dict(list(rows.groupby(column)))
        yield from ((name, parts[name]) for name in names if name in parts)


def by_class(rows: pd.DataFrame, curves_of: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
    """Curves by MELD class within each indication.

    Kaplan-Meier must not pool classes: transplants take the sickest, and would hide their risk.
    """
    parts = dict(list(rows.groupby("indication")))
    tables = [curves_of(parts[name]).assign(indication=name) for name in in_order(parts)]
    return pd.concat(tables, ignore_index=True)


def by_group(rows: pd.DataFrame, exits: Sequence[str], days: Floats = DAYS) -> pd.DataFrame:
    """Each group's percent with each exit, for as long as the group is followed."""
    parts = []
    for name, part in groups(rows):
        curve = incidence(part, exits, days).assign(group=name, patients=part.patients.sum())
        ended = curve.groupby("days").percent.transform("sum") > 95  # few are left to change it
        known = (curve.at_risk >= FEWEST) | (
            ended & (len(exits) > 1) & (curve.days <= rows.days.max())
        )
        parts.append(curve[known])
    return pd.concat(parts, ignore_index=True)


def from_life_table(cells: pd.DataFrame) -> pd.DataFrame:
    """The same for DDTS alone, by the actuarial estimate. An open last interval is left out."""
    parts = []
    for name, part in groups(cells[np.isfinite(cells.to_days)]):
        edges = np.union1d(part.from_days, part.to_days)
        widths = (part.to_days - part.from_days).to_numpy()[:, None]
        shares = np.clip((edges[1:] - part.from_days.to_numpy()[:, None]) / widths, 0, 1)
        events, exposure = (
            np.diff(part[c].to_numpy() @ shares, prepend=0) for c in ("events", "person_days")
        )
        present = np.maximum(exposure / np.diff(edges), 1e-9)
        free = np.exp(-np.cumsum(events / present))
        error = free * np.sqrt(np.cumsum(events / present**2))
        curve = pd.DataFrame(
            {
                "days": edges[1:],
                "at_risk": present,
                "percent": 100 * (1 - free),
                "error": 100 * error,
            }
        )
        parts.append(
            curve[present >= FEWEST].assign(outcome="ddts", group=name, patients=present.max())
        )
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["days"])


def side_by_side(
    observed: pd.DataFrame, simulated: pd.DataFrame, exits: Sequence[str]
) -> pd.DataFrame:
    """The observed curves with the simulated ones, and the standard error of their gap.

    A curve without events has no error of its own, so the error is at least a binomial one.
    """
    ours = by_group(simulated, exits, np.unique(observed.days).astype(float))
    table = observed.merge(ours, on=["group", "outcome", "days"], suffixes=("", "_simulated"))
    table = table.rename(columns={"percent": "observed", "percent_simulated": "simulated"})
    binomial = np.sqrt(table.simulated * (100 - table.simulated).clip(lower=0) / table.patients)
    table["error"] = np.hypot(np.maximum(table.error, binomial), table.error_simulated)
    return table[["group", "outcome", "days", "patients", "observed", "simulated", "error"]]


def size_on(rows: pd.DataFrame, days: Floats) -> Floats:
    """Patients on the list on each day, from rows with a `listed` day. Exceptions are left out."""
    rows = rows[rows.indication != "MXP"]
    starts, ends = rows.listed.to_numpy(), (rows.listed + rows.days).to_numpy()
    ends = ends + 1e-3 * (rows.outcome == "waiting").to_numpy()
    present = [rows.patients.to_numpy() @ ((starts < day) & (day <= ends)) for day in days]
    return np.array(present) / rows.attrs.get("replications", 1)


def size_implied(rows: pd.DataFrame, listings: pd.DataFrame, days: Floats) -> Floats:
    """The size that listings by period imply, if they stay for as long as these rows did."""
    rows = rows[rows.indication != "MXP"]
    if rows.empty:
        return np.zeros(len(days))
    steps, staying = kaplan_meier(rows, rows.outcome.isin(EXITS))
    steps = np.append(steps, steps[-1] + days.max())
    spent = np.append(
        0, np.cumsum(staying * np.diff(steps))
    )  # mean days on the list, up to each step
    listings = listings[(listings.awaits_exception == 0) & (listings.indication != "MXP")]
    oldest, newest = (
        np.interp(days[:, None] - DAYS_PER_YEAR * listings[name].to_numpy(), steps, spent)
        for name in ("from_years", "to_years")
    )
    return (oldest - newest) @ listings.per_year.to_numpy() / DAYS_PER_YEAR
