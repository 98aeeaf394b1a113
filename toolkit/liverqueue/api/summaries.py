"""The measures that need a model as well as simulated patients: the summary, and life-years."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from ..model.model import Model
from ..model.options import SimulationKeywords
from ..model.policy import PolicyLike
from ..model.settings import OtherRemovals, Valuation
from ..reading.models.model_folder import ModelLike, as_model
from ..results.details import SummaryDetails
from ..results.life import mean_life_years
from .comparison import Comparison
from .keywords import with_options
from .request import Policies, Shortages, as_shortages


@with_options
def summary(
    model: ModelLike,
    policies: Policies | None = None,
    shortages: Shortages = (0.0, 0.15, 0.3, 0.5),
    reference: str | None = None,
    draws: Sequence[Model] = (),
    progress: bool = False,
    *,
    full: bool = False,
    warmup_policy: PolicyLike | None = None,
    other_removals: OtherRemovals = "untreated",
    **options: Unpack[SimulationKeywords],
) -> pd.DataFrame:
    """Compare policies by life-years, DDTS, waits, list size and inequity, at each shortage.

    All scenarios meet the same patients and organs. The study is lengthened, if need be, to follow
    the whole cohort for ten years.

    Parameters
    ----------
    model : Model or path
        What `calibrate` returned, or a model's folder.
    policies : list, optional
        Built-in policies or your own, each with a name of its own. The default is `compare`'s.
    shortages : list, default (0, 0.15, 0.3, 0.5)
        Shares of organs withheld, or schedules, as for `simulate`.
    reference : str, optional
        The name of the policy that differences are from. By default it is the first among the
        policies of these: the warm-up's, PRACTICE, SCORE, any other.
    draws : list of Model, optional
        What `calibrations` returned. With them, the intervals cover the error of the calibration as
        well as that of the simulation.
    progress : bool, default False
        Whether to show a progress bar.
    full : bool, default False
        Whether to add the life-years of everyone, DDTS in each MELD class, and the `change` that
        each shortage makes. A report's opening rests on these.
    warmup_policy : like one of `policies`, optional
        The policy until the study starts. By default each scenario has its own.
    other_removals : {"untreated", "recipient", "dead"}, default "untreated"
        How long a patient lives after a removal for another reason than DDTS or a transplant: as a
        candidate who is never transplanted, as a recipient, or not at all. It changes only the
        life-years. "recipient" understates a shortage, since it gives that life without an organ.
    **options
        The seed, the number of replications, and how each of them runs.

    Returns
    -------
    DataFrame
        A row for each policy, shortage and `measure`, with its `value` and its paired `difference`
        from the reference, each with a 95% interval. Its `attrs` hold `other_removals`, and whether
        the run has `declined_offers`.

    Examples
    --------
    >>> table = lq.summary(lq.calibrate("data"), ["SCORE", "ESDF"], [0.3], replications=2)
    >>> table.query("measure == 'ddts'")[["policy", "shortage", "reference"]].values.tolist()
    [['SCORE', 0.3, 'SCORE'], ['ESDF', 0.3, 'SCORE']]
    """
    comparison = Comparison(
        model, policies, shortages, reference, warmup_policy, other_removals, options
    )
    return comparison.summary(draws, progress, full)


@with_options
def summary_details(
    model: ModelLike,
    policies: Policies | None = None,
    shortages: Shortages = (0.0, 0.15, 0.3, 0.5),
    reference: str | None = None,
    draws: Sequence[Model] = (),
    progress: bool = False,
    *,
    warmup_policy: PolicyLike | None = None,
    other_removals: OtherRemovals = "untreated",
    **options: Unpack[SimulationKeywords],
) -> SummaryDetails:
    """Count the people whom a shortage or a policy costs, in the same runs as the full summary.

    Every policy also runs without a shortage, whether or not `shortages` has 0.

    Parameters
    ----------
    model : Model or path
        What `calibrate` returned, or a model's folder.
    policies : list, optional
        As for `summary`.
    shortages : list, default (0, 0.15, 0.3, 0.5)
        Shares of organs withheld, or schedules such as {0: 0.25, 2: 0}.
    reference : str, optional
        The name of the status quo. The default is that of `summary`.
    draws : list of Model, optional
        What `calibrations` returned. Without them the intervals cover only the simulation's error,
        and are too narrow.
    progress : bool, default False
        Whether to show a progress bar.
    warmup_policy : like one of `policies`, optional
        The policy until the study starts, which is the status quo for a change of rule. By default
        each scenario has its own.
    other_removals : {"untreated", "recipient", "dead"}, default "untreated"
        As for `summary`.
    **options
        The seed, the number of replications, and how each of them runs.

    Returns
    -------
    SummaryDetails
        Five tables: the full `summary`, the extra DDTS by group and year in `people`, their totals
        in `five_years`, the `list_growth`, and the `life_years` under other survival after
        transplant.

    Examples
    --------
    >>> details = lq.summary_details(lq.calibrate("data"), "SCORE", {0: 0.25, 2: 0}, replications=2)
    >>> details.people.query("group == 'All' and years == '1-5'").extra_ddts.gt(0).tolist()
    [False, True]
    """
    shortages = [shortage.value for shortage in as_shortages(shortages)]
    if 0 not in shortages:
        shortages.insert(0, 0.0)
    comparison = Comparison(
        model, policies, shortages, reference, warmup_policy, other_removals, options
    )
    return comparison.details(draws, progress)


def life_years(
    fates: pd.DataFrame,
    model: ModelLike,
    years: float = 5,
    by: str | Sequence[str] = (),
    other_removals: OtherRemovals = "untreated",
) -> pd.DataFrame:
    """The mean years lived within some years of listing, on the list and after it.

    Parameters
    ----------
    fates : DataFrame
        The `fates` of `simulate_details`. Only the cohort counts, unless `by` has "group", and only
        those whom the study followed for that long.
    model : Model or path
        The model that they were simulated with, which gives the survival after transplant.
    years : float, default 5
        The horizon, from each patient's listing.
    by : str or list of str, optional
        Columns to group by, such as "indication". Scenarios are always kept apart.
    other_removals : {"untreated", "recipient", "dead"}, default "untreated"
        As for `summary`. A fate has no MELD score, so the untreated take the middle of their class.

    Returns
    -------
    DataFrame
        The restricted mean survival time `life_years`, with a 95% interval from `low` to `high`.
        `after_transplant` says whether that survival is the model's "own" or the "default".

    Examples
    --------
    >>> model = lq.calibrate("data")
    >>> fates = lq.simulate_details(model, replications=2).fates
    >>> lq.life_years(fates, model, years=5, by="indication").indication.tolist()
    ['CIRRH', 'HCC', 'OTHER', 'MXP']
    """
    Valuation.of({"other_removals": other_removals})
    return mean_life_years(fates, as_model(model), years, by, other_removals)
