"""Life-years: the time on the list as simulated, and the expected time after it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import ALL_OUTCOMES
from ..model.model import Model
from ..model.settings import OtherRemovals, Settings
from ..model.tables import Floats, Integers
from .estimates import Estimates
from .fates import followed_for, means
from .prognosis import Exits, Prognosis, prognosis_of
from .stacking import renumbered


def mean_life_years(
    fates: pd.DataFrame,
    model: Model,
    years: float,
    by: str | Sequence[str],
    other_removals: OtherRemovals,
) -> pd.DataFrame:
    """The restricted mean survival time from listing, as the public `life_years` describes it."""
    if not 0 < years < np.inf:
        raise InputError(f"years is {years!r}. Give a number above 0, such as 5")
    if "exit_meld_class" not in fates:
        raise InputError(
            "life-years need each patient's fate. Give the fates of `simulate_details`"
        )
    by = [by] if isinstance(by, str) else list(by)
    if "group" not in by and (fates.group == "cohort").any():
        fates = fates[fates.group == "cohort"]
    fates = followed_for(renumbered(fates), years).reset_index(drop=True)

    waited = fates.waited_years.to_numpy()
    outcomes = pd.Index(ALL_OUTCOMES).get_indexer(pd.Index(fates.outcome.astype(str)))
    exit_classes = _exit_classes(fates, model)
    before_exception = np.zeros(len(fates))
    if "exception_years" in fates:
        before_exception = (fates.exception_years - fates.listed_years).fillna(0).to_numpy()
    exits = Exits(
        outcomes, exit_classes, waited - model.restarts()[exit_classes] * before_exception
    )
    prognosis = prognosis_of(model, Settings(), other_removals, years)
    lived = years_lived(waited, exits, prognosis, years)
    table = means(fates.assign(life_years=lived), "life_years", by)
    return table.assign(after_transplant="own" if model.laws()["after_transplant"] else "default")


def life_years_table(life: Estimates, reference: str) -> pd.DataFrame:
    """Everyone's years of life a year under each survival after transplant, as in a summary."""
    rows = []
    for key in life.fitted:
        difference = life.difference(key, policy=reference)
        change = life.difference(key, shortage=0.0)
        rows.append((*key, difference.estimate, change.estimate))
    return pd.DataFrame(rows, columns=["policy", "shortage", "survival", "difference", "change"])


def _exit_classes(fates: pd.DataFrame, model: Model) -> Integers:
    """The number of each patient's last class. A fate has no score, so takes the middle one."""
    eligible = pd.Series(np.unique(model.classes.eligible))
    by_row = eligible.groupby(model.classes.reported[eligible])
    numbers = by_row.quantile(interpolation="lower").tolist()
    known = pd.MultiIndex.from_tuples(
        [(model.classes[number].indication, model.classes[number].band) for number in numbers]
    )
    exits = pd.MultiIndex.from_arrays([fates.exit_indication.astype(str), fates.exit_meld_class])
    positions = known.get_indexer(exits)
    if (positions < 0).any():
        indication, meld_class = exits[positions < 0][0]
        raise InputError(
            f"the fates hold {indication} {meld_class}, and the model has no such class. Give the "
            "model that they were simulated with"
        )
    return np.array(numbers)[positions]


def years_lived(
    on_list: Floats, exits: Exits, prognosis: Prognosis, years: float | Floats
) -> Floats:
    """Each patient's expected years of life, up to a horizon of so many `years`.

    That is their time `on_list` within the horizon, plus what they would live of the rest of it.
    """
    lived = np.minimum(on_list, years, dtype=float)
    return lived + prognosis.years_after(exits, years - lived)
