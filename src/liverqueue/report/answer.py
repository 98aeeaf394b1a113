"""The summary table in sentences, and in a form to read."""

import pandas as pd

from ..files.output import literal
from ..model.cautions import SHORTAGE_WITHOUT_RULE
from ..model.classes import DAYS_PER_YEAR, MXP, PAPER_INDICATIONS, in_prose
from ..model.shortage import Shortage
from ..plots.style import label, plain
from ..results.names import in_words

# In points: a rise in DDTS, and a fall in the transplants of exceptions, that are worth a sentence.
NOTICED, STARVED = 1.0, 5.0


def focus(summary: pd.DataFrame) -> float | str:
    """The shortage that the answer dwells on: 30% if it was run, and else the last."""
    shortages = list(summary.shortage.unique())
    return 0.3 if 0.3 in shortages else shortages[-1]


def answer(summary: pd.DataFrame) -> list[str]:
    """Which policy gives the most life, and then for each policy what it gains and who pays."""
    levels = map(Shortage.of, summary.shortage[summary.policy == "PRACTICE"].unique())
    guessed = any(max(shortage.levels) for shortage in levels)
    return [f"**{SHORTAGE_WITHOUT_RULE}**"] * guessed + _compared(summary)


def _compared(summary: pd.DataFrame) -> list[str]:
    life = summary[summary.measure == "life_years_10"]
    if life.policy.nunique() < 2:
        return ["There is no second policy, or no patient, so there is nothing to compare."]
    leaders = life.loc[life.groupby("shortage", sort=False).value.idxmax()].groupby(
        "policy", sort=False
    )
    places = [
        f"**{literal(plain(policy))}** at {_listed([label(s) for s in rows.shortage])} shortage"
        for policy, rows in leaders
    ]
    unsure = [
        label(row.shortage)
        for _, rows in leaders
        for row in rows.itertuples()
        if row.difference_low < 0
    ]
    doubt = f"At {_listed(unsure)}, that lead is within chance. " if unsure else ""
    reference = literal(plain(summary.reference.iloc[0]))
    paragraphs = [
        f"Over ten years, newly listed patients live longest under {_listed(places)}. {doubt}"
        f"Here is each policy against {reference}, at {label(focus(summary))} "
        "shortage. The ranges in brackets are 95% intervals. Inequity is the typical gap in DDTS "
        "between indications."
    ]
    others = summary[summary.policy != summary.reference].groupby("policy", sort=False)
    return paragraphs + [_against(plain(policy), part, focus(summary)) for policy, part in others]


def _against(name: str, every: pd.DataFrame, shortage: float | str) -> str:
    """`every` has one policy's rows, at all shortages."""
    rows = every[every.shortage == shortage].set_index("measure")

    def days(measure: str) -> str:
        gap = rows.loc[measure, ["difference", "difference_low", "difference_high"]] * DAYS_PER_YEAR
        if gap.difference_low <= 0 <= gap.difference_high:
            return f"about as long ({gap.difference_low:+.0f} to {gap.difference_high:+.0f} days)"
        size, low, high = abs(gap.difference), *sorted(gap.iloc[1:].abs())
        way = "longer" if gap.difference > 0 else "less"
        return f"{size:.0f} days {way} ({low:.0f} to {high:.0f})"

    text = f"Under **{literal(name)}**, a newly listed patient lives {days('life_years_10')}."
    if "life_years_prevalent" in rows.index:
        text += f" A patient who was already waiting lives {days('life_years_prevalent')}."
    ddts = rows[rows.index.str.startswith("ddts_") & (rows.index != "ddts_meld_26")]
    worse = ddts[(ddts.difference_low > 0) & (ddts.difference >= NOTICED)].difference.nlargest(3)
    rises = [f"{gap:.1f} points for {_payers(measure)}" for measure, gap in worse.items()]
    if rises:
        text += f" DDTS rises{' most,' * (len(rises) == 3)} by {_listed(rises)}."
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


def _payers(measure: str) -> str:
    group = measure.removeprefix("ddts_")
    if group == "meld_36":
        return "patients at MELD 36 and over"
    if group in PAPER_INDICATIONS:
        return f"patients with {'an exception' if group == MXP else in_prose(group)}"
    return f"the {literal(group)} group"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def cells(summary: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each shortage, a row a measure and a column a policy. A cell is a value and a remark.

    The remark is the interval for the reference, and the paired difference for any other policy.
    """

    def cell(row: "pd.Series[float]") -> tuple[str, str]:
        digits = (
            2 if str(row.measure).startswith("life") else 0 if row.measure == "list_size" else 1
        )
        value, low, high = (f"{row[name]:z,.{digits}f}" for name in ("value", "low", "high"))
        if row.policy == row.reference:
            return value, f"({low} to {high})"
        gap, low, high = (
            f"{row['difference' + end]:+z,.{digits}f}" for end in ("", "_low", "_high")
        )
        return value, f"{gap} ({low} to {high})"

    if summary.empty:
        return {}
    table = summary.assign(cell=summary.apply(cell, axis=1))
    policies = sorted(table.policy.unique(), key=table.reference.iloc[0].__ne__)
    return {
        label(shortage): rows.pivot(index="measure", columns="policy", values="cell")
        .reindex(index=rows.measure.unique(), columns=policies)
        .map(lambda found: found if isinstance(found, tuple) else ("", ""))
        .rename(index=in_words, columns=plain)
        for shortage, rows in table.groupby("shortage", sort=False)
    }
