"""Run the discrete-time algorithm of steps.py: draw its arrivals, and collect its results."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.model import Flow
from ..model.settings import Settings
from ..model.tables import Floats, Integers
from .elasticity import supply_response
from .rules import Plan
from .steps import FATE, ITEM, NOTHING, ORGAN, simulation
from .system import History, Streams, System, supply_at


class Steps(NamedTuple):
    """The time steps of one run."""

    length: float  # in years
    dates: Floats  # the middle of each
    arrivals: Integers  # what each brings: a patient's class, ORGAN or NOTHING


def run(
    system: System, plans: Sequence[Plan], settings: Settings, streams: Streams
) -> Iterator[History]:
    """One replication under each plan, on the same arrivals."""
    steps = _draw_steps(system, settings.horizon, streams.fresh("arrivals"))
    marks = streams.fresh("organs").random(len(steps.dates))
    is_patient = steps.arrivals >= 0
    is_organ = steps.arrivals == ORGAN
    for plan in plans:
        withheld = is_organ & (marks < plan.shortage.at(steps.dates - settings.warmup_years))
        queue = np.empty(is_patient.sum(), ITEM)
        fates = np.empty(is_patient.sum(), FATE)
        warmup_response = supply_response(plan.warmup_rule.elasticities)
        study_response = supply_response(plan.rule.elasticities)
        unused = simulation(
            np.where(withheld, NOTHING, steps.arrivals),
            steps.length,
            settings.warmup_years,
            supply_at(system, plan.shortage, steps.dates, settings),
            (plan.warmup_rule, plan.rule),
            (warmup_response, study_response),
            system,
            queue,
            fates,
            streams.fresh("courses"),
        )
        yield History(
            listed_at=steps.dates[is_patient],
            listed_class=steps.arrivals[is_patient],
            exception_at=fates["exception_at"],
            exit_at=fates["exit_at"],
            exit_class=fates["class_id"],
            outcome=fates["outcome"],
            organs=int(is_organ.sum()),
            withheld=int(withheld.sum()),
            unused=unused,
        )


def _draw_steps(system: System, horizon: float, rng: np.random.Generator) -> Steps:
    """Draw each step's arrival, by uniformization.

    Where the flows vary, the step is that of the busiest period, and some steps bring nothing.
    """
    period_starts = np.union1d(system.patients.starts, system.organs.starts)
    rates = np.hstack(
        [_rates_at(system.patients, period_starts), _rates_at(system.organs, period_starts)]
    )
    totals = rates.sum(axis=1)
    length = 1 / totals.max()
    dates = length * (np.arange(math.floor(horizon / length + 0.5)) + 0.5)

    kinds = [*range(len(system.eligible)), ORGAN, NOTHING]
    probabilities = length * np.column_stack([rates, totals.max() - totals])  # by period and kind
    steps_by_period = np.diff(np.searchsorted(dates, period_starts), append=len(dates))
    arrivals = [
        rng.choice(kinds, steps, p=probabilities[period])
        for period, steps in enumerate(steps_by_period)
    ]
    return Steps(length, dates, np.concatenate(arrivals))


def _rates_at(flow: Flow, dates: Floats) -> Floats:
    return flow.rates[np.searchsorted(flow.starts, dates, side="right") - 1]
