"""Do proportional hazards give each class its events in each period?"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

PERIODS = {0: "first month", 30: "months 2-6", 183: "later"}


def with_expected(cells: pd.DataFrame) -> pd.DataFrame:
    """A fitted life table, with each cell's period and the events that the Cox model expects."""
    totals = cells.groupby(["indication", "from_days"])[["events", "risk_days"]].transform("sum")
    period = pd.cut(cells.from_days, [*PERIODS, np.inf], right=False, labels=[*PERIODS.values()])
    return cells.assign(period=period, expected=totals.events * cells.risk_days / totals.risk_days)


def lack_of_fit(cells: pd.DataFrame, coefficients: int) -> float:
    """The p-value of the deviance, over indications, MELD classes and three periods.

    It sees ratios that fade with time, and ratios that differ between indications.
    """
    keys = ["indication", "period", "meld_class"]
    table = with_expected(cells).groupby(keys, observed=True)[["events", "expected"]].sum()
    table = table[table.expected >= 1]
    freedom = len(table) - table.index.droplevel("meld_class").nunique() - coefficients
    terms = xlogy(table.events, table.events / table.expected) - table.events + table.expected
    return float(chdtrc(freedom, 2 * terms.sum())) if freedom > 0 else 1.0
