"""Give each organ by lottery, without a pass over the list. PRACTICE is such a lottery.

The recipient is drawn in proportion to the weights, among those who would accept the organ. If all
of them have a weight of 0, the one who has waited longest gets it.

The urn (urn.py) holds weights that seldom change. For a weight that changes every day it holds an
upper bound. A patient who is drawn is then kept with a probability of the true weight over the
bound. That is rejection sampling, and is exact. The supply factors of PRACTICE (elasticity.py) are
applied in the same way.

Where acceptance differs by class, the urn's weights are multiplied by the relative acceptance, so
that no time goes on drawing patients who would seldom accept.
"""

import numpy as np
from numpy.random import Generator

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats
from .elasticity import SupplyResponse, balance_supply, multiplier_of
from .episodes import FIRST, NO_ONE, Offers, class_of, is_eligible
from .heap import pop, push
from .jit import kernel, routine
from .piecewise import Records
from .rules import Rule, acceptance_of, match_ratio_of, relative_acceptance_of
from .sum_tree import TOTAL, find_leaf, set_weight
from .urn import Urn, add, close_gaps, index_organs, remove, update_weights

MOST_REJECTIONS = 100_000  # in one draw, after which it passes over the list to end for certain
LEAST_WEIGHT = 1e-200  # in that pass, for a weight whose multiplier is rounded to 0


def weighted_by_acceptance(rule: Rule) -> Rule:
    """The rule as `allocate_by_lottery` takes it, with the weights that the urn is to hold."""
    if not len(rule.relative_acceptance):
        return rule
    weights = rule.weights.copy()
    weights["slope"] *= rule.relative_acceptance[:, None]
    return rule._replace(weights=weights)


@kernel
def allocate_by_lottery(
    offers: Offers, rule: Rule, supply: Floats, rng: Generator, urn: Urn, response: SupplyResponse
) -> None:
    """Choose the recipient of each organ in turn, and note them in `offers`."""
    episodes = offers.episodes
    organs = offers.organs
    slots_a_year = index_organs(organs, urn.first_organ)
    newcomer = FIRST  # the first episode that has not begun
    for organ in range(len(organs)):
        now = organs[organ]
        while newcomer < len(episodes) and episodes[newcomer]["start"] <= now:
            if is_eligible(episodes, newcomer, offers.transplanted, now):
                add(urn, newcomer, organ)
            newcomer += 1
        update_weights(urn, episodes, rule.weights, organs, organ, slots_a_year, response)
        close_gaps(urn)

        recipient = NO_ONE
        if urn.sums[TOTAL] > 0:
            balance_supply(response, supply[organ])
            recipient = _draw_acceptor(urn, episodes, rule, response, now, rng)
        if recipient == NO_ONE:
            recipient = _longest_waiting_acceptor(urn, offers, newcomer, rule, now, rng)
        if recipient != NO_ONE:
            offers.chosen[organ] = recipient
            offers.transplanted[episodes[recipient]["patient"]] = True
            remove(urn, recipient, class_of(episodes, recipient), response)


