"""The observed intervals in which a patient could be offered an organ, in the terms of a model."""

import pandas as pd

from ..model.model import Model


def with_class_ids(eligible: pd.DataFrame, model: Model) -> pd.DataFrame:
    """The intervals with their `class_id`, and a `blood_group` that is "" in a pooled model.

    The model need not be fitted on these data, so a class that it lacks is left out.
    """
    melds = eligible.meld_class
    if "meld" in eligible and not melds.isin(model.classes.melds).any():
        melds = eligible.meld.astype(str)
    keys = pd.MultiIndex.from_arrays([eligible.indication, melds, [False] * len(eligible)])
    rows = eligible.assign(class_id=pd.MultiIndex.from_tuples(model.classes).get_indexer(keys))
    if "blood_group" not in model.arrivals or "blood_group" not in rows:
        rows = rows.assign(blood_group="")
    return rows[rows.class_id >= 0].astype({"indication": str, "blood_group": str})
