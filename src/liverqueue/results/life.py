"""Life-years: the time on the list as simulated, and the expected time after it.

A dropout for being too sick counts as a death on that day. A patient removed for another reason
is given the survival of a recipient of the same class.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import REMOVED, TRANSPLANTED
from ..model.model import Model
from ..model.survival import after_transplant, area_under_survival
from ..model.tables import Curves, Flags, Floats, Integers
from ..reading.models.model_folder import ModelLike, as_model
from ..simulation.system import History
from . import outcomes
from .stacking import renumbered


def life_years(
    fates: pd.DataFrame,
    model: ModelLike,
    years: float = 5,
    by: str | Sequence[str] = (),
) -> pd.DataFrame:
    """The mean years lived within `years` of listing, by scenario and by `by`, with 95% intervals.

    Only the cohort counts, unless `by` has `group`, and only those whom the study followed that
    long. The column `after_transplant` says whether that law is the model's own or the default.
    """
    if not 0 < years < np.inf:
        raise InputError(f"years is {years!r}. Give a number above 0, such as 5")
    if "exit_meld_class" not in fates:
        raise InputError(
            "life-years need each patient's fate. Give the fates of `simulate_details`"
        )
    model = as_model(model)
    by = [by] if isinstance(by, str) else list(by)
    if "group" not in by and (fates.group == "cohort").any():
        fates = fates[fates.group == "cohort"]
    fates = outcomes.followed_for(renumbered(fates), years).reset_index(drop=True)
    classes = _exit_classes(fates, model)
    lives_on = fates.outcome.isin(["transplanted", "removed"]).to_numpy()
    lived = years_lived(
        fates.waited_years.to_numpy(), lives_on, classes, after_transplant(model), years
    )
    means = outcomes.means(fates.assign(life_years=lived), "life_years", by)
    return means.assign(after_transplant="own" if model.laws()["after_transplant"] else "default")


def _exit_classes(fates: pd.DataFrame, model: Model) -> Integers:
    """The number of each patient's last class. A fate has only its band of MELD."""
    rows = sorted(set(model.classes.reported))
    known = pd.MultiIndex.from_tuples(
        [(model.classes[i].indication, model.classes[i].band) for i in rows]
    )
    exits = pd.MultiIndex.from_arrays([fates.exit_indication.astype(str), fates.exit_meld_class])
    places = known.get_indexer(exits)
    for indication, meld_class in exits[places < 0][:1]:
        raise InputError(
            f"the fates hold {indication} {meld_class}, and the model has no such class. Give the "
            "model that they were simulated with"
        )
    return np.array(rows)[places]


def years_lived(
    waited: Floats,
    lives_on: Flags,
    classes: Integers,
    law: Curves,
    years: float | Floats,
) -> Floats:
    """For each patient: the wait, and then the area under the survival curve up to the horizon."""
    lived = np.minimum(waited, years, dtype=float)
    pieces = max(len(starts) for starts, _ in law.values())
    curves = np.zeros((2, max(*law, classes.max(initial=0)) + 1, pieces))
    for index, curve in law.items():  # a shorter curve starts with pieces of no length
        curves[:, index, -len(curve[0]) :] = curve
    starts, rates = curves[:, classes[lives_on]]
    lived[lives_on] += area_under_survival(starts, rates, (years - lived)[lives_on])
    return lived


def years_between(history: History, law: Curves, start: float, end: float, since: float) -> float:
    """All the years lived between two dates, by those who left the list after `since`, if at all.

    Every policy gets the same patients, organs and clock. So none can look better by giving the
    patients who are counted the organs of others who are not.
    """
    rows = (history.listed_at < end) & (history.exit_at >= since)
    listed = history.listed_at[rows]
    lives_on = np.isin(history.outcome[rows], [TRANSPLANTED, REMOVED])
    patients = history.exit_at[rows] - listed, lives_on, history.exit_class[rows], law
    by_the_end = years_lived(*patients, end - listed)
    before = years_lived(*patients, (start - listed).clip(min=0))
    return float((by_the_end - before).sum())
