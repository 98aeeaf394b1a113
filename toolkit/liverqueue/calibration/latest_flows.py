"""The latest rates of listings and organs, from the dated counts of several years.

Each of three things is a weighted mean over the years, with the weights of `year_weights`:

    the listings in all             L = sum of w_i * listings_i
    each indication's listings      likewise with its own weights, and then scaled to add up to L
    the organs for each listing     R = sum of u_i * organs_i / sum of u_i * listings_i

The organs are R * L. So a growth of both flows is followed, while their ratio rests on all years.
The rates are returned as counts over the ratio's effective years. Drawn again as Poisson counts,
they give the ratio its estimated variance.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats
from .year_weights import weights_of_counts, weights_of_ratio

MOST_YEARS = 12  # that are looked back on


class LatestFlows(NamedTuple):
    listings: pd.DataFrame  # `patients` over some `years`, by class and blood group
    donors: pd.DataFrame  # likewise for `donors`
    days: float  # that the estimate rests on, up to the end of each table
    note: str


def latest_flows(listings: pd.DataFrame, donors: pd.DataFrame) -> LatestFlows | None:
    """Both tables are dated. The result is None unless they share a year and a half.

    The time that they share is cut into equal parts of about a year.
    """
    start = max(listings["first"].min(), donors["first"].min())
    end = min(listings["last"].max(), donors["last"].max())
    days = min(end - start, MOST_YEARS * DAYS_PER_YEAR)
    years = round(days / DAYS_PER_YEAR)
    if years < 2:
        return None
    listed = _by_year(listings, "patients", days, years)
    organs = _by_year(donors, "donors", days, years)
    all_listed = listed.sum(axis=0)
    all_organs = organs.sum(axis=0)
    if not all_listed.any():
        return None

    size = weights_of_counts(all_listed)
    total = all_listed @ size.weights
    patients = np.zeros(len(listings))
    for rows in listings.groupby("indication").indices.values():
        patients[rows] = listed[rows] @ weights_of_counts(listed[rows].sum(axis=0)).weights
    patients *= total / patients.sum()

    supply = weights_of_ratio(all_organs, all_listed)
    offered = organs @ supply.weights * total / (all_listed @ supply.weights)

    years_in_a_part = days / years / DAYS_PER_YEAR
    counted_years = supply.effective_years * years_in_a_part
    note = (
        "Each year of that time counts for as much as it is likely that nothing has changed since. "
        f"From the last year back, they count for {_in_percent(supply.weights)} of the organs for "
        f"each listing, which are {offered.sum() / total:.2f}, and for {_in_percent(size.weights)} "
        "of the number of listings."
    )
    return LatestFlows(
        listings=_added_up(listings, "patients", patients * supply.effective_years, counted_years),
        donors=_added_up(donors, "donors", offered * supply.effective_years, counted_years),
        days=days,
        note=note,
    )


def _by_year(table: pd.DataFrame, column: str, days: float, years: int) -> Floats:
    """Each row's count in each year, from the table's last back. It is even over its period."""
    edges = table["last"].max() - np.linspace(0, days, years + 1)
    first = table[["first"]].to_numpy(float)
    last = table[["last"]].to_numpy(float)
    share_after_edge = ((last - edges) / (last - first)).clip(0, 1)
    return table[[column]].to_numpy(float) * np.diff(share_after_edge)


def _added_up(table: pd.DataFrame, column: str, counts: Floats, years: float) -> pd.DataFrame:
    """The counts of the table's rows, added up over its periods."""
    keys = list(table.columns.drop([column, "first", "last"]))
    if not keys:
        return pd.DataFrame({column: [counts.sum()], "years": years})
    totals = table.assign(**{column: counts}).groupby(keys, as_index=False)[column].sum()
    return totals.assign(years=years)


def _in_percent(weights: Floats) -> str:
    *later, first = (f"{100 * weight:.0f}" for weight in weights)
    return f"{', '.join(later)} and {first}%"
