"""The check of every run: the simulated list beside the observed one.

It has up to four parts: DDTS without transplant, every exit under the list's own allocation, the
forecast of what came after a cut-off, and the transplants that the rule's offers would give.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..calibration.meld_scale import is_by_score
from ..model import everyone
from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, EXITS, MELD_POINTS
from ..model.data import Data
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import MELD_KEYS, Settings
from ..model.tables import Floats
from . import curves, gaps, replay
from .gaps import FORECAST, NO_TRANSPLANT, OFFERS, PRACTICE, RULE
from .time_of_offers import transplants_by_wait
from .timeline import Timeline, timeline_of

LONGEST = 10.0  # years that are compared, at most
CURVE_COLUMNS = [
    "part",
    "indication",  # without transplant only
    "group",
    "outcome",
    "days",
    "patients",
    "observed",
    "simulated",
    "error",
    "naive",  # in the forecast only: what was observed before the cut-off
]
SIZE_COLUMNS = ["part", "years", "observed", "simulated", "naive"]


class Check(NamedTuple):
    """`curves` has a row for each part, group, outcome and day; `sizes` one for each date."""

    curves: pd.DataFrame
    sizes: pd.DataFrame
    method: str

    @property
    def warning(self) -> str:
        """The largest gap on the fitted years, in words, or nothing if none is large."""
        with everyone.describing(self.curves.attrs.get("has_indications", True)):
            return gaps.warning(self.curves, self.sizes, self.method)


def compare_with_observed(
    model: Model, data: Data, rule: Policy | None, settings: Settings, seed: int
) -> Check:
    """Organs go by the list's own `rule` or, without one, by PRACTICE."""
    meld_changes = settings.model_dump(include=set(MELD_KEYS))
    parts: dict[str, pd.DataFrame] = {}
    sizes = pd.DataFrame(columns=SIZE_COLUMNS)
    if data.exits is not None and (rule or model.laws()["transplanted"]):
        replayed = {"warmup_years": settings.warmup_years, **meld_changes}
        if rule:  # PRACTICE already holds the offers that were declined
            replayed["suitable_share"] = settings.suitable_share
        parts, sizes = _with_transplants(model, data, rule, Settings.of(replayed), seed)
    if NO_TRANSPLANT not in parts:
        without_organs = _without_organs(model, data, Settings.of(meld_changes), seed)
        parts = {NO_TRANSPLANT: without_organs, **parts}
    # Within one of six classes MELD rises with the wait, and the chance of a transplant with it.
    by_score = model.classes.melds == list(MELD_POINTS) and is_by_score(data)
    if rule and by_score and data.eligible is not None:
        parts[OFFERS] = transplants_by_wait(data.eligible, model, rule)

    tables = [table.assign(part=part) for part, table in parts.items() if len(table)]
    table = pd.concat(tables or [pd.DataFrame()], ignore_index=True).reindex(columns=CURVE_COLUMNS)
    table = table.assign(large=gaps.is_large(table, model.method))
    table.attrs["has_indications"] = data.has_indications
    return Check(table, sizes, model.method)


def _without_organs(model: Model, data: Data, settings: Settings, seed: int) -> pd.DataFrame:
    """Observed DDTS with transplants censored, beside a simulated cohort that gets no organ."""
    if data.exits is None:
        assert data.life_table is not None
        observed = curves.by_class(data.life_table.query("law == 'ddts'"), curves.from_life_table)
    else:
        observed = _kaplan_meier_by_class(_after_any_exception(data.exits))
    observed = observed[observed.days <= LONGEST * DAYS_PER_YEAR]
    if observed.empty:
        return observed
    simulated = replay.without_organs(model, observed.days.max() / DAYS_PER_YEAR, settings, seed)
    return _ddts_side_by_side(observed, simulated, censored_alike=False)


def _kaplan_meier_by_class(exits: pd.DataFrame) -> pd.DataFrame:
    return curves.by_class(exits, partial(curves.by_group, exits=["ddts"]))


def _ddts_side_by_side(
    observed: pd.DataFrame, simulated: pd.DataFrame, censored_alike: bool
) -> pd.DataFrame:
    """The observed Kaplan-Meier curves of each indication, with those of the simulated patients."""
    tables = []
    for name, curve in observed.groupby("indication", sort=False):
        patients = simulated[simulated.indication == name]
        if len(patients):
            table = curves.side_by_side(curve, patients, ["ddts"], censored_alike)
            tables.append(table.assign(indication=name))
    return pd.concat(tables or [observed[:0]], ignore_index=True)


