"""Names and numbers as they stand in a sentence."""

import re
from collections.abc import Mapping

import pandas as pd

from ..files.output import literal
from ..model import everyone
from ..model.classes import MXP, PAPER_INDICATIONS, in_prose
from ..plots.style import label, plain
from ..results.names import indication_of

PREFERRED_SHORTAGE = 0.3


def headline_shortage(summary: pd.DataFrame) -> float | str:
    """The shortage that a report is about: 30% if it was run, and else the last above 0."""
    shortages = [shortage for shortage in summary.shortage.unique() if shortage != 0]
    if PREFERRED_SHORTAGE in shortages:
        return PREFERRED_SHORTAGE
    return shortages[-1] if shortages else 0.0


def supply_in_words(shortage: float | str) -> str:
    """Such as "today's organs", or "a shortage of 30% (then 0% from year 2)"."""
    if shortage == 0:
        return "today's organs"
    first_level, _, later_levels = label(shortage).partition(", ")
    return f"a shortage of {first_level}" + (f" (then {later_levels})" if later_levels else "")


def reference_first(summary: pd.DataFrame) -> list[str]:
    """The policies of a summary, with the reference moved to the front."""
    reference = summary.reference.iloc[0]
    return sorted(summary.policy.unique(), key=lambda policy: policy != reference)


def bold_name(policy: str) -> str:
    """A policy's name in bold, as Markdown."""
    return f"**{literal(plain(policy))}**"


def patients(*measures: str, last: str = "or", remarks: Mapping[str, str] | None = None) -> str:
    """The patients whose DDTS a measure is. Several measures of one kind are joined by `last`.

    Each group's name is followed by its remark, if it has one.
    """
    groups = [measure.removeprefix("ddts_") for measure in measures]
    if measures == ("ddts",):
        template = "{}"
        names = ["new patients as a whole"]
    elif not indication_of(measures[0]):
        template = "those listed at MELD {}"
        names = [re.sub(r"meld_(\d+)", r"\1 and over", group) for group in groups]
    elif any(map(everyone.is_everyone, groups)):
        return everyone.IN_PROSE
    elif set(groups) <= set(PAPER_INDICATIONS):
        template = "patients with {}"
        last = "or"  # or they would seem to have both
        names = ["an exception" if group == MXP else in_prose(group) for group in groups]
    else:
        template = "the {} groups" if last == "and" and len(groups) > 1 else "the {} group"
        names = ["exception" if group == MXP else literal(group) for group in groups]
    remarked = [
        name + (remarks or {}).get(measure, "")
        for name, measure in zip(names, measures, strict=True)
    ]
    return template.format(listed(remarked, last))


def listed(words: list[str], last: str = "and") -> str:
    """Join words as in "a, b and c"."""
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def rounded(number: float, sign: str = "") -> str:
    """Round to two significant figures, and to one decimal at most. `sign` may be "+"."""
    two_figures = float(f"{round(number, 1):.2g}")
    return f"{two_figures:{sign}z,g}"


def interval_sign(row: "pd.Series[float]", column: str) -> int:
    """1 if a column's whole interval lies above 0, -1 if it lies below, and else 0."""
    if row[f"{column}_low"] > 0:
        return 1
    if row[f"{column}_high"] < 0:
        return -1
    return 0
