"""The share of the patients who are hard to match: a frailty model with two levels.

Patients differ in how often they can accept, by their size, their centre, or inactive periods that
the export does not show. Those who seldom can stay at the top of the rule, and are offered most of
the organs. A plain ratio of transplants to offers then reads that selection as a low acceptance of
their whole class, which misleads as soon as another rule puts that class elsewhere.

So some patients accept r times as often as the others, where r is a tenth. That may end when they
get sicker, as a team then takes more organs or reactivates them. The share h[k] of the patients is
hard to match up to MELD class k, and not above it. For a patient who, in those classes, had t
transplants (0 or 1) and declined offers of the probabilities p, the likelihood ratio of that is

    L[k] = r**t * product of (1 - r * p) / (1 - p)

The estimate maximises the sum over the patients of log(1 + sum of h[k] * (L[k] - 1)), with a prior
that draws every h[k] towards 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from ..model.acceptance import HARD_TO_MATCH_RATIO
from ..model.classes import MELD_CLASSES
from ..model.tables import Floats

PRIOR_PATIENTS = 20  # who are known not to be hard to match
LARGEST_LOG_RATIO = 15  # beyond which a patient's kind is as good as certain
HIGHEST_SHARE = 0.5
LEAST_SHARE = 1e-4  # below which a share counts as 0


class HardToMatch(NamedTuple):
    up_to: Floats = np.zeros(len(MELD_CLASSES))  # h
    relative_error: float = 0.0  # the standard error of a factor on all of h

    @property
    def shares(self) -> Floats:
        """The share of the patients who are hard to match in each MELD class."""
        return _from_each_class_up(self.up_to)

    def drawn(self, rng: np.random.Generator) -> "HardToMatch":
        factor = np.clip(rng.normal(1, self.relative_error), 0, 1 / HIGHEST_SHARE)
        return self._replace(up_to=factor * self.up_to)


def log_ratio_of_a_decline(probabilities: Floats) -> Floats:
    """What one declined offer adds to the log of L."""
    return np.log1p(-HARD_TO_MATCH_RATIO * probabilities) - np.log1p(-probabilities)


def fit_hard_to_match(evidence: Floats, patients: Floats) -> HardToMatch:
    """Each row stands for so many `patients`, and has what each MELD class adds to their log L."""
    excess = _likelihood_ratios(evidence) - 1
    is_informative = excess.any(axis=1)
    excess = excess[is_informative]
    patients = patients[is_informative]
    scale = np.abs(patients).sum() + PRIOR_PATIENTS

    def loss_and_gradient(up_to: Floats) -> tuple[float, Floats]:
        others = max(1 - up_to.sum(), LEAST_SHARE)
        likelihoods = (1 + excess @ up_to).clip(min=LEAST_SHARE)
        log_posterior = patients @ np.log(likelihoods) + PRIOR_PATIENTS * np.log(others)
        gradient = (patients / likelihoods) @ excess - PRIOR_PATIENTS / others
        return -log_posterior / scale, -gradient / scale

    kinds = len(MELD_CLASSES)
    up_to = minimize(
        loss_and_gradient,
        np.full(kinds, HIGHEST_SHARE / kinds / 2),
        jac=True,
        method="SLSQP",
        bounds=[(0, HIGHEST_SHARE)] * kinds,
        constraints=LinearConstraint(np.ones(kinds), ub=HIGHEST_SHARE),
        tol=1e-12,
    ).x
    up_to[up_to < LEAST_SHARE] = 0
    if not up_to.any():
        return HardToMatch()
    along = excess @ up_to
    information = patients @ (along / (1 + along)) ** 2
    return HardToMatch(up_to, relative_error=max(1.0, float(information)) ** -0.5)


def expected_ratios(evidence: Floats, fit: HardToMatch) -> Floats:
    """By patient and MELD class, their acceptance over the others', as far as their offers tell."""
    weights = _likelihood_ratios(evidence) * fit.up_to
    posterior = weights / (1 - fit.up_to.sum() + weights.sum(axis=1, keepdims=True))
    return 1 - _from_each_class_up(posterior) * (1 - HARD_TO_MATCH_RATIO)


def _likelihood_ratios(evidence: Floats) -> Floats:
    log_ratios = evidence.cumsum(axis=1)
    too_large = (log_ratios.max(axis=1, keepdims=True) - LARGEST_LOG_RATIO).clip(min=0)
    return np.asarray(np.exp(log_ratios - too_large))


def _from_each_class_up(values: Floats) -> Floats:
    """The sums over the last axis, from each MELD class to the highest."""
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]
