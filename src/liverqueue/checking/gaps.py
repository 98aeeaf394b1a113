"""Which gaps between the simulated and the observed list are large, and the warning they give."""

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR, MELD_CLASSES, in_prose

# The parts of the check.
NO_TRANSPLANT = "without transplant"
PRACTICE = "under practice"
RULE = "under the rule"
FORECAST = "forecast"
OFFERS = "given the offers"

# A gap is large if it passes both a tolerance and so many standard errors.
STANDARD_ERRORS = 3.0
TOLERANCE = 5.0  # percentage points
TOLERANCE_UNDER_A_RULE = {"transplanted": 20.0, "ddts": 10.0, "removed": 10.0}
SIZE_TOLERANCE = 0.1  # as a share of the list's size

WRONG_RULE = (
    "Warning: the rule given as status_quo does not reproduce the observed transplants. {} Check "
    "its formula, and that it held throughout the follow-up."
)
WORDS = {
    "ddts": "DDTS",
    "transplanted": "the share transplanted",
    "removed": "the share removed",
}


def is_large(curves: pd.DataFrame, method: str) -> "pd.Series[bool]":
    """For each row of the check's curves, whether its gap is large.

    A rule transplants a group all at once, when its points reach the threshold of the day, and a
    slight change of supply moves that date by months. So under a rule the tolerances are wider, and
    the gap is from the range that the simulated curve covers between the dates on either side.
    """
    under_rule = curves.part == RULE
    by_curve = curves.simulated.groupby([curves.part, curves.group, curves.outcome])
    low = curves.simulated.mask(under_rule, by_curve.shift(1, fill_value=0))
    high = curves.simulated.mask(under_rule, by_curve.shift(-1).fillna(curves.simulated))
    tolerance = curves.outcome.map(TOLERANCE_UNDER_A_RULE).where(under_rule, TOLERANCE)
    gap = np.maximum(low - curves.observed, curves.observed - high)
    return pd.Series(gap > np.maximum(tolerance, STANDARD_ERRORS * curves.error))


def warning(curves: pd.DataFrame, sizes: pd.DataFrame, method: str) -> str:
    """The rule's transplants come first, then any other curve, and then the list's last size."""
    large = curves[curves.large & (curves.part != FORECAST)]
    transplants = large[(large.part == RULE) & (large.outcome == "transplanted")]
    if len(transplants):
        return WRONG_RULE.format(_widest(transplants))

    subject = "the paper's method" if method == "paper" else "the model"
    opening = f"Warning: {subject} does not reproduce its own follow-up."
    if len(large):
        return f"{opening} {_widest(large)}"

    fitted_sizes = sizes[sizes.part != FORECAST]
    if fitted_sizes.empty:
        return ""
    last = fitted_sizes.iloc[-1]
    limit = max(SIZE_TOLERANCE * last.observed, STANDARD_ERRORS * np.sqrt(last.simulated))
    if abs(last.simulated - last.observed) > limit:
        return (
            f"{opening} Its list holds {last.simulated:,.0f} patients, "
            f"where the follow-up has {last.observed:,.0f}."
        )
    return ""


def _widest(rows: pd.DataFrame) -> str:
    """The widest of these gaps, in a sentence."""
    row = rows.iloc[(rows.simulated - rows.observed).abs().argmax()]
    who = f"MELD {row.group}" if row.group in MELD_CLASSES else in_prose(row.group)
    if row.part == NO_TRANSPLANT:
        who = f"{in_prose(row.indication)} at {who}"
    when = f"{row.days:.0f} days" if row.days < 700 else f"{row.days / DAYS_PER_YEAR:.0f} years"
    return (
        f"For {who}, after {when}, {WORDS[row.outcome]} {row.part} is {row.simulated:.0f}% "
        f"simulated and {row.observed:.0f}% in the follow-up."
    )
