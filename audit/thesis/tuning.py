"""Tune a score to equal DDTS between indications without a shortage, as an agency would.

The agency sets how fast the points of HCC, and of other indications, rise with the time waited.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from studies.common import Values

TUNED = ("HCC", "OTHER")  # each is brought to the DDTS of cirrhosis
YEARS = (0.02, 50.0)  # the limits of a time scale: full points within a week, or hardly any ever
ROUNDS = 14
FIRST_STEP = 1.3  # on the logarithmic scale
SHRINKAGE = 0.75  # of the step in each round. At 1/2, as in bisection, an error could not be undone

LOW_CEILING = "An indication fares worse than cirrhosis, even with its full points at once"
LOW_RISK = "An indication fares better than cirrhosis, even with hardly any points for waiting"
NOT_FOUND = "The search ended short of equity"


def tune(ddts: Callable[[Values, int], "pd.Series[float]"]) -> Values:
    """The two time scales, in years, at which the indications have the same DDTS.

    `ddts` simulates the list under these time scales, with the round's own random numbers. An
    indication that fares worse than cirrhosis then gets its points sooner, and otherwise later.
    """
    years = dict.fromkeys(TUNED, 1.0)
    for number in range(ROUNDS):
        rates = ddts(_as_inputs(years), number)
        step = FIRST_STEP * SHRINKAGE**number
        for name in TUNED:
            moved = years[name] * np.exp(step * np.sign(rates["CIRRH"] - rates[name]))
            years[name] = float(np.clip(moved, *YEARS))
    return _as_inputs(years)


def why_untuned(scales: Values) -> str:
    """The limit that stopped a tuning. A time scale within a factor 2 of one counts as at it."""
    shortest, longest = YEARS
    if min(scales.values()) < 2 * shortest:
        return LOW_CEILING
    return LOW_RISK if max(scales.values()) > longest / 2 else NOT_FOUND


def _as_inputs(years: dict[str, float]) -> Values:
    return {f"{name.lower()}_years": value for name, value in years.items()}
