"""Random times. A *law* is the paper's word for the distribution of the time to an event."""

from bisect import bisect
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from math import inf
from random import Random

from .classes import PatientClass


class Law:
    """A hazard that is constant on pieces of the time waited. The last piece never ends.

    `starts` are the years waited at which each piece starts, from 0. `hazards` are events a year.
    """

    def __init__(self, starts: Sequence[float], hazards: Sequence[float]) -> None:
        self.starts = list(starts)
        self.hazards = list(hazards)
        self.cumulative = [0.0]  # the cumulative hazard H at the start of each piece
        for start, end, hazard in zip(starts, self.starts[1:], hazards, strict=False):
            self.cumulative.append(self.cumulative[-1] + hazard * (end - start))

    def cumulative_hazard(self, waited: float) -> float:
        """H(t). The probability of no event by time t is exp(-H(t))."""
        piece = bisect(self.starts, waited) - 1
        return self.cumulative[piece] + self.hazards[piece] * (waited - self.starts[piece])

    def inverse(self, cumulative_hazard: float) -> float:
        """The time at which H reaches this value, which is infinite if it never does."""
        piece = bisect(self.cumulative, cumulative_hazard) - 1
        if self.hazards[piece] == 0:
            return inf
        missing = cumulative_hazard - self.cumulative[piece]
        return self.starts[piece] + missing / self.hazards[piece]

    def draw(self, waited: float, rng: Random) -> float:
        """Draw the event's time T, given that T exceeds the time `waited` (equation 2).

        This is the inverse transformation method: H(T) = H(waited) + a standard exponential.
        """
        return self.inverse(self.cumulative_hazard(waited) + rng.expovariate(1.0))


class Clocks:
    """Competing exponential clocks, one for each class, with these rates a year (section 3.2)."""

    def __init__(self, rates: Mapping[PatientClass, float]) -> None:
        self.classes = list(rates)
        self.cumulative = list(accumulate(rates.values()))
        self.total = self.cumulative[-1] if rates else 0.0

    def draw_time(self, rng: Random) -> float:
        """The time until the first clock rings."""
        return rng.expovariate(self.total) if self.total else inf

    def draw_class(self, rng: Random) -> PatientClass:
        """The class whose clock rings first, which goes in proportion to the rates."""
        return self.classes[bisect(self.cumulative, self.total * rng.random())]


def poisson_dates(per_year: float, start: float, end: float, rng: Random) -> Iterator[float]:
    """The dates of a Poisson process, in order."""
    date = start
    while per_year and (date := date + rng.expovariate(per_year)) < end:
        yield date
