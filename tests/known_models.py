"""Small models whose results are known exactly, and the tolerance of a statistical test."""

from dataclasses import replace

import numpy as np
import pandas as pd

from liverpaper.model import Model

Z = 4  # the standard errors allowed


def z_of(values, expected):
    """How many standard errors the mean of the values is from the expected one."""
    values = np.asarray(values, float)
    return abs(values.mean() - expected) / (values.std(ddof=1) / np.sqrt(len(values)))


def one_class_each(arrivals, hazards, organs):
    """One class for each indication, with exponential patience and a flat score."""
    rows = pd.DataFrame({"indication": list(arrivals), "meld_class": "6-14"})
    return Model(
        arrivals=rows.assign(awaits_exception=0, per_year=rows.indication.map(arrivals)),
        donors=pd.DataFrame({"per_year": [organs]}),
        hazards=rows.assign(law="ddts", from_years=0.0, per_year=rows.indication.map(hazards)),
        transitions=pd.DataFrame(),
        score=rows.assign(waited_years=0.0, points=0.0),
        coefficients=pd.DataFrame(),
    )


def scaled(model, share):
    """The same model, with a share of its patients and organs."""
    arrivals = model.arrivals.assign(per_year=share * model.arrivals.per_year)
    return replace(model, arrivals=arrivals, donors=share * model.donors)
