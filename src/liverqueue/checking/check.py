"""The check of every run: the simulated list beside the observed one.

It has up to three parts: DDTS without transplant, every exit under the list's own allocation, and
the forecast of what came after a cut-off.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, EXITS
from ..model.data import Data
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import MELD_KEYS, Settings
from ..model.tables import Floats
from . import curves, gaps, replay
from .gaps import FORECAST, NO_TRANSPLANT, PRACTICE, RULE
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
        return gaps.warning(self.curves, self.sizes, self.method)


def compare_with_observed(
    model: Model, data: Data, rule: Policy | None, settings: Settings, seed: int
) -> Check:
    """Organs go by the list's own `rule` or, without one, by PRACTICE."""
    meld_changes = settings.model_dump(include=set(MELD_KEYS))
    parts = {NO_TRANSPLANT: _without_transplant(model, data, Settings.of(meld_changes), seed)}
    sizes = pd.DataFrame(columns=SIZE_COLUMNS)

    with_transplants = data.exits is not None and bool(rule or model.laws()["transplanted"])
    if with_transplants:
        replayed = {"warmup_years": settings.warmup_years, **meld_changes}
        if rule:  # PRACTICE already holds the offers that were declined
            replayed["suitable_share"] = settings.suitable_share
        more_parts, sizes = _with_transplants(model, data, rule, Settings.of(replayed), seed)
        parts |= more_parts

    tables = [table.assign(part=part) for part, table in parts.items() if len(table)]
    table = pd.concat(tables or [pd.DataFrame()], ignore_index=True).reindex(columns=CURVE_COLUMNS)
    is_large = gaps.is_large(table)
    if with_transplants and model.moves is not None and len(model.moves):
        # Transplants take those who have worsened, so Kaplan-Meier by class at listing is too low.
        is_large &= (table.part != NO_TRANSPLANT) | (table.simulated < table.observed)
    return Check(table.assign(large=is_large), sizes, model.method)


def _without_transplant(model: Model, data: Data, settings: Settings, seed: int) -> pd.DataFrame:
    """Observed DDTS with transplants censored, beside a simulated cohort that gets no organ."""
    if data.exits is None:
        assert data.life_table is not None
        observed = curves.by_class(data.life_table.query("law == 'ddts'"), curves.from_life_table)
    else:
        exits = _after_any_exception(data.exits)
        observed = curves.by_class(exits, partial(curves.by_group, exits=["ddts"]))
    observed = observed[observed.days <= LONGEST * DAYS_PER_YEAR]
    if observed.empty:
        return observed

    simulated = replay.without_organs(model, observed.days.max() / DAYS_PER_YEAR, settings, seed)
    tables = []
    for name in observed.indication.unique():
        patients = simulated[simulated.indication == name]
        if len(patients):
            table = curves.side_by_side(observed[observed.indication == name], patients, ["ddts"])
            tables.append(table.assign(indication=name))
    return pd.concat(tables or [observed[:0]], ignore_index=True)


def _with_transplants(
    model: Model, data: Data, rule: Policy | None, settings: Settings, seed: int
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """The curves of the fitted years and of any forecast, and the list's size over both.

    Day 0 is the first day of the known past or, without one, any day of a warmed-up list.
    """
    assert data.exits is not None
    exits = _after_any_exception(data.exits)
    outcomes = [name for name in EXITS if name in set(exits.outcome)]
    timeline = timeline_of(model, data, min(LONGEST, exits.days.max() / DAYS_PER_YEAR))
    policy = rule or Policy("PRACTICE")
    simulated = replay.under_policy(timeline.model, policy, timeline.years, settings, seed)

    end = timeline.years * DAYS_PER_YEAR
    cut_off = end
    if data.later is not None and data.options.cut_off and timeline.dated is not None:
        cut_off = min(end, data.options.cut_off.toordinal() + 1 - timeline.first_day)

    part = RULE if rule else PRACTICE
    fitted = curves.by_group(exits, outcomes)
    parts = {part: curves.side_by_side(fitted, replay.censored_at(simulated, cut_off), outcomes)}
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
