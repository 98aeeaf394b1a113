"""The rest of the summary: a paragraph for each policy, and a table for each shortage."""

import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from ..model.run_warnings import SHORTAGE_WITHOUT_RULE
from ..model.shortage import Shortage
from ..plots.style import label, plain
from ..results.names import EVERYONE, in_words, indication_of
from .words import focus, listed, patients, rule

# In points: a rise in DDTS, and a fall in the transplants of exceptions, that are worth a sentence.
NOTICED, STARVED = 1.0, 5.0


def paragraphs(summary: pd.DataFrame) -> list[str]:
    """For each rival of the reference, who gains and who loses."""
    levels = map(Shortage.of, summary.shortage[summary.policy == "PRACTICE"].unique())
    texts = [f"**{SHORTAGE_WITHOUT_RULE}**"] * any(max(level.levels) for level in levels)
    rivals = summary[summary.policy != summary.reference].dropna(subset="difference")
    if "life_years_10" not in set(rivals.measure):
        return texts
    texts.append(
        f"Here is each policy against {rule(summary.reference.iloc[0])}, at a shortage of "
        f"{label(focus(summary))}. Days of life are within ten years, and the ranges in brackets "
        "are 95% intervals. Inequity is the typical gap in DDTS between indications."
    )
    parts = rivals.groupby("policy", sort=False)
    return texts + [_against(str(policy), part, focus(summary)) for policy, part in parts]


def _against(policy: str, every: pd.DataFrame, shortage: float | str) -> str:
    """`every` has one policy's rows, at all shortages."""
    rows = every[every.shortage == shortage].set_index("measure")

    def days(measure: str) -> str:
        gap = rows.loc[measure, ["difference", "difference_low", "difference_high"]] * DAYS_PER_YEAR
        size, low, high = abs(gap.difference), *sorted(gap.iloc[1:].abs())
        way = "longer" if gap.difference > 0 else "less"
        if pd.isna(low):
            return f"{size:.0f} days {way} (in a single run, so that may be chance)"
        if gap.difference_low <= 0 <= gap.difference_high:
            return f"about as long ({gap.difference_low:+.0f} to {gap.difference_high:+.0f} days)"
        return f"{size:.0f} days {way} ({low:.0f} to {high:.0f})"

    text = f"Under {rule(policy)}, a newly listed patient lives {days('life_years_10')}."
    if "life_years_prevalent" in rows.index:
        text += f" A patient who was already waiting lives {days('life_years_prevalent')}."
    ddts = rows.loc[[name for name in rows.index if indication_of(name) or name == "ddts_meld_36"]]
    worse = ddts[(ddts.difference_low > 0) & (ddts.difference >= NOTICED)].difference.nlargest(3)
    rises = [f"{gap:.1f} points for {patients(measure)}" for measure, gap in worse.items()]
    if rises:
        text += f" DDTS rises{' most,' * (len(rises) == 3)} by {listed(rises)}."
    if "inequity_10" in rows.index and pd.notna((row := rows.loc["inequity_10"]).difference):
        clear = "" if row.difference_low * row.difference_high > 0 else ", which is within chance"
        before = row.value - row.difference
        text += f" Inequity goes from {before:.1f} to {row.value:.1f} points{clear}."
    access = every[
        (every.measure == "mxp_access")
        & (every.difference_high < 0)
        & (every.difference <= -STARVED)
    ]
    for row in access.nsmallest(1, "difference").itertuples():
        text += (
            f" At {label(row.shortage)} shortage, {row.value:.0f}% of exceptions are "
            f"transplanted within two years, in place of {row.value - row.difference:.0f}%."
        )
    return text


def cells(summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each shortage, a row a measure and a column a policy. A cell is a value and a remark.

    The remark is the interval for the reference, and the paired difference for any other policy.
    """

    def cell(row: "pd.Series[float]") -> tuple[str, str]:
        name = str(row.measure)
        digits = 0 if name in (EVERYONE, "list_size") else 2 if name.startswith("life") else 1
        value, low, high = (f"{row[end]:z,.{digits}f}" for end in ("value", "low", "high"))
        if row.policy == row.reference:
            return value, f"({low} to {high})"
        gap, low, high = (
            f"{row['difference' + end]:+z,.{digits}f}" for end in ("", "_low", "_high")
        )
        return value, f"{gap} ({low} to {high})"

    if summary.empty:
        return {}
    if "ddts_36-40" in set(summary.measure):
        summary = summary[summary.measure != "ddts_meld_36"]  # the same patients
    table = summary.assign(cell=summary.apply(cell, axis=1))
    policies = sorted(table.policy.unique(), key=table.reference.iloc[0].__ne__)
    return {
        label(shortage): rows.pivot(index="measure", columns="policy", values="cell")
        .reindex(index=rows.measure.unique(), columns=policies)
        .map(lambda found: found if isinstance(found, tuple) else ("", ""))
        .rename(index=in_words, columns=plain)
        for shortage, rows in table.groupby("shortage", sort=False)
    }
