"""The paper's six claims, each judged by limits that come from its own Figure 3.

A claim is one measure of the bars. It is tested at every shortage where the paper's figure
supports it, against the paper's own weakest value there. The paper ran ten replications, so that
limit is eased by two standard errors of a study of ten.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.results.outcomes import interval

from . import paper
from .paper import EQUITY_INDICATIONS, INDICATIONS

Bars = Any  # a Series of percents, by policy, outcome and indication, at one shortage
STUDY = 10  # replications in the paper
CLEAR = 2.0  # points: the paper's whiskers are about ± 1, so a smaller lead supports nothing


def spread(bars: Bars, policy: str, outcome: str = "ddts", of: Any = EQUITY_INDICATIONS) -> float:
    return float(np.std([bars[policy, outcome, name] for name in of], ddof=1))


def lead(bars: Bars, policy: str, outcome: str, name: str) -> float:
    others = [bars[policy, outcome, other] for other in INDICATIONS if other != name]
    return float(bars[policy, outcome, name] - max(others))


class Claim(NamedTuple):
    text: str
    about: str  # the policy that FCFS replaces, as a control
    measure: str
    small: bool  # whether the claim is that the measure is small, or that it is large
    value: Callable[[Bars], float]


CLAIMS = [
    Claim(
        "ESDF shares DDTS evenly between cirrhosis, HCC and other indications",
        "ESDF",
        "Standard deviation of the three DDTS rates",
        True,
        lambda bars: spread(bars, "ESDF"),
    ),
    Claim(
        "As organs grow scarce, ESDF is more equitable than SCORE",
        "ESDF",
        "That standard deviation under SCORE, less ESDF's",
        False,
        lambda bars: spread(bars, "SCORE") - spread(bars, "ESDF"),
    ),
    Claim(
        "Under SCORE, HCC bears the shortage",
        "SCORE",
        "HCC's DDTS less the next highest",
        False,
        lambda bars: lead(bars, "SCORE", "ddts", "HCC"),
    ),
    Claim(
        "Overall DDTS is the same under both policies",
        "ESDF",
        "Gap between the two overall rates",
        True,
        lambda bars: abs(bars["ESDF", "ddts", "All"] - bars["SCORE", "ddts", "All"]),
    ),
    Claim(
        "ESDF shares transplants evenly between all four indications",
        "ESDF",
        "Standard deviation of the four transplant rates",
        True,
        lambda bars: spread(bars, "ESDF", "transplanted", INDICATIONS),
    ),
    Claim(
        "SCORE favours exceptions for transplant",
        "SCORE",
        "MXP's transplant rate less the next highest",
        False,
        lambda bars: lead(bars, "SCORE", "transplanted", "MXP"),
    ),
]


def _bars(counts: pd.DataFrame) -> "pd.Series[float]":
    both = [lq.rates(counts).assign(indication="All"), lq.rates(counts, "indication")]
    return pd.concat(both).set_index(paper.BAR).percent


def _by_shortage(claim: Claim, bars: "pd.Series[float]") -> "pd.Series[float]":
    ordered = bars.reorder_levels(["shortage", "policy", "outcome", "indication"]).sort_index()
    return pd.Series({s: claim.value(ordered[s]) for s in paper.SHORTAGES})


def supported(claim: Claim) -> "pd.Series[float]":
    """The paper's own values, at the shortages where they support the claim."""
    theirs = _by_shortage(claim, paper.figure_3("fit", "test"))
    return theirs if claim.small else theirs[theirs > CLEAR]


def judge(counts: pd.DataFrame, control: str | None = None) -> pd.DataFrame:
    """A row for each claim and shortage. `control` replaces the policy that a claim is about."""
    studies = [_bars(part) for _, part in counts.groupby((counts.replication - 1) // STUDY)]
    pooled, rows = _bars(counts), []
    for claim in CLAIMS:
        swap = {control: claim.about, claim.about: control} if control else {}
        ours, *tens = (
            _by_shortage(claim, b.rename(swap, level="policy")) for b in [pooled, *studies]
        )
        theirs, sign = supported(claim), 1 if claim.small else -1
        for shortage in theirs.index:
            values = np.array([ten[shortage] for ten in tens])
            limit = sign * ((sign * theirs).max() + 2 * values.std(ddof=1))
            mean, low, high = interval(values)
            rows.append(
                {
                    "claim": claim.text,
                    "measure": claim.measure,
                    "shortage": shortage,
                    "role": "fitted" if shortage in paper.FITTED else "predicted",
                    "paper": theirs[shortage],
                    "ours": ours[shortage],
                    "low": ours[shortage] + low - mean,
                    "high": ours[shortage] + high - mean,
                    "limit": limit,
                    "holds": sign * ours[shortage] <= sign * limit,
                }
            )
    return pd.DataFrame(rows)


def verdict(rows: pd.DataFrame) -> str:
    """One claim under one set of inputs, in words."""
    failed = rows.shortage[~rows.holds]
    if failed.empty or len(failed) == len(rows):
        return "Holds" if failed.empty else "Fails"
    return "Fails at " + " and ".join(failed.map("{:.0%}".format))


def verdicts(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim, and a column for each set of `inputs`."""
    words = table.groupby(["claim", "inputs"], sort=False)[["shortage", "holds"]].apply(verdict)
    return words.unstack().loc[table.claim.unique(), table.inputs.unique()]
