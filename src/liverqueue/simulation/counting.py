"""Step 3: count what happened in a run."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..model.classes import ALL_OUTCOMES, MELD_CLASSES, TRANSPLANTED, Classes
from ..model.settings import Settings
from ..model.tables import Integers
from .system import History

GROUPS = ("prevalent", "cohort", "later")


def count(history: History, classes: Classes, settings: Settings) -> Integers:
    """The cohort by reported class and outcome."""
    start = settings.warmup_years
    cohort = slice(*np.searchsorted(history.listed_at, [start, start + settings.cohort_years]))
    rows = classes.reported[history.listed_class[cohort]]
    cells = len(ALL_OUTCOMES) * rows + history.outcome[cohort]
    return np.bincount(cells, minlength=len(classes) * len(ALL_OUTCOMES)).reshape(len(classes), -1)


def fates(
    history: History, classes: Classes, settings: Settings, outcomes: Sequence[str]
) -> pd.DataFrame:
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
            "indication": _labels(
                classes.indication_codes[classes.eligible[first]], classes.indications
            ),
            "meld_class": _labels(classes.band_codes[first], MELD_CLASSES),
            "listed_indication": _labels(classes.indication_codes[first], classes.indications),
            "awaits_exception": (classes.eligible[first] != first).astype(np.int8),
            "exit_indication": _labels(classes.indication_codes[last], classes.indications),
            "exit_meld_class": _labels(classes.band_codes[last], MELD_CLASSES),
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


def _labels(codes: Integers, names: Sequence[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, pd.Index(names))
