"""The counts of listings and donors that set the rates to come, and those of the past.

A table is either *dated*, with counts from day `first` to before day `last`, or has counts over
some `years`. The *latest rates* are those at which a run goes on after the data end.
"""

from datetime import date
from typing import NamedTuple

import pandas as pd

from ...calibration.flows import monthly_flows
from ...calibration.latest_flows import latest_flows
from ...calibration.pending_exceptions import pending_count
from ...files.errors import InputError
from ...model.classes import DAYS_PER_YEAR
from ...model.data import PastFlows
from ...model.period import MONTH, Period, day
from ..export.follow_up import FollowUp
from ..tables.reader import Reader

ENOUGH_ARRIVALS = 200  # that the last twelve months need, to set the latest rates on their own
COUNT_COLUMN = {"listings": "patients", "donors": "donors"}

Tables = dict[str, pd.DataFrame]  # under "listings" and "donors"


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

    recent = {
        name: _ended_after(table, options.follow_up_start)
        for name, table in tables.items()
        if _is_dated(table)
    }
    weighs_years = options.status_quo is not None and recent.keys() == tables.keys()
    if weighs_years and (flows := latest_flows(**recent)):
        first_days = {name: table["last"].max() - flows.days for name, table in recent.items()}
        _note_when(tables, first_days, period, notes)
        notes.append(flows.note)
        return Rates(flows.listings, flows.donors, past)
    first_days = _first_days_of_latest_rates(recent)
    _note_when(tables, first_days, period, notes)
    latest = {
        name: _total_since(tables[name], COUNT_COLUMN[name], first_day)
        for name, first_day in first_days.items()
    }
    return Rates(**(tables | latest), past=past)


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


def _first_days_of_latest_rates(dated: Tables) -> dict[str, float]:
    """For each dated table, the day from which its counts set the latest rates.

    All take the last year or, if that has few arrivals, all the time that they share.
    """
    if not dated:
        return {}
    name, table = next(iter(dated.items()))  # the listings, if they are dated
    in_last_year = table["first"] >= _start_of_last(table, years=1)
    has_enough = table.loc[in_last_year, COUNT_COLUMN[name]].sum() >= ENOUGH_ARRIVALS
    shared_start = max(table["first"].min() for table in dated.values())
    first_days = {}
    for name, table in dated.items():
        shared_years = max(1, (table["last"].max() - shared_start) / 365)
        first_days[name] = _start_of_last(table, 1 if has_enough else shared_years)
    return first_days


def _start_of_last(table: pd.DataFrame, years: float) -> float:
    """The first day of the periods that reach into a table's last years."""
    is_recent = table["last"] > table["last"].max() - 365 * years
    return table["first"][is_recent].min()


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


def _total_since(table: pd.DataFrame, column: str, first_day: float) -> pd.DataFrame:
    """A dated table's counts from that day on, added up by class, with the `years` they cover."""
    keys = [name for name in table if name not in (column, "first", "last")]
    # Earlier rows count 0, so that a class without recent arrivals keeps its row.
    counts = table.assign(**{column: table[column].where(table["first"] >= first_day, 0)})
    if keys:
        totals = counts.groupby(keys, as_index=False)[column].sum()
    else:
        totals = counts[[column]].sum().to_frame().T  # one row
    start = day(first_day)
    end = day(table["last"].max())
    if start.day == end.day:  # whole months: a calendar year is one year, leap or not
        return totals.assign(years=end.year - start.year + (end.month - start.month) / 12)
    return totals.assign(years=(end - start).days / DAYS_PER_YEAR)
