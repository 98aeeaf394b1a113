"""The rest of the summary: a paragraph for each comparator, and a table for each shortage."""

from typing import NamedTuple

import pandas as pd

from ..model import everyone
from ..model.classes import DAYS_PER_YEAR
from ..model.run_warnings import SHORTAGE_WITHOUT_RULE
from ..model.shortage import Shortage
from ..plots.style import label, plain
from ..results.names import EVERYONE, in_words, indication_of
from .caveats import Caveats
from .words import bold_name, headline_shortage, reference_first

# In points, the least fall in the share of exceptions transplanted that is worth a sentence.
LEAST_ACCESS_FALL = 5.0


class Cell(NamedTuple):
    """The remark is the reference's interval, or another policy's paired difference from it."""

    value: str
    remark: str


def paragraphs(summary: pd.DataFrame, failed_check: bool = False) -> list[str]:
    """For each comparator, what it changes for a patient against the reference, as Markdown."""
    texts = []
    under_practice = summary.shortage[summary.policy == "PRACTICE"].unique()
    if any(max(Shortage.of(shortage).levels) > 0 for shortage in under_practice):
        texts.append(f"**{SHORTAGE_WITHOUT_RULE}**")

    comparators = summary[summary.policy != summary.reference].dropna(subset="difference")
    if "life_years_10" not in set(comparators.measure):
        return texts
    shortage = headline_shortage(summary)
    has_inequity = "inequity_10" in set(summary.measure)
    inequity = " Inequity is the typical gap in DDTS between indications." if has_inequity else ""
    texts.append(
        f"Here is each policy against {bold_name(summary.reference.iloc[0])}, at a shortage of "
        f"{label(shortage)}. Days of life are within ten years, and the ranges in brackets "
        f"are 95% intervals.{inequity}"
    )
    caveats = Caveats.of(summary, failed_check)
    for policy, rows in comparators.groupby("policy", sort=False):
        texts.append(_paragraph(str(policy), rows, shortage, caveats))
    return texts


def _paragraph(
    policy: str, at_all_shortages: pd.DataFrame, shortage: float | str, caveats: Caveats
) -> str:
    if caveats.is_unfair(policy):
        return (
            f"The numbers of {bold_name(policy)} in the tables are not a fair comparison. PRACTICE "
            "follows real transplants, with the offers that were declined, while under any other "
            "policy the first patient takes the organ. Give the list's rule as status_quo, and "
            "every policy will meet the same fitted acceptance."
        )
    rows = at_all_shortages[at_all_shortages.shortage == shortage].set_index("measure")
    new_patient = _days_of_life(rows.loc["life_years_10"])
    clause = f"under {bold_name(policy)}, a newly listed patient lives {new_patient}"
    sentences = [caveats.sentence(clause, policy)]
    if "life_years_prevalent" in rows.index:
        waiting_patient = _days_of_life(rows.loc["life_years_prevalent"])
        sentences.append(f"A patient who was already waiting lives {waiting_patient}.")
    sentences += [_inequity(rows), _access_of_exceptions(at_all_shortages)]
    return " ".join(sentence for sentence in sentences if sentence)


def _days_of_life(row: "pd.Series[float]") -> str:
    """A difference in life-years as days, such as "12 days longer (8 to 16)"."""
    days = row.difference * DAYS_PER_YEAR
    low = row.difference_low * DAYS_PER_YEAR
    high = row.difference_high * DAYS_PER_YEAR
    estimate = f"{abs(days):.0f} days {'longer' if days > 0 else 'less'}"
    if pd.isna(low):
        return f"{estimate} (in a single run, so that may be chance)"
    if low <= 0 <= high:
        return f"about as long ({low:+.0f} to {high:+.0f} days)"
    least, most = sorted([abs(low), abs(high)])
    return f"{estimate} ({least:.0f} to {most:.0f})"


def _inequity(rows: pd.DataFrame) -> str:
    if "inequity_10" not in rows.index or pd.isna(rows.difference["inequity_10"]):
        return ""
    row = rows.loc["inequity_10"]
    under_reference = row.value - row.difference
    text = f"Inequity goes from {under_reference:.1f} to {row.value:.1f} points"
    excludes_zero = row.difference_low * row.difference_high > 0
    return f"{text}." if excludes_zero else f"{text}, which is within chance."


def _access_of_exceptions(at_all_shortages: pd.DataFrame) -> str:
    """The largest clear fall in the share of exceptions who are transplanted, if any."""
    access = at_all_shortages[at_all_shortages.measure == "mxp_access"]
    falls = access[(access.difference_high < 0) & (access.difference <= -LEAST_ACCESS_FALL)]
    if falls.empty:
        return ""
    row = falls.iloc[falls.difference.argmin()]
    return (
        f"At {label(row.shortage)} shortage, {row.value:.0f}% of exceptions are "
        f"transplanted within two years, in place of {row.value - row.difference:.0f}%."
    )


def tables(summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each shortage, a table of `Cell`s with a row a measure and a column a policy."""
    if summary.empty:
        return {}
    if "ddts_36-40" in set(summary.measure):
        summary = summary[summary.measure != "ddts_meld_36"]  # the same patients
    repeats_ddts = summary.measure.map(indication_of).map(everyone.is_everyone)
    summary = summary[~repeats_ddts]
    summary = summary.assign(cell=summary.apply(_cell, axis=1))
    policies = reference_first(summary)

    by_shortage = {}
    for shortage, rows in summary.groupby("shortage", sort=False):
        table = rows.pivot(index="measure", columns="policy", values="cell")
        table = table.reindex(index=rows.measure.unique(), columns=policies)
        table = table.map(lambda cell: cell if isinstance(cell, Cell) else Cell("", ""))
        by_shortage[label(shortage)] = table.rename(index=in_words, columns=plain)
    return by_shortage


def _cell(row: "pd.Series[float]") -> Cell:
    spec = f"z,.{_decimals(str(row.measure))}f"
    if row.policy == row.reference:
        remark = f"({row.low:{spec}} to {row.high:{spec}})"
    else:
        interval = f"{row.difference_low:+{spec}} to {row.difference_high:+{spec}}"
        remark = f"{row.difference:+{spec}} ({interval})"
    return Cell(f"{row.value:{spec}}", remark)


def _decimals(measure: str) -> int:
    if measure in (EVERYONE, "list_size"):
        return 0
    return 2 if measure.startswith("life") else 1
