"""The share of the patients who are hard to match: a frailty model with two levels.

Patients differ in how often they can accept, by their size, their centre, or inactive periods that
the export does not show. Those who seldom can stay at the top of the rule, and are offered most of
the organs. A plain ratio of transplants to offers then reads that selection as a low acceptance of
their whole class, which misleads as soon as another rule puts that class elsewhere.

So a share h of the patients accept r times as often as the others, where r is a tenth. For a
patient with t transplants (0 or 1) who declined offers of the probabilities p, the likelihood ratio
of being one of them is

    L = r**t * product of (1 - r * p) / (1 - p)

The estimate of h maximises the sum of log(1 - h + h * L), with a prior that draws it towards 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, logit

from ..model.acceptance import HARD_TO_MATCH_RATIO
from ..model.tables import Floats

PRIOR_PATIENTS = 20  # who are known not to be hard to match
LARGEST_LOG_RATIO = 50  # beyond which a patient's kind is certain
HIGHEST_SHARE = 0.5


class HardToMatch(NamedTuple):
    share: float = 0.0
    error: float = 0.0  # its standard error, given the probabilities

    def drawn(self, rng: np.random.Generator) -> "HardToMatch":
        share = np.clip(rng.normal(self.share, self.error), 0, HIGHEST_SHARE)
        return self._replace(share=float(share))


def log_ratio_of_a_decline(probabilities: Floats) -> Floats:
    """What one declined offer adds to the log of L."""
    return np.log1p(-HARD_TO_MATCH_RATIO * probabilities) - np.log1p(-probabilities)


def fit_hard_to_match(log_ratios: Floats, patients: Floats) -> HardToMatch:
    """Each row stands for so many `patients`, and has the log of their L."""
    excess = np.expm1(log_ratios.clip(max=LARGEST_LOG_RATIO))

    def score(share: float) -> float:
        return float(patients @ (excess / (1 + share * excess)) - PRIOR_PATIENTS / (1 - share))

    if score(0) <= 0:
        return HardToMatch()
    share = HIGHEST_SHARE if score(HIGHEST_SHARE) >= 0 else brentq(score, 0, HIGHEST_SHARE)
    information = patients @ (excess / (1 + share * excess)) ** 2
    information += PRIOR_PATIENTS / (1 - share) ** 2
    return HardToMatch(share, float(information**-0.5))


def expected_ratios(log_ratios: Floats, share: float) -> Floats:
    """Each patient's acceptance over their class's, as far as their offers tell: from r to 1."""
    is_hard = expit(logit(share) + log_ratios)
    return np.asarray(1 - is_hard * (1 - HARD_TO_MATCH_RATIO))
