"""Simulate scenarios, or follow one replication. Models and policies may be given as paths."""

from __future__ import annotations

from typing import Unpack

import pandas as pd

from ..model.options import SimulationKeywords
from ..model.policy import PolicyLike
from ..model.shortage import ShortageLike
from ..reading.models.model_folder import ModelLike, as_model
from ..simulation.match_run import match_run_of
from ..simulation.replicate import Results, replicate
from ..simulation.trace import Trace, trace_of
from .keywords import with_options
from .request import Policies, Shortages, prepare, study_defaults, warn_if_still_filling

ONE_EXACT_RUN = {"replications": 1, "engine": "events"}


@with_options
def simulate(
    model: ModelLike,
    policy: PolicyLike = "ESDF",
    shortage: ShortageLike = 0.0,
    *,
    warmup_policy: PolicyLike | None = None,
    progress: bool = False,
    **options: Unpack[SimulationKeywords],
) -> pd.DataFrame:
    """Simulate one policy at one shortage, and count what became of the cohort.

    Parameters
    ----------
    model : Model or path
        What `calibrate` returned, or a model's folder.
    policy : str, path, Policy, function or DataFrame, default "ESDF"
        "ESDF", "SCORE", "PRACTICE", "EDF" or "FCFS". Or your own: a table of points or a function
        of a `Candidate`, as an object or in a .csv or .py file.
    shortage : float, dict or str, default 0
        The share of organs withheld during the study, or a schedule by year such as {0: 0.3, 2: 0}.
    warmup_policy : like `policy`, optional
        The policy until the study starts. By default it is `policy`.
    progress : bool, default False
        Whether to show a progress bar.
    **options
        The seed, the number of replications, and how each of them runs.

    Returns
    -------
    DataFrame
        A row for each replication, indication and MELD class, with the patients `listed` and the
        number with each outcome. Give it to `rates`, `equity` or `population`.

    Examples
    --------
    >>> model = lq.calibrate("data")
    >>> counts = lq.simulate(model, "ESDF", 0.3, replications=2)
    >>> list(counts.columns)
    ['replication', 'indication', 'meld_class', 'listed', 'transplanted', 'ddts', 'waiting']
    """
    request = prepare(model, [policy], [shortage], warmup_policy, options)
    (results,) = replicate(request.run, details=False, progress=progress)
    warn_if_still_filling(request.run)
    return results.counts


@with_options
def simulate_details(
    model: ModelLike,
    policy: PolicyLike = "ESDF",
    shortage: ShortageLike = 0.0,
    *,
    warmup_policy: PolicyLike | None = None,
    progress: bool = False,
    **options: Unpack[SimulationKeywords],
) -> Results:
    """Simulate one policy at one shortage, and keep each patient's fate.

    Parameters
    ----------
    model : Model or path
        What `calibrate` returned, or a model's folder.
    policy : str, path, Policy, function or DataFrame, default "ESDF"
        A built-in policy or your own, as for `simulate`.
    shortage : float, dict or str, default 0
        The share of organs withheld during the study, or a schedule by year such as {0: 0.3, 2: 0}.
    warmup_policy : like `policy`, optional
        The policy until the study starts. By default it is `policy`.
    progress : bool, default False
        Whether to show a progress bar.
    **options
        The seed, the number of replications, and how each of them runs.

    Returns
    -------
    Results
        Four tables: the `counts` that `simulate` gives, the `fates` of the patients, the
        `list_size` over time, and the use of the `organs`.

    Examples
    --------
    >>> results = lq.simulate_details(lq.calibrate("data"), "SCORE", 0.3, replications=2)
    >>> cohort = results.fates.query("group == 'cohort'")
    >>> len(cohort) == int(results.counts.listed.sum())
    True
    """
    request = prepare(model, [policy], [shortage], warmup_policy, options, details=True)
    (results,) = replicate(request.run, details=True, progress=progress)
    warn_if_still_filling(request.run)
    return results


