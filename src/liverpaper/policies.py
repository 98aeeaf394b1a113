"""The matching policies (section 3.3). Under each, a tie goes to the longest wait."""

from abc import ABC, abstractmethod
from heapq import heappop, heappush
from math import inf
from random import Random

from .courses import Episode
from .model import Model


class Queue:
    """Episodes in the order of a rank, lowest first. Those that are over drop out."""

    def __init__(self) -> None:
        self.heap: list[tuple[float, float, float, Episode]] = []

    def push(self, episode: Episode, rank: float) -> None:
        heappush(self.heap, (rank, episode.origin, episode.start, episode))

    def first(self, now: float) -> Episode | None:
        """The first of those who are waiting now, who stays in the queue."""
        while self.heap:
            episode = self.heap[0][-1]
            if not episode.is_over(now):
                return episode
            heappop(self.heap)
        return None

    def pop(self, now: float) -> Episode | None:
        """The first of those who are waiting now, who leaves the queue."""
        return heappop(self.heap)[-1] if self.first(now) else None


class Policy(ABC):
    """Definition 1: a patient who arrives joins the list, and an organ takes one patient off it."""

    def __init__(self, model: Model, rng: Random) -> None:
        self.model = model
        self.rng = rng
        self.queue = Queue()

    @abstractmethod
    def add(self, episode: Episode) -> None:
        """A patient becomes eligible, or changes class."""

    def take(self, now: float) -> Episode | None:
        """An organ comes. Choose its recipient, if anyone is eligible."""
        return self.queue.pop(now)


class Esdf(Policy):
    """Earliest simulated deadline first: the least predictive patience."""

    def add(self, episode: Episode) -> None:
        self.draw_deadline(episode, episode.start)

    def take(self, now: float) -> Episode | None:
        # A deadline that has passed comes out first, and is drawn again (Definition 3). Drawing it
        # today, and not on the day when it ran out, gives it the same law.
        while (episode := self.queue.pop(now)) and episode.simulated_deadline <= now:
            self.draw_deadline(episode, now)
        return episode

    def draw_deadline(self, episode: Episode, now: float) -> None:
        """Draw from the class's predicted law, given the time waited, and blind to the real one."""
        law = self.model.laws["predicted"][episode.patient_class]
        episode.simulated_deadline = episode.origin + law.draw(now - episode.origin, self.rng)
        self.queue.push(episode, rank=episode.simulated_deadline)


class Edf(Policy):
    """Earliest deadline first: the least real patience, which no list can know."""

    def add(self, episode: Episode) -> None:
        self.queue.push(episode, rank=episode.real_deadline)


class Fcfs(Policy):
    """First come, first served: the longest wait. It is a control, and not in the paper."""

    def add(self, episode: Episode) -> None:
        self.queue.push(episode, rank=episode.origin)


class Score(Policy):
    """The most points S(class, time waited).

    Points never fall with time, so the longest wait leads its class, and only those are compared.
    """

    def __init__(self, model: Model, rng: Random) -> None:
        super().__init__(model, rng)
        self.curves = sorted(model.score_curves.items(), key=lambda pair: -max(pair[1].values))
        self.queues = {patient_class: Queue() for patient_class in model.score_curves}

    def add(self, episode: Episode) -> None:
        self.queues[episode.patient_class].push(episode, rank=episode.origin)

    def take(self, now: float) -> Episode | None:
        best = None
        most = (-inf, 0.0)  # the best's points, and then their wait
        for patient_class, curve in self.curves:
            if curve.values[-1] < most[0]:  # the classes are by their ceiling, so no other can win
                break
            if leader := self.queues[patient_class].first(now):
                waited = now - leader.origin
                if (priority := (curve.points(waited), waited)) > most:
                    best, most = leader, priority
        return best and self.queues[best.patient_class].pop(now)


POLICIES: dict[str, type[Policy]] = {"ESDF": Esdf, "SCORE": Score, "EDF": Edf, "FCFS": Fcfs}
