"""How far PRACTICE passes a change in the supply of organs on to each class (shield.csv)."""

import pandas as pd

from ..model.data import Data
from .hazards import LawFit
from .meld_scale import repeated_by_score
from .smooth_fits import SmoothFits


def supply_elasticities(
    data: Data, cox: dict[str, LawFit], smooth: SmoothFits | None
) -> pd.DataFrame | None:
    """Each class's `power`, from 0 for the first to be transplanted to 1 for the last.

    The classes are ranked by their crude rate of transplant. A class's power is its ridit score:
    the share of all transplants that go to the classes above it, plus half its own share.
    """
    if data.method == "paper" or "transplanted" not in cox:
        return None
    cells = cox["transplanted"].cells
    sums = cells.groupby(["indication", "meld_class"])[["events", "person_days"]].sum()
    fastest_first = (sums.events / sums.person_days).sort_values(ascending=False, kind="stable")
    shares = sums.events[fastest_first.index] / sums.events.sum()
    table = (shares.cumsum() - shares / 2).clip(0, 1).rename("power").reset_index()
    return repeated_by_score(table) if smooth and smooth.by_score else table