@with_options
def compare(
    model: ModelLike,
    policies: Policies | None = None,
    shortages: Shortages = (0.0, 0.15, 0.3, 0.5),
    *,
    warmup_policy: PolicyLike | None = None,
    progress: bool = False,
    **options: Unpack[SimulationKeywords],
) -> pd.DataFrame:
    """Simulate each policy at each shortage, on the same patients and organs.

    Parameters
    ----------
    model : Model or path
        What `calibrate` returned, or a model's folder.
    policies : list, optional
        Built-in policies or your own, as for `simulate`. Each needs a name of its own. By default
        they are ESDF and SCORE under the paper's method. Otherwise they are PRACTICE, which is then
        the warm-up too, ESDF, and SCORE only if the score is your own.
    shortages : list, default (0, 0.15, 0.3, 0.5)
        Shares of organs withheld, or schedules, as for `simulate`.
    warmup_policy : like one of `policies`, optional
        The policy until the study starts. By default each scenario has its own.
    progress : bool, default False
        Whether to show a progress bar.
    **options
        The seed, the number of replications, and how each of them runs.

    Returns
    -------
    DataFrame
        The counts of `simulate`, with the columns `policy` and `shortage` in front. Give it to
        `rates`, `equity` or `differences`.

    Examples
    --------
    >>> counts = lq.compare(lq.calibrate("data"), ["ESDF", "SCORE"], [0.3], replications=2)
    >>> counts.groupby("policy").listed.sum().nunique()  # both met the same patients
    1
    """
    model = as_model(model)
    policies, warmup_policy = study_defaults(model, policies, warmup_policy)
    request = prepare(model, policies, shortages, warmup_policy, options)
    all_results = replicate(request.run, details=False, progress=progress)
    warn_if_still_filling(request.run)
    tables = []
    for (policy, shortage), results in zip(request.scenarios, all_results, strict=True):
        scenario = pd.DataFrame({"policy": policy, "shortage": shortage}, results.counts.index)
        tables.append(pd.concat([scenario, results.counts], axis=1))
    return pd.concat(tables, ignore_index=True)


@with_options
def trace(
    model: ModelLike,
    policy: PolicyLike = "ESDF",
    shortage: ShortageLike = 0.0,
    *,
    warmup_policy: PolicyLike | None = None,
    **options: Unpack[SimulationKeywords],
) -> Trace:
    """Follow one replication: every patient's course without transplant, and who got each organ.

    It is the first replication that `simulate` runs with the same arguments.

    Parameters
    ----------
    model : Model or path
        What `calibrate` returned, or a model's folder.
    policy : str, path, Policy, function or DataFrame, default "ESDF"
        A built-in policy or your own, as for `simulate`.
    shortage : float, dict or str, default 0
        The share of organs withheld during the study, or a schedule by year such as {0: 0.3, 2: 0}.
    warmup_policy : like `policy`, optional
        The policy until the study starts. By default it is `policy`.
    **options
        Those of `simulate`. There is always one replication, under the engine "events".

    Returns
    -------
    Trace
        Its `courses` have a row for each episode of a patient in one class. Its `organs` have a row
        for each organ, with the `patient` who got it. With blood groups, the patients of each group
        are numbered after those of the one before.

    Examples
    --------
    >>> courses, organs = lq.trace(lq.calibrate("data"), "ESDF", 0.3, warmup_years=1)
    >>> list(organs.columns)
    ['years', 'withheld', 'patient']
    """
    one_run = {**options, **ONE_EXACT_RUN}
    return trace_of(prepare(model, policy, shortage, warmup_policy, one_run, details=True).run)


@with_options
def match_run(
    model: ModelLike,
    policy: PolicyLike = "ESDF",
    shortage: ShortageLike = 0.0,
    *,
    organ: int,
    warmup_policy: PolicyLike | None = None,
    **options: Unpack[SimulationKeywords],
) -> pd.DataFrame:
    """List the eligible candidates for one organ, with the policy's first choice at the top.

    Parameters
    ----------
    model : Model or path
        What `calibrate` returned, or a model's folder.
    policy : str, path, Policy, function or DataFrame, default "ESDF"
        A built-in policy or your own, as for `simulate`.
    shortage : float, dict or str, default 0
        The share of organs withheld during the study, or a schedule by year such as {0: 0.3, 2: 0}.
    organ : int
        The number of a row in the `organs` that `trace` gives for the same arguments. The organ
        must be of the study phase, and not withheld.
    warmup_policy : like `policy`, optional
        The policy until the study starts. By default it is `policy`.
    **options
        Those of `simulate`. There is always one replication, under the engine "events".

    Returns
    -------
    DataFrame
        A row for each candidate, with their number in the trace, class, years waited, what the
        policy ranks them by, and whether they are the `recipient`.

    Examples
    --------
    >>> model = lq.calibrate("data")
    >>> candidates = lq.match_run(model, "SCORE", organ=3000, warmup_years=1)
    >>> candidates.recipient.head(3).tolist()
    [True, False, False]
    """
    one_run = {**options, **ONE_EXACT_RUN}
    return match_run_of(prepare(model, policy, shortage, warmup_policy, one_run).run, organ)
