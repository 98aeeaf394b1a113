"""What is measured in each replication. Every measure is a total over a number of patients."""

from collections.abc import Sequence

import numpy as np

from ..classes import DDTS, EQUITY_INDICATIONS, INDICATIONS, MELD_CLASSES, REMOVED, TRANSPLANTED
from ..life import years_lived
from ..settings import Settings
from ..simulation.system import ELIGIBLE, History
from ..simulation.tally import INDICATION_CODES, MELD_CODES
from ..tables import Curves, Floats

YEARS = 10  # for which every patient is followed
EQUITY_YEARS = (1, 2, YEARS)


def measure(
    histories: Sequence[History], settings: Settings, after: Curves
) -> dict[str, tuple[float, float]]:
    """The totals of one scenario and replication, over all its blood groups."""
    start = settings.warmup_years
    listed, left, outcome, first, last = (
        np.concatenate([getattr(history, name) for history in histories])
        for name in ("listed_at", "exit_at", "outcome", "listed_class", "exit_class")
    )
    lives_on = (outcome == TRANSPLANTED) | (outcome == REMOVED)
    there = (listed < start) & (left >= start)
    lived = years_lived(left[there] - start, lives_on[there], last[there], after, YEARS)
    found = {"life_years_prevalent": _mean(lived)}
    found["list_size"] = float(np.sum((listed <= start + YEARS) & (left > start + YEARS))), 1

    cohort = np.flatnonzero((listed >= start) & (listed < start + settings.cohort_years))
    waited, outcome = left[cohort] - listed[cohort], outcome[cohort]
    for years in 5, YEARS:
        found[f"life_years_{years}"] = _mean(
            years_lived(waited, lives_on[cohort], last[cohort], after, years)
        )
    lost, served = (
        (outcome == DDTS) & (waited <= YEARS),
        (outcome == TRANSPLANTED) & (waited <= YEARS),
    )
    indication = {
        name: INDICATION_CODES[ELIGIBLE[first[cohort]]] == n for n, name in enumerate(INDICATIONS)
    }
    meld = MELD_CODES[first[cohort]]
    groups = indication | {
        f"meld_{name[:2]}": meld >= MELD_CLASSES.index(name) for name in ("26-30", "36-40")
    }
    found["ddts"] = _mean(100 * lost)
    found |= {f"ddts_{name}": _mean(100 * lost[rows]) for name, rows in groups.items()}
    found["mxp_access"] = _mean(100 * (served & (waited <= 2))[indication["MXP"]])
    found["median_wait"] = (12 * np.median(waited[served]), 1) if served.any() else (0, 0)
    for years in EQUITY_YEARS:
        for name in EQUITY_INDICATIONS:
            found[f"{name} {years}"] = _mean(100 * (lost & (waited <= years))[indication[name]])
    return found


def _mean(values: Floats) -> tuple[float, float]:
    return float(values.sum()), len(values)
