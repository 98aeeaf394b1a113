"""The rates at which patients and organs arrive: a count over the years that it took."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import DAYS_PER_YEAR, MXP, PatientClass
from ..model.data import Data, is_new_listing
from ..model.period import Period, day
from ..model.tables import groups_of
from .meld_scale import class_of_score, in_class_order, repeated_by_score
from .pending_exceptions import with_awaiting
from .smooth_fits import SmoothFits


class Rates(NamedTuple):
    """Two tables of a model, each with a column `per_year`."""

    latest: pd.DataFrame  # which holds from the start of the study on
    by_period: pd.DataFrame | None  # before that, if the list's whole past is known


def arrival_rates(data: Data, smooth: SmoothFits | None) -> Rates:
    """The patients listed a year, in each class and blood group."""
    latest = in_class_order(per_year(data.listings, "patients"), data.classes)
    by_period = None
    if data.past:
        by_period = rates_by_period(data.past.listings, "patients", data.past.end)
    if smooth and smooth.by_score:
        latest = _split_by_score(latest, smooth.by_score.listings)
        if by_period is not None:
            by_period = _split_by_score(by_period, smooth.by_score.listings)
    return Rates(latest, by_period)


def donor_rates(data: Data, offered_per_counted: Mapping[str, float]) -> Rates:
    """The organs offered a year in each blood group, which may be more than the data count."""

    def offered(table: pd.DataFrame) -> pd.DataFrame:
        factors = [offered_per_counted.get(group, 1.0) for group in groups_of(table)]
        return table.assign(per_year=table.per_year * factors)

    by_period = None
    if data.past:
        by_period = offered(rates_by_period(data.past.donors, "donors", data.past.end))
    return Rates(offered(per_year(data.donors, "donors")), by_period)


def per_year(table: pd.DataFrame, count: str) -> pd.DataFrame:
    """Counts over some `years`, as rates."""
    keys = list(table.columns.drop([count, "years"]))
    rates = table[keys].assign(per_year=table[count] / table.years)
    return rates.groupby(keys, as_index=False).sum() if keys else rates.reset_index(drop=True)


def _split_by_score(arrivals: pd.DataFrame, weights: pd.DataFrame) -> pd.DataFrame:
    """Share each MELD class's arrivals among its scores, by the `weights` of their indication.

    Those who await an exception are shared out like the patients who hold one.
    """
    by_score = weights.T
    shares = (by_score / by_score.groupby(class_of_score()).transform("sum")).T.stack()
    rows = repeated_by_score(arrivals)
    indication = rows.indication.mask(rows.awaits_exception == 1, MXP)
    keys = pd.MultiIndex.from_arrays([indication, rows.meld_class])
    return rows.assign(per_year=rows.per_year * shares.reindex(keys, fill_value=0).to_numpy())


def monthly_flows(dated: pd.DataFrame, period: Period) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The listings and the transplants of dated registrations, by month over the period."""
    start = period.start.toordinal()
    end = period.last_listing.toordinal() + 1
    new = with_awaiting(dated[is_new_listing(dated) & (dated.listed >= start)])
    if end - start < 28 or new.empty:
        raise InputError(
            "the listing dates span less than a month of the period observed, which gives no "
            "rates. Add listings.csv and donors.csv"
        )
    month_starts = pd.date_range(day(start), day(end), freq="MS")
    edges = np.unique([start, *(first.toordinal() for first in month_starts), end])
    months = len(edges) - 1

    def by_month(rows: pd.DataFrame, days: "pd.Series[float]", keys: list[str]) -> pd.DataFrame:
        month = pd.Series(np.searchsorted(edges, days, side="right") - 1, rows.index, name="month")
        counts = rows.groupby([month, *keys]).patients.sum().reset_index()
        return counts[counts.month.between(0, months - 1)]

    group = ["blood_group"] if "blood_group" in dated else []
    listings = by_month(new, new.listed, [*group, *PatientClass._fields])
    # A first or last month without listings gets a row of 0, so the table spans the whole period.
    if empty := sorted({0, months - 1} - set(listings.month)):
        zeros = listings.iloc[[0] * len(empty)].assign(month=empty, patients=0)
        listings = pd.concat([listings, zeros], ignore_index=True)

    recipients = dated.assign(patients=dated.patients * (dated.outcome == "transplanted"))
    transplants = by_month(recipients, dated.listed + dated.days // 1, group)
    donors = pd.DataFrame({"month": range(months)})
    if group:
        donors = donors.merge(listings[group].drop_duplicates(), how="cross")
    donors = donors.merge(transplants, how="left").fillna(0).rename(columns={"patients": "donors"})

    for table in listings, donors:
        month = table.pop("month")
        table["first"] = edges[month]
        table["last"] = edges[month + 1]
    return listings, donors


def rates_by_period(table: pd.DataFrame, count: str, start: float) -> pd.DataFrame:
    """Dated counts as a model's rates, in years from the day `start` on which the study starts."""
    from_years = (table["first"] - start) / DAYS_PER_YEAR
    to_years = (table["last"] - start) / DAYS_PER_YEAR
    rates = table.drop(columns=[count, "first", "last"]).assign(
        from_years=from_years, to_years=to_years, per_year=table[count] / (to_years - from_years)
    )
    return rates.reset_index(drop=True)
