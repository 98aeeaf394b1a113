"""ESDF on a long list whose classes each have a constant hazard. The notebook derives it."""

import numpy as np
from scipy.optimize import brentq

from liverqueue.model.tables import Floats


def ddts_shares(arrivals: Floats, hazards: Floats, organs: float) -> Floats:
    """DDTS / (DDTS + transplants) in each class, in the limit of a long list.

    With a supply s of at most 1/2, it is 1 − s in every class. Above that it is exp(−θw) / 2,
    where θ is the class's hazard and the window w is such that every organ is used.
    """
    supply = organs / arrivals.sum()
    if supply <= 0.5 or supply >= 1:
        return np.full(len(hazards), max(0, 1 - supply))

    def shares(window: float) -> Floats:
        return np.exp(-hazards * window) / 2

    def excess_transplants(window: float) -> float:
        return float(arrivals @ (1 - shares(window)) - organs)

    widest = 50 / hazards.min()  # at which nearly everyone would be transplanted
    return shares(brentq(excess_transplants, 0, widest))
