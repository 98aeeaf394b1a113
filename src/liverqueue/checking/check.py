"""The check of every run: the simulated list beside the observed one."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, EXITS, MELD_CLASSES, in_prose
from ..model.data import Data
from ..model.model import Model
from ..model.settings import MELD_KEYS, Settings
from ..reading.models.model_folder import ModelLike, as_model
from . import curves, replay
from .timeline import timeline

LARGE, SURE = 5.0, 3.0  # a gap is large past both: 5 points, and 3 standard errors
LARGE_UNDER_A_RULE = {"transplanted": 20.0, "ddts": 10.0, "removed": 10.0}
LARGE_SIZE = 0.1  # likewise for the list's size, as a share
LONGEST = 10.0  # years that are compared, at most
NO_TRANSPLANT, FORECAST = "without transplant", "forecast"
PRACTICE, RULE = "under practice", "under the rule"
WRONG_RULE = (
    "Warning: the rule given as status_quo does not give back the observed transplants. {} Check "
    "its formula, and that it held throughout the follow-up."
)
WORDS = {
    "ddts": "DDTS",
    "transplanted": "the share transplanted",
    "removed": "the share removed",
}


class Check(NamedTuple):
    """`curves` has a row for each part, group, outcome and day; `sizes` one for each date."""

    curves: pd.DataFrame
    sizes: pd.DataFrame
    method: str

    @property
    def warning(self) -> str:
        """The largest gap on the fitted years, in words, or nothing if none is large."""
        large = self.curves[self.curves.large & (self.curves.part != FORECAST)]
        model = "the paper's method" if self.method == "paper" else "the model"
        opening = f"Warning: {model} does not give back its own follow-up."
        if len(ruled := large[(large.part == RULE) & (large.outcome == "transplanted")]):
            return WRONG_RULE.format(_widest(ruled))
        if len(large):
            return f"{opening} {_widest(large)}"
        for row in self.sizes[self.sizes.part != FORECAST].tail(1).itertuples():
            gap = abs(row.simulated - row.observed)
            if gap > max(LARGE_SIZE * row.observed, SURE * np.sqrt(row.simulated)):
                return (
                    f"{opening} Its list holds {row.simulated:,.0f} patients, "
                    f"where the follow-up has {row.observed:,.0f}."
                )
        return ""


def _widest(rows: pd.DataFrame) -> str:
    row = rows.iloc[(rows.simulated - rows.observed).abs().argmax()]
    who = f"MELD {row.group}" if row.group in MELD_CLASSES else in_prose(row.group)
    who = f"{in_prose(row.indication)} at {who}" if row.part == NO_TRANSPLANT else who
    when = f"{row.days:.0f} days" if row.days < 700 else f"{row.days / DAYS_PER_YEAR:.0f} years"
    return (
        f"For {who}, after {when}, {WORDS[row.outcome]} {row.part} is {row.simulated:.0f}% "
        f"simulated and {row.observed:.0f}% in the follow-up."
    )


def check_model(model: ModelLike, data: Data, seed: int = 1, **settings: Any) -> Check:
    """Set the simulated list beside the one that `read_tables` returned.

    Organs go by the tables' `status_quo`, or else by PRACTICE. Of a simulation's settings, only the
    warm-up's length and the MELD changes count here, and under a rule the `suitable_share`.
    """
    model, checked = as_model(model), Settings.of(settings)
    options = checked.model_dump(include=set(MELD_KEYS)) | {"seed": seed}
    parts = {NO_TRANSPLANT: _without_transplant(model, data, options)}
    sizes = pd.DataFrame(columns=["part", "years", "observed", "simulated", "naive"])
    if data.exits is not None and (model.laws()["transplanted"] or _part(data) == RULE):
        keys = {"warmup_years", "suitable_share"} if _part(data) == RULE else {"warmup_years"}
        more, sizes = _under_practice(model, data, options | checked.model_dump(include=keys))
        parts |= more

    columns = [
        "part",
        "indication",  # without transplant only
        "group",
        "outcome",
        "days",
        "patients",
        "observed",
        "simulated",
        "error",
        "naive",
    ]
    tables = [table.assign(part=part) for part, table in parts.items() if len(table)]
    table = pd.concat(tables or [pd.DataFrame()], ignore_index=True).reindex(columns=columns)
    large = _is_large(table)
    if model.moves is not None and len(model.moves) and _part(data) in parts:
        # Transplants take those who have worsened, so Kaplan-Meier by class at listing is too low.
        large &= (table.part != NO_TRANSPLANT) | (table.simulated < table.observed)
    return Check(table.assign(large=large), sizes, model.method)


def _is_large(table: pd.DataFrame) -> "pd.Series[bool]":
    """A rule serves a group all at once when its points reach the threshold of the day.

    A slight change of supply moves that cliff by months. So under a rule the limits are wider, and
    the gap is from the range that the simulated curve covers between the dates on either side.
    """
    ruled, ours = table.part == RULE, table.simulated
    curve = ours.groupby([table.part, table.group, table.outcome])
    low = ours.mask(ruled, curve.shift(1, fill_value=0))
    high = ours.mask(ruled, curve.shift(-1).fillna(ours))
    limits = table.outcome.map(LARGE_UNDER_A_RULE).where(ruled, LARGE)
    gaps = np.maximum(low - table.observed, table.observed - high)
    return pd.Series(gaps > np.maximum(limits, SURE * table.error))


def _part(data: Data) -> str:
    return PRACTICE if data.options.status_quo is None else RULE


def _without_transplant(model: Model, data: Data, options: dict[str, Any]) -> pd.DataFrame:
    if data.exits is None:
        assert data.life_table is not None
        observed = curves.by_class(data.life_table.query("law == 'ddts'"), curves.from_life_table)
    else:
        observed = curves.by_class(
            _after_any_exception(data.exits), partial(curves.by_group, exits=["ddts"])
        )
    observed = observed[observed.days <= LONGEST * DAYS_PER_YEAR]
    if observed.empty:
        return observed
    simulated = replay.without_organs(model, observed.days.max() / DAYS_PER_YEAR, **options)
    tables = [
        curves.side_by_side(observed[observed.indication == name], rows, ["ddts"]).assign(
            indication=name
        )
        for name in observed.indication.unique()
        if len(rows := simulated[simulated.indication == name])
    ]
    return pd.concat(tables or [observed[:0]], ignore_index=True)


def _under_practice(
    model: Model, data: Data, options: dict[str, Any]
) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
    """Day 0 is the first day of the known past or, without one, any day of a warmed-up list."""
    assert data.exits is not None
    exits = _after_any_exception(data.exits)
    names = [name for name in EXITS if name in set(exits.outcome)]
    model, years, dated = timeline(model, data, min(LONGEST, exits.days.max() / DAYS_PER_YEAR))
    policy = "PRACTICE" if _part(data) == PRACTICE else data.options.status_quo
    simulated, end = replay.under(model, years, policy, **options), years * DAYS_PER_YEAR
    cut = end
    if data.later is not None and data.options.cut_off and dated is not None:
        cut = min(end, data.options.cut_off.toordinal() + 1 - dated.attrs["first_day"])
    known = curves.by_group(exits, names)
    parts = {_part(data): curves.side_by_side(known, replay.closed(simulated, cut), names)}

    days = np.union1d(np.linspace(0, end, 25)[1:], [cut]) - 1e-6
    if dated is not None:
        # Those still waiting were there until the end of their last day or, if that was a visit
        # in the final year, until the end of the period.
        waiting, to_the_end = dated.outcome == "waiting", dated.attrs["last_day"] - dated.listed
        whole_days = (dated.days + 0.5 * waiting).mask(
            waiting & (to_the_end - dated.days < DAYS_PER_YEAR), to_the_end
        )
        observed = curves.size_on(dated.assign(days=whole_days), days)
    else:
        steady = model.arrivals.assign(from_years=0.0, to_years=years)
        listings = steady if model.arrivals_by_period is None else model.arrivals_by_period
        observed = curves.size_implied(exits, listings, days)
    sizes = pd.DataFrame(
        {
            "part": np.where(days <= cut, _part(data), FORECAST),
            "years": days / DAYS_PER_YEAR,
            "observed": observed,
            "simulated": curves.size_on(simulated, days),
            "naive": np.where(days <= cut, np.nan, observed[days <= cut][-1]),
        }
    )
    if dated is not None and (dated.listed >= cut).any():
        theirs, ours = (rows[rows.listed >= cut] for rows in (replay.closed(dated, end), simulated))
        table = curves.side_by_side(curves.by_group(theirs, names), ours, names)
        naive = known.rename(columns={"percent": "naive"})[["group", "outcome", "days", "naive"]]
        parts[FORECAST] = table.merge(naive)
    return parts, sizes


def _after_any_exception(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[~rows.outcome.isin(BEFORE_EXCEPTION)]
