"""Step 3: count what happened in a run."""

import numpy as np
import pandas as pd

from ..classes import ALL_OUTCOMES, CLASSES, INDICATIONS, MELD_CLASSES, TRANSPLANTED
from ..settings import Settings
from .system import ELIGIBLE, History, Integers

GROUPS = ("prevalent", "cohort", "later")
INDICATION_CODES = np.array([INDICATIONS.index(c.indication) for c in CLASSES])
MELD_CODES = np.array([MELD_CLASSES.index(c.meld_class) for c in CLASSES])


def count(history: History, settings: Settings) -> Integers:
    """The cohort by reported class and outcome."""
    start = settings.warmup_years
    cohort = slice(*np.searchsorted(history.listed_at, [start, start + settings.cohort_years]))
    cells = len(ALL_OUTCOMES) * ELIGIBLE[history.listed_class[cohort]] + history.outcome[cohort]
    return np.bincount(cells, minlength=len(CLASSES) * len(ALL_OUTCOMES)).reshape(len(CLASSES), -1)


def fates(history: History, settings: Settings, outcomes: tuple[str, ...]) -> pd.DataFrame:
    """A row for each patient on the list during the study phase. Time 0 is its start."""
    rows = np.flatnonzero(history.exit_at >= settings.warmup_years)
    listed, granted, left = (
        times[rows] - settings.warmup_years
        for times in (history.listed_at, history.exception_at, history.exit_at)
    )
    first, last = history.listed_class[rows], history.exit_class[rows]
    group = np.searchsorted([0, settings.cohort_years], listed, side="right")
    return pd.DataFrame(
        {
            "patient": rows + 1,
            "group": _labels(group, GROUPS),
            "indication": _labels(INDICATION_CODES[ELIGIBLE[first]], INDICATIONS),
            "meld_class": _labels(MELD_CODES[first], MELD_CLASSES),
            "listed_indication": _labels(INDICATION_CODES[first], INDICATIONS),
            "awaits_exception": (ELIGIBLE[first] != first).astype(np.int8),
            "exit_indication": _labels(INDICATION_CODES[last], INDICATIONS),
            "exit_meld_class": _labels(MELD_CODES[last], MELD_CLASSES),
            "listed_years": listed,
            "exception_years": np.where(np.isfinite(granted), granted, np.nan),
            "exit_years": np.where(np.isfinite(left), left, np.nan),
            "outcome": _labels(history.outcome[rows], outcomes),
            "waited_years": np.minimum(left, settings.study_years) - listed,
        }
    )


def list_size(history: History, settings: Settings) -> pd.DataFrame:
    """Patients on the list each quarter, those awaiting an exception included."""
    times = np.append(np.arange(0, settings.horizon, 0.25), settings.horizon)
    listed = np.searchsorted(history.listed_at, times, side="right")
    left = np.searchsorted(np.sort(history.exit_at), times, side="right")
    return pd.DataFrame({"years": times - settings.warmup_years, "patients": listed - left})


def organs(history: History) -> pd.DataFrame:
    """Where the organs of both phases went. Transplants are counted on the patients' side."""
    used = int((history.outcome == TRANSPLANTED).sum())
    row = history.organs, history.withheld, history.unused, used
    return pd.DataFrame([row], columns=["organs", "withheld", "unused", "transplanted"])


def _labels(codes: Integers, names: tuple[str, ...]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, pd.Index(names))
