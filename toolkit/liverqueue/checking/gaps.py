"""Which gaps between the simulated and the observed list are large, and the warning they give."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ..model.classes import DAYS_PER_YEAR, MELD_CLASSES, in_prose

# The parts of the check.
NO_TRANSPLANT = "without transplant"
PRACTICE = "under practice"
RULE = "under the rule"
FORECAST = "forecast"
OFFERS = "given the offers"

# A gap is large if it passes both a tolerance and so many standard errors.
STANDARD_ERRORS = 3.0  # at least
FALSE_ALARM = 0.01  # the probability of a gap that large by chance, on one side, in any comparison
TOLERANCE = 5.0  # percentage points
TOLERANCE_UNDER_A_RULE = {"transplanted": 20.0, "ddts": 10.0, "removed": 10.0}
LEAST_ODDS_RATIO = 0.75  # of an early transplant, observed against expected from the offers
SIZE_TOLERANCE = 0.1  # as a share of the list's size

WRONG_RULE = (
    "Warning: the rule given as status_quo does not reproduce the observed transplants. {} The "
    "possible causes are an error in its formula, a change of rule during the period, exception "
    "points or an urgent status that the export does not hold, allocation by region, inactive "
    "periods that are not recorded, and MELD scores that are out of date."
)
WORDS = {
    "ddts": "DDTS",
    "transplanted": "the share transplanted",
    "removed": "the share removed",
}


def is_large(curves: pd.DataFrame, method: str) -> "pd.Series[bool]":
    """For each row of the check's curves, whether its gap is large."""
    of_offers = curves.part == OFFERS
    parts = [_far_apart(curves[~of_offers], method), _too_few_early(curves[of_offers])]
    return pd.concat(parts).astype(bool).sort_index()


def _far_apart(curves: pd.DataFrame, method: str) -> "pd.Series[bool]":
    """Whether the observed curve is far from the simulated one.

    A rule transplants a group all at once, when its points reach the threshold of the day, and a
    slight change of supply moves that date by months. So under a rule the tolerances are wider, and
    the gap is from the range that the simulated curve covers between the dates on either side.
    """
    under_rule = curves.part == RULE
    by_curve = curves.simulated.groupby([curves.part, curves.group, curves.outcome])
    low = curves.simulated.mask(under_rule, by_curve.shift(1, fill_value=0))
    high = curves.simulated.mask(under_rule, by_curve.shift(-1).fillna(curves.simulated))
    gap = np.maximum(low - curves.observed, curves.observed - high)

    # The curves without transplant are censored by the rule's transplants, and so depend on it too.
    depends_on_rule = under_rule.any() & (curves.part != FORECAST)
    tolerance = curves.outcome.map(TOLERANCE_UNDER_A_RULE).where(depends_on_rule, TOLERANCE)
    errors = STANDARD_ERRORS if method == "paper" else _standard_errors(len(curves))
    return pd.Series(gap > np.maximum(tolerance, errors * curves.error))


def _too_few_early(curves: pd.DataFrame) -> "pd.Series[bool]":
    """Whether too few of the transplants came early for the offers that the rule made then."""
    observed = curves.observed
    expected = curves.simulated
    has_low_odds = observed * (100 - expected) < LEAST_ODDS_RATIO * expected * (100 - observed)
    return has_low_odds & (expected - observed > _standard_errors(len(curves)) * curves.error)


def _standard_errors(comparisons: int) -> float:
    """Bonferroni's limit for so many comparisons."""
    return max(STANDARD_ERRORS, -ndtri(FALSE_ALARM / max(1, comparisons)))


def warning(curves: pd.DataFrame, sizes: pd.DataFrame, method: str) -> str:
    """The rule's transplants come first, then any other curve, and then the list's last size."""
    large = curves[curves.large & (curves.part != FORECAST)]
    transplants = large[(large.part == RULE) & (large.outcome == "transplanted")]
    if len(transplants):
        return WRONG_RULE.format(_widest(transplants))
    offers = large[large.part == OFFERS]
    if len(offers):
        return WRONG_RULE.format(_ranked_too_high(offers))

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
    when = _duration(row.days)
    return (
        f"For {who}, after {when}, {WORDS[row.outcome]} {row.part} is {row.simulated:.0f}% "
        f"simulated and {row.observed:.0f}% in the follow-up."
    )


def _ranked_too_high(rows: pd.DataFrame) -> str:
    """The clearest lack of early transplants, in a sentence."""
    row = rows.iloc[((rows.simulated - rows.observed) / rows.error).argmax()]
    return (
        f"For {in_prose(row.group)}, {row.observed:.0f}% of the transplants came within "
        f"{_duration(row.days)}, where the rule's offers give {row.simulated:.0f}%. So it seems to "
        "rank these patients too high early in their wait, or others too low."
    )


def _duration(days: float) -> str:
    return f"{days:.0f} days" if days < 700 else f"{days / DAYS_PER_YEAR:.0f} years"
