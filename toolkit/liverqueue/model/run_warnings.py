"""What a user should know when these policies and settings meet this model."""

import math
from collections.abc import Sequence

from .model import Model
from .policy import Policy
from .settings import Settings
from .shortage import Shortage
from .tables import Integers

SHORTAGE_WITHOUT_RULE = (
    "PRACTICE meets a shortage here. It is the list's observed practice and not its rule, so at "
    "best it gives a rough split between MELD classes. Which indication's DDTS rises most cannot "
    "be known without the rule. Give it as status_quo, in the config or to calibrate(), as a "
    "Python function or a points table, and run it in place of PRACTICE."
)
MOST_GROWTH = 0.05  # a year, of the list in the last third of the warm-up
FEWER_ORGANS = 0.85  # a supply that dated donors bring below this share of its past is a shortage


def run_warnings(
    model: Model, policies: Sequence[Policy], shortages: Sequence[Shortage], settings: Settings
) -> list[str]:
    """The warnings, each as a paragraph that says what to do."""
    warnings = _about_meld_changes(model, policies, settings)
    scarce = any(max(shortage.levels) for shortage in shortages) or _supply_falls(model)
    if scarce and any(policy.is_practice for policy in policies):
        warnings.append(f"Warning: {SHORTAGE_WITHOUT_RULE}")
    return warnings + _about_acceptance(model, settings)


def about_warmup(sizes: Integers, warmup_years: float) -> str:
    """A warning if the list still fills when the study starts.

    Each row is a simulated list's size after two thirds of the warm-up, and at its end.
    """
    if not len(sizes):
        return ""
    before, after = sizes.sum(axis=0)
    beyond_chance = 3 * math.sqrt(before + after)
    slow_growth = MOST_GROWTH * before * warmup_years / 3
    if warmup_years > 0 and after - before <= max(slow_growth, beyond_chance):
        return ""
    return (
        "Warning: the list is still filling when the warm-up ends, so waits and DDTS come out too "
        f"low. Raise warmup_years, which is {warmup_years:g}."
    )


def _about_acceptance(model: Model, settings: Settings) -> list[str]:
    setting = settings.suitable_share
    if setting is None:
        return []
    if model.acceptance is not None:
        fitted = "acceptance by MELD and indication"
    elif model.suitable_share not in (1, setting):
        fitted = f"{model.suitable_share:.2g}"
    else:
        return []
    return [
        f"Warning: suitable_share {setting:g} replaces the {fitted} fitted on your list. Remove "
        "that setting to use the fit."
    ]


def _supply_falls(model: Model) -> bool:
    """Whether the organs to come fall well short of the mean of the three years before."""
    if (table := model.donors_by_period) is None:
        return False

    def mean(first: float, last: float) -> float:
        """The organs a year, over the part of these study years that the table covers."""
        years = table.to_years.clip(first, last) - table.from_years.clip(first, last)
        span = min(last, table.to_years.max()) - max(first, table.from_years.min())
        return float(years @ table.per_year / span) if span > 0 else math.nan

    past = mean(-3, 0)
    limit = FEWER_ORGANS * past - 3 * math.sqrt(past)  # less three Poisson standard errors
    return bool(mean(0, math.inf) < limit or model.donors.per_year.sum() < limit)


def _about_meld_changes(model: Model, policies: Sequence[Policy], settings: Settings) -> list[str]:
    if model.moves is None:
        return []
    if rate := settings.meld_change_rate:
        if len(model.moves):
            return [
                f"Warning: meld_change_rate {rate:g} replaces the MELD changes fitted on your "
                "history."
            ]
        return [
            f"Warning: meld_change_rate {rate:g} counts progression twice. Hazards by MELD at "
            "listing already hold later worsening, so DDTS will come out too high. Remove that "
            "setting."
        ]
    ranking = dict.fromkeys(p.name for p in policies if p.name not in ("PRACTICE", "FCFS", "EDF"))
    if ranking and not len(model.moves):
        return [
            "Warning: the data have no MELD history, so patients keep their class at listing. "
            f"{' and '.join(ranking)} cannot see a patient worsen here, and will look worse at "
            "saving the sickest than with current MELD."
        ]
    return []
