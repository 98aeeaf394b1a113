"""Step 3 of either engine: count what happened in a run."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..model.classes import ALL_OUTCOMES, MELD_CLASSES, TRANSPLANTED, Classes
from ..model.settings import Settings
from ..model.tables import Floats, Integers
from .system import History

GROUPS = ("prevalent", "cohort", "later")  # listed before, during and after the cohort's years
QUARTER = 0.25  # of a year


def count(history: History, classes: Classes, settings: Settings) -> Integers:
    """The cohort's patients, by reported class and outcome."""
    start = settings.warmup_years
    first, stop = np.searchsorted(history.listed_at, [start, start + settings.cohort_years])
    rows = classes.reported[history.listed_class[first:stop]]
    cells = len(ALL_OUTCOMES) * rows + history.outcome[first:stop]  # in the flattened table
    return np.bincount(cells, minlength=len(classes) * len(ALL_OUTCOMES)).reshape(len(classes), -1)


def fates(
    history: History, classes: Classes, settings: Settings, outcomes: Sequence[str]
) -> pd.DataFrame:
    """A row for each patient on the list during the study phase. Time 0 is its start."""
    rows = np.flatnonzero(history.exit_at >= settings.warmup_years)
    listed_years = history.listed_at[rows] - settings.warmup_years
    exception_years = history.exception_at[rows] - settings.warmup_years
    exit_years = history.exit_at[rows] - settings.warmup_years
    listed_class = history.listed_class[rows]
    eligible_class = classes.eligible[listed_class]
    exit_class = history.exit_class[rows]
    group = np.searchsorted([0, settings.cohort_years], listed_years, side="right")

    def indication(class_ids: Integers) -> pd.Categorical:
        return _labels(classes.indication_codes[class_ids], classes.indications)

    def meld_class(class_ids: Integers) -> pd.Categorical:
        return _labels(classes.band_codes[class_ids], MELD_CLASSES)

    return pd.DataFrame(
        {
            "patient": rows + 1,
            "group": _labels(group, GROUPS),
            "indication": indication(eligible_class),
            "meld_class": meld_class(listed_class),
            "listed_indication": indication(listed_class),
            "awaits_exception": (eligible_class != listed_class).astype(np.int8),
            "exit_indication": indication(exit_class),
            "exit_meld_class": meld_class(exit_class),
            "listed_years": listed_years,
            "exception_years": np.where(np.isfinite(exception_years), exception_years, np.nan),
            "exit_years": np.where(np.isfinite(exit_years), exit_years, np.nan),
            "outcome": _labels(history.outcome[rows], outcomes),
            "waited_years": np.minimum(exit_years, settings.study_years) - listed_years,
        }
    )


def list_size(history: History, settings: Settings) -> pd.DataFrame:
    """Patients on the list each quarter, those awaiting an exception included."""
    times = np.append(np.arange(0, settings.horizon, QUARTER), settings.horizon)
    patients = waiting_at(history, times)
    return pd.DataFrame({"years": times - settings.warmup_years, "patients": patients})


def warmup_sizes(history: History, settings: Settings) -> Integers:
    """The patients on the list after two thirds of the warm-up, and at its end."""
    times = settings.warmup_years * np.array([[2 / 3], [1]])  # too few to be worth a sort
    return np.count_nonzero((history.listed_at <= times) & (history.exit_at > times), axis=1)


def waiting_at(history: History, times: Floats) -> Integers:
    """The patients on the list at each of these times."""
    listed = np.searchsorted(history.listed_at, times, side="right")
    return listed - np.searchsorted(np.sort(history.exit_at), times, side="right")


def organs(history: History) -> pd.DataFrame:
    """Where the organs of both phases went. Transplants are counted on the patients' side."""
    row = {
        "organs": history.organs,
        "withheld": history.withheld,
        "unused": history.unused,
        "transplanted": int((history.outcome == TRANSPLANTED).sum()),
    }
    return pd.DataFrame([row])


def _labels(codes: Integers, names: Sequence[str]) -> pd.Categorical:
    return pd.Categorical.from_codes(codes, pd.Index(names))
