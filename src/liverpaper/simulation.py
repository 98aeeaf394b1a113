"""Simulate a scenario (section 5): draw the courses, hand out the organs in order, and count.

The list starts empty, and warms up without a shortage. The study starts at date 0. Time is
continuous, so no date is rounded to a step.
"""

import zlib
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from random import Random

import pandas as pd

from .classes import ELIGIBLE_CLASSES, OUTCOMES
from .courses import Episode, draw_course, draw_patients
from .laws import poisson_dates
from .model import Model
from .policies import POLICIES, Policy

Match = tuple[float, Episode | None]  # an organ's date, and its recipient if anyone was eligible


@dataclass(frozen=True)
class Scenario:
    """A policy at a shortage. The defaults are the paper's design (section 2.4)."""

    policy: str = "ESDF"
    shortage: float = 0.0  # the probability that an organ is withheld during the study
    warmup_policy: str | None = None  # None: the same policy
    warmup_years: float = 15
    study_years: float = 10
    cohort_years: float = 2  # the outcomes are those of the patients listed in these first years
    seed: int = 1
    paired: bool = False  # whether all the scenarios of a seed meet the same patients and organs

    @property
    def name(self) -> str:
        """Such as ESDF-30."""
        return f"{self.policy}-{100 * self.shortage:.10g}"

    @property
    def own_seed(self) -> int:
        """It follows from the name, so that adding a scenario changes no other."""
        return self.seed if self.paired else zlib.crc32(f"{self.seed} {self.name}".encode())


class Replication:
    """One run of a scenario. Its patients and organs are drawn at once, and matched by `matches`.

    Patients, organs and the policy each have a random stream, fixed by the seed and by `number`.
    """

    def __init__(self, model: Model, scenario: Scenario, number: int = 1) -> None:
        self.model = model
        self.scenario = scenario
        self.number = number
        start = -scenario.warmup_years
        end = scenario.study_years

        rng = self._stream("patients")
        self.patients = draw_patients(model, start, end, rng)
        self.episodes: list[Episode] = []
        for patient in self.patients:
            self.episodes.extend(draw_course(model, patient, end, rng))
        self.episodes.sort(key=attrgetter("start"))

        rng = self._stream("organs")
        self.donors = list(poisson_dates(model.donors.per_year.sum().item(), start, end, rng))
        self.organs = [
            date for date in self.donors if date < 0 or rng.random() >= scenario.shortage
        ]

    def matches(self) -> Iterator[Match]:
        """Hand out the organs one by one. A list that changes policy does so at date 0."""
        rng = self._stream("policy")
        policy = POLICIES[self.scenario.policy](self.model, rng)
        organs = self.organs
        if self.scenario.warmup_policy not in (None, self.scenario.policy):
            warmup_policy = POLICIES[self.scenario.warmup_policy](self.model, rng)
            yield from allocate(warmup_policy, self.episodes, [date for date in organs if date < 0])
            organs = [date for date in organs if date >= 0]
        yield from allocate(policy, self.episodes, organs)

    def counts(self) -> pd.DataFrame:
        """The cohort's outcomes at the end of the study, by class at listing (section 5.2).

        Those who were listed as awaiting an exception count as MXP.
        """
        outcomes = Counter(
            (patient.listed_class.eligible, patient.outcome(self.scenario.study_years))
            for patient in self.patients
            if 0 <= patient.listed_at < self.scenario.cohort_years
        )
        rows = []
        for counted in ELIGIBLE_CLASSES:
            counts = [outcomes[counted, outcome] for outcome in OUTCOMES]
            rows.append((self.number, counted.indication, counted.meld_class, sum(counts), *counts))
        columns = ["replication", "indication", "meld_class", "listed", *OUTCOMES]
        return pd.DataFrame(rows, columns=columns)

    def _stream(self, name: str) -> Random:
        return Random(f"{self.scenario.own_seed} {self.number} {name}")


def allocate(policy: Policy, episodes: list[Episode], organs: list[float]) -> Iterator[Match]:
    """Give each organ at once to the policy's choice. Episodes and organs are in order of date."""
    upcoming = deque(episodes)
    for now in organs:
        while upcoming and upcoming[0].start <= now:
            episode = upcoming.popleft()
            if not episode.is_over(now):
                policy.add(episode)
        recipient = policy.take(now)
        if recipient:
            recipient.patient.transplanted_at = now
        yield now, recipient


def simulate(model: Model, scenario: Scenario, number: int = 1) -> pd.DataFrame:
    """Run the replication of this number, and return its counts.

    For example, `simulate(read_model("results/model"), Scenario("SCORE", shortage=0.3))`.
    """
    replication = Replication(model, scenario, number)
    for _ in replication.matches():
        pass
    return replication.counts()
