"""What `plausibility.py` measures in an export: its outcomes, its scores and its times.

Each function gives no, one or several indicators, as do those of `fading_flows.py` and
`selected_groups.py`.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv

from ...model.classes import DAYS_PER_YEAR, EXITS, MXP, scores
from ...model.period import Period
from ..tables.table import Table

ALPHA = 0.001  # on each side of an interval
CENSORED = ["waiting", "awaiting"]
FEWEST_PATIENTS = 20  # among whom there must be a transplant
POSSIBLE_CODES_IN_DAYS = [888, 999]  # which may also be true times


class Export(NamedTuple):
    """What is known of an export once it is read."""

    exits: pd.DataFrame  # a row for each registration
    period: Period | None
    months: pd.DataFrame | None  # only if the listings or the donors are counted from them
    table: Table


class Indicator(NamedTuple):
    """A value's confidence interval, and the value in words."""

    low: float
    high: float
    finding: str
    details: Mapping[str, object] = {}


def _exact(value: float, finding: str) -> Indicator:
    return Indicator(value, value, finding)


def _share_interval(count: float, total: float) -> tuple[float, float]:
    """The Clopper-Pearson interval of a binomial share."""
    low = betaincinv(count, total - count + 1, ALPHA) if count > 0 else 0.0
    high = betaincinv(count + 1, total - count, 1 - ALPHA) if count < total else 1.0
    return low, high


def ratio_interval(count: float, other: float, exposure_ratio: float) -> tuple[float, float]:
    """The exact interval of a ratio of two Poisson rates, conditional on the sum of the counts.

    If p is the first count's share of that sum, the rate ratio is p / (1 - p) / exposure_ratio.
    """
    shares = np.array(_share_interval(count, count + other))
    with np.errstate(divide="ignore"):
        low, high = shares / (1 - shares) / exposure_ratio
    return low, high


def _share(rows: pd.DataFrame, mask: "pd.Series[bool]", finding: str) -> Iterator[Indicator]:
    count = rows.patients[mask].sum()
    total = rows.patients.sum()
    if total:
        text = f"{count:,} of the {total:,} {finding}, or {count / total:.0%}"
        yield Indicator(*_share_interval(count, total), text)


# Outcomes


def transplants(export: Export) -> Iterator[Indicator]:
    exits = export.exits
    is_transplanted = exits.outcome == "transplanted"
    if not is_transplanted.any() and exits.patients.sum() >= FEWEST_PATIENTS:
        yield _exact(0, f"there is no transplant among the {exits.patients.sum():,} registrations")
    else:
        has_left = exits.outcome.isin(EXITS)
        yield from _share(exits[has_left], is_transplanted[has_left], "exits are transplants")


def still_waiting(export: Export) -> Iterator[Indicator]:
    if not export.exits.outcome.isin(CENSORED).any():
        yield _exact(0, "no one is still waiting")


# The scale of the score


def _from_meld(rows: pd.DataFrame, lowest: int, who: str) -> Iterator[Indicator]:
    classes = [name for name in rows.meld_class.unique() if min(scores(name)) >= lowest]
    return _share(rows, rows.meld_class.isin(classes), f"{who} are listed at MELD {lowest} or more")


def highest_meld(export: Export) -> Iterator[Indicator]:
    return _from_meld(export.exits, 36, "patients")


def high_meld(export: Export) -> Iterator[Indicator]:
    rows = export.exits[~export.exits.indication.isin(["HCC", MXP])]
    return _from_meld(rows, 20, "patients without HCC or an exception")


def high_meld_of_hcc(export: Export) -> Iterator[Indicator]:
    return _from_meld(export.exits[export.exits.indication == "HCC"], 20, "patients with HCC")


# The times


def rounding_step(export: Export) -> Iterator[Indicator]:
    """The usual step between exit times, if these are heaped on days about a week or more apart."""
    exits = export.exits
    events = exits[~exits.outcome.isin(CENSORED)].groupby("days").patients.sum()
    # Rare times are ignored, so that a few exact ones do not hide the rounding.
    heaps = events[events >= events.mean() / 4].index.to_numpy()
    if len(heaps) < 3:
        return
    step = float(np.median(np.diff(heaps)))
    on_a_grid = len(heaps) >= 10 and np.gcd.reduce(heaps[heaps > 1].astype(int)) >= 7
    far_apart_and_shared = step >= 6 and events.sum() >= 2 * len(events)
    if on_a_grid or far_apart_and_shared:
        yield _exact(step, f"the days look rounded to steps of about {step:.0f} days")


def longest_in_days(export: Export) -> Iterator[Indicator]:
    if "days" in export.table:
        longest = export.exits.days.max()
        yield _exact(longest, f"no time exceeds {longest:.0f} days")


def longest_in_years(export: Export) -> Iterator[Indicator]:
    years = export.exits.days / DAYS_PER_YEAR
    yield _exact(years.max(), f"row {years.idxmax()} is {years.max():.0f} years on the list")


def suspected_codes(export: Export) -> Iterator[Indicator]:
    """The times such as 999 days that are the longest of all, or far commoner than those around."""
    patients_by_day = export.exits.patients.groupby(export.exits.days).sum()
    reach = 10  # days on either side
    for days in patients_by_day.index.intersection(POSSIBLE_CODES_IN_DAYS):
        patients = patients_by_day[days]
        around = patients_by_day.loc[days - reach : days + reach].drop(days).sum()
        # Three times the mean of those days, with a margin of 3 patients and 0.1% of all.
        threshold = 3 + 3 * around / (2 * reach) + patients_by_day.sum() / 1000
        if days == patients_by_day.index[-1] or patients > threshold:
            finding = f"{days:.0f} days ({patients} patients) may be a code for an unknown time"
            yield _exact(patients, finding)


def future_exits(export: Export) -> Iterator[Indicator]:
    exits = export.exits
    tomorrow = date.today().toordinal() + 1
    rows = exits.index[exits.listed + exits.days > tomorrow]
    if len(rows):
        yield _exact(len(rows), f"row {rows.min()} ends in the future")
