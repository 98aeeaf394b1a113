"""A summary in three sentences.

They say what the shortage costs, whose DDTS rises most, and what each other policy would change.
No sentence puts a policy or a group ahead of another unless the intervals set them apart.

In a summary, a `change` is from the same policy without shortage, and a `difference` is from the
reference policy at the same shortage.
"""

from typing import NamedTuple

import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from ..plots.style import label
from ..results.names import BY_MELD, EVERYONE, indication_of
from .words import bold_name, headline_shortage, interval_sign, listed, patients, rounded

DDTS_IN_WORDS = "die or become too sick for a transplant"
MOST_NAMED = 3  # groups that a sentence may call too close to tell


class LifeMeasure(NamedTuple):
    """A measure of the summary, and the factor that turns it into the unit of a sentence."""

    name: str
    factor: float
    unit: str


def answer(summary: pd.DataFrame) -> list[str]:
    """The three sentences, as Markdown."""
    if "ddts" not in set(summary.measure):
        return ["No patient was listed in the study, so there is nothing to compare."]
    reference = summary.reference.iloc[0]
    shortage = headline_shortage(summary)
    table = summary[summary.shortage == shortage].set_index("measure")
    if shortage == 0 or "change" not in table:
        table = table.assign(change=float("nan"))
    reference_rows = table[table.policy == reference]
    return [
        _cost_of_shortage(reference_rows, reference, shortage),
        _most_affected(reference_rows, reference, shortage),
        _comparators(table, reference),
    ]


def life_measure(table: pd.DataFrame) -> LifeMeasure:
    """The life-years of everyone, if a table by measure has them, and else those of the cohort."""
    if EVERYONE in table.index:
        return LifeMeasure(EVERYONE, 1, "years of life a year")
    return LifeMeasure("life_years_10", DAYS_PER_YEAR, "days of life for each new patient")


def _cost_of_shortage(rows: pd.DataFrame, reference: str, shortage: float | str) -> str:
    """The life lost and the DDTS under the reference, against a run without shortage if any."""
    first_level, _, later_levels = label(shortage).partition(", ")
    the_shortage = f"a shortage of {first_level}"
    if later_levels:
        the_shortage += f" (then {later_levels})"
    under = f"Under {bold_name(reference)}"
    ddts = rows.loc["ddts"]
    outcome = f"{ddts.value:.0f}% of new patients {DDTS_IN_WORDS}"

    if pd.isna(ddts.change):
        supply = "today's organs" if shortage == 0 else the_shortage
        return f"{under}, with {supply}, {outcome}."
    life = rows.loc[EVERYONE]
    without_shortage = ddts.value - ddts.change
    if interval_sign(life, "change") >= 0:
        return (
            f"{under}, the life that {the_shortage} costs cannot be told from chance, "
            f"and {outcome}, against {without_shortage:.0f}% without it."
        )
    return (
        f"{under}, {the_shortage} costs about {rounded(-life.change)} years of life a year, "
        f"and {outcome}, in place of {without_shortage:.0f}%."
    )


def _most_affected(rows: pd.DataFrame, reference: str, shortage: float | str) -> str:
    """Whose DDTS rises most or, if no run without shortage shows a rise, whose is highest."""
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
        text = f"That share {comparison} {', and '.join(clauses)}"
    else:
        text = f"There is no one group of patients for whom that share clearly {comparison}"
    if needs_the_rule:
        text += f", and for which indication it {comparison} cannot be known"
        text += " without the list's own rule"
    return f"{text}."


def _possibly_highest(estimates: pd.DataFrame) -> "pd.Series[float]":
    """The groups whose interval reaches the highest lower limit of any group.

    The result is empty unless they are few, that limit is above 0, and some group is left behind.
    """
    estimates = estimates.set_axis(["value", "low", "high"], axis=1)
    highest_low = estimates.low.max()
    highest = estimates.value[estimates.high >= highest_low]
    stand_out = len(highest) <= MOST_NAMED and len(highest) < len(estimates) and highest_low > 0
    return highest if stand_out else highest[:0]


def _comparators(table: pd.DataFrame, reference: str) -> str:
    """What each other policy changes in life and in inequity, against the reference."""
    measure = life_measure(table)
    unit = f" {measure.unit}"
    clauses = []
    without_difference = []
    for policy, rows in table[table.policy != reference].groupby("policy", sort=False):
        life = rows.loc[measure.name]
        life_sign = interval_sign(life, "difference")
        inequity_sign = 0
        if "inequity_10" in rows.index:
            inequity_sign = interval_sign(rows.loc["inequity_10"], "difference")

        effects = []
        if life_sign:
            verb = "gains" if life_sign > 0 else "loses"
            effects.append(f"{verb} about {rounded(abs(life.difference) * measure.factor)}{unit}")
            unit = ""  # the sentence gives it once
        if inequity_sign:
            less_or_more = "less" if inequity_sign > 0 else "more"
            effects.append(f"treats the indications {less_or_more} evenly")
        if inequity_sign and not life_sign:
            effects.append("makes no clear difference to life")

        if effects:
            clauses.append(f"{bold_name(str(policy))} {' and '.join(effects)}")
        else:
            without_difference.append(bold_name(str(policy)))

    if without_difference:
        verb = "makes" if len(without_difference) == 1 else "make"
        names = listed(without_difference)
        clauses.append(f"{names} {verb} no difference that can be told from chance")
    if not clauses:
        return "No other rule was run, so there is none to compare with it."
    opening = f"Against {bold_name(reference)},"
    has_common_warmup = "life_years_prevalent" in table.index
    if not has_common_warmup:  # a rule's gains then go back to the years before the study
        opening += " if each rule had always been in force,"
    return f"{opening} {'; '.join(clauses)}."
