"""The model's table of inactive periods, during which a patient is offered no organ."""

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from .smooth_fits import KEYS, SMOOTHED, SmoothFits


def inactivity_rates(smooth: SmoothFits | None) -> pd.DataFrame | None:
    """By class: the share listed as inactive, the rates of switching, and two hazard ratios.

    A ratio is the hazard of an inactive patient over that of an active one. It is the same in every
    period of waiting, so it is read in the first. None if the history has no status.
    """
    if smooth is None or smooth.activity is None:
        return None
    cells = smooth.cells
    activity = smooth.activity
    inactive = cells.index[(cells.period == 0) & cells.inactive]
    active = cells.index[(cells.period == 0) & ~cells.inactive]

    table = cells.loc[inactive, KEYS]
    table["listed_inactive"] = activity.share_listed_inactive()
    # A patient's status changes at most once a day.
    table["pause_per_year"] = activity.inactivation.rates().clip(max=DAYS_PER_YEAR)
    table["resume_per_year"] = activity.reactivation.rates().clip(max=DAYS_PER_YEAR)
    for law in SMOOTHED:
        hazards = smooth.laws[law].rates() if law in smooth.laws else np.ones(len(cells))
        table[f"{law}_ratio"] = hazards[inactive] / hazards[active]
    return table.reset_index(drop=True)
