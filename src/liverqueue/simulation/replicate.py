"""Run replications of scenarios, side by side, and gather them into tables."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..model.classes import ALL_OUTCOMES, OUTCOMES
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import Repetition, Settings
from ..model.shortage import Shortage
from ..model.tables import Integers
from . import counting, events, memory, steps
from .rules import plan_of, rule_of
from .system import History, Streams, System, systems

T = TypeVar("T")
QUEUED = 256  # replications handed to the threads at a time


class Results(NamedTuple):
    """The tables of a simulation, described in docs/formats.md."""

    counts: pd.DataFrame
    fates: pd.DataFrame
    list_size: pd.DataFrame
    organs: pd.DataFrame


class Run:
    """Scenarios made ready on a model. `details`: every fate will be kept, which takes memory."""

    def __init__(
        self,
        model: Model,
        scenarios: Sequence[tuple[Policy, Shortage]],
        warmup_policy: Policy | None,
        settings: Settings,
        repeat: Repetition,
        details: bool = False,
    ) -> None:
        self.settings, self.repeat, self.lists = settings, repeat, systems(model, settings)
        self.classes = model.classes
        policies = dict.fromkeys(p for p in (*(p for p, _ in scenarios), warmup_policy) if p)
        refuses = (settings.suitable_share or model.suitable_share) < 1
        tabulated = sum(policy.priority is not None or refuses for policy in policies)
        memory.check(
            memory.estimate(self.lists, settings, repeat, len(scenarios), details, tabulated)
        )
        rules = {p: rule_of(p, model, self.lists[0], settings) for p in policies}
        self.plans = [
            plan_of(rules[p], shortage, rules[warmup_policy or p]) for p, shortage in scenarios
        ]
        self.numbers = range(
            repeat.first_replication, repeat.first_replication + repeat.replications
        )

    def histories(self, number: int) -> Iterator[tuple[int, int, History]]:
        """One replication: the number of each plan and of each list, and what happened there."""
        engine = events if self.settings.engine == "events" else steps
        for group, system in enumerate(self.lists):
            streams = Streams(self.repeat.seed, number, system.blood_group)
            for plan, history in enumerate(engine.run(system, self.plans, self.settings, streams)):
                yield plan, group, history

    def each(self, work: Callable[[int], T], progress: bool = False) -> Iterator[T]:
        """The result of `work` on each replication's number, in order."""
        bar = tqdm(total=len(self.numbers), desc="replications", delay=2, disable=not progress)
        with bar, ThreadPoolExecutor(self.repeat.jobs) as pool:
            for start in range(0, len(self.numbers), QUEUED):
                for result in pool.map(work, self.numbers[start : start + QUEUED]):
                    bar.update()
                    yield result


def replicate(run: Run, details: bool, progress: bool) -> list[Results]:
    """The results of each scenario. Without `details`, all tables but the counts are empty."""
    settings, lists, plans, numbers = run.settings, run.lists, run.plans, run.numbers
    outcomes = ALL_OUTCOMES if lists[0].removes else OUTCOMES
    shape = len(plans), len(numbers), len(lists), len(run.classes), len(ALL_OUTCOMES)
    counts = np.zeros(shape, np.int32)
    kept: dict[tuple[int, int, int], list[pd.DataFrame]] = {}

    def work(number: int) -> None:
        for plan, group, history in run.histories(number):
            counts[plan, number - numbers.start, group] = counting.count(
                history, run.classes, settings
            )
            if details:
                tables = [
                    counting.fates(history, run.classes, settings, outcomes),
                    counting.list_size(history, settings),
                    counting.organs(history),
                ]
                kept[plan, number, group] = [_tagged(t, number, lists[group]) for t in tables]

    list(run.each(work, progress))
    results = []
    for plan in range(len(plans)):
        runs = [kept[key] for key in sorted(kept) if key[0] == plan]
        tables = [pd.concat(parts, ignore_index=True) for parts in zip(*runs, strict=True)]
        table = _count_table(counts[plan], run, outcomes)
        results.append(Results(table, *(tables or [pd.DataFrame()] * 3)))
    return results


def _tagged(table: pd.DataFrame, replication: int, system: System) -> pd.DataFrame:
    if system.blood_group:
        table.insert(0, "blood_group", system.blood_group)
    table.insert(0, "replication", replication)
    return table


def _count_table(counts: Integers, run: Run, outcomes: tuple[str, ...]) -> pd.DataFrame:
    """A row for each replication, blood group and class that patients are reported in."""
    numbers, classes = run.numbers, run.classes
    cells = [
        (group, index)
        for group, system in enumerate(run.lists)
        for index in np.unique(classes.reported[system.patients.rates.any(axis=0)])
    ]
    groups, indices = map(list, zip(*cells, strict=True))
    values = counts[:, groups, indices].reshape(-1, len(ALL_OUTCOMES)).astype(np.int64)
    labels = {
        "blood_group": [run.lists[group].blood_group for group in groups],
        "indication": [classes[index].indication for index in indices],
        "meld_class": [classes[index].band for index in indices],
    }
    return pd.DataFrame(
        {"replication": np.repeat(numbers, len(cells))}
        | {name: np.tile(np.array(x, object), len(numbers)) for name, x in labels.items() if x[0]}
        | {"listed": values.sum(axis=1)}
        | dict(zip(outcomes, values.T, strict=False))
    )
