"""The opening of a report, in sentences that can each be quoted alone.

They say what the shortage costs, whose DDTS rises, and what each other policy would change.

- No sentence puts a policy or a group ahead of another unless the intervals set them apart.
- A sentence about a policy names every group whose DDTS is clearly higher under it.
- Every sentence admits what caveats.py holds against it, and an unfair comparison has no number.

In a summary, a `change` is from the same policy without shortage, and a `difference` is from the
reference policy at the same shortage.
"""

from typing import NamedTuple

import pandas as pd

from ..model.classes import DAYS_PER_YEAR, MXP
from ..results.names import BY_MELD, EVERYONE, indication_of
from . import harms
from .caveats import Caveats
from .words import (
    bold_name,
    headline_shortage,
    interval_sign,
    listed,
    patients,
    rounded,
    supply_in_words,
)

DDTS_IN_WORDS = "die or become too sick for a transplant within ten years"
THE_RISK = "the risk of dying or becoming too sick"
MOST_NAMED = 3  # groups that a sentence may call too close to tell


class LifeMeasure(NamedTuple):
    """A measure of the summary, and the factor that turns it into the unit of a sentence."""

    name: str
    factor: float
    unit: str


def answer(summary: pd.DataFrame, failed_check: bool = False) -> list[str]:
    """Three parts, as Markdown: a sentence, another, and one for each comparator."""
    if "ddts" not in set(summary.measure):
        return ["No patient was listed in the study, so there is nothing to compare."]
    caveats = Caveats.of(summary, failed_check)
    reference = caveats.reference
    shortage = headline_shortage(summary)
    rows = summary[(summary.shortage == shortage) & (summary.policy == reference)]
    rows = rows.set_index("measure")
    if shortage == 0 or "change" not in rows:
        rows = rows.assign(change=float("nan"))

    comparators = summary[summary.policy != reference].groupby("policy", sort=False)
    about_comparators = [
        caveats.sentence(_comparator(str(policy), its_rows, shortage, caveats), str(policy))
        for policy, its_rows in comparators
    ]
    return [
        caveats.sentence(_cost_of_shortage(rows, reference, shortage)),
        caveats.sentence(_most_affected(rows, reference, shortage)),
        "\n\n".join(about_comparators) or "No other rule was run, so there is none to compare.",
    ]


def life_measure(table: pd.DataFrame) -> LifeMeasure:
    """The life-years of everyone, if a table by measure has them, and else those of the cohort."""
    if EVERYONE in table.index:
        return LifeMeasure(EVERYONE, 1, "years of life a year over ten years")
    return LifeMeasure(
        "life_years_10", DAYS_PER_YEAR, "days of life for each new patient over ten years"
    )


def _cost_of_shortage(rows: pd.DataFrame, reference: str, shortage: float | str) -> str:
    """The life lost and the DDTS under the reference, against a run without shortage if any."""
    supply = supply_in_words(shortage)
    under = f"under {bold_name(reference)}"
    ddts = rows.loc["ddts"]
    outcome = f"{ddts.value:.0f}% of new patients {DDTS_IN_WORDS}"

    if pd.isna(ddts.change):
        return f"{under}, with {supply}, {outcome}"
    life = rows.loc[EVERYONE]
    without_shortage = ddts.value - ddts.change
    if (sign := interval_sign(life, "change")) >= 0:
        cost = f"the life that {supply} costs cannot be told from chance"
        if sign > 0:  # as when more patients are removed, and are given a recipient's survival
            cost = f"{supply} seems to add life, which casts doubt on the survival that is assumed"
        return f"{under}, {cost}, and {outcome}, against {without_shortage:.0f}% without it"
    return (
        f"{under}, {supply} costs about {rounded(-life.change)} {life_measure(rows).unit}, "
        f"and {outcome}, in place of {without_shortage:.0f}%"
    )


def _most_affected(rows: pd.DataFrame, reference: str, shortage: float | str) -> str:
    """Whose DDTS rises, and whose most. If no run without shortage shows that, whose is highest."""
    by_rise = pd.notna(rows.change["ddts"])
    columns = ["change", "change_low", "change_high"] if by_rise else ["value", "low", "high"]
    comparison = "rises most" if by_rise else "is highest"
    by_indication = [measure for measure in rows.index if indication_of(measure)]
    by_meld_class = [measure for measure in rows.index if measure in BY_MELD]
    # Observed practice does not say how a shortage would be split between indications.
    needs_the_rule = reference == "PRACTICE" and shortage != 0 and len(by_indication) > 1
    groupings = [by_meld_class] if needs_the_rule else [by_indication, by_meld_class]

    clauses = []
    for measures in groupings:
        highest = _possibly_highest(rows.loc[measures, columns])
        if highest.empty:
            continue
        if len(highest) > 1:
            remark = "too close to tell"
        elif by_rise:
            remark = f"{highest.iloc[0]:+.0f} percentage points"
        else:
            remark = f"{highest.iloc[0]:.0f}%"
        clauses.append(f"for {patients(*highest.index)} ({remark})")

    if clauses and (not by_rise or interval_sign(rows.loc["ddts"], "change") > 0):
        text = f"{THE_RISK} {comparison} {', and '.join(clauses)}"
    else:
        text = f"there is no one group of patients for whom {THE_RISK} clearly {comparison}"
    if by_rise:
        text = f"with {supply_in_words(shortage)}, {text}"
        text += _rises_with_shortage(rows.drop(by_indication) if needs_the_rule else rows)
    if needs_the_rule:
        text += f"; for which indication it {comparison} cannot be known"
        text += " without the list's own rule"
    return text


