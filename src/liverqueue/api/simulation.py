"""Simulation from Python. Models and policies may be given as objects or as paths."""

import itertools
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from ..files.errors import InputError, ModelWarning
from ..model.run_warnings import run_warnings
from ..model.settings import split_options
from ..model.shortage import Shortage, ShortageLike
from ..reading.models.model_folder import ModelLike, as_model
from ..reading.models.policy_file import PolicyLike, read_policy
from ..simulation.match_run import match_run_of
from ..simulation.replicate import Results, Run, replicate
from ..simulation.trace import Trace, trace_of

Policies: TypeAlias = Sequence[PolicyLike] | PolicyLike
Shortages = Sequence[ShortageLike] | ShortageLike


def simulate(
    model: ModelLike, policy: PolicyLike = "ESDF", shortage: ShortageLike = 0.0, **options: Any
) -> pd.DataFrame:
    """Simulate one scenario, and return the cohort's counts by replication and class.

    Options, with their defaults: replications=10, seed=1, jobs=1, first_replication=1,
    warmup_years=15, study_years=10, cohort_years=2, warmup_policy=None, meld_change_rate=None,
    meld_up_probability=2/3, meld_boundary="move", suitable_share=None,
    corrected_hazards=False, engine="events", progress=False.

    Without a meld_change_rate or a suitable_share, they are the model's own.
    A seed and a replication number fix the patients, whatever the policy, shortage or jobs.
    """
    return _results(model, [policy], [shortage], False, **options)[0][1].counts


def simulate_details(
    model: ModelLike, policy: PolicyLike = "ESDF", shortage: ShortageLike = 0.0, **options: Any
) -> Results:
    """As `simulate`, with each patient's fate, the list's size over time and the organs' use."""
    return _results(model, [policy], [shortage], True, **options)[0][1]


def compare(
    model: ModelLike,
    policies: Policies = ("ESDF", "SCORE"),
    shortages: Shortages = (0.0, 0.15, 0.3, 0.5),
    **options: Any,
) -> pd.DataFrame:
    """The counts of each policy at each shortage, on the same patients and organs."""
    tables = [
        pd.concat([pd.DataFrame(key, index=results.counts.index), results.counts], axis=1)
        for key, results in _results(model, policies, shortages, False, **options)
    ]
    return pd.concat(tables, ignore_index=True)


def prepare(
    model: ModelLike,
    policies: Policies,
    shortages: Shortages,
    details: bool = False,
    /,
    warmup_policy: PolicyLike | None = None,
    **options: Any,
) -> tuple[list[dict[str, Any]], Run]:
    """Check a request. Returns each scenario's policy and shortage, and the run of them all."""
    if isinstance(policies, str | pd.DataFrame) or not isinstance(policies, Iterable):
        policies = [policies]
    if isinstance(shortages, str | Mapping) or not isinstance(shortages, Iterable):
        shortages = [shortages]
    repeat, settings = split_options(options)
    levels = [Shortage.of(shortage) for shortage in shortages]
    for level in levels:
        level.check_within(settings.study_years)
    model = as_model(model)
    given = list(policies)
    policies = [read_policy(policy, model.classes) for policy in given]
    scenarios = list(itertools.product(policies, levels))
    if not 0 < len({(policy.name, level) for policy, level in scenarios}) == len(scenarios):
        raise InputError("give at least one policy and one shortage, each once and by its own name")
    warmup = None
    if warmup_policy is not None:  # one that is also run need not be asked twice
        same = (p for p, source in zip(policies, given, strict=True) if _is(source, warmup_policy))
        warmup = next(same, None) or read_policy(warmup_policy, model.classes)
    for caution in run_warnings(model, policies, levels, settings):
        warnings.warn(caution, ModelWarning, stacklevel=4)
    keys = [{"policy": policy.name, "shortage": level.value} for policy, level in scenarios]
    return keys, Run(model, scenarios, warmup, settings, repeat, details)


def _is(policy: PolicyLike, other: PolicyLike) -> bool:
    named = isinstance(policy, str) and isinstance(other, str)
    return policy == other if named else policy is other


def _results(
    model: ModelLike,
    policies: Policies,
    shortages: Shortages,
    details: bool,
    /,
    progress: bool = False,
    **options: Any,
) -> list[tuple[dict[str, Any], Results]]:
    keys, run = prepare(model, policies, shortages, details, **options)
    return list(zip(keys, replicate(run, details, progress), strict=True))


def trace(
    model: ModelLike, policy: PolicyLike = "ESDF", shortage: ShortageLike = 0.0, **options: Any
) -> Trace:
    options |= {"replications": 1, "engine": "events"}
    return trace_of(prepare(model, policy, shortage, True, **options)[1])


def match_run(
    model: ModelLike,
    policy: PolicyLike = "ESDF",
    shortage: ShortageLike = 0.0,
    *,
    organ: int,
    **options: Any,
) -> pd.DataFrame:
    options |= {"replications": 1, "engine": "events"}
    return match_run_of(prepare(model, policy, shortage, **options)[1], organ)
