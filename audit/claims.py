"""The paper's six claims, each judged at the shortages for which its text makes it.

A claim is one measure of Figure 3's bars. The paper ran ten replications, so its own value is
taken to be uncertain by two standard errors of a study of ten.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import liverqueue as lq
from liverpaper.intervals import interval
from liverqueue.report.words import listed
from studies import paper
from studies.paper import EQUITY_INDICATIONS, INDICATIONS

Bars = Any  # a Series of percents, by policy, outcome and indication, at one shortage
PAPER_REPLICATIONS = 10
REPRODUCED = "reproduced"
SMALLER = "same direction but smaller"
NOT_REPRODUCED = "not reproduced"


def spread(
    bars: Bars, policy: str, outcome: str = "ddts", indications: Any = EQUITY_INDICATIONS
) -> float:
    """The sample standard deviation of the indications' rates."""
    return float(np.std([bars[policy, outcome, name] for name in indications], ddof=1))


def lead(bars: Bars, policy: str, outcome: str, name: str) -> float:
    """One indication's rate less the highest of the others."""
    others = [bars[policy, outcome, other] for other in INDICATIONS if other != name]
    return float(bars[policy, outcome, name] - max(others))


class Claim(NamedTuple):
    text: str
    about: str  # the policy that FCFS replaces, as a control
    shortages: tuple[float, ...]
    is_effect: bool  # it claims that the measure is above 0, and not that it is close to 0
    measure: str
    value: Callable[[Bars], float]


CLAIMS = [
    Claim(
        text="ESDF shares DDTS evenly between cirrhosis, HCC and other indications",
        about="ESDF",
        shortages=paper.SHORTAGES,
        is_effect=False,
        measure="Standard deviation of the three DDTS rates",
        value=lambda bars: spread(bars, "ESDF"),
    ),
    Claim(
        text="As organs grow scarce, ESDF is more equitable than SCORE",
        about="ESDF",
        shortages=(0.3, 0.5),
        is_effect=True,
        measure="Standard deviation under SCORE, less ESDF's",
        value=lambda bars: spread(bars, "SCORE") - spread(bars, "ESDF"),
    ),
    Claim(
        text="Under SCORE, HCC has the highest DDTS in a shortage",
        about="SCORE",
        shortages=(0.3, 0.5),
        is_effect=True,
        measure="HCC's DDTS less the next highest",
        value=lambda bars: lead(bars, "SCORE", "ddts", "HCC"),
    ),
    Claim(
        text="Overall DDTS is the same under both policies",
        about="ESDF",
        shortages=paper.SHORTAGES,
        is_effect=False,
        measure="Gap between the two overall rates",
        value=lambda bars: abs(bars["ESDF", "ddts", "All"] - bars["SCORE", "ddts", "All"]),
    ),
    Claim(
        text="ESDF shares transplants evenly between all four indications",
        about="ESDF",
        shortages=paper.SHORTAGES,
        is_effect=False,
        measure="Standard deviation of the four transplant rates",
        value=lambda bars: spread(bars, "ESDF", "transplanted", INDICATIONS),
    ),
    Claim(
        text="SCORE favours exceptions for transplant",
        about="SCORE",
        shortages=(0.5,),  # the text names none, and the figure shows it only here
        is_effect=True,
        measure="MXP's transplant rate less the next highest",
        value=lambda bars: lead(bars, "SCORE", "transplanted", "MXP"),
    ),
]


def _bars(counts: pd.DataFrame) -> "pd.Series[float]":
    both = [lq.rates(counts).assign(indication="All"), lq.rates(counts, "indication")]
    return pd.concat(both).set_index(paper.BAR).percent


def _by_shortage(claim: Claim, bars: "pd.Series[float]") -> "pd.Series[float]":
    ordered = bars.reorder_levels(["shortage", "policy", "outcome", "indication"]).sort_index()
    return pd.Series({shortage: claim.value(ordered[shortage]) for shortage in claim.shortages})


def judge(counts: pd.DataFrame, control: str | None = None) -> pd.DataFrame:
    """A row for each claim and shortage. `control` replaces the policy that a claim is about.

    An effect's limit is the paper's value at that shortage, less two standard errors. The limit of
    a claim of no difference is the largest value in the paper, plus two standard errors.
    """
    pooled = _bars(counts)
    study_number = (counts.replication - 1) // PAPER_REPLICATIONS
    studies = [_bars(part) for _, part in counts.groupby(study_number)]
    rows = []
    for claim in CLAIMS:
        swap = {control: claim.about, claim.about: control} if control else {}
        estimates = _by_shortage(claim, pooled.rename(swap, level="policy"))
        by_study = [_by_shortage(claim, study.rename(swap, level="policy")) for study in studies]
        published = _by_shortage(claim, paper.figure_3())
        for shortage in claim.shortages:
            estimate = estimates[shortage]
            values = np.array([study[shortage] for study in by_study])
            mean, _, high = interval(values)
            half_width = high - mean
            low = estimate - half_width
            allowance = 2 * values.std(ddof=1)
            if claim.is_effect:
                limit = published[shortage] - allowance
            else:
                limit = published.max() + allowance
            row = {
                "claim": claim.text,
                "measure": claim.measure,
                "shortage": shortage,
                "paper": published[shortage],
                "ours": estimate,
                "low": low,
                "high": estimate + half_width,
                "limit": limit,
                "verdict": _verdict(claim, estimate, low, limit),
            }
            rows.append(row)
    return pd.DataFrame(rows)


def _verdict(claim: Claim, ours: float, low: float, limit: float) -> str:
    if not claim.is_effect:
        return REPRODUCED if ours <= limit else NOT_REPRODUCED
    if low <= 0:
        return NOT_REPRODUCED
    return REPRODUCED if ours >= limit else SMALLER


def in_words(rows: pd.DataFrame) -> str:
    """One claim under one set of inputs. The shortages are named if their verdicts differ."""
    if rows.verdict.nunique() == 1:
        return rows.verdict.iloc[0].capitalize()
    clauses = []
    for verdict, part in rows.groupby("verdict", sort=False):
        shortages = listed([f"{shortage:.0%}" for shortage in part.shortage])
        clauses.append(f"{verdict} at {shortages}")
    return "; ".join(clauses).capitalize()


def verdicts(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim, and a column for each set of `inputs`."""
    groups = table.groupby(["claim", "inputs"], sort=False)
    words = groups[["shortage", "verdict"]].apply(in_words)
    return words.unstack().loc[table.claim.unique(), table.inputs.unique()]
