"""Listings and donors: from their own tables, or from the dates of one export.

Either way they are counts over some `years` or, when dated, from day `first` to before day `last`.
"""

import re
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ..files.errors import InputError
from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, PatientClass
from .cells import TOTAL, BadCellError
from .table import Reader, Table, Values

ADD_UP = (
    "If the rows are of different years, date each in a column `period`. If they are different "
    "patients of the same years, add the counts up and keep the years"
)
PERIOD = re.compile(r"((?:19|20)\d\d)(?:[-/](0?[1-9]|1[0-2])(?:-01(?: 00:00:00)?)?)?")
ENOUGH = 200  # arrivals that the last twelve months need, to set the rates to come on their own
LEVEL = 0.01  # at which a chi-square test tells that yearly counts have changed
SPAN = "years|months|period|month|year"


def read_listings(path: Path, reader: Reader) -> pd.DataFrame:
    optional = ["indication", "awaits_exception", "blood_group", "period|month|year"]
    table = Table(path, ["meld_class|meld", "patients", SPAN], optional, reader)
    awaits = np.zeros(len(table.rows), bool)
    if "awaits_exception" in table:
        awaits = table.labels("awaits_exception") == "1"
    patients = table.numbers("patients", whole=True)
    columns = table.blood_groups() | table.classes(patients == 0, awaits)
    columns |= {"awaits_exception": awaits.astype(int), "patients": patients}
    columns |= _span(table, ["blood_group", "indication", "meld_class", "meld", "awaits_exception"])
    if not reader.problems and not patients.any():
        raise InputError(f"{table.name} lists no patient. Give one class a count above 0")
    return table.frame(columns)


def read_donors(path: Path, reader: Reader) -> pd.DataFrame:
    table = Table(path, ["donors", SPAN], ["blood_group", "period|month|year"], reader)
    columns = table.blood_groups() | {"donors": table.numbers("donors", whole=True)}
    return table.frame(columns | _span(table, ["blood_group"]))


def _span(table: Table, keys: list[str]) -> dict[str, Values]:
    """The time that each row covers. `years` decides, unless a class has several rows."""
    column = next((name for name in ("period", "month", "year") if name in table), None)
    length = next((name for name in ("years", "months") if name in table), None)
    if length and all(PERIOD.fullmatch(text) for text in table.texts(length)):
        table.reader.notes.append(
            f"{table.name}: the column {length} holds dates, and is read as the period."
        )
        column = length
    elif length and (column is None or not table.repeated(keys).any()):
        table.refuse_repeats(keys, ADD_UP)
        years = table.numbers(length, above=0) / (12 if length == "months" else 1)
        table.refuse(
            years > 100,
            "is no length of time. Write how long the count took, or a year such as 2019 on "
            "every row",
            length,
        )
        return {"years": years}
    assert column is not None
    days = table.parse(column, _period, [("first", float), ("last", float)])
    table.refuse_repeats(
        [*keys, column], "Add the counts up if they are different patients, and else keep one"
    )
    if not table.faulty:
        periods = np.unique(days)
        breaks = periods["first"][1:][periods["first"][1:] != periods["last"][:-1]]
        cause = (
            "this period does not start where the one before ends. Give every period once, with "
            "0 if need be"
        )
        table.refuse(np.isin(days["first"], breaks), cause, column)
    return {"first": days["first"], "last": days["last"]}


def _period(text: str) -> tuple[int, int]:
    if TOTAL.fullmatch(text):
        raise BadCellError("marks a total row. Remove it, since the periods are added up here")
    if not (found := PERIOD.fullmatch(text)):
        raise BadCellError("is not a year or a month. Write it as 2019 or 2019-03")
    year, month = int(found[1]), int(found[2] or 1)
    after = date(year + 1, 1, 1) if not found[2] or month == 12 else date(year, month + 1, 1)
    return date(year, month, 1).toordinal(), after.toordinal()


def from_dates(
    dated: pd.DataFrame, until: float | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Listings and transplants by month, from the first day observed to the last listing."""
    awaits = dated.outcome.isin(BEFORE_EXCEPTION)
    # An MXP row that follows a wait for an exception is no new listing. Without ids, all do.
    continues = (
        dated.follows
        if dated.follows.any()
        else (dated.indication == "MXP") & (dated.outcome == "exception").any()
    )
    new = dated.assign(awaits_exception=awaits.astype(int))[~continues]
    start, end = (dated.listed + dated.from_days).min() // 1, until or new.listed.max() + 1
    if end - start < 28:
        raise InputError(
            "the listing dates span less than a month, which gives no rates. Add listings.csv "
            "and donors.csv"
        )
    months = pd.date_range(date.fromordinal(int(start)), date.fromordinal(int(end)), freq="MS")
    edges = np.unique([start, *(month.toordinal() for month in months), end])

    def by_month(rows: pd.DataFrame, days: "pd.Series[float]", keys: list[str]) -> pd.DataFrame:
        month = pd.Series(np.searchsorted(edges, days, side="right") - 1, rows.index, name="month")
        counts = rows.groupby([month, *keys]).patients.sum()
        return counts.reset_index().query("0 <= month < @edges.size - 1")

    group = ["blood_group"] if "blood_group" in dated else []
    listings = by_month(new, new.listed, [*group, *PatientClass._fields])
    served = dated.patients * (dated.outcome == "transplanted")
    donors = by_month(dated.assign(patients=served), dated.listed + dated.days // 1, group)
    every = pd.DataFrame({"month": range(len(edges) - 1)})
    every = every.merge(listings[group].drop_duplicates(), how="cross") if group else every
    donors = every.merge(donors, how="left").fillna(0).rename(columns={"patients": "donors"})
    for table in listings, donors:
        month = table.pop("month")
        table["first"], table["last"] = edges[month], edges[month + 1]
    return listings, donors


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


def steady(table: pd.DataFrame, count: str, years: int | None = None) -> pd.DataFrame:
    """Counts for the time to come: those of the last `years`, else the last one, or all if few."""
    if "years" in table:
        return table
    keys = [name for name in table if name not in (count, "first", "last")]
    recent = table[table["last"] > table["last"].max() - 365 * (years or 1)]
    since = (recent if years or recent[count].sum() >= ENOUGH else table)["first"].min()
    counts = table.assign(**{count: table[count] * (table["first"] >= since)})
    totals = (
        counts.groupby(keys, as_index=False)[count].sum()
        if keys
        else counts[[count]].sum().to_frame().T
    )
    first, last = date.fromordinal(int(since)), date.fromordinal(int(table["last"].max()))
    if first.day == last.day:  # whole months: a calendar year is one year, leap or not
        return totals.assign(years=last.year - first.year + (last.month - first.month) / 12)
    return totals.assign(years=(last - first).days / DAYS_PER_YEAR)


def by_period(table: pd.DataFrame, count: str, start: float) -> pd.DataFrame:
    """A model's table of rates, in years from the day `start` on which the study starts."""
    first, last = ((table[name] - start) / DAYS_PER_YEAR for name in ("first", "last"))
    rates = table.drop(columns=[count, "first", "last"])
    return rates.assign(
        from_years=first, to_years=last, per_year=table[count] / (last - first)
    ).reset_index(drop=True)
