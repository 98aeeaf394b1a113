"""Names and numbers as they stand in a sentence or a table, as Markdown."""

import re
from collections.abc import Mapping

import pandas as pd

from ..files.output import literal
from ..model.classes import MELD_CLASSES, MXP, PAPER_INDICATIONS, in_prose
from ..model.shortage import Shortage
from ..plots.style import plain
from ..results.names import ALL, BLOOD_GROUP, indication_of

OTHER_REMOVALS = {
    "recipient": "is taken to live as long as a transplant recipient",
    "untreated": "is taken to live as a candidate who is never transplanted",
    "dead": "counts as dead from that day",
}
ESDF_FOR_EXCEPTIONS = (
    "As in the paper, ESDF ranks exceptions by their past rate of transplant, and not by their "
    "risk. So its result for them rests on the priority that they had."
)


def supply_in_words(shortage: float | str) -> str:
    """Such as "today's organs", or "30% fewer organs for 2 years"."""
    schedule = Shortage.of(shortage)
    steps = [f"{100 * x:.10g}% fewer organs" if x else "today's organs" for x in schedule.levels]
    for step, years in enumerate(pd.Series(schedule.years).diff().dropna()):
        steps[step] += " for a year" if years == 1 else f" for {years:.3g} years"
    has_end = len(steps) > 1 and schedule.levels[-1] == 0
    return " and then ".join(steps[:-1] if has_end else steps)


def bold_name(policy: str) -> str:
    return f"**{literal(plain(policy))}**"


def indication_in_prose(indication: str) -> str:
    return literal(in_prose(indication))


def heading(group: str) -> str:
    """A group's name in a table's first column."""
    return f"MELD {group}" if group in MELD_CLASSES else literal(plain(group))


def kind_of(measure: str) -> str:
    """How the patients whose DDTS a measure is are grouped."""
    if measure == "ddts":
        return ALL
    if indication_of(measure):
        return "indication"
    return BLOOD_GROUP if BLOOD_GROUP in measure else "MELD"


def patients(*measures: str, last: str = "or", remarks: Mapping[str, str] | None = None) -> str:
    """The patients whose DDTS a measure is. Several measures of one kind are joined by `last`.

    Each group's name is followed by its remark, if it has one.
    """
    groups = [measure.removeprefix("ddts_") for measure in measures]
    kind = kind_of(measures[0])
    if kind == ALL:
        template = "{}"
        names = ["the patients as a whole"]
    elif kind == "MELD":
        template = "those listed at MELD {}"
        names = [re.sub(r"meld_(\d+)", r"\1 and over", group) for group in groups]
    elif kind == BLOOD_GROUP:
        template = "blood groups {}" if len(groups) > 1 else "blood group {}"
        names = [group.removeprefix(BLOOD_GROUP) for group in groups]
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


def whole(number: float, sign: str = "") -> str:
    """A whole number, but for a fraction under 1, which would look like none or like one."""
    if round(number, 1) == 0:
        return "0"
    return f"{number:{sign},.{int(abs(number) < 0.95)}f}"


def span(numbers: "pd.Series[float]") -> str:
    return f"{whole(numbers.min(), '+')} to {whole(numbers.max(), '+')}"


def cell(row: "pd.Series[float]", column: str = "extra_ddts") -> str:
    """A change and its interval. It is bold if that excludes 0."""
    value, low, high = _with_limits(row, column)
    if pd.isna(low):
        return "" if pd.isna(value) else whole(value, "+")
    mark = "**" if low > 0 or high < 0 else ""
    return f"{mark}{whole(value, '+')}{mark} ({whole(low)} to {whole(high)})"


def more_patients(row: "pd.Series[float]", column: str = "extra_ddts") -> str:
    """Such as "103 more patients (95% interval 80 to 126)"."""

    def more(number: float) -> str:
        return f"{whole(abs(number))} {'fewer' if number < 0 else 'more'}"

    value, low, high = _with_limits(row, column)
    if pd.isna(low):
        limits = "in a single run, so that may be chance"
    elif low > 0 or high < 0:
        limits = "95% interval {} to {}".format(*map(whole, sorted([abs(low), abs(high)])))
    else:
        limits = f"95% interval {more(low)} to {more(high)}"
    return f"**{more(value)} patients** ({limits})"


def _with_limits(row: "pd.Series[float]", column: str) -> tuple[float, float, float]:
    prefix = "" if column == "extra_ddts" else f"{column}_"
    return row[column], row[f"{prefix}low"], row[f"{prefix}high"]
