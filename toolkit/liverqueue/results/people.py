"""What a shortage or a policy costs in people: DDTS and the list's size, by calendar time.

The summary's rates follow a cohort of new patients. Here everyone counts, whenever they were
listed, in the study year in which they die or drop out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.classes import DDTS, MELD_CLASSES
from ..model.shortage import Shortage
from ..model.tables import Floats, Integers
from ..simulation.counting import QUARTER, waiting_at
from ..simulation.replicate import Run
from ..simulation.system import History
from .estimates import Estimates
from .names import ALL, BLOOD_GROUP

FIRST_YEARS = 5
IN_FIRST_YEARS = f"1-{FIRST_YEARS}"
NEAR_USUAL = 0.05  # a list this much longer than without a shortage is near its usual size
INTERVAL = ["low", "high"]


class Counted(NamedTuple):
    """One scenario in one replication."""

    ddts: dict[tuple[str, str], int]  # by group, and by study year or IN_FIRST_YEARS
    list_size: dict[float, int]  # by the years since the study's start


def count(histories: Sequence[History], run: Run, years: int) -> Counted:
    """Count the first so many study years. There is a history for each blood group."""
    start = run.settings.warmup_years
    by_list = np.array([_ddts_by_class(history, run, years) for history in histories])
    by_class = by_list.sum(axis=0)
    by_group = {name: by_class[members].sum(axis=0) for name, members in _groups(run).items()}
    for system, ddts in zip(run.lists, by_list, strict=True):
        if system.blood_group:
            by_group[BLOOD_GROUP + system.blood_group] = ddts.sum(axis=0)

    ddts = {}
    for group, by_year in by_group.items():
        ddts |= {(group, str(year)): number for year, number in enumerate(by_year, start=1)}
        ddts[group, IN_FIRST_YEARS] = by_year[:FIRST_YEARS].sum()
    quarters = np.arange(0, years + QUARTER, QUARTER)
    sizes = sum(waiting_at(history, start + quarters) for history in histories)
    return Counted(ddts, dict(zip(quarters, np.asarray(sizes), strict=True)))


def _ddts_by_class(history: History, run: Run, years: int) -> Integers:
    """The patients with DDTS, by the class that they are reported in and by study year."""
    year = history.exit_at - run.settings.warmup_years
    is_counted = (history.outcome == DDTS) & (year >= 0) & (year < years)
    reported = run.classes.reported[history.listed_class[is_counted]]
    ddts = np.zeros((len(run.classes), years), np.int64)
    np.add.at(ddts, (reported, year[is_counted].astype(int)), 1)
    return ddts


def _groups(run: Run) -> dict[str, Integers]:
    """The reported classes of everyone, and of each indication and MELD class that has patients."""
    classes = run.classes
    has_listings = np.vstack([system.patients.rates for system in run.lists]).any(axis=0)
    listed = np.unique(classes.reported[has_listings])
    groups = {ALL: listed}
    for names, codes in (
        (classes.indications, classes.indication_codes[listed]),
        (MELD_CLASSES, classes.band_codes[listed]),
    ):
        groups |= {names[code]: listed[codes == code] for code in np.unique(codes)}
    return groups


def people_table(ddts: Estimates, reference: str) -> pd.DataFrame:
    """The extra DDTS in each group and year, against the reference without a shortage."""
    rows = []
    for key in ddts.fitted:
        group, years = key.measure
        if not group.startswith(BLOOD_GROUP):
            extra = ddts.difference(key, policy=reference, shortage=0.0)
            rows.append((key.policy, key.shortage, group, years, *extra))
    columns = ["policy", "shortage", "group", "years", "extra_ddts", *INTERVAL]
    return pd.DataFrame(rows, columns=columns)


def five_years_table(ddts: Estimates, reference: str) -> pd.DataFrame:
    """The first years' DDTS, with its `difference` from the reference at the same shortage too."""
    rows = []
    for key, values in ddts.fitted.items():
        group, years = key.measure
        if years == IN_FIRST_YEARS:
            extra = ddts.difference(key, policy=reference, shortage=0.0)
            difference = ddts.difference(key, policy=reference)
            rows.append((key.policy, key.shortage, group, values.mean(), *extra, *difference))
    columns = ["policy", "shortage", "group", "ddts", "extra_ddts", *INTERVAL]
    return pd.DataFrame(rows, columns=[*columns, "difference", "difference_low", "difference_high"])


def list_growth_table(sizes: Estimates, reference: str) -> pd.DataFrame:
    """The list's size in each quarter, and its excess over the reference's without a shortage."""
    rows = [
        (*key, values.mean(), *sizes.difference(key, policy=reference, shortage=0.0))
        for key, values in sizes.fitted.items()
    ]
    columns = ["policy", "shortage", "years", "patients", "extra_patients", *INTERVAL]
    return pd.DataFrame(rows, columns=columns)


class Recovery(NamedTuple):
    """When the list is furthest above its usual size, and when it is near that size again."""

    peak_year: int
    peak: float  # patients on the list
    extra_at_peak: float
    stays_near_usual: bool
    year: int | None  # None if it is not back by the last year


def recovery(growth: pd.DataFrame) -> Recovery:
    """From one scenario's rows of `list_growth_table`.

    The list is back in the first quarter in which it is near its usual size, after both the peak
    and the last step of the shortage.
    """
    peak = growth.iloc[growth.extra_patients.argmax()]
    usual = growth.patients - growth.extra_patients
    is_near = growth.extra_patients <= NEAR_USUAL * usual
    last_step = Shortage.of(peak.shortage).years[-1]
    back: Floats = growth.years[is_near & (growth.years >= max(peak.years, last_step))].to_numpy()
    year = _study_year(back[0]) if len(back) else None
    return Recovery(
        _study_year(peak.years), peak.patients, peak.extra_patients, bool(is_near.all()), year
    )


def _study_year(years: float) -> int:
    return max(1, int(np.ceil(years)))
