"""Names and numbers as they stand in a sentence."""

import pandas as pd

from ..files.output import literal
from ..model import everyone
from ..model.classes import MXP, PAPER_INDICATIONS, in_prose
from ..plots.style import plain
from ..results.names import BY_MELD

PREFERRED_SHORTAGE = 0.3


def headline_shortage(summary: pd.DataFrame) -> float | str:
    """The shortage that a report is about: 30% if it was run, and else the last above 0."""
    shortages = [shortage for shortage in summary.shortage.unique() if shortage != 0]
    if PREFERRED_SHORTAGE in shortages:
        return PREFERRED_SHORTAGE
    return shortages[-1] if shortages else 0.0


def reference_first(summary: pd.DataFrame) -> list[str]:
    """The policies of a summary, with the reference moved to the front."""
    reference = summary.reference.iloc[0]
    return sorted(summary.policy.unique(), key=lambda policy: policy != reference)


def bold_name(policy: str) -> str:
    """A policy's name in bold, as Markdown."""
    return f"**{literal(plain(policy))}**"


def patients(*measures: str) -> str:
    """The patients whose DDTS a measure is. Several measures of one kind are joined by "or"."""
    groups = [measure.removeprefix("ddts_") for measure in measures]
    if measures[0] in BY_MELD:
        return f"those listed at MELD {listed(groups, 'or')}"
    if groups == ["meld_36"]:
        return "those listed at MELD 36 and over"
    if any(map(everyone.is_everyone, groups)):
        return everyone.IN_PROSE
    if set(groups) <= set(PAPER_INDICATIONS):
        names = ["an exception" if group == MXP else in_prose(group) for group in groups]
        return f"patients with {listed(names, 'or')}"
    names = [literal(group) for group in groups]
    return f"the {listed(names, 'or')} group"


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
