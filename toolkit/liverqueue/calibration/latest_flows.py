"""The latest rates of listings and organs, from their dated counts.

One year's counts put the organs for each listing out by several percent, even in a nation. So each
rate is its mean over the last five years, moved towards the last year's as far as that year differs
from the mean by more than chance:

    rate = mean + w * (last year's - mean),    w = max(0, 1 - q / X)

X is Pearson's chi-square of the last year against the earlier ones, over the organs and each
indication's listings, and q is its 80th percentile under constant rates. One w serves all the
rates, so their ratio always rests on the same years.

The rates are returned as counts over one year, and are drawn again as such for the intervals. That
overstates the error of level flows, and allows for a slow change that the test misses.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri

from ..model.classes import DAYS_PER_YEAR
from ..model.period import day

MOST_YEARS = 5
SIGNIFICANCE = 0.2  # a missed change costs more than a false one
COUNT_COLUMN = {"listings": "patients", "donors": "donors"}
Tables = dict[str, pd.DataFrame]  # under those names. Each row counts from `first` to before `last`


class LatestFlows(NamedTuple):
    tables: Tables  # each count over some `years`, by class and blood group
    first_days: dict[str, float]  # of the time that the mean is taken over
    weight_of_last_year: float  # w


def latest_flows(dated: Tables) -> LatestFlows:
    """The estimate for one dated table, or for both over a time of the same length."""
    shared_start = max(table["first"].min() for table in dated.values())
    means = {}
    last_years = {}
    for name, table in dated.items():
        shared_years = (table["last"].max() - shared_start) / 365
        means[name] = _total(table, COUNT_COLUMN[name], np.clip(shared_years, 1, MOST_YEARS))
        last_years[name] = _total(table, COUNT_COLUMN[name], 1)
    weight = _weight_of_last_year(means, last_years)

    tables = {}
    for name, mean in means.items():
        last = last_years[name]
        in_a_year = mean.counts * last.years / mean.years
        counts = in_a_year + weight * (last.counts - in_a_year)
        tables[name] = mean.classes.assign(**{COUNT_COLUMN[name]: counts}, years=last.years)
    return LatestFlows(tables, {name: mean.first_day for name, mean in means.items()}, weight)


class Total(NamedTuple):
    """A table's counts over its last periods."""

    classes: pd.DataFrame
    counts: "pd.Series[float]"
    first_day: float
    years: float


def _total(table: pd.DataFrame, column: str, years: float) -> Total:
    """Add up the periods that reach into the table's last years. Every class keeps its row."""
    is_recent = table["last"] > table["last"].max() - 365 * years
    keys = list(table.columns.drop([column, "first", "last"]))
    recent = table.assign(**{column: table[column].where(is_recent, 0)})
    if keys:
        totals = recent.groupby(keys, as_index=False)[column].sum()
    else:
        totals = pd.DataFrame({column: [recent[column].sum()]})
    first_day = table["first"][is_recent].min()
    start = day(first_day)
    end = day(table["last"].max())
    if start.day == end.day:  # whole months: a calendar year is one year, leap or not
        length = end.year - start.year + (end.month - start.month) / 12
    else:
        length = (end - start).days / DAYS_PER_YEAR
    return Total(totals[keys], totals[column], first_day, length)


def _weight_of_last_year(means: dict[str, Total], last_years: dict[str, Total]) -> float:
    """Given its total, the last year's count is binomial under a constant rate."""
    terms = []
    for name, mean in means.items():
        share = last_years[name].years / mean.years
        groups = mean.classes.get("indication", np.zeros(len(mean.counts)))
        totals = mean.counts.groupby(groups).sum()
        observed = last_years[name].counts.groupby(groups).sum()
        if share < 1:
            squares = (observed - share * totals) ** 2 / (share * (1 - share) * totals)
            terms += squares.dropna().tolist()
    chi_square = sum(terms)
    return max(0.0, 1 - chdtri(len(terms), SIGNIFICANCE) / chi_square) if chi_square else 0.0
