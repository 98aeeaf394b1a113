"""The observed listings and organs, as a model to replay from the first day of their period."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..calibration.flows import monthly_flows, per_year, rates_by_period
from ..calibration.latest_flows import latest_flows
from ..calibration.ranking import with_class_ids
from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, MELD_CLASSES, PatientClass
from ..model.data import Data
from ..model.model import Model
from ..model.period import MONTH, Period
from ..model.settings import Settings
from ..model.tables import groups_of
from .replay import from_the_start
from .unused_organs import offered_per_used

KEYS = list(PatientClass._fields)
WARM_UP = {"from_years": -100.0, "to_years": 0.0}


class Timeline(NamedTuple):
    """The last three are given only if the follow-up has dates that start with the replay."""

    model: Model
    years: float  # for which to replay it
    dated: pd.DataFrame | None = None  # the observed registrations, `listed` from day 0
    first_day: float = 0  # the day number of day 0
    days_observed: float = 0


def timeline_of(model: Model, data: Data, years: float, settings: Settings) -> Timeline:
    """What to replay. Where no flows are dated, it is the model as it stands, for these `years`.

    With a cut-off, the model is given the listings and organs that came after it.
    """
    dated = data.later.exits if data.later else data.dated
    period = data.later.period if data.later else data.period
    has_its_past = data.past is not None and model.donors_by_period is not None
    if period and (data.later or (data.organs_were_used and not has_its_past)):
        model = _with_flows(model, data, dated, period, settings)
        first_day = period.start.toordinal()
        years = (period.last_listing.toordinal() + 1 - first_day) / DAYS_PER_YEAR
    elif data.past and has_its_past:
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


def _with_flows(
    model: Model, data: Data, dated: pd.DataFrame, period: Period, settings: Settings
) -> Model:
    """The model with the listings and the organs of each observed month as its flows."""
    if "blood_group" not in model.arrivals:
        dated = dated.drop(columns="blood_group", errors="ignore")
    if "blood_group" not in dated:
        model = dataclasses.replace(
            model, arrivals=_pooled(model.arrivals), donors=_pooled(model.donors)
        )
    listings, transplants = monthly_flows(dated, period)
    organs = _with_unused(transplants, model, data, settings)
    first_day = period.start.toordinal()
    arrivals = _in_classes(rates_by_period(listings, "patients", first_day), model)
    donors = rates_by_period(organs, "donors", first_day)

    if data.past is None:  # some patients were waiting already
        earlier_arrivals, earlier_donors = _earliest_rates(listings, organs, model)
        arrivals = pd.concat([earlier_arrivals.assign(**WARM_UP), arrivals], ignore_index=True)
        donors = pd.concat([earlier_donors.assign(**WARM_UP), donors], ignore_index=True)
    return dataclasses.replace(model, arrivals_by_period=arrivals, donors_by_period=donors)


def _with_unused(
    transplants: pd.DataFrame, model: Model, data: Data, settings: Settings
) -> pd.DataFrame:
    """The transplants by month, raised to the organs that were offered under the list's rule."""
    if data.eligible is None or data.period is None:
        return transplants
    probabilities = model.acceptance_by_class(settings.suitable_share).mean_probability
    factors = np.ones(len(transplants))
    eligible = with_class_ids(data.eligible, model)
    for group, rows in eligible.groupby("blood_group", observed=True):
        in_group = np.array(groups_of(transplants)) == group
        factors[in_group] = offered_per_used(
            transplants[in_group], rows, probabilities, data.period
        )
    return transplants.assign(donors=transplants.donors * factors)


def _earliest_rates(
    listings: pd.DataFrame, organs: pd.DataFrame, model: Model
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The arrivals and donors that filled the list: the latest rates, with time run backwards."""
    mirror = listings["first"].min() + listings["last"].max()

    def backwards(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(first=mirror - table["last"], last=mirror - table["first"])

    flows = latest_flows({"listings": backwards(listings), "donors": backwards(organs)}).tables
    arrivals = _in_classes(per_year(flows["listings"], "patients"), model)
    return arrivals, per_year(flows["donors"], "donors")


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
