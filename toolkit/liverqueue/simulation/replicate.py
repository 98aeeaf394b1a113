"""Run replications of scenarios, side by side, and gather them into tables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from tqdm import tqdm

from ..model.classes import ALL_OUTCOMES, OUTCOMES
from ..model.model import Model
from ..model.policy import Policy
from ..model.settings import Repetition, Settings
from ..model.shortage import Shortage
from ..model.tables import Integers
from . import counting, events, memory, step_runs
from .priority_table import SharedRows
from .rules import plan_of, rule_of
from .system import History, Streams, systems

T = TypeVar("T")
QUEUED = 256  # replications handed to the threads at a time


class Results(NamedTuple):
    """The tables of a simulation, described in toolkit/docs/formats.md."""

    counts: pd.DataFrame
    fates: pd.DataFrame
    list_size: pd.DataFrame
    organs: pd.DataFrame


class ListHistory(NamedTuple):
    """What happened on one list under one plan."""

    plan: int  # an index of Run.plans
    group: int  # an index of Run.lists
    history: History


class _Details(NamedTuple):
    """The tables that are kept of one list in one replication, if details are asked for."""

    fates: pd.DataFrame
    list_size: pd.DataFrame
    organs: pd.DataFrame


class Run:
    """Scenarios on one model, checked and ready to simulate.

    `details` says that every patient's fate will be kept, which takes more memory.
    """

    def __init__(
        self,
        model: Model,
        scenarios: Sequence[tuple[Policy, Shortage]],
        warmup_policy: Policy | None,
        settings: Settings,
        repeat: Repetition,
        details: bool = False,
        shared: SharedRows | None = None,
    ) -> None:
        self._policies = scenarios, warmup_policy
        self._shared = {} if shared is None else shared
        self.settings = settings
        self.repeat = repeat
        self.classes = model.classes
        self.lists = systems(model, settings)  # one for each blood group
        self.warmup_sizes: list[Integers] = []  # of each list that was simulated from empty
        first = repeat.first_replication
        self.numbers = range(first, first + repeat.replications)

        policies = [policy for policy, _ in scenarios]
        if warmup_policy is not None:
            policies.append(warmup_policy)
        policies = list(dict.fromkeys(policies))  # each once
        has_declines = model.acceptance_by_class(settings.suitable_share).has_declines
        tabulated = sum(policy.priority is not None or has_declines for policy in policies)
        needed = memory.estimate(self.lists, settings, repeat, len(scenarios), details, tabulated)
        memory.check(needed)

        rules = {
            policy: rule_of(policy, model, self.lists[0], settings, self._shared)
            for policy in policies
        }
        self.plans = [
            plan_of(rules[policy], shortage, rules[warmup_policy or policy])
            for policy, shortage in scenarios
        ]

    def on(self, model: Model, replications: int) -> "Run":
        """The same scenarios on a model with the same classes, for the replications after these."""
        numbers = {"first_replication": self.numbers.stop, "replications": replications}
        repeat = self.repeat.model_copy(update=numbers)
        return Run(model, *self._policies, self.settings, repeat, shared=self._shared)

    def histories(self, number: int) -> Iterator[ListHistory]:
        """Simulate one replication: each list in turn, under each plan."""
        engine = events.run if self.settings.engine == "events" else step_runs.run
        for group, system in enumerate(self.lists):
            streams = Streams(self.repeat.seed, number, system.blood_group)
            for plan, history in enumerate(engine(system, self.plans, self.settings, streams)):
                # If dated listings begin within the warm-up, the real list was as empty.
                if plan == 0 and system.patients.rates[0].any():
                    self.warmup_sizes.append(counting.warmup_sizes(history, self.settings))
                yield ListHistory(plan, group, history)

    def by_plan(self, number: int) -> Iterator[list[History]]:
        """The same replication plan by plan, with a history for each list."""
        histories = defaultdict(list)
        for plan, group, history in self.histories(number):
            histories[plan].append(history)
            if group == len(self.lists) - 1:
                yield histories.pop(plan)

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
    outcomes = ALL_OUTCOMES if run.lists[0].has_removals else OUTCOMES
    shape = (len(run.plans), len(run.numbers), len(run.lists), len(run.classes), len(ALL_OUTCOMES))
    counts = np.zeros(shape, np.int32)
    kept: list[dict[tuple[int, int], _Details]] = [{} for _ in run.plans]  # by replication and list

    def simulate(number: int) -> None:
        replication = number - run.numbers.start
        for plan, group, history in run.histories(number):
            counts[plan, replication, group] = counting.count(history, run.classes, run.settings)
            if details:
                kept[plan][number, group] = _details(history, run, number, group, outcomes)

    list(run.each(simulate, progress))
    results = []
    for plan_counts, plan_details in zip(counts, kept, strict=True):
        in_order = [plan_details[key] for key in sorted(plan_details)]
        result = Results(
            counts=_count_table(plan_counts, run, outcomes),
            fates=_stacked([part.fates for part in in_order]),
            list_size=_stacked([part.list_size for part in in_order]),
            organs=_stacked([part.organs for part in in_order]),
        )
        results.append(result)
    return results


def _details(
    history: History, run: Run, number: int, group: int, outcomes: Sequence[str]
) -> _Details:
    """The detailed tables of one history, labelled with its replication and blood group."""
    tables = _Details(
        fates=counting.fates(history, run.classes, run.settings, outcomes),
        list_size=counting.list_size(history, run.settings),
        organs=counting.organs(history),
    )
    blood_group = run.lists[group].blood_group
    for table in tables:
        if blood_group:
            table.insert(0, "blood_group", blood_group)
        table.insert(0, "replication", number)
    return tables


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _count_table(counts: NDArray[np.int32], run: Run, outcomes: Sequence[str]) -> pd.DataFrame:
    """A row for each replication, blood group and class that patients are reported in."""
    groups = []  # this and the next are by row of one replication
    class_ids = []
    for group, system in enumerate(run.lists):
        has_listings = system.patients.rates.any(axis=0)
        for class_id in np.unique(run.classes.reported[has_listings]):
            groups.append(group)
            class_ids.append(class_id)

    def in_each_replication(labels: list[str]) -> NDArray[np.object_]:
        return np.tile(np.array(labels, object), len(run.numbers))

    columns: dict[str, NDArray[Any]] = {"replication": np.repeat(run.numbers, len(groups))}
    if run.lists[0].blood_group:
        columns["blood_group"] = in_each_replication([run.lists[g].blood_group for g in groups])
    columns["indication"] = in_each_replication([run.classes[i].indication for i in class_ids])
    columns["meld_class"] = in_each_replication([run.classes[i].band for i in class_ids])
    by_outcome = counts[:, groups, class_ids].reshape(-1, len(ALL_OUTCOMES)).astype(np.int64)
    columns["listed"] = by_outcome.sum(axis=1)
    for code, outcome in enumerate(outcomes):
        columns[outcome] = by_outcome[:, code]
    return pd.DataFrame(columns)
