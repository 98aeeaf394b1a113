"""The paper's three results (section 6), each with its 95% interval over replications.

Each function takes the counts of `results.read_counts`, and keeps the scenarios apart.
"""

import numpy as np
import pandas as pd

from . import InputError
from .classes import DIAGNOSES, OUTCOMES
from .intervals import Floats, interval, ratio_values, variance_between

SCENARIO = ["policy", "shortage"]


def population(counts: pd.DataFrame) -> pd.DataFrame:
    """Table 1: the mean size of the cohort, in all, by indication and by MELD class."""
    groupings = "All", counts.indication, counts.meld_class
    counts = pd.concat(counts.assign(patients=grouping) for grouping in groupings)
    rows = [
        (*labels, *interval(_totals(group, "listed")))
        for labels, group in counts.groupby([*SCENARIO, "patients"], sort=False)
    ]
    return pd.DataFrame(rows, columns=[*SCENARIO, "patients", "mean", "low", "high"])


def rates(counts: pd.DataFrame) -> pd.DataFrame:
    """Figure 3: the percent of the cohort with each outcome, in all and by indication."""
    counts = pd.concat([counts.assign(indication="All"), counts])
    rows = []
    for labels, group in counts.groupby([*SCENARIO, "indication"], sort=False):
        for outcome in OUTCOMES:
            estimates = np.clip(interval(percents(group, outcome)), 0, 100)
            rows.append((*labels, outcome, group.listed.sum(), *estimates))
    columns = [*SCENARIO, "indication", "outcome", "listed", "percent", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


def variance(counts: pd.DataFrame) -> pd.DataFrame:
    """Figure 4: the sample variance of DDTS between the three diagnoses, in squared points."""
    rows = []
    for labels, group in counts.groupby(SCENARIO, sort=False):
        ddts = np.array([percents(group[group.indication == name], "ddts") for name in DIAGNOSES])
        rows.append((*labels, *variance_between(ddts), len(DIAGNOSES)))
    columns = [*SCENARIO, "variance", "low", "high", "noise_floor", "indications"]
    return pd.DataFrame(rows, columns=columns)


def percents(counts: pd.DataFrame, outcome: str) -> Floats:
    """A pseudo-value for each replication, whose mean is the crude rate of this outcome."""
    if not counts.listed.any():
        raise InputError("An indication has no patient in any cohort. Raise cohort_years")
    return 100 * ratio_values(_totals(counts, outcome), _totals(counts, "listed"))


def _totals(counts: pd.DataFrame, column: str) -> Floats:
    return counts.groupby("replication")[column].sum().to_numpy(float)
