"""ESDF on a long list whose classes each have a constant hazard. The notebook derives it."""

import numpy as np
from scipy.optimize import brentq

from liverqueue.model.tables import Floats


def ddts_shares(arrivals: Floats, hazards: Floats, organs: float) -> Floats:
    """DDTS / (DDTS + transplants) in each class, in the limit of a long list."""
    supply = organs / arrivals.sum()
    if supply <= 0.5 or supply >= 1:
        return np.full(len(hazards), max(0, 1 - supply))

    def shares(window: float) -> Floats:
        return np.exp(-hazards * window) / 2

    return shares(brentq(lambda w: arrivals @ (1 - shares(w)) - organs, 0, 50 / hazards.min()))
