"""Run replications of scenarios, side by side, and gather them into tables."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from ..classes import ALL_OUTCOMES, CLASSES, OUTCOMES
from ..model import Model
from ..policy import Policy
from ..settings import Repetition, Settings
from ..shortage import Shortage
from . import events, memory, steps, tally
from .rules import plan_of, rule_of
from .system import ELIGIBLE, Integers, Streams, System, systems

QUEUED = 256  # replications handed to the threads at a time


class Results(NamedTuple):
    """The tables of a simulation, described in docs/formats.md."""

    counts: pd.DataFrame
    fates: pd.DataFrame
    list_size: pd.DataFrame
    organs: pd.DataFrame


def replicate(
    model: Model,
    scenarios: Sequence[tuple[Policy, Shortage]],
    warmup_policy: Policy | None,
    settings: Settings,
    repeat: Repetition,
    details: bool,
    progress: bool,
) -> list[Results]:
    """The results of each scenario. Without `details`, all tables but the counts are empty."""
    lists = systems(model, settings)
    policies = dict.fromkeys(p for p in (*(p for p, _ in scenarios), warmup_policy) if p)
    tabulated = sum(policy.priority is not None for policy in policies)
    memory.check(memory.estimate(lists, settings, repeat, len(scenarios), details, tabulated))
    rules = {p: rule_of(p, model, lists[0].predicted, settings.horizon) for p in policies}
    plans = [plan_of(rules[p], shortage, rules[warmup_policy or p]) for p, shortage in scenarios]
    outcomes = ALL_OUTCOMES if lists[0].removes else OUTCOMES
    engine = events if settings.engine == "events" else steps
    numbers = range(repeat.first_replication, repeat.first_replication + repeat.replications)
    counts = np.zeros(
        (len(plans), len(numbers), len(lists), len(CLASSES), len(ALL_OUTCOMES)), np.int32
    )
    kept: dict[tuple[int, int, int], list[pd.DataFrame]] = {}

    def work(place: int) -> None:
        for group, system in enumerate(lists):
            streams = Streams(repeat.seed, numbers[place], system.blood_group)
            for plan, history in enumerate(engine.run(system, plans, settings, streams)):
                counts[plan, place, group] = tally.count(history, settings)
                if details:
                    tables = [
                        tally.fates(history, settings, outcomes),
                        tally.list_size(history, settings),
                    ]
                    tables.append(tally.organs(history))
                    kept[plan, place, group] = [_tagged(table, streams) for table in tables]

    bar = tqdm(total=len(numbers), desc="replications", delay=2, disable=not progress)
    with bar, ThreadPoolExecutor(repeat.jobs) as pool:
        for start in range(0, len(numbers), QUEUED):
            for _ in pool.map(work, range(start, min(start + QUEUED, len(numbers)))):
                bar.update()

    results = []
    for plan in range(len(plans)):
        runs = [kept[key] for key in sorted(kept) if key[0] == plan]
        tables = [pd.concat(parts, ignore_index=True) for parts in zip(*runs, strict=True)]
        table = _count_table(counts[plan], numbers, lists, outcomes)
        results.append(Results(table, *(tables or [pd.DataFrame()] * 3)))
    return results


def _tagged(table: pd.DataFrame, streams: Streams) -> pd.DataFrame:
    if streams.blood_group:
        table.insert(0, "blood_group", streams.blood_group)
    table.insert(0, "replication", streams.replication)
    return table


def _count_table(
    counts: Integers, numbers: range, lists: list[System], outcomes: tuple[str, ...]
) -> pd.DataFrame:
    """A row for each replication, blood group and class that patients are reported in."""
    listed = [sorted(set(ELIGIBLE[system.patients.rates.any(axis=0)])) for system in lists]
    cells = [(group, index) for group, indices in enumerate(listed) for index in indices]
    groups, classes = [group for group, _ in cells], [index for _, index in cells]
    values = counts[:, groups, classes].reshape(-1, len(ALL_OUTCOMES)).astype(np.int64)
    labels = {
        "blood_group": [lists[group].blood_group for group in groups],
        "indication": [CLASSES[index].indication for index in classes],
        "meld_class": [CLASSES[index].meld_class for index in classes],
    }
    return pd.DataFrame(
        {"replication": np.repeat(numbers, len(cells))}
        | {name: np.tile(np.array(x, object), len(numbers)) for name, x in labels.items() if x[0]}
        | {"listed": values.sum(axis=1)}
        | dict(zip(outcomes, values.T, strict=False))
    )
