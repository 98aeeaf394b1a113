"""A test of the list's rule that needs no simulation: are early offers accepted as often as later?

A rule that ranks some patients too high, against others, credits them with offers that they never
had. Those offers fall early in their wait, before they truly reach the top of the list. So among
patients of one indication and MELD, acceptance seems to rise with the time waited. A fitted
acceptance cannot absorb that, since it does not depend on the wait.

For a wait t, let f be the share of a class's offers that were made within t of the listing, and n
its transplants. As in the log-rank test, stratified by MELD, an indication's transplants within t

    are expected to number  sum of n * f,    with the variance  sum of n * f * (1 - f)

One patient's offers are not independent, so the robust variance is taken if it is larger. That is
the sum over the patients of the square of their residual, which is the sum over their intervals of

    ([within t] - f) * (transplants - offers * the class's transplants for each offer)

Too many early transplants say nothing against the rule. Those who are hard to match, or inactive
without a record of it, are the ones who wait on at the top, and so make acceptance fall.
"""

import itertools

import numpy as np
import pandas as pd

from ..calibration.match_runs import rebuild
from ..calibration.ranking import priorities_under, with_class_ids
from ..model.model import Model
from ..model.policy import Policy

WAITS = (30, 61, 91, 183, 274, 365, 548, 730)  # days
LEAST_VARIANCE = 3.0  # of a count, below which the normal approximation is too rough


def transplants_by_wait(eligible: pd.DataFrame, model: Model, rule: Policy) -> pd.DataFrame:
    """The percent of each indication's transplants that came within each wait, and that expected.

    The table has the columns of the check's curves. It is empty for a rule that draws at random.
    """
    rows = with_class_ids(eligible, model).astype({"indication": str})
    priorities = priorities_under(rule, model, longest_wait=rows.days.max())
    if priorities is None or not rows.transplanted.any():
        return pd.DataFrame()
    rows = _cut_at_the_waits(rows)
    runs = rebuild(rows, priorities)

    # An interval's first day is left out, since much of it may have passed before it began.
    transplanted = rows.transplanted & (runs.intervals.first_day < runs.intervals.last_day)
    offers = runs.on_whole_days + runs.on_last_day / 2 + transplanted
    rows = rows.assign(offers=rows.patients * offers, transplants=rows.patients * transplanted)
    rows = rows[rows.groupby("class_id").transplants.transform("sum") > 0]
    table = pd.concat([_within(wait, rows) for wait in WAITS]).sort_index(kind="stable")
    return table.rename_axis("group").reset_index()


def _within(wait: float, rows: pd.DataFrame) -> pd.DataFrame:
    """The comparison at one wait, by indication."""
    is_early = rows.days <= wait
    columns = rows[["offers", "transplants"]].assign(early_offers=rows.offers * is_early)
    of_class = columns.groupby(rows.class_id).transform("sum")
    share = of_class.early_offers / of_class.offers  # f
    terms = {
        "patients": rows.transplants,
        "observed": rows.transplants * is_early,
        "expected": rows.transplants * share,
        "variance": rows.transplants * share * (1 - share),
    }
    sums = pd.DataFrame(terms).groupby(rows.indication).sum()

    fitted = rows.offers * of_class.transplants / of_class.offers
    residuals = (is_early - share) * (rows.transplants - fitted)
    patient = [rows.indication, rows.registration]
    squares = residuals.groupby(patient).sum() ** 2 / rows.patients.groupby(patient).first()
    variance = np.maximum(sums.variance, squares.groupby("indication").sum())
    comparison = {
        "outcome": "transplanted",
        "days": float(wait),
        "patients": sums.patients,
        "observed": 100 * sums.observed / sums.patients,
        "simulated": 100 * sums.expected / sums.patients,
        "error": 100 * np.sqrt(variance) / sums.patients,
    }
    return pd.DataFrame(comparison)[sums.variance >= LEAST_VARIANCE]


def _cut_at_the_waits(rows: pd.DataFrame) -> pd.DataFrame:
    """The intervals in their order, each cut into parts that hold none of the WAITS inside."""
    rows = rows.reset_index(drop=True)
    parts = []
    for start, end in itertools.pairwise([0, *WAITS, np.inf]):
        part = rows[(rows.days > start) & (rows.from_days < end)]
        parts.append(
            part.assign(
                from_days=part.from_days.clip(lower=start),
                days=part.days.clip(upper=end),
                transplanted=part.transplanted & (part.days <= end),
            )
        )
    return pd.concat(parts).sort_index(kind="stable", ignore_index=True)
