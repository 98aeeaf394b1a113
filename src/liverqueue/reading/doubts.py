"""Follow-up that can be read, but may not mean what it seems to."""

from datetime import date

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from .table import Table, Values

LONGEST_DAYS = 100 * DAYS_PER_YEAR
CODES = (99, 888, 999, 8888, 9998, 9999, 99999)


def refuse_ids_as_counts(patients: Values, table: Table) -> None:
    """Counts repeat and go up and down. Row numbers and ids do not."""
    steps, distinct = np.diff(patients), len(np.unique(patients))
    runs = distinct >= 3 and (
        (steps == 1).all() or (distinct >= 5 and np.isin(steps, [0, 1]).all())
    )
    if "id" not in table and (runs or distinct == len(patients) >= 50):
        first = ", ".join(f"{number:.0f}" for number in patients[:3])
        table.refuse(
            np.ones(len(patients), bool),
            f"it runs {first}, like an id and not a count. If it numbers the patients, name it id. "
            "If these are counts, add a column id that numbers the rows",
            "patients",
        )


def refuse_codes(values: Values, days_each: float, table: Table, column: str) -> None:
    """No one waits 24 years, so 9999 days is a code. So is 999 months, or 2019 years."""
    coded = np.isin(values, CODES) & (values * days_each > 24 * DAYS_PER_YEAR)
    table.refuse(
        coded,
        "is likely a code for an unknown time, such as 9999. Write the time up to the exit or "
        "the last news",
        column,
    )
    table.refuse(
        values * days_each > LONGEST_DAYS,
        "over 100 years on the list. If it is a date or a calendar year, give the time since "
        "listing",
        column,
    )


def warnings(exits: pd.DataFrame, table: Table) -> list[str]:
    """`exits` has a row for each registration, under its row number."""
    found, patients = [], exits.patients.sum()
    if step := rounding_step(exits):
        found.append(
            f"the days look rounded to steps of about {step:.0f} days. The sickest leave within "
            "days, so the hazard ratios will come out too low. Give exact days, or a life table "
            "with person-days"
        )
    if not exits.outcome.isin(["waiting", "awaiting"]).any():
        found.append(
            "no one is still waiting. If the table holds only those who have left, every risk "
            "will come out too high. Add the others, with the outcome `waiting`"
        )
    if "days" in table and exits.days.max() < 250:
        found.append(
            f"no time exceeds {exits.days.max():.0f} days. If these are months or years, name the "
            "column months or years"
        )
    heaps = exits.patients.groupby(exits.days).sum()
    for day in heaps.index.intersection([888, 999]):
        if (
            day == heaps.index[-1]
            or heaps[day]
            > 3 + 3 * heaps.loc[day - 10 : day + 10].drop(day).sum() / 20 + patients / 1000
        ):
            found.append(
                f"{day:.0f} days ({heaps[day]} patients) may be a code for an unknown time. If "
                "so, write the true times"
            )
    if len(long := exits.index[exits.days > 30 * DAYS_PER_YEAR]):
        found.append(f"row {long.min()} is over 30 years on the list. Check it for a placeholder")
    if len(future := exits.index[exits.listed + exits.days > date.today().toordinal() + 1]):
        found.append(
            f"row {future.min()} ends in the future. If that is a placeholder, empty the date and "
            "set follow_up_end"
        )
    return [f"Warning: in {table.name}, {text}." for text in found]


def rounding_step(exits: pd.DataFrame) -> float | None:
    """The gap between exit days, if patients pile up on days a week or more apart."""
    events = exits[~exits.outcome.isin(["waiting", "awaiting"])].groupby("days").patients.sum()
    heaps = events[events >= events.mean() / 4].index.to_numpy()  # a few exact days do not hide it
    if len(heaps) < 3:
        return None
    step = float(np.median(np.diff(heaps)))
    on_grid = len(heaps) >= 10 and np.gcd.reduce(heaps[heaps > 1].astype(int)) >= 7
    return step if on_grid or (step >= 6 and events.sum() >= 2 * len(events)) else None
