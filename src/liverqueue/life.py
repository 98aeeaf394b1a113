"""Life-years: the time on the list as simulated, and the expected time after it.

A dropout for being too sick counts as a death on that day. A patient removed for another reason
is given the survival of a recipient of the same class.
"""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import exprel

from . import outcomes
from .classes import CLASSES, INDEX, INDICATIONS, MELD_CLASSES, PatientClass
from .errors import InputError
from .model import Model
from .reading.model_folder import read_model
from .stacking import renumbered
from .tables import Curves, Floats

# 85% alive after a year is France's figure (Le Courrier de la Transplantation, "Les chiffres clés
# de la transplantation hépatique en France"). 67% after ten years is our assumption.
DEFAULT_LAW = np.array([0.0, 1.0]), np.array([-np.log(0.85), np.log(0.85 / 0.67) / 9])


def life_years(
    fates: pd.DataFrame,
    model: Model | str | os.PathLike[str],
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
    model = model if isinstance(model, Model) else read_model(Path(model))
    by = [by] if isinstance(by, str) else list(by)
    if "group" not in by and (fates.group == "cohort").any():
        fates = fates[fates.group == "cohort"]
    fates = outcomes.followed_for(renumbered(fates), years).reset_index(drop=True)
    table = np.array(
        [[INDEX.get(PatientClass(i, m), -1) for m in MELD_CLASSES] for i in INDICATIONS]
    )
    classes = table[
        pd.Categorical(fates.exit_indication, INDICATIONS).codes,
        pd.Categorical(fates.exit_meld_class, MELD_CLASSES).codes,
    ]
    lives_on = fates.outcome.isin(["transplanted", "removed"]).to_numpy()
    lived = years_lived(
        fates.waited_years.to_numpy(), lives_on, classes, after_transplant(model), years
    )
    means = outcomes.means(fates.assign(life_years=lived), "life_years", by)
    return means.assign(after_transplant="own" if model.laws()["after_transplant"] else "default")


def after_transplant(model: Model) -> Curves:
    """The model's own law, which must cover every class within reach, or the default."""
    own = model.laws()["after_transplant"]
    for index in model.reachable():
        if own and index not in own and not CLASSES[index].awaits_exception:
            raise InputError(
                f"survival after transplant is not given for {CLASSES[index]}. Add its rows"
            )
    return own or dict.fromkeys(range(len(CLASSES)), DEFAULT_LAW)


def years_lived(
    waited: Floats,
    lives_on: NDArray[np.bool_],
    classes: NDArray[np.int64],
    law: Curves,
    years: float,
) -> Floats:
    """For each patient: the wait, and then the area under the survival curve up to the horizon."""
    lived = np.minimum(waited, float(years))
    for curve in {id(curve): curve for curve in law.values()}.values():  # the default is shared
        rows = lives_on & np.isin(classes, [index for index in law if law[index] is curve])
        lived[rows] += area_under_survival(*curve, years - lived[rows])
    return lived


def area_under_survival(starts: Floats, rates: Floats, until: Floats) -> Floats:
    """Exact, for a hazard that is constant on pieces."""
    spent = np.clip(until[:, None] - starts, 0, np.diff(starts, append=np.inf))
    alive = np.exp(-np.append(0, np.cumsum(rates[:-1] * np.diff(starts))))
    return (spent * exprel(-rates * spent)) @ alive
