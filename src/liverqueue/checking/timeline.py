"""The observed listings and organs, as a model to replay from the first day of their period."""

import dataclasses
from typing import NamedTuple

import pandas as pd

from ..calibration.flows import monthly_flows, rates_by_period
from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, MELD_CLASSES, PatientClass
from ..model.data import Data
from ..model.model import Model
from ..model.period import MONTH, Period
from .replay import from_the_start

KEYS = list(PatientClass._fields)


class Timeline(NamedTuple):
    """The last three are given only if the follow-up has dates that start with the replay."""

    model: Model
    years: float  # for which to replay it
    dated: pd.DataFrame | None = None  # the observed registrations, `listed` from day 0
    first_day: float = 0  # the day number of day 0
    days_observed: float = 0


def timeline_of(model: Model, data: Data, years: float) -> Timeline:
    """What to replay. Where no flows are dated, it is the model as it stands, for these `years`.

    With a cut-off, the model is given the listings and organs that came after it.
    """
    dated = data.later.exits if data.later else data.dated
    period = data.later.period if data.later else data.period
    if period and (data.later or (data.organs_were_used and not data.past)):
        model = _with_flows(model, dated, period, began_empty=data.past is not None)
        first_day = period.start.toordinal()
        years = (period.last_listing.toordinal() + 1 - first_day) / DAYS_PER_YEAR
    elif data.past:
        model, years = from_the_start(model)
        first_day = data.past.listings["first"].min()
    else:
        return Timeline(model, years)
    if dated is None or period is None or abs(period.start.toordinal() - first_day) > MONTH:
        return Timeline(model, years)

    days_observed = period.end.toordinal() + 1 - first_day
    rows = dated[~dated.outcome.isin(BEFORE_EXCEPTION) & (dated.listed >= first_day)]
    rows = rows.assign(listed=rows.listed + 0.5 - first_day)  # at noon
    years = min(years, days_observed / DAYS_PER_YEAR)
    return Timeline(model, years, rows, first_day, days_observed)


def _with_flows(model: Model, dated: pd.DataFrame, period: Period, began_empty: bool) -> Model:
    """The model with the listings and transplants of each observed month as its flows."""
    if "blood_group" not in model.arrivals:
        dated = dated.drop(columns="blood_group", errors="ignore")
    listings, transplants = monthly_flows(dated, period)
    first_day = period.start.toordinal()
    arrivals = _in_classes(rates_by_period(listings, "patients", first_day), model)
    donors = rates_by_period(transplants, "donors", first_day)

    if "blood_group" not in dated:
        model = dataclasses.replace(
            model, arrivals=_pooled(model.arrivals), donors=_pooled(model.donors)
        )
    if not began_empty:  # the model's own rates fill the list before the period
        before = {"from_years": -100.0, "to_years": 0.0}
        arrivals = pd.concat([model.arrivals.assign(**before), arrivals], ignore_index=True)
        donors = pd.concat([model.donors.assign(**before), donors], ignore_index=True)
    return dataclasses.replace(model, arrivals_by_period=arrivals, donors_by_period=donors)


def _in_classes(listings: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Listings by the six MELD classes, shared among a model's scores as its arrivals are."""
    classes = [model.classes[index] for index in model.reachable()]
    shares = pd.DataFrame(classes).astype({"awaits_exception": int})
    shares = shares.merge(_pooled(model.arrivals), how="left", on=KEYS)
    shares = shares.assign(score=shares.meld_class, meld_class=[c.band for c in classes])
    shares["share"] = shares.pop("per_year").fillna(0) + 1e-9  # evenly, if it has none there
    shares["share"] /= shares.groupby(KEYS).share.transform("sum")

    rows = _in_nearest_known(listings, shares[KEYS].drop_duplicates()).merge(shares, on=KEYS)
    rows = rows.assign(meld_class=rows.score, per_year=rows.per_year * rows.share)
    return rows.groupby(list(listings.columns.drop("per_year")), as_index=False).per_year.sum()


def _in_nearest_known(listings: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """A class that is first listed after the cut-off has no hazards, so it joins the nearest one.

    The same indication comes first, then the same wait for an exception, then the closest MELD.
    """
    pairs = listings[KEYS].drop_duplicates().merge(known, how="cross", suffixes=("", "_known"))
    ranks = pairs[["meld_class", "meld_class_known"]].map(MELD_CLASSES.index)
    distance = (
        100 * (pairs.indication != pairs.indication_known)
        + 10 * (pairs.awaits_exception != pairs.awaits_exception_known)
        + (ranks.meld_class - ranks.meld_class_known).abs()
    )
    nearest = pairs.loc[distance.groupby([pairs[key] for key in KEYS]).idxmin()]
    rows = listings.merge(nearest)
    return rows.assign(**{key: rows[f"{key}_known"] for key in KEYS})[listings.columns]


def _pooled(table: pd.DataFrame) -> pd.DataFrame:
    """A table of rates, added up over the blood groups."""
    keys = [name for name in table if name not in ("blood_group", "per_year")]
    if not keys:
        return pd.DataFrame({"per_year": [table.per_year.sum()]})
    return table.groupby(keys, as_index=False).per_year.sum()
