"""Follow-up that can be read, but may not mean what it seems to."""

from datetime import date

import numpy as np
import pandas as pd

from ...model.classes import DAYS_PER_YEAR, MXP
from ...model.period import MONTH, Period
from ..tables.grid import Values
from ..tables.table import Table
from .joining import STARTS, TIMES

UNITS = {"days": 1, "months": DAYS_PER_YEAR / 12, "years": DAYS_PER_YEAR}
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


def choose_between_rivals(table: Table, melds: list[str]) -> None:
    """Of the columns that say the same thing, keep the first, and name any that contradicts it."""
    for rivals in melds, TIMES, STARTS:
        kept, *others = [name for name in rivals if name in table] or [""]
        for other in others:
            quiet = table.quietly()
            differ = quiet.frame({"differ": _contradict(quiet, kept, other)}).query("differ").index
            if len(differ):
                theirs = table.header[table.keys.index(kept)]
                table.warn(
                    f"the columns {kept} and {other} contradict each other in {len(differ):,} "
                    f"rows, and {kept} is used. To use {other}, write labels: "
                    f"{{columns: {{{theirs}: unused}} in the config",
                    differ,
                )
            del table.columns[other]


def _contradict(table: Table, one: str, other: str) -> Values:
    """Times may differ by their rounding. A stretch's end and MXP's clock are not the exit's."""
    if "meld" in (one, other):
        return table.melds(one) != table.melds(other)
    dates = table.dates([x for x in ("listing_date", "exit_date", "meld_date") if x in table])
    times, rounding = [], 1.0
    for column in one, other:
        if length := UNITS.get(column.removeprefix("from_")):
            times.append(length * table.numbers(column, empty=np.nan))
            rounding = max(rounding, length)
        else:
            times.append(dates[column] - dates.get("listing_date", np.nan))
    comparable = table.labels("indication") != MXP if "indication" in table else True
    if one in TIMES and table.first_of(*STARTS):
        comparable &= ~np.isin(table.labels("outcome", empty=""), ["", "waiting"])
    return (np.abs(times[0] - times[1]) > rounding) & comparable


def late_starts(rows: pd.DataFrame, table: Table, period: Period | None) -> None:
    """Count those who are followed for less than their time on the list."""
    spells = rows.groupby("spell", sort=False)
    first = spells.head(1)
    if period:
        ends = spells.tail(1).query("outcome == 'waiting'")
        lost = ends.index[ends.listed + ends.days < period.end.toordinal() - MONTH]
        table.assume(lost, "last seen waiting over a month before the end, and followed to then")
    if not (column := table.first_of(*STARTS)):
        return
    missed = (first.from_days - first.entry.fillna(0).clip(lower=0)).clip(lower=0)
    late = first.index[(first.from_days > 0) & ~(first.from_days < first.entry)]
    table.assume(late, "followed only from their first row, which starts after the listing")
    waited = spells.days.last().to_numpy() - first.entry.fillna(0).clip(lower=0)
    if column == "meld_date" and missed.sum() > 0.05 * waited.sum():
        table.warn(
            f"{len(late):,} registrations have their first meld_date after their listing, "
            f"so {missed.sum() / waited.sum():.0%} of the time on the list is not counted. If that "
            "is the last MELD, the risks will be far too high: give the MELD at listing, or the "
            "whole history. If observation began late, give entry_date or follow_up_start",
            late,
        )


def warn(exits: pd.DataFrame, table: Table) -> None:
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
    for text in found:
        table.warn(text)


def rounding_step(exits: pd.DataFrame) -> float | None:
    """The gap between exit days, if patients pile up on days a week or more apart."""
    events = exits[~exits.outcome.isin(["waiting", "awaiting"])].groupby("days").patients.sum()
    heaps = events[events >= events.mean() / 4].index.to_numpy()  # a few exact days do not hide it
    if len(heaps) < 3:
        return None
    step = float(np.median(np.diff(heaps)))
    on_grid = len(heaps) >= 10 and np.gcd.reduce(heaps[heaps > 1].astype(int)) >= 7
    return step if on_grid or (step >= 6 and events.sum() >= 2 * len(events)) else None