@routine
def _draw_acceptor(
    urn: Urn, episodes: Records, rule: Rule, response: SupplyResponse, now: float, rng: Generator
) -> int:
    """Draw by weight among those who would accept the organ, or return NO_ONE.

    Such a draw is a race of exponential clocks, in which only the acceptors run. With an acceptance
    probability p, a patient of weight w finishes at time t with the density p * w * exp(-w t). So
    each patient is picked at the rate p * w, and wins at their first pick with the probability
    exp(-(1 - p) * w * t). Otherwise they have declined, and are out of the race.
    """
    sums = urn.sums
    leaves = urn.counts["leaves"]
    has_declines = (
        rule.acceptance < 1 or len(rule.relative_acceptance) + len(rule.hard_to_match) > 0
    )
    holds_bounds = len(rule.by_day) > 0 or len(rule.elasticities) > 0
    recipient = NO_ONE
    declines = 0
    rejections = 0
    race_time = 0.0
    while recipient == NO_ONE and sums[TOTAL] > 0:
        if rejections == MOST_REJECTIONS:
            recipient = _finish_race(urn, episodes, rule, response, now, race_time, rng)
            break
        if has_declines:
            race_time += rng.standard_exponential() / (rule.acceptance * sums[TOTAL])
        leaf = find_leaf(sums, leaves, rng.random() * sums[TOTAL])
        index = urn.row[leaf - leaves]
        class_id = class_of(episodes, index)

        bound = sums[leaf] / relative_acceptance_of(rule, class_id)
        weight = _exact_weight(episodes, index, bound, rule, response, now)
        if holds_bounds and rng.random() * bound > weight:
            rejections += 1
            continue

        patient = episodes[index]["patient"]
        match_ratio = match_ratio_of(rule, class_id, patient)
        if match_ratio < 1 and rng.random() >= match_ratio:
            continue

        acceptance = acceptance_of(rule, class_id, patient)
        if acceptance == 1 or rng.standard_exponential() > (1 - acceptance) * weight * race_time:
            recipient = index
        else:
            urn.declined[declines]["key"] = sums[leaf]
            urn.declined[declines]["item"] = leaf
            declines += 1
            set_weight(sums, leaf, 0.0)
    for entry in urn.declined[:declines]:
        set_weight(sums, entry["item"], entry["key"])
    return recipient


@routine
def _exact_weight(
    episodes: Records, index: int, bound: float, rule: Rule, response: SupplyResponse, now: float
) -> float:
    """An episode's weight today, of which the urn may hold only a bound."""
    class_id = class_of(episodes, index)
    weight = bound
    if len(rule.by_day):
        days_waited = int((now - episodes[index]["origin"]) * DAYS_PER_YEAR)
        weight = rule.by_day[class_id, days_waited]
    return weight * multiplier_of(response, class_id)


@routine
def _finish_race(
    urn: Urn,
    episodes: Records,
    rule: Rule,
    response: SupplyResponse,
    now: float,
    race_time: float,
    rng: Generator,
) -> int:
    """The same race from this time on, by drawing the first pick of everyone who is still in it.

    Rejection is too slow once all who remain have weights far below their bounds.
    """
    recipient = NO_ONE
    earliest = np.inf
    for place in range(urn.counts["row"]):
        index = urn.row[place]
        class_id = class_of(episodes, index)
        bound = urn.sums[urn.counts["leaves"] + place] / relative_acceptance_of(rule, class_id)
        if bound == 0:
            continue
        weight = max(LEAST_WEIGHT, _exact_weight(episodes, index, bound, rule, response, now))
        acceptance = acceptance_of(rule, class_id, episodes[index]["patient"])
        picked_at = race_time + rng.standard_exponential() / (acceptance * weight)
        accepts = rng.standard_exponential() > (1 - acceptance) * weight * picked_at
        if accepts and picked_at < earliest:
            recipient = index
            earliest = picked_at
    return recipient


@routine
def _longest_waiting_acceptor(
    urn: Urn, offers: Offers, begun: int, rule: Rule, now: float, rng: Generator
) -> int:
    """Offer the organ to those of weight 0, by time waited. Returns who accepts it, or NO_ONE.

    `begun` is the number of episodes that have begun.
    """
    by_wait = urn.by_wait
    size = urn.counts["by_wait"]
    for index in range(urn.counts["seen_by_wait"], begun):
        size = push(by_wait, size, offers.episodes[index]["origin"], index)
    urn.counts["seen_by_wait"] = begun

    recipient = NO_ONE
    declines = 0
    while size:
        index = by_wait[0]["item"]
        if is_eligible(offers.episodes, index, offers.transplanted, now):
            weight = urn.sums[urn.counts["leaves"] + urn.place[index]]
            acceptance = acceptance_of(
                rule, class_of(offers.episodes, index), offers.episodes[index]["patient"]
            )
            # Anyone with a weight has already declined, in the draw.
            if weight == 0 and (acceptance == 1 or rng.random() < acceptance):
                recipient = index
                break
            urn.declined[declines] = by_wait[0]
            declines += 1
        size = pop(by_wait, size)
    for entry in urn.declined[:declines]:
        size = push(by_wait, size, entry["key"], entry["item"])
    urn.counts["by_wait"] = size
    return recipient
