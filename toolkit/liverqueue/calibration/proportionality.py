"""Do proportional hazards give each class its events in each period?"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

PERIODS = {0: "first month", 30: "months 2-6", 183: "later"}


def with_expected(cells: pd.DataFrame) -> pd.DataFrame:
    """A fitted life table, with each cell's period and the events that the Cox model expects.

    The events of a stratum and interval are shared among its classes by their weighted days.
    """
    intervals = cells.groupby(["indication", "from_days"])
    totals = intervals[["events", "weighted_days"]].transform("sum")
    return cells.assign(
        period=pd.cut(cells.from_days, [*PERIODS, np.inf], right=False, labels=[*PERIODS.values()]),
        expected=totals.events * cells.weighted_days / totals.weighted_days,
    )


def lack_of_fit(cells: pd.DataFrame, coefficients: int) -> float:
    """The p-value of the Poisson deviance, over indications, MELD classes and three periods.

    The deviance is 2 * sum of (O * log(O / E) - O + E), over the cells that expect an event. It
    sees hazard ratios that fade with time, and ratios that differ between indications.
    """
    keys = ["indication", "period", "meld_class"]
    table = with_expected(cells).groupby(keys, observed=True)[["events", "expected"]].sum()
    table = table[table.expected >= 1]
    baseline_terms = table.index.droplevel("meld_class").nunique()
    degrees_of_freedom = len(table) - baseline_terms - coefficients
    if degrees_of_freedom <= 0:
        return 1.0
    terms = xlogy(table.events, table.events / table.expected) - table.events + table.expected
    return float(chdtrc(degrees_of_freedom, 2 * terms.sum()))
