"""Hazard functions, and how the time of an event is drawn from one (the paper's section 4.2).

Each class of patients has a hazard h(t) for each kind of event, where t is the time waited in
years. The kinds, which the model calls laws, are:

    ddts        death or dropout for being too sick
    predicted   the same event as the ESDF policy predicts it, which may differ from the truth
    removed     removal from the list for any other reason
    exception   the granting of a MELD exception, for a class that awaits one

Every hazard is piecewise constant. Its integral, the cumulative hazard H(t), is therefore piecewise
linear and easy to invert. The event time T has the survival function P(T > t) = exp(-H(t)).
"""

import numpy as np

from ..model.tables import Curves
from .jit import routine
from .piecewise import Records, inverse_at, value_at, zero_table

SMALLEST_RATIO = 1e-300  # stands for a hazard ratio of 0, to avoid dividing by it


def hazard_table(hazards: Curves, classes: int) -> Records:
    """The cumulative hazard H of each class, from its rates and the times at which they start.

    A class that is not in `hazards` has a hazard of 0, so its event never comes.
    """
    table = zero_table(hazards, classes)
    for class_id, (starts, rates) in hazards.items():
        pieces = table[class_id, : len(starts)]
        pieces["start"] = starts
        pieces["slope"] = rates
        pieces["level"][1:] = np.cumsum(rates[:-1] * np.diff(starts))  # H at each later start
    return table


@routine
def draw_time(
    hazards: Records, class_id: int, waited: float, rng: np.random.Generator, hazard_ratio: float
) -> float:
    """Draw an event time T, given that the event has not come by `waited` (equation 2).

    `hazards` is a `hazard_table`. With w the time waited and r the hazard ratio,

        P(T > t | T > w) = exp(-r * (H(t) - H(w))).

    So r * (H(T) - H(w)) is a standard exponential variable E, and inverse transform sampling gives

        T = H^-1(H(w) + E / r).

    T counts from the same origin as `waited`. It is infinite if H never gets that high.
    """
    ratio = max(hazard_ratio, SMALLEST_RATIO)
    accrued = value_at(hazards, class_id, waited)
    at_event = accrued + rng.standard_exponential() / ratio
    return max(waited, inverse_at(hazards, class_id, at_event))  # rounding could put T before w
