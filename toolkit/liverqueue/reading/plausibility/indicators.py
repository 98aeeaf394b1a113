"""What `checks.py` measures in a table: its outcomes, its scores, its times and its rates.

Each function gives no, one or several indicators, as do those of `fading_flows.py` and
`selected_groups.py`.
"""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv, gammaincinv

from ...model.classes import DAYS_PER_YEAR, EXITS, MXP, scores
from ...model.period import Period
from ..intervals.histories import SAME_DAY, is_first, is_last
from ..tables.log import Log

ALPHA = 0.001  # on each side of an interval
CENSORED = ["waiting", "awaiting"]
FEWEST_PATIENTS = 20  # among whom there must be a transplant
POSSIBLE_CODES_IN_DAYS = [888, 999]  # which may also be true times
FEWEST_EVENTS = 5  # whose rate is judged
FEWEST_UPDATES = 50  # whose times are judged
LOW_MELD = range(20)
HIGH_MELD = range(26, 41)
MOST_MONTHS = 150  # a longer time is no count of months
CLASS = ["indication", "meld_class"]


class Export(NamedTuple):
    """What is known of an export once it is read."""

    exits: pd.DataFrame  # a row for each registration
    period: Period | None
    months: pd.DataFrame | None  # only if the listings or the donors are counted from them
    log: Log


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


def _rate(cells: pd.DataFrame, what: str) -> Iterator[Indicator]:
    """The events a year in these cells of a life table, with the exact Poisson interval."""
    events = cells.events.sum()
    years = cells.person_days.sum() / DAYS_PER_YEAR
    if events >= FEWEST_EVENTS and years:
        low = gammaincinv(events, ALPHA) / years
        high = gammaincinv(events + 1, 1 - ALPHA) / years
        yield Indicator(low, high, f"the rate of {what} is {events / years:,.2f} a year")


def _at_meld(rows: pd.DataFrame, melds: range) -> pd.DataFrame:
    classes = [name for name in rows.meld_class.unique() if min(scores(name)) in melds]
    return rows[rows.meld_class.isin(classes)]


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
    if "exit_date" not in export.log:
        yield _exact(export.exits.days.max(), "every time is short")


def longest_in_years(export: Export) -> Iterator[Indicator]:
    years = export.exits.days / DAYS_PER_YEAR
    yield _exact(years.max(), f"row {years.idxmax()} is on the list for decades")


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


# The unit of a column of times. `rows` are an export's, in start-stop form.


def as_life_table(rows: pd.DataFrame) -> pd.DataFrame:
    """The `events` and `person_days` by `law` and `meld_class`, over all times waited."""
    days_at_risk = (rows.days - rows.from_days).mask(rows.days == 0, SAME_DAY)
    counts = pd.DataFrame({law: rows.outcome == law for law in EXITS})
    counts = counts.assign(person_days=days_at_risk).mul(rows.patients, axis=0)
    sums = counts.groupby(rows.meld_class).sum().reset_index()
    return sums.melt(["meld_class", "person_days"], var_name="law", value_name="events")


def exits_in_a_short_follow_up(rows: pd.DataFrame) -> Iterator[Indicator]:
    if rows.days.max() <= MOST_MONTHS:
        cells = as_life_table(_at_meld(rows, LOW_MELD))
        exits = cells.groupby("meld_class").agg({"events": "sum", "person_days": "first"})
        yield from _rate(exits, "exits at MELD under 20")


def waits_of_decades(rows: pd.DataFrame) -> Iterator[Indicator]:
    last = rows[is_last(rows)]
    return _share(last, last.days > 20 * DAYS_PER_YEAR, "patients wait over 20 years")


def latest_update(rows: pd.DataFrame) -> Iterator[Indicator]:
    starts = rows.from_days[~is_first(rows)]
    if len(starts) >= FEWEST_UPDATES and rows.days.any():
        yield _exact(starts.max() / rows.days.max(), "every update comes soon after the listing")


# The rates. `cells` have `events` and `person_days` by `law` and `meld_class`.


def ddts_at_low_meld(cells: pd.DataFrame) -> Iterator[Indicator]:
    return _rate(_at_meld(cells[cells.law == "ddts"], LOW_MELD), "DDTS at MELD under 20")


def ddts_at_high_meld(cells: pd.DataFrame) -> Iterator[Indicator]:
    return _rate(_at_meld(cells[cells.law == "ddts"], HIGH_MELD), "DDTS at MELD 26 or more")


def events_by_class(cells: pd.DataFrame) -> Iterator[Indicator]:
    for (law, meld_class), of_class in cells.groupby(["law", "meld_class"]):
        yield from _rate(of_class, f"the event `{law}` at MELD {meld_class}")


# The intervals of a life table, whose `cells` are in order of time


def _never_falls(cells: pd.DataFrame, column: str) -> bool:
    return not (cells.groupby(CLASS)[column].diff() < 0).any()


