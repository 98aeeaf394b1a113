"""The counts of listings and donors that set the rates to come, and those of the past.

A table is either *dated*, with counts from day `first` to before day `last`, or has counts over
some `years`. The *latest rates* are those at which a run goes on after the data end.
"""

from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from ...calibration.flows import monthly_flows
from ...calibration.latest_flows import Tables, latest_flows
from ...calibration.pending_exceptions import pending_count
from ...files.errors import InputError
from ...model.data import PastFlows
from ...model.period import MONTH, Period, day
from ..tables.reader import Reader
from .follow_up import FollowUp

ONE_YEAR = timedelta(days=366)


class Rates(NamedTuple):
    """The fields of `Data` that hold the flows."""

    listings: pd.DataFrame
    donors: pd.DataFrame
    past: PastFlows | None


def rates(
    listings: pd.DataFrame | None,
    donors: pd.DataFrame | None,
    follow_up: FollowUp | None,
    reader: Reader,
) -> Rates:
    """The latest rates and the past flows. A table that is None is counted from the follow-up."""
    options = reader.options
    notes = reader.notes
    period = follow_up.period if follow_up else None
    began_empty = True
    if listings is not None and donors is not None:
        tables = {"listings": listings, "donors": donors}
    else:
        assert follow_up is not None and follow_up.dated is not None and period is not None
        tables = _completed(listings, donors, follow_up.dated, period, notes)
        began_empty = period.began_empty
    if options.cut_off:
        tables = {name: _ended_by(table, options.cut_off) for name, table in tables.items()}
    if end := options.follow_up_end:
        tables = {name: _begun_by(table, name, end, notes) for name, table in tables.items()}

    past = None
    if began_empty and all(map(_is_dated, tables.values())):
        past = PastFlows(**tables)
        notes.append(
            "A run rebuilds the list from its past flows, then goes on at the latest rates."
        )
    elif any(map(_is_dated, tables.values())):
        notes.append("The list's whole past is not known, so a run warms up at the latest rates.")

    start = options.follow_up_start
    if donors is None and period and period.began_empty:
        # While the table's list fills, most organs still go to patients outside it.
        last_year = period.last_listing - ONE_YEAR + timedelta(days=1)
        start = max(period.start, min(period.start + ONE_YEAR, last_year))
    recent = {
        name: _ended_after(table, start) for name, table in tables.items() if _is_dated(table)
    }
    if recent:
        flows = latest_flows(recent)
        _note_when(tables, flows.first_days, period, notes)
        if flows.weight_of_last_year:
            notes.append(
                "The last year differs from the earlier ones by more than chance, so the latest "
                f"rates are moved {flows.weight_of_last_year:.0%} of the way to its own."
            )
        tables |= flows.tables
    return Rates(**tables, past=past)


def _is_dated(table: pd.DataFrame) -> bool:
    return "first" in table


def _completed(
    listings: pd.DataFrame | None,
    donors: pd.DataFrame | None,
    registrations: pd.DataFrame,
    period: Period,
    notes: list[str],
) -> Tables:
    """Both tables, where one that is not given is counted from the registrations' dates."""
    if any(table is not None and "blood_group" not in table for table in (listings, donors)):
        registrations = registrations.drop(columns="blood_group", errors="ignore")
    if listings is None:
        notes.append("There is no listings.csv: the listings follow from the listing dates.")
    if donors is None:
        notes.append(
            "There is no donors.csv: the donors follow from the transplant dates. Organs that went "
            "to patients outside the table are not counted, so a table of few years understates "
            "the supply."
        )
    counted_listings, counted_donors = monthly_flows(registrations, period)
    if listings is None and pending_count(registrations) >= 1:
        awaiting = counted_listings.patients[counted_listings.awaits_exception == 1].sum()
        notes.append(
            "Warning: the table does not say who still awaits an exception. So the listings that "
            f"await one are an estimate ({awaiting:,.0f}), from the exceptions already granted. "
            "Those still waiting pass for ordinary patients in the follow-up, which makes the "
            "risks of these too low. Add a column awaits_exception."
        )
    return {
        "listings": counted_listings if listings is None else listings,
        "donors": counted_donors if donors is None else donors,
    }


def _ended_by(table: pd.DataFrame, cut_off: date) -> pd.DataFrame:
    """The periods that are over at the end of the cut-off day."""
    if _is_dated(table):
        table = table[table["last"] <= cut_off.toordinal() + 1]
    if table.empty:
        raise InputError("no period of listings and donors ends by the cut_off. Choose a later day")
    return table


def _begun_by(table: pd.DataFrame, name: str, end: date, notes: list[str]) -> pd.DataFrame:
    """The table without the periods after the end, unless that is all of them."""
    if not _is_dated(table):
        return table
    later = table["first"] > end.toordinal()
    if later.all() or not later.any():
        return table
    notes.append(f"The {name} after follow_up_end are left out ({later.sum():,} rows).")
    return table[~later]


def _ended_after(table: pd.DataFrame, start: date | None) -> pd.DataFrame:
    """The periods that may set the latest rates. Those before the start only fill the list."""
    if start is None or table["last"].max() <= start.toordinal():
        return table
    return table[table["last"] > start.toordinal()]


def _note_when(
    tables: Tables, first_days: dict[str, float], period: Period | None, notes: list[str]
) -> None:
    """State the time that the latest rates come from, and warn if the tables disagree on it."""
    last_days = {name: tables[name]["last"].max() - 1 for name in first_days}
    when = {name: f"{day(first_days[name])} to {day(last_days[name])}" for name in first_days}
    distinct_times = set(when.values())
    if len(distinct_times) == 1:
        names = " and ".join(when)
        notes.append(f"The latest rates of {names} are those of {distinct_times.pop()}.")
    elif distinct_times:
        both = (
            f"latest rate of listings is that of {when['listings']}, and that of donors is of "
            f"{when['donors']}."
        )
        days_apart = max(abs(days["listings"] - days["donors"]) for days in (first_days, last_days))
        if days_apart > 3 * MONTH:
            notes.append(
                f"Warning: the {both} That may hide a shortage, or make one up. Give both over the "
                "same time."
            )
        else:
            notes.append(f"The {both}")
    if period is None:
        return
    for name in when:
        if last_days[name] < period.start.toordinal() or first_days[name] > period.end.toordinal():
            notes.append(
                f"Warning: the {name} are of {when[name]}, which is outside the follow-up. The "
                "check then sets the patients of one time beside the flows of another."
            )