def _censoring_is_informative(model: Model) -> bool:
    """Whether those transplanted differ in risk from the others who were listed in their class.

    They are the ones who are active, or whose MELD has risen. Kaplan-Meier's curve is then no
    estimate of DDTS without transplant, and can only be set beside one that is censored alike.
    """
    has_fitted_changes = model.moves is not None and len(model.moves) > 0
    return has_fitted_changes or model.inactivity is not None


def _with_transplants(
    model: Model, data: Data, rule: Policy | None, settings: Settings, seed: int
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The curves of the fitted years and of any forecast, and the list's size over both.

    Day 0 is the first day of the known past or, without one, any day of a warmed-up list.
    """
    exits = _listed_in_the_period(data)
    outcomes = [name for name in EXITS if name in set(exits.outcome)]
    timeline = timeline_of(model, data, min(LONGEST, exits.days.max() / DAYS_PER_YEAR), settings)
    policy = rule or Policy("PRACTICE")
    simulated = replay.under_policy(timeline.model, policy, timeline.years, settings, seed)

    end = timeline.years * DAYS_PER_YEAR
    cut_off = end
    if data.later is not None and data.options.cut_off and timeline.dated is not None:
        cut_off = min(end, data.options.cut_off.toordinal() + 1 - timeline.first_day)
    at_cut_off = replay.censored_at(simulated, cut_off)

    parts = {}
    if _censoring_is_informative(model):
        observed = _kaplan_meier_by_class(exits)
        parts[NO_TRANSPLANT] = _ddts_side_by_side(observed, at_cut_off, censored_alike=True)
    part = RULE if rule else PRACTICE
    fitted = curves.by_group(exits, outcomes)
    parts[part] = curves.side_by_side(fitted, at_cut_off, outcomes)
    if timeline.dated is not None and (timeline.dated.listed >= cut_off).any():
        later = replay.censored_at(timeline.dated, end)
        observed = curves.by_group(later[later.listed >= cut_off], outcomes)
        table = curves.side_by_side(observed, simulated[simulated.listed >= cut_off], outcomes)
        naive = fitted.rename(columns={"percent": "naive"})[["group", "outcome", "days", "naive"]]
        parts[FORECAST] = table.merge(naive)

    days = np.union1d(np.linspace(0, end, 25)[1:], [cut_off]) - 1e-6
    is_fitted = days <= cut_off
    observed_size = _observed_size(timeline, exits, days)
    sizes = {
        "part": np.where(is_fitted, part, FORECAST),
        "years": days / DAYS_PER_YEAR,
        "observed": observed_size,
        "simulated": curves.size_on(simulated, days),
        "naive": np.where(is_fitted, np.nan, observed_size[is_fitted][-1]),
    }
    return parts, pd.DataFrame(sizes)


def _listed_in_the_period(data: Data) -> pd.DataFrame:
    """The registrations to compare, which like the simulated ones begin within the period.

    An export may give the MELD of those who were waiting already as it was on its first day, and
    not at their listing. They count only if there are no dates, or no others.
    """
    assert data.exits is not None
    if data.dated is not None and data.period is not None:
        rows = _after_any_exception(data.dated)
        is_new = rows.listed >= data.period.start.toordinal()
        if is_new.any():
            return rows[is_new]
    return _after_any_exception(data.exits)


def _observed_size(timeline: Timeline, exits: pd.DataFrame, days: Floats) -> Floats:
    """The list's size on these days: counted from dated rows, or else implied by the listings."""
    dated = timeline.dated
    if dated is None:
        listings = timeline.model.arrivals_by_period
        if listings is None:
            listings = timeline.model.arrivals.assign(from_years=0.0, to_years=timeline.years)
        return curves.size_implied(exits, listings, days)

    # Those still waiting were there until the end of their last day or, if that was a visit in the
    # final year, until the end of the period.
    is_waiting = dated.outcome == "waiting"
    days_to_the_end = timeline.days_observed - dated.listed
    seen_in_final_year = is_waiting & (days_to_the_end - dated.days < DAYS_PER_YEAR)
    days_on_list = dated.days.mask(is_waiting, dated.days + 0.5)
    days_on_list = days_on_list.mask(seen_in_final_year, days_to_the_end)
    return curves.size_on(dated.assign(days=days_on_list), days)


def _after_any_exception(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[~rows.outcome.isin(BEFORE_EXCEPTION)]
