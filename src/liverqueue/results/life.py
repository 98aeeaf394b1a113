"""Life-years: the time on the list as simulated, and the expected time after it.

A dropout for being too sick counts as a death on that day. A patient removed for another reason
is given the survival of a recipient of the same class.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import ALL_OUTCOMES, REMOVED, TRANSPLANTED
from ..model.model import Model
from ..model.survival import after_transplant, area_under_survival
from ..model.tables import Curves, Flags, Floats, Integers
from ..simulation.system import History
from .fates import followed_for, means
from .stacking import renumbered

SURVIVED = (TRANSPLANTED, REMOVED)  # the exits that a patient lives on after


def mean_life_years(
    fates: pd.DataFrame, model: Model, years: float, by: str | Sequence[str]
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

    classes = _exit_classes(fates, model)
    survived = fates.outcome.isin([ALL_OUTCOMES[code] for code in SURVIVED]).to_numpy()
    waited = fates.waited_years.to_numpy()
    lived = years_lived(waited, survived, classes, after_transplant(model), years)
    table = means(fates.assign(life_years=lived), "life_years", by)
    return table.assign(after_transplant="own" if model.laws()["after_transplant"] else "default")


def _exit_classes(fates: pd.DataFrame, model: Model) -> Integers:
    """The number of each patient's last class. A fate has only its MELD class, and no score."""
    numbers = sorted(set(model.classes.reported))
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
    waited: Floats, survived: Flags, classes: Integers, survival: Curves, years: float | Floats
) -> Floats:
    """Each patient's expected years of life, up to a horizon of so many `years`.

    That is min(wait, horizon), plus the area under their class's `survival` curve over the rest of
    the horizon if they `survived` the list.
    """
    class_count = max(*survival, classes.max(initial=0)) + 1
    pieces = max(len(starts) for starts, _ in survival.values())
    starts = np.zeros((class_count, pieces))
    rates = np.zeros((class_count, pieces))
    for number, (class_starts, class_rates) in survival.items():
        # A shorter curve begins with pieces of no length.
        starts[number, -len(class_starts) :] = class_starts
        rates[number, -len(class_rates) :] = class_rates

    lived = np.minimum(waited, years, dtype=float)
    remaining = (years - lived)[survived]
    survivors = classes[survived]
    lived[survived] += area_under_survival(starts[survivors], rates[survivors], remaining)
    return lived


def years_between(
    history: History, survival: Curves, start: float, end: float, since: float
) -> float:
    """All the years lived between two dates, by those who left the list after `since`, if at all.

    Every policy gets the same patients, organs and clock. So none can look better by giving the
    patients who are counted the organs of others who are not.
    """
    counted = (history.listed_at < end) & (history.exit_at >= since)
    listed_at = history.listed_at[counted]
    waited = history.exit_at[counted] - listed_at
    survived = np.isin(history.outcome[counted], SURVIVED)
    classes = history.exit_class[counted]

    def lived_by(date: float) -> Floats:
        return years_lived(waited, survived, classes, survival, (date - listed_at).clip(min=0))

    return float((lived_by(end) - lived_by(start)).sum())
