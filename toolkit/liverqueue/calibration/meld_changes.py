"""The rates at which MELD changes, as the transition intensities of a Markov chain."""

import numpy as np
import pandas as pd

from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR
from ..model.data import Data
from ..model.moves import COLUMNS
from .meld_scale import in_class_order
from .smooth_fits import SmoothFits


def meld_change_rates(
    class_changes: pd.DataFrame | None, smooth: SmoothFits | None
) -> pd.DataFrame | None:
    """The model's table of MELD changes: between scores if it goes by them, or else classes."""
    if smooth and smooth.by_score:
        return smooth.by_score.changes.table()
    return class_changes


def last_change_ratios(smooth: SmoothFits | None) -> pd.DataFrame | None:
    """The model's table of ratios by the last change of MELD. Only a model by score has one."""
    if smooth and smooth.by_score:
        return smooth.by_score.last_change.table()
    return None


def class_change_rates(data: Data, rng: np.random.Generator | None = None) -> pd.DataFrame | None:
    """rate(i to j) = changes from class i to class j / years spent in i, within each indication.

    It is None under the paper's method, which assumes the changes, and empty without a history.
    With `rng`, each count of changes is replaced by a gamma draw of that mean and variance.
    """
    if data.method == "paper":
        return None
    if data.history is None:
        return pd.DataFrame(columns=COLUMNS).astype({"per_year": float})

    rows = data.history[~data.history.outcome.isin(BEFORE_EXCEPTION)]
    person_years = rows.patients * (rows.days - rows.from_days) / DAYS_PER_YEAR
    years_in_class = person_years.groupby([rows.indication, rows.meld_class]).sum()

    changes = rows[(rows.next_class != "") & (rows.next_class != rows.meld_class)]
    counts = changes.groupby(["indication", "meld_class", "next_class"]).patients.sum()
    if rng is not None:
        counts = counts.map(rng.gamma)
    rates = counts.div(years_in_class).dropna().reset_index().set_axis(COLUMNS, axis=1)
    return in_class_order(rates, data.classes)
