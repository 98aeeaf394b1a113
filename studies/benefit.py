"""The years that a transplant gains in five, by MELD, beside the published figures."""

import dataclasses

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.checking.replay import without_organs
from liverqueue.model.classes import (
    DAYS_PER_YEAR,
    MELD_CLASSES,
    PatientClass,
    scores,
)
from liverqueue.model.survival import after_transplant, area_under_survival

# The US in 2010-19: B. Goudsmit's thesis, table 6.2 (github.com/BenGoudsmit/Thesis, CC BY 4.0).
BANDS = [(6, 9), (10, 13), (14, 17), (18, 21), (22, 25), (26, 29), (30, 34), (35, 40)]
PUBLISHED = {
    "CIRRH": [-0.14, 0.46, 1.08, 1.67, 2.20, 2.60, 2.99, 3.38],  # all without HCC
    "HCC": [0.39, 0.98, 1.61, 2.02, 2.37, 2.69, 2.78, 2.92],
}


def published() -> pd.DataFrame:
    """Read at the middle of each of our classes."""
    rows = [
        (name, meld_class, np.interp(np.mean(scores(meld_class)), np.mean(BANDS, axis=1), gains))
        for name, gains in PUBLISHED.items()
        for meld_class in MELD_CLASSES
    ]
    return pd.DataFrame(rows, columns=["indication", "meld_class", "gain"])


def gains(model: lq.Model, seed: int) -> pd.DataFrame:
    """A transplant on the day of listing, against none ever and no other removal."""
    staying = dataclasses.replace(model, hazards=model.hazards.query("law != 'removed'"))
    rows = without_organs(staying, 5, seed=seed).query("listed <= @DAYS_PER_YEAR")
    without = (
        (rows.days / DAYS_PER_YEAR).clip(upper=5).groupby([rows.indication, rows.meld_class]).mean()
    )
    law = after_transplant(model)
    found = {
        key: area_under_survival(*law[model.classes.number[PatientClass(*key)]], np.array([5.0]))[0]
        - years
        for key, years in without.items()
    }
    table = published()
    return table.assign(
        gain=[
            found.get(key, np.nan) for key in zip(table.indication, table.meld_class, strict=True)
        ]
    )
