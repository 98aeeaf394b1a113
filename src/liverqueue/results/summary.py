"""Each measure with its interval, and its paired difference from the status quo."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit
from tqdm import tqdm

from ..files.errors import InputError, ModelWarning
from ..model.model import Model
from ..model.settings import split_options
from ..model.survival import after_transplant
from ..model.tables import Floats
from ..reading.model_folder import ModelLike, as_model
from ..simulation.scenarios import Policies, Shortages, prepare
from .measures import EQUITY_YEARS, YEARS, Measured, measure
from .outcomes import differ, interval, ratios, spreads

Key = tuple[str, Any, str]  # policy, shortage, measure
DRAW_REPLICATIONS = 2
COLUMNS = ["policy", "shortage", "measure", "value", "low", "high"]
COLUMNS += ["reference", "difference", "difference_low", "difference_high"]


def summary(
    model: ModelLike,
    policies: Policies = ("ESDF", "SCORE"),
    shortages: Shortages = (0.0, 0.15, 0.3, 0.5),
    reference: str | None = None,
    draws: Sequence[Model] = (),
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Life-years, DDTS, waits, list size and inequity, for each policy at each shortage.

    All meet the same patients and organs, and the study is lengthened to follow the whole cohort
    for ten years. `reference` is the policy that differences are from: by default PRACTICE, else
    SCORE, else the first. With the `draws` of `calibrations`, the intervals cover the error of the
    calibration as well as that of the simulation.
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

    rows = []
    for key, ours in values.items():
        base = reference, *key[1:]
        value, low, high = _interval(ours, [draw[key].mean() for draw in drawn if key in draw])
        gaps = [(draw[key] - draw[base]).mean() for draw in drawn if key in draw and base in draw]
        gap = _interval(ours - values[base], gaps) if base in values else (np.nan,) * 3
        rows.append((*key, value, 0 if key in even else np.maximum(low, 0), high, reference, *gap))
    return pd.DataFrame(rows, columns=COLUMNS)


def _replicated(
    model: Model,
    policies: Policies,
    shortages: Shortages,
    options: dict[str, Any],
    progress: bool = False,
) -> tuple[dict[Key, Floats], set[Key]]:
    """One value a replication for each measure, and the inequities that may well be 0."""
    keys, run = prepare(model, policies, shortages, **options)
    after = after_transplant(model)

    def work(number: int) -> list[Measured]:
        found, lists = [], defaultdict(list)
        for plan, group, history in run.histories(number):
            lists[plan].append(history)
            if group == len(run.lists) - 1:
                found.append(measure(lists.pop(plan), run.classes, run.settings, after))
        return found

    values: dict[Key, Floats] = {}
    even: set[Key] = set()
    for key, runs in zip(keys, zip(*run.each(work, progress), strict=True), strict=True):
        scenario = key["policy"], key["shortage"]
        for name in runs[0].totals:
            totals, sizes = np.array([one.totals[name] for one in runs], float).T
            # Without a common warm-up, each policy has other patients already waiting.
            if sizes.any() and (name != "life_years_prevalent" or options.get("warmup_policy")):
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
