"""Choose the compiled loop that allocates the organs under a rule, and give it room to work in.

Every loop has the same shape. For each organ it admits the episodes that have begun, discards those
that have ended, chooses a recipient and notes them.
"""

import numpy as np

from ..model.acceptance import HARD_TO_MATCH_RATIO
from ..model.tables import Flags, Floats, Integers
from .allocation import allocate_from_queues
from .courses import Courses
from .elasticity import supply_response
from .episodes import NO_ONE, Offers
from .lottery import allocate_by_lottery, weighted_by_acceptance
from .piecewise import Records
from .queues import empty_queues
from .ranked_offers import allocate_down_ranking
from .rules import EDF, LOTTERY, PRIORITY, Rule
from .shortlist import empty_ranking
from .urn import empty_urn

SAMPLE = 1000  # episodes


def allocate(
    courses: Courses,
    organs: Floats,
    supply: Floats,
    rule: Rule,
    predicted: Records,
    transplanted: Flags,
    rng: np.random.Generator,
    deadlines: Floats | None = None,
) -> Integers:
    """The episode that each organ goes to, or NO_ONE. Recipients are marked in `transplanted`.

    `supply` is the yearly rate of organs at the date of each. Only supply elasticities need it.
    Given `deadlines`, all at -infinity, ESDF keeps each episode's latest simulated deadline there.
    """
    episodes = courses.episodes
    if rule.kind == EDF:
        deadlines = courses.real_deadline
    elif deadlines is None:
        deadlines = np.empty(0)
    offers = Offers(episodes, organs, transplanted, chosen=np.full(len(organs), NO_ONE))

    if rule.kind == LOTTERY:
        urn = empty_urn(len(episodes), len(organs))
        response = supply_response(rule.elasticities)
        allocate_by_lottery(offers, weighted_by_acceptance(rule), supply, rng, urn, response)
    elif rule.kind == PRIORITY or rule.has_declines:
        usual_acceptance = _usual_acceptance(rule, episodes)
        ranking = empty_ranking(len(episodes), organs, rule.acceptance, usual_acceptance)
        allocate_down_ranking(offers, rule, deadlines, predicted, rng, ranking)
    else:
        allocate_from_queues(offers, rule, deadlines, predicted, rng, empty_queues(episodes, rule))
    return offers.chosen


def _usual_acceptance(rule: Rule, episodes: Records) -> float:
    """The harmonic mean of the patients' probabilities, from a sample. It only tunes the speed."""
    classes = episodes["class_id"][:: 1 + len(episodes) // SAMPLE]
    acceptance = rule.acceptance
    if len(rule.relative_acceptance) and len(classes):
        acceptance /= np.mean(1 / rule.relative_acceptance[classes])
    if len(rule.hard_to_match) and len(classes):
        acceptance /= 1 + rule.hard_to_match[classes].mean() * (1 / HARD_TO_MATCH_RATIO - 1)
    return float(acceptance)