def _at_risk(cells: pd.DataFrame) -> "pd.Series[float]":
    """The mean number at risk in each closed interval, by the interval's middle day."""
    closed = cells[np.isfinite(cells.to_days)]
    ends = closed.groupby("from_days").to_days.transform("max")
    patients = closed.person_days / (ends - closed.from_days)
    return patients.groupby((closed.from_days + ends) / 2).sum()


def _rise_without_a_fall(cells: pd.DataFrame) -> Iterator[Indicator]:
    """Each class's last rate against its first, if a law's events never fall in any class."""
    for law, of_law in cells.groupby("law"):
        if not _never_falls(of_law, "events"):
            continue
        for _, of_class in of_law.groupby(CLASS):
            first = of_class.iloc[0]
            last = of_class.iloc[-1]
            exposure_ratio = last.person_days / first.person_days
            low, high = ratio_interval(last.events, first.events, exposure_ratio)
            finding = (
                f"the events of `{law}` never fall from one interval to the next, and their rate "
                f"at MELD {last.meld_class} rises at least {low:.0f}-fold"
            )
            yield Indicator(low, high, finding)


def running_ddts(cells: pd.DataFrame) -> Iterator[Indicator]:
    return _rise_without_a_fall(cells[cells.law == "ddts"])


def running_other_events(cells: pd.DataFrame) -> Iterator[Indicator]:
    return _rise_without_a_fall(cells[cells.law != "ddts"])


def running_person_days(cells: pd.DataFrame) -> Iterator[Indicator]:
    for _, of_law in cells.groupby(["law", "indication"]):
        at_risk = _at_risk(of_law).to_numpy()
        if _never_falls(of_law, "person_days") and (at_risk >= FEWEST_PATIENTS).any():
            low, high = ratio_interval(at_risk.max(), at_risk[0], exposure_ratio=1)
            yield Indicator(low, high, "the person_days never fall, and the number at risk grows")


def events_per_patient(cells: pd.DataFrame) -> Iterator[Indicator]:
    """In a cohort, the later events are at most the mean number at risk in the first interval."""
    for (law, _), of_law in cells.groupby(["law", "indication"]):
        events = of_law.events[of_law.from_days > of_law.from_days.min()].sum()
        if events > 1:
            patients = _at_risk(of_law).max()  # the highest, since some may enter late
            finding = (
                f"there are {events:,} events of `{law}` after the first interval, but the "
                f"person_days make at most {patients:,.1f} patients at risk"
            )
            yield _exact(events / patients, finding)


def loss_in_a_short_life_table(cells: pd.DataFrame) -> Iterator[Indicator]:
    """The rate -log(n(t) / n(s)) / (t - s), from the first and the last number at risk."""
    if _last_bound(cells) > MOST_MONTHS:
        return
    for _, of_law in _at_meld(cells[cells.law == "ddts"], LOW_MELD).groupby("indication"):
        at_risk = _at_risk(of_law)
        if len(at_risk) > 1:
            years = (at_risk.index[-1] - at_risk.index[0]) / DAYS_PER_YEAR
            first, last = at_risk.iloc[[0, -1]]
            with np.errstate(divide="ignore"):
                high, low = -np.log(_share_interval(min(last, first), first)) / years
            finding = (
                f"the number at risk at MELD under 20 falls by {1 - last / first:.0%} within "
                f"{_last_bound(cells):g} days"
            )
            yield Indicator(low, high, finding)


def end_of_life_table(cells: pd.DataFrame) -> Iterator[Indicator]:
    if last := _last_bound(cells):
        yield _exact(last, f"the intervals go up to {last:g} days")


def _last_bound(cells: pd.DataFrame) -> float:
    return float(cells.to_days.where(np.isfinite(cells.to_days), cells.from_days).max())


# Listings or donors. `counts` has a row for each period, in order, and a column for each class.


def running_counts(counts: pd.DataFrame) -> Iterator[Indicator]:
    if len(counts) > 2 and not (counts.diff() < 0).any(axis=None):
        first, last = counts.sum(axis=1).iloc[[0, -1]]
        finding = f"the counts never fall, and grow from {first:,.0f} to {last:,.0f} a period"
        yield Indicator(*ratio_interval(last, first, exposure_ratio=1), finding)


# Survival after transplant. `figures` have `years`, and `survival` as a share.


def last_survival_time(figures: pd.DataFrame) -> Iterator[Indicator]:
    yield _exact(figures.years.max(), f"a figure is at {figures.years.max():g} years")


def long_term_mortality(figures: pd.DataFrame) -> Iterator[Indicator]:
    late = figures[figures.years >= 10]
    if len(late):
        highest = (1 - late.survival ** (1 / late.years)).max()
        yield _exact(highest, f"at most {highest:.1%} die a year, over ten years or more")


def best_survival(figures: pd.DataFrame) -> Iterator[Indicator]:
    early = figures.survival[figures.years <= 5]
    if len(early):
        yield _exact(early.max(), f"the best survival is {early.max():.0%}")
