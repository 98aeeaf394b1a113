"""The observed listings and organs, as a model to replay from the first day of their period."""

import dataclasses

import pandas as pd

from ..calibration import flows
from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, MELD_CLASSES, PatientClass
from ..model.data import Data
from ..model.model import Model
from ..model.period import MONTH, Period
from . import replay

KEYS = list(PatientClass._fields)


def timeline(model: Model, data: Data, years: float) -> tuple[Model, float, pd.DataFrame | None]:
    """The model to replay, for how many years, and the dated rows on its clock if they match it.

    With a cut-off, the model is given the listings and organs that came after it.
    """
    dated, period = (
        (data.later.exits, data.later.period) if data.later else (data.dated, data.period)
    )
    if period and (data.later or (data.organs_were_used and not data.past)):
        model = _with_flows(model, dated, period, began_empty=data.past is not None)
        first = period.start.toordinal()
        years = (period.last_listing.toordinal() + 1 - first) / DAYS_PER_YEAR
    elif data.past:
        (model, years), first = replay.from_the_start(model), data.past[0]["first"].min()
    else:
        return model, years, None
    if dated is None or period is None or abs(period.start.toordinal() - first) > MONTH:
        return model, years, None
    years = min(years, (period.end.toordinal() + 1 - first) / DAYS_PER_YEAR)
    rows = dated[~dated.outcome.isin(BEFORE_EXCEPTION) & (dated.listed >= first)]
    rows = rows.assign(listed=rows.listed + 0.5 - first)
    rows.attrs = {"first_day": first, "last_day": period.end.toordinal() + 1 - first}
    return model, years, rows


def _with_flows(model: Model, dated: pd.DataFrame, period: Period, began_empty: bool) -> Model:
    if "blood_group" not in model.arrivals:
        dated = dated.drop(columns="blood_group", errors="ignore")
    listings, donors = flows.monthly_flows(dated, period)
    first = period.start.toordinal()
    tables = [
        _in_classes(flows.rates_by_period(listings, "patients", first), model),
        flows.rates_by_period(donors, "donors", first),
    ]
    steady = [x if "blood_group" in dated else _pooled(x) for x in (model.arrivals, model.donors)]
    if not began_empty:
        leads = (table.assign(from_years=-100.0, to_years=0.0) for table in steady)
        tables = [pd.concat(pair, ignore_index=True) for pair in zip(leads, tables, strict=True)]
    return dataclasses.replace(
        model,
        arrivals=steady[0],
        donors=steady[1],
        arrivals_by_period=tables[0],
        donors_by_period=tables[1],
    )


def _in_classes(listings: pd.DataFrame, model: Model) -> pd.DataFrame:
    """Listings by the six classes, shared among a finer model's own as its arrivals are."""
    classes = [model.classes[index] for index in sorted(model.reachable())]
    own = pd.DataFrame(classes).astype({"awaits_exception": int})
    own = own.merge(_pooled(model.arrivals), how="left", on=KEYS)
    own = own.assign(score=own.meld_class, meld_class=[c.band for c in classes])
    own["share"] = own.pop("per_year").fillna(0) + 1e-9  # evenly, if it has none there
    own["share"] /= own.groupby(KEYS).share.transform("sum")
    rows = _nearest(listings, own[KEYS].drop_duplicates()).merge(own, on=KEYS)
    rows = rows.assign(meld_class=rows.score, per_year=rows.per_year * rows.share)
    return rows.groupby(list(listings.columns.drop("per_year")), as_index=False).per_year.sum()


def _nearest(listings: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """A class that is first listed after the cut-off has no laws, and takes its nearest's."""
    pairs = listings[KEYS].drop_duplicates().merge(known, how="cross", suffixes=("", "_known"))
    ranks = pairs[["meld_class", "meld_class_known"]].map(MELD_CLASSES.index)
    distance = (
        100 * (pairs.indication != pairs.indication_known)
        + 10 * (pairs.awaits_exception != pairs.awaits_exception_known)
        + (ranks.meld_class - ranks.meld_class_known).abs()
    )
    rows = listings.merge(pairs.loc[distance.groupby([pairs[key] for key in KEYS]).idxmin()])
    return rows.assign(**{key: rows[f"{key}_known"] for key in KEYS})[listings.columns]


def _pooled(table: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in table if name not in ("blood_group", "per_year")]
    return (
        table.groupby(keys, as_index=False).per_year.sum()
        if keys
        else table[["per_year"]].sum().to_frame().T
    )
