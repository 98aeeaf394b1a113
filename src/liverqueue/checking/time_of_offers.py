"""A test of the list's rule that needs no simulation: are early offers accepted as often as later?

A rule that ranks some patients too high, against others, credits them with offers that they never
had. Those offers fall early in their wait, before they truly reach the top of the list. So among
patients of one indication and MELD, acceptance seems to rise with the time waited. A fitted
acceptance cannot absorb that, since it does not depend on the wait.

For a wait t, let f be the share of a class's offers that were made within t of the listing, and n
its transplants. As in the log-rank test, stratified by MELD, an indication's transplants within t

    are expected to number  sum of n * f,    with the variance  sum of n * f * (1 - f)

Too many early transplants say nothing against the rule. Those who are hard to match, or inactive
without a record of it, are the ones who wait on at the top, and so make acceptance fall.
"""

import itertools

import numpy as np
import pandas as pd

from ..calibration.acceptance import priorities_of
from ..calibration.match_runs import rebuild
from ..model.model import Model
from ..model.policy import Policy
from .eligible import with_class_ids

WAITS = (30, 61, 91, 183, 274, 365, 548, 730)  # days
LEAST_VARIANCE = 3.0  # of a count, below which the normal approximation is too rough


def transplants_by_wait(eligible: pd.DataFrame, model: Model, rule: Policy) -> pd.DataFrame:
    """The percent of each indication's transplants that came within each wait, and that expected.

    The table has the columns of the check's curves. It is empty for a rule that draws at random.
    """
    rows = with_class_ids(eligible, model)
    priorities = priorities_of(rule, model, longest_wait=rows.days.max())
    if priorities is None or not rows.transplanted.any():
        return pd.DataFrame()
    rows = _cut_at_the_waits(rows)
    runs = rebuild(rows, priorities)

    # An interval's first day is left out, since much of it may have passed before it began.
    transplanted = rows.transplanted & (runs.intervals.first_day < runs.intervals.last_day)
    offers = runs.on_whole_days + runs.on_last_day / 2 + transplanted
    rows = rows.assign(offers=rows.patients * offers, transplants=rows.patients * transplanted)

    def by_class(part: pd.DataFrame) -> pd.DataFrame:
        return part.groupby(["indication", "class_id"])[["offers", "transplants"]].sum()

    in_all = by_class(rows).query("transplants > 0")
    tables = []
    for wait in WAITS:
        early = by_class(rows[rows.days <= wait]).reindex(in_all.index, fill_value=0)
        share = early.offers / in_all.offers
        terms = {
            "patients": in_all.transplants,
            "observed": early.transplants,
            "simulated": in_all.transplants * share,
            "variance": in_all.transplants * share * (1 - share),
        }
        tables.append(pd.DataFrame(terms).groupby("indication").sum().assign(days=float(wait)))
    sums = pd.concat(tables).query("variance >= @LEAST_VARIANCE")
    sums = sums.sort_index(kind="stable").rename_axis("group").reset_index()
    return sums.assign(
        outcome="transplanted",
        observed=100 * sums.observed / sums.patients,
        simulated=100 * sums.simulated / sums.patients,
        error=100 * np.sqrt(sums.pop("variance")) / sums.patients,
    )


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
