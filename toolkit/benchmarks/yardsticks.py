"""One class of patients at the national flow, simulated three other ways."""

import heapq
import random
from collections.abc import Generator
from typing import Any

import ciw
import numba
import numpy as np
import simpy

# Rates a year, which make a list of about 2,000.
PATIENTS = 1879.0
ORGANS = 1229.0
HAZARD = 0.3
YEARS = 25.0


def _bare_loop(rng: np.random.Generator) -> int:
    """The least that ESDF takes: arrivals, a simulated and a real deadline, and one heap."""
    heap = [(np.inf, np.inf)]  # this entry gives Numba the type, and is never taken out
    next_listing = rng.exponential(1 / PATIENTS)
    now = rng.exponential(1 / ORGANS)
    transplants = 0
    while now < YEARS:
        while next_listing < now:
            simulated_deadline = next_listing + rng.exponential(1 / HAZARD)
            real_deadline = next_listing + rng.exponential(1 / HAZARD)
            heapq.heappush(heap, (simulated_deadline, real_deadline))
            next_listing += rng.exponential(1 / PATIENTS)
        while len(heap) > 1:
            _, real_deadline = heapq.heappop(heap)
            if real_deadline > now:
                transplants += 1
                break
        now += rng.exponential(1 / ORGANS)
    return transplants


bare_loop: Any = numba.njit(_bare_loop)


def with_simpy(seed: int) -> int:
    """First come, first served: each patient is a process that waits for an organ or dies."""
    rng = random.Random(seed)
    env = simpy.Environment()
    transplant_dates = []
    organs = simpy.Store(env)

    def patient() -> Generator[Any, Any, None]:
        with organs.get() as organ:
            if organ in (yield organ | env.timeout(rng.expovariate(HAZARD))):
                transplant_dates.append(env.now)

    def arrivals() -> Generator[Any, Any, None]:
        while True:
            yield env.timeout(rng.expovariate(PATIENTS))
            env.process(patient())

    def donors() -> Generator[Any, Any, None]:
        while True:
            yield env.timeout(rng.expovariate(ORGANS))
            if organs.get_queue:
                organs.put(None)

    env.process(arrivals())
    env.process(donors())
    env.run(until=YEARS)
    return len(transplant_dates)


def with_ciw(seed: int) -> int:
    """First come, first served: one server, whose service times are the gaps between organs."""
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(PATIENTS)],
        service_distributions=[ciw.dists.Exponential(ORGANS)],
        reneging_time_distributions=[ciw.dists.Exponential(HAZARD)],
        number_of_servers=[1],
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(YEARS)
    return len(simulation.get_all_records(only=["service"]))
