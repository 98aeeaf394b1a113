"""The listings and organs to come, and those of the past, over one and the same time."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...calibration.flows import monthly_flows
from ...calibration.pending_exceptions import pending_count
from ...files.errors import InputError
from ...model.classes import DAYS_PER_YEAR
from ...model.data import PastFlows
from ...model.period import MONTH, Period, day
from ..export.follow_up import FollowUp
from ..tables.reader import Reader

ENOUGH = 200  # arrivals that the last twelve months need, to set the rates to come on their own
LEVEL = 0.01  # at which a chi-square test tells that yearly counts have changed
NAMES, COUNTS = ("listings", "donors"), ("patients", "donors")
DERIVED = (
    "There is no listings.csv: the listings follow from the listing dates.",
    "There is no donors.csv: the donors follow from the transplant dates. Organs that went to "
    "patients outside the table are not counted, so a table of few years understates the supply.",
)


def rates(given: list[Any], follow_up: FollowUp | None, reader: Reader) -> dict[str, Any]:
    """`listings`, `donors` and `past`, from the two tables `given`, either of which may be None."""
    tables, whole = given, True
    if any(table is None for table in given):
        assert follow_up is not None and follow_up.period is not None
        tables, whole = _completed(given, follow_up, reader.notes), follow_up.period.began_empty
    if cut_off := reader.options.cut_off:
        tables = [_up_to(table, cut_off) for table in tables]
    if end := reader.options.follow_up_end:
        tables = [
            _begun_by(table, name, end, reader) for table, name in zip(tables, NAMES, strict=True)
        ]
    is_dated = ["first" in table for table in tables]
    if all(is_dated) and whole:
        reader.notes.append(
            "A run rebuilds the list from its past flows, then goes on at the latest rates."
        )
    elif any(is_dated):
        reader.notes.append(
            "The list's whole past is not known, so a run warms up at the latest rates."
        )
    recent = [_ended_after(table, reader.options.follow_up_start) for table in tables]
    years = None if reader.options.status_quo is None else level_years(*recent)
    if years and years > 1:
        reader.notes.append(
            f"Listings and donors stayed level over the last {years} years, so the latest rates "
            "are the means of those years."
        )
    starts = _recent_starts(recent, years)
    _say_when(tables, starts, follow_up and follow_up.period, reader.notes)
    found = dict(zip(NAMES, map(_steady, tables, COUNTS, starts), strict=True))
    return found | {"past": PastFlows(*tables) if all(is_dated) and whole else None}


def _completed(given: list[Any], follow_up: FollowUp, notes: list[str]) -> list[pd.DataFrame]:
    dated, period = follow_up.dated, follow_up.period
    assert dated is not None and period is not None
    if any(table is not None and "blood_group" not in table for table in given):
        dated = dated.drop(columns="blood_group", errors="ignore")
    notes += [note for note, table in zip(DERIVED, given, strict=True) if table is None]
    derived = monthly_flows(dated, period)
    if given[0] is None and pending_count(dated) >= 1:
        awaited = derived[0].patients[derived[0].awaits_exception == 1].sum()
        notes.append(
            "Warning: the table does not say who still awaits an exception. So the listings that "
            f"await one are an estimate ({awaited:,.0f}), from the exceptions already granted. "
            "Those still waiting pass for ordinary patients in the follow-up, which makes the "
            "risks of these too low. Add a column awaits_exception."
        )
    return [ours if theirs is None else theirs for ours, theirs in zip(derived, given, strict=True)]


def _up_to(table: pd.DataFrame, cut_off: date) -> pd.DataFrame:
    table = table[table["last"] <= cut_off.toordinal() + 1] if "last" in table else table
    if table.empty:
        raise InputError("no period of listings and donors ends by the cut_off. Choose a later day")
    return table


def _begun_by(table: pd.DataFrame, name: str, end: date, reader: Reader) -> pd.DataFrame:
    """Without the periods after the end, unless that is all of them."""
    if "first" not in table or (later := table["first"] > end.toordinal()).all() or not later.any():
        return table
    reader.notes.append(f"The {name} after follow_up_end are left out ({later.sum():,} rows).")
    return table[~later]


def _ended_after(table: pd.DataFrame, start: date | None) -> pd.DataFrame:
    """The earlier periods only fill the list, and do not set the rates to come."""
    if start is None or "last" not in table or table["last"].max() <= start.toordinal():
        return table
    return table[table["last"] > start.toordinal()]


def _say_when(
    tables: list[pd.DataFrame], starts: list[float], period: Period | None, notes: list[str]
) -> None:
    """State the time that the latest rates come from, and warn if the tables disagree on it."""
    times = {
        name: (start, table["last"].max() - 1)
        for name, table, start in zip(NAMES, tables, starts, strict=True)
        if "first" in table
    }
    texts = {name: f"{day(first)} to {day(last)}" for name, (first, last) in times.items()}
    if len(set(texts.values())) == 1:
        names = " and ".join(texts)
        notes.append(f"The latest rates of {names} are those of {next(iter(texts.values()))}.")
    elif texts:
        apart = bool(np.ptp(list(times.values()), axis=0).max() > 3 * MONTH)
        notes.append(
            f"{'Warning: t' if apart else 'T'}he latest rate of listings is that of "
            f"{texts['listings']}, and that of donors is of {texts['donors']}."
            + " That may hide a shortage, or make one up. Give both over the same time."
            * apart
        )
    for name, (first, last) in times.items():
        if period and (last < period.start.toordinal() or first > period.end.toordinal()):
            notes.append(
                f"Warning: the {name} are of {texts[name]}, which is outside the follow-up. The "
                "check then sets the patients of one time beside the flows of another."
            )


def level_years(listings: pd.DataFrame, donors: pd.DataFrame) -> int | None:
    """The most final years over which the donors, and each indication's listings, stayed level.

    One year's counts put the ratio of organs to patients out by several percent, even in a nation.
    It is None without two dated years to compare.
    """
    series = [(donors, "donors")] + [(x, "patients") for _, x in listings.groupby("indication")]
    if any("first" not in table for table, _ in series):
        return None
    start = max(listings["first"].min(), donors["first"].min())
    end = min(listings["last"].max(), donors["last"].max())
    years = int((end - start + 2) / DAYS_PER_YEAR)
    if years < 2:
        return None
    counts = np.array(
        [
            np.bincount(_years_back(table, end).clip(0, years), table[count], years + 1)
            for table, count in series
        ]
    )
    for span in range(years, 1, -1):
        kept = counts[counts[:, :span].any(axis=1), :span]
        means = kept.mean(axis=1, keepdims=True)
        if chdtrc(kept.size - len(kept), ((kept - means) ** 2 / means).sum()) > LEVEL:
            return span
    return 1


def _years_back(table: pd.DataFrame, end: float) -> "pd.Series[int]":
    return ((end - table["last"] + 2) // DAYS_PER_YEAR).astype(int)


def _recent_starts(tables: list[pd.DataFrame], years: int | None) -> list[float]:
    """For listings and donors, the day from which they set the rates to come.

    Both take their last `years`, or else the last one, or all that they share if that holds few.
    """
    dated = [table for table in tables if "first" in table]

    def since(table: pd.DataFrame, years: float) -> float:
        return table["first"][table["last"] > table["last"].max() - 365 * years].min()

    if dated and not years:
        last_year = dated[0][dated[0]["first"] >= since(dated[0], 1)]
        years = 1 if last_year.filter(["patients", "donors"]).sum().item() >= ENOUGH else None
    shared = max((table["first"].min() for table in dated), default=0)
    return [
        np.nan
        if "first" not in table
        else since(table, years or max(1, (table["last"].max() - shared) / 365))
        for table in tables
    ]


def _steady(table: pd.DataFrame, count: str, since: float) -> pd.DataFrame:
    """Counts for the time to come: those from that day on, if the table is dated."""
    if "years" in table:
        return table
    keys = [name for name in table if name not in (count, "first", "last")]
    counts = table.assign(**{count: table[count] * (table["first"] >= since)})
    totals = (
        counts.groupby(keys, as_index=False)[count].sum()
        if keys
        else counts[[count]].sum().to_frame().T
    )
    first, last = day(since), day(table["last"].max())
    if first.day == last.day:  # whole months: a calendar year is one year, leap or not
        return totals.assign(years=last.year - first.year + (last.month - first.month) / 12)
    return totals.assign(years=(last - first).days / DAYS_PER_YEAR)
