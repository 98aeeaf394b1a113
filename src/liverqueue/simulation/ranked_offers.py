"""Offer each organ down the ranking until it suits someone, without a pass over the list.

Each episode has a key: its best possible claim until some date, when it is keyed again.
The best keys stand in order in a short row, the front. All the others sleep in a heap. An organ
leaps down the front in geometric steps, which land on the patients whom it suits, and stops where
no key can beat the best claim that it has met.

An entry is never searched for. When an episode is keyed again it gets a new ticket. An entry with
an old ticket, or of a patient who has left, is dropped when it is next met.
"""

from typing import NamedTuple

import numpy as np

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats, Integers
from .courses import Offers, present
from .heap import ENTRY, pop, push
from .jit import kernel, routine
from .laws import NEVER, Records, predict
from .rules import EDF, ESDF, FCFS, POINTS, PRIORITY, Rule, priority_of

AGAIN = 1 << 32  # a ticket is the episode's number, plus this for each time that it was keyed
DEPTH = 6  # the front holds about so many patients whom an organ suits
FRONT, SLEEPERS, DIARY, SWEEP_AT, REACH = range(5)


class Ranking(NamedTuple):
    front: Records  # by rising key: a lower key is a better claim
    sleepers: Records  # a heap by key
    diary: Records  # a heap by date
    sizes: Integers  # of those three, then that of the next sweep, and how far organs went of late
    tickets: Integers  # by episode
    longest: int  # that the front may be between two organs, unless they reach further
    finest: int  # a key holds for a block of at least 2**finest days


def ranking_for(episodes: int, organs: Floats, share: float) -> Ranking:
    """A key lasts about as long as a patient at the top takes to be suited a few times."""
    days_apart = DAYS_PER_YEAR * np.diff(organs).mean() if len(organs) > 1 else 1
    finest = int(np.log2(max(1, 4 * days_apart / share)))
    room = np.empty((3, 3 * episodes + 100), ENTRY)  # a heap is swept when it has doubled
    longest = int(min(episodes, DEPTH / share))
    return Ranking(
        room[0], room[1], room[2], np.zeros(5, int), np.arange(episodes), longest, finest
    )


@kernel
def highest_first(
    offers: Offers,
    rule: Rule,
    deadlines: Floats,
    predicted: Records,
    rng: np.random.Generator,
    ranking: Ranking,
) -> None:
    """Serve the highest claim that the organ suits, and among equals the longest wait."""
    episodes, organs, served, chosen = offers
    diary, sizes, begun = ranking.diary, ranking.sizes, 0
    for organ in range(len(organs)):
        now = organs[organ]
        while True:  # key the episodes that have begun, and those whose key has run out
            if begun < len(episodes) and episodes[begun]["start"] <= now:
                ticket, begun = begun, begun + 1
            elif sizes[DIARY] and diary[0]["key"] < now:
                ticket = diary[0]["episode"]
                sizes[DIARY] = pop(diary, sizes[DIARY])
            else:
                break
            if not _holds(ticket, offers, ranking, now):
                continue
            index = ticket % AGAIN
            key, until = episodes[index]["origin"], np.inf
            if rule.kind == ESDF:
                key = until = predict(episodes, index, now, predicted, rng, deadlines)
            elif rule.kind == EDF:
                key = min(deadlines[index], key + NEVER)
            elif rule.kind != FCFS:
                key, until = _bound(rule, episodes, index, ranking, now)
            _place(key, _renewed(index, until, offers, ranking, now), ranking)
            _shorten(offers, ranking, now)

        winner = _offer(offers, rule, rng, ranking, now)
        if winner >= 0:
            chosen[organ], served[episodes[winner]["patient"]] = winner, True


@routine
def _offer(
    offers: Offers, rule: Rule, rng: np.random.Generator, ranking: Ranking, now: float
) -> int:
    """The episode that takes the organ, or -1. No key above `enough` can beat the best so far."""
    episodes, front, sleepers, sizes = (
        offers.episodes,
        ranking.front,
        ranking.sleepers,
        ranking.sizes,
    )
    leap = -1 / np.log1p(-rule.share)
    winner, best, enough, place = -1, (-np.inf, -np.inf), np.inf, 0
    while True:
        if leap:
            place += int(min(leap * rng.standard_exponential(), len(front)))
        while place >= sizes[FRONT] and sizes[SLEEPERS] and sleepers[0]["key"] <= enough:
            _wake(offers, rule, ranking, now)
        if place >= sizes[FRONT] or front[place]["key"] > enough:
            sizes[REACH] = max(min(place, sizes[FRONT]), sizes[REACH] - 1 - (sizes[REACH] >> 6))
            return winner
        key, ticket = front[place]["key"], front[place]["episode"]
        if not _holds(ticket, offers, ranking, now):
            sizes[FRONT] -= 1
            for later in range(place, sizes[FRONT]):
                front[later] = front[later + 1]
            continue
        episode, own, place = episodes[ticket % AGAIN], -key, place + 1
        waited = now - episode["origin"]
        if rule.kind in (POINTS, PRIORITY):
            own = priority_of(rule, episode["class_id"], waited)
            key = _key(rule, episode["class_id"], _leaf(rule, waited), episode["origin"])
        if (own, waited) > best:
            winner, best, enough = ticket % AGAIN, (own, waited), key