def _rises_with_shortage(rows: pd.DataFrame) -> str:
    """A clause that names every group whose DDTS the shortage clearly raises, if there is any."""
    rising = harms.clear_rises(rows, "change")
    if not rising:
        return ""
    if len(rising) > 1 and set(harms.groups_in(rows)) <= {*rising, *harms.PARTS}:
        has_indications = any(map(indication_of, rising))
        return f"; it clearly rises in every {'group' if has_indications else 'MELD class'}"
    return f"; it clearly rises {harms.named(rising)}"


def _possibly_highest(estimates: pd.DataFrame) -> "pd.Series[float]":
    """The groups whose interval reaches the highest lower limit of any group.

    The result is empty unless they are few, that limit is above 0, and some group is left behind.
    """
    estimates = estimates.set_axis(["value", "low", "high"], axis=1)
    highest_low = estimates.low.max()
    highest = estimates.value[estimates.high >= highest_low]
    stand_out = len(highest) <= MOST_NAMED and len(highest) < len(estimates) and highest_low > 0
    return highest if stand_out else highest[:0]


def _comparator(
    policy: str, at_all_shortages: pd.DataFrame, shortage: float | str, caveats: Caveats
) -> str:
    """What a policy changes against the reference: in life, in inequity and for whom it harms."""
    by_shortage = dict(list(at_all_shortages.set_index("measure").groupby("shortage", sort=False)))
    rows = by_shortage.pop(shortage)
    name = bold_name(policy)
    reference = bold_name(caveats.reference)
    conditions = f"with {supply_in_words(shortage)} and " if by_shortage else ""
    conditions += f"against {reference}, "
    has_common_warmup = "life_years_prevalent" in rows.index
    if not has_common_warmup:  # a rule's gains then go back to the years before the study
        conditions += "if each rule had always been in force, "

    is_unfair = caveats.is_unfair(policy)
    rises = _rises_under_policy(rows, list(by_shortage.values()), with_numbers=not is_unfair)
    if is_unfair:
        favoured = reference if policy == "PRACTICE" else name
        meets = "may have met" if caveats.declined_offers is None else "met"
        text = (
            f"{name} cannot be fairly compared with {reference}, because {favoured} {meets} no "
            "declined offers, while observed practice includes them"
        )
        return f"{text}; as simulated, {conditions}{name} {rises}" if rises else text

    effects = _life_and_inequity(rows)
    if not rises:
        return f"{conditions}{name} {effects or 'makes no difference that can be told from chance'}"
    # The harm stands first, so that no quotation of the sentence's start can leave it out.
    effects = effects or "makes no clear difference to life"
    return f"{conditions}{name} {rises}; it {effects}"


def _life_and_inequity(rows: pd.DataFrame) -> str:
    """The clear differences in life and in inequity, or nothing if there is neither."""
    measure = life_measure(rows)
    life = rows.loc[measure.name]
    effects = []
    if life_sign := interval_sign(life, "difference"):
        verb = "gains" if life_sign > 0 else "loses"
        amount = rounded(abs(life.difference) * measure.factor)
        effects.append(f"{verb} about {amount} {measure.unit}")
    has_inequity = "inequity_10" in rows.index
    if has_inequity and (inequity_sign := interval_sign(rows.loc["inequity_10"], "difference")):
        indications = "the indications"
        if f"ddts_{MXP}" in rows.index:
            indications += " other than exceptions"
        effects.append(f"treats {indications} {'less' if inequity_sign > 0 else 'more'} evenly")
    if effects and not life_sign:
        effects.append("makes no clear difference to life")
    return listed(effects)


def _rises_under_policy(
    rows: pd.DataFrame, at_other_shortages: list[pd.DataFrame], with_numbers: bool
) -> str:
    """Whose DDTS is clearly higher, whose may be much higher, and whose is at another supply."""
    numbers = rows if with_numbers else None
    clear = harms.clear_rises(rows)
    if interval_sign(rows.loc["ddts"], "difference") > 0:
        clear.insert(0, "ddts")
    elsewhere = [name for other in at_other_shortages for name in harms.clear_rises(other)]
    elsewhere = [name for name in harms.groups_in(rows) if name in elsewhere and name not in clear]

    clauses: list[str] = []
    for verb, groups, shown, ending in (
        ("raises", clear, numbers, ""),
        ("may raise", harms.possible_rises(rows), numbers, ""),
        ("raises", elsewhere, None, " at another supply of organs"),
    ):
        if groups:
            risk = "that risk" if clauses else f"{THE_RISK} within ten years"
            clauses.append(f"{verb} {risk}{ending} {harms.named(groups, shown)}")
    return "; it ".join(clauses)
