"""Each measure with its interval, and its paired difference from the status quo."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit
from tqdm import tqdm

from ..api.simulation import Policies, Shortages, prepare
from ..files.errors import InputError, ModelWarning
from ..model.model import Model
from ..model.settings import split_options
from ..model.survival import after_transplant
from ..model.tables import Floats
from ..reading.models.model_folder import ModelLike, as_model
from .measures import EQUITY_YEARS, YEARS, Measured, measure
from .names import BY_MELD, EVERYONE
from .outcomes import differ, interval, ratios, spreads

Key = tuple[str, Any, str]  # policy, shortage, measure
DRAW_REPLICATIONS = 2
COLUMNS = ["policy", "shortage", "measure", "value", "low", "high"]
COLUMNS += ["reference", "difference", "difference_low", "difference_high"]
CHANGE = ["change", "change_low", "change_high"]


def summary(
    model: ModelLike,
    policies: Policies = ("ESDF", "SCORE"),
    shortages: Shortages = (0.0, 0.15, 0.3, 0.5),
    reference: str | None = None,
    draws: Sequence[Model] = (),
    progress: bool = False,
    *,
    full: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Life-years, DDTS, waits, list size and inequity, for each policy at each shortage.

    All meet the same patients and organs, and the study is lengthened to follow the whole cohort
    for ten years. `reference` is the policy that differences are from: by default PRACTICE, else
    SCORE, else the first. With the `draws` of `calibrations`, the intervals cover the error of the
    calibration as well as that of the simulation. `full` adds the life-years of everyone, DDTS in
    each MELD class, and the `change` that each shortage makes, which a report's answer rests on.
    """
    repeat, settings = split_options({k: v for k, v in options.items() if k != "warmup_policy"})
    options["study_years"] = max(settings.study_years, settings.cohort_years + YEARS)
    values, even = _replicated(as_model(model), policies, shortages, options, progress)
    names = list(dict.fromkeys(policy for policy, _, _ in values))
    reference = reference or next(
        (name for name in ("PRACTICE", "SCORE") if name in names), names[0]
    )
    if reference not in names:
        raise InputError(
            f"the reference {reference!r} is not among the policies. Use one of {names}"
        )
    if len(draws) == 1:
        raise InputError("one draw shows no spread. Give at least 2, and better 20, or none")

    drawn = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        for number, draw in enumerate(tqdm(draws, "draws", delay=2, disable=not progress)):
            first = repeat.first_replication + repeat.replications + number * DRAW_REPLICATIONS
            few = {"replications": DRAW_REPLICATIONS, "first_replication": first}
            drawn.append(_replicated(draw, policies, shortages, options | few)[0])

    def gap(key: Key, base: Key) -> tuple[float, float, float]:
        if base not in values:
            return np.nan, np.nan, np.nan
        gaps = [(draw[key] - draw[base]).mean() for draw in drawn if key in draw and base in draw]
        return _interval(values[key] - values[base], gaps)

    rows = []
    for key, ours in values.items():
        policy, shortage, name = key
        value, low, high = _interval(ours, [draw[key].mean() for draw in drawn if key in draw])
        low = 0 if key in even else np.maximum(low, 0)
        high = np.minimum(high, 100) if name.startswith(("ddts", "mxp_access")) else high
        gaps = *gap(key, (reference, shortage, name)), *gap(key, (policy, 0.0, name))
        rows.append((*key, value, low, high, reference, *gaps))
    table = pd.DataFrame(rows, columns=COLUMNS + CHANGE)
    if full:
        return table
    return table.loc[~table.measure.isin([EVERYONE, *BY_MELD]), COLUMNS].reset_index(drop=True)


def _replicated(
    model: Model,
    policies: Policies,
    shortages: Shortages,
    options: dict[str, Any],
    progress: bool = False,
) -> tuple[dict[Key, Floats], set[Key]]:
    """One value a replication for each measure, and the inequities that may well be 0."""
    keys, run = prepare(model, policies, shortages, **options)
    after, switch = after_transplant(model), options.get("warmup_policy") is not None

    def work(number: int) -> list[Measured]:
        found, lists = [], defaultdict(list)
        for plan, group, history in run.histories(number):
            lists[plan].append(history)
            if group == len(run.lists) - 1:
                found.append(measure(lists.pop(plan), run.classes, run.settings, after, switch))
        return found

    values: dict[Key, Floats] = {}
    even: set[Key] = set()
    for key, runs in zip(keys, zip(*run.each(work, progress), strict=True), strict=True):
        scenario = key["policy"], key["shortage"]
        for name in runs[0].totals:
            totals, sizes = np.array([one.totals[name] for one in runs], float).T
            if sizes.any():
                values[*scenario, name] = ratios(totals, sizes)
        by_year = np.moveaxis(np.array([one.ddts for one in runs], float), 0, -1)
        for years, indications in zip(EQUITY_YEARS, by_year, strict=True):
            shares = np.array([ratios(lost, sizes) for lost, sizes in indications if sizes.any()])
            if len(shares) > 1:
                values[*scenario, f"inequity_{years}"] = spreads(shares)
                if not differ(shares):
                    even.add((*scenario, f"inequity_{years}"))
    return values, even


def _interval(values: Floats, drawn: list[float]) -> tuple[float, float, float]:
    """The draws spread by the calibration's error and by their own runs', which is taken out.

    What is left is never put below its own standard error, or chance could make it vanish.
    """
    mean, _, high = interval(values)
    half = high - mean
    if len(drawn) > 1 and len(values) > 1:
        total = np.var(drawn, ddof=1)
        unseen = total * min(1, np.sqrt(2 / (len(drawn) - 1)))  # the error of that estimate
        variance = max(unseen, total - values.var(ddof=1) / DRAW_REPLICATIONS)
        half = np.hypot(half, stdtrit(len(drawn) - 1, 0.975) * np.sqrt(variance))
    return mean, mean - half, mean + half