@routine
def _wake(offers: Offers, rule: Rule, ranking: Ranking, now: float) -> None:
    """The first sleeper joins the end of the front, unless a closer key lets it sleep on."""
    key, ticket = ranking.sleepers[0]["key"], ranking.sleepers[0]["episode"]
    ranking.sizes[SLEEPERS] = pop(ranking.sleepers, ranking.sizes[SLEEPERS])
    if _holds(ticket, offers, ranking, now):
        if rule.kind in (POINTS, PRIORITY):
            key, until = _bound(rule, offers.episodes, ticket % AGAIN, ranking, now)
            ticket = _renewed(ticket % AGAIN, until, offers, ranking, now)
        _place(key, ticket, ranking)


@routine
def _bound(
    rule: Rule, episodes: Records, index: int, ranking: Ranking, now: float
) -> tuple[float, float]:
    """A key and its last date, from the longest block of days that costs nothing or lets it sleep.

    Points rise during a day, so theirs are read a day ahead.
    """
    class_id, origin, ahead = (
        episodes[index]["class_id"],
        episodes[index]["origin"],
        int(rule.kind == POINTS),
    )
    level = ranking.finest
    node = max(1, (_leaf(rule, now - origin) + ahead) >> level)
    closest, cutoff = _key(rule, class_id, node, origin), _cutoff(ranking)
    if closest == _key(rule, class_id, 1, origin):
        return closest, np.inf
    while node > 1:
        wider = _key(rule, class_id, node >> 1, origin)
        if wider < closest and wider <= cutoff:
            break
        node, level = node >> 1, level + 1
    days = ((node + 1) << level) - _leaf(rule, 0.0) - ahead
    return _key(rule, class_id, node, origin), max(now, origin + days / DAYS_PER_YEAR)


@routine
def _leaf(rule: Rule, waited: float) -> int:
    return rule.ranks.shape[1] // 2 + int(waited * DAYS_PER_YEAR)


@routine
def _key(rule: Rule, class_id: int, node: int, origin: float) -> float:
    """The rank and then the wait, in one number: a step of rank counts for more than any wait."""
    return origin - rule.ranks[class_id, node] * float(rule.ranks.shape[1] // 256 + 1)


@routine
def _cutoff(ranking: Ranking) -> float:
    return ranking.sleepers[0]["key"] if ranking.sizes[SLEEPERS] else np.inf


@routine
def _renewed(index: int, until: float, offers: Offers, ranking: Ranking, now: float) -> int:
    """A new ticket for an episode, noted in the diary if its key runs out before it ends."""
    sizes = ranking.sizes
    ranking.tickets[index] += AGAIN
    if max(sizes[SLEEPERS], sizes[DIARY]) > sizes[SWEEP_AT]:
        sizes[SLEEPERS] = _swept(ranking.sleepers, sizes[SLEEPERS], offers, ranking, now)
        sizes[DIARY] = _swept(ranking.diary, sizes[DIARY], offers, ranking, now)
        sizes[SWEEP_AT] = 2 * max(sizes[SLEEPERS], sizes[DIARY]) + 50
    if until < offers.episodes[index]["end"]:
        sizes[DIARY] = push(ranking.diary, sizes[DIARY], until, ranking.tickets[index])
    return ranking.tickets[index]


@routine
def _place(key: float, ticket: int, ranking: Ranking) -> None:
    """No key of the front is ever above a sleeper's."""
    front, sizes = ranking.front, ranking.sizes
    if key > _cutoff(ranking):
        sizes[SLEEPERS] = push(ranking.sleepers, sizes[SLEEPERS], key, ticket)
        return
    hole = sizes[FRONT]
    while hole and front[hole - 1]["key"] > key:
        front[hole] = front[hole - 1]
        hole -= 1
    front[hole]["key"], front[hole]["episode"] = key, ticket
    sizes[FRONT] += 1


@routine
def _shorten(offers: Offers, ranking: Ranking, now: float) -> None:
    sizes = ranking.sizes
    while sizes[FRONT] > max(ranking.longest, sizes[REACH]):
        sizes[FRONT] -= 1
        last = ranking.front[sizes[FRONT]]
        if _holds(last["episode"], offers, ranking, now):
            sizes[SLEEPERS] = push(ranking.sleepers, sizes[SLEEPERS], last["key"], last["episode"])


@routine
def _holds(ticket: int, offers: Offers, ranking: Ranking, now: float) -> bool:
    index = ticket % AGAIN
    return ranking.tickets[index] == ticket and present(offers.episodes, index, offers.served, now)


@routine
def _swept(heap: Records, size: int, offers: Offers, ranking: Ranking, now: float) -> int:
    """Keep the entries that still hold, and return their number."""
    kept = 0
    for place in range(size):
        if _holds(heap[place]["episode"], offers, ranking, now):
            kept = push(heap, kept, heap[place]["key"], heap[place]["episode"])
    return kept
