"""From the arguments of a simulation, which may name files, to a run that is ready to start."""

import itertools
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..files.errors import InputError, ModelWarning
from ..model.model import Model
from ..model.policy import Policy, PolicyLike
from ..model.run_warnings import about_warmup, run_warnings
from ..model.settings import split_options
from ..model.shortage import Shortage, ShortageLike
from ..reading.models.model_folder import ModelLike, as_model
from ..reading.models.points_table import STAND_IN
from ..reading.models.policy_file import read_policy
from ..reading.models.rule_labels import label_warnings
from ..simulation.replicate import Run

Policies: TypeAlias = Sequence[PolicyLike] | PolicyLike
Shortages: TypeAlias = Sequence[ShortageLike] | ShortageLike


class Request(NamedTuple):
    model: Model
    scenarios: list[tuple[str, float | str]]  # each one's policy and shortage, as tables name them
    run: Run


def prepare(
    model: ModelLike,
    policies: Policies,
    shortages: Shortages,
    warmup_policy: PolicyLike | None,
    options: Mapping[str, object],
    details: bool = False,
    stacklevel: int = 3,
) -> Request:
    """Check the options, read the model and the policies, and warn of what may mislead.

    With `details`, the check of memory allows for keeping every patient's fate.
    """
    if isinstance(policies, str | pd.DataFrame) or not isinstance(policies, Iterable):
        policies = [policies]
    repetition, settings = split_options(options)
    levels = as_shortages(shortages)
    for level in levels:
        level.check_within(settings.study_years)

    model = as_model(model)
    sources = list(policies)
    rules = [read_policy(source, model.classes, model.labels) for source in sources]
    scenarios = list(itertools.product(rules, levels))
    distinct = {(rule.name, level) for rule, level in scenarios}
    if not scenarios or len(distinct) < len(scenarios):
        raise InputError("give at least one policy and one shortage, each once and by its own name")
    warmup = None
    if warmup_policy is not None:
        already_read = _already_read(warmup_policy, sources, rules)
        warmup = already_read or read_policy(warmup_policy, model.classes, model.labels)

    for warning in run_warnings(model, rules, levels, settings):
        warnings.warn(warning, ModelWarning, stacklevel=stacklevel)
    names_run = [rule.name for rule in (*rules, warmup) if rule]
    if "SCORE" in names_run and model.method == "registry" and STAND_IN in model.notes:
        warnings.warn(STAND_IN, ModelWarning, stacklevel=stacklevel)
    run = Run(model, scenarios, warmup, settings, repetition, details)

    about_labels = []
    for rule in dict.fromkeys(filter(None, [*rules, warmup])):
        about_labels += label_warnings(rule, model.classes, model.labels)
    for warning in dict.fromkeys(about_labels):
        warnings.warn(warning, ModelWarning, stacklevel=stacklevel)
    names = [(rule.name, level.value) for rule, level in scenarios]
    return Request(model, names, run)


def as_shortages(shortages: Shortages) -> list[Shortage]:
    """Read one shortage or several."""
    if isinstance(shortages, str | Mapping) or not isinstance(shortages, Iterable):
        shortages = [shortages]
    return [Shortage.of(shortage) for shortage in shortages]


def study_defaults(
    model: Model, policies: Policies | None, warmup_policy: PolicyLike | None
) -> tuple[Policies, PolicyLike | None]:
    """The policies and the warm-up. Unless policies are named, a registry's own practice leads."""
    if policies is not None:
        return policies, warmup_policy
    has_own_score = model.score is not None and STAND_IN not in model.notes
    names = ["ESDF", "SCORE"] if has_own_score or model.method == "paper" else ["ESDF"]
    if model.method == "paper" or not (model.hazards.law == "transplanted").any():
        return names, warmup_policy
    return ["PRACTICE", *names], "PRACTICE" if warmup_policy is None else warmup_policy


def warn_if_still_filling(run: Run, stacklevel: int = 3) -> None:
    """Call it once the run is done."""
    if warning := about_warmup(np.array(run.warmup_sizes), run.settings.warmup_years):
        warnings.warn(warning, ModelWarning, stacklevel=stacklevel)


def _already_read(
    wanted: PolicyLike, sources: list[PolicyLike], rules: list[Policy]
) -> Policy | None:
    """The policy that came from the same source, so that its priorities are worked out once."""
    for source, rule in zip(sources, rules, strict=True):
        are_names = isinstance(source, str) and isinstance(wanted, str)
        if source is wanted or (are_names and source == wanted):
            return rule
    return None
