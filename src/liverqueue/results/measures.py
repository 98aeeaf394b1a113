"""What is measured in each replication. Every measure is a total over a number of patients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model.classes import DDTS, MELD_CLASSES, MXP, TRANSPLANTED, Classes
from ..model.settings import Settings
from ..model.tables import Curves, Flags, Floats, Integers
from ..simulation.system import History
from .life import SURVIVED, years_between, years_lived
from .names import BY_MELD, EVERYONE

YEARS = 10  # for which every patient is followed
EQUITY_YEARS = (1, 2, YEARS)


class Total(NamedTuple):
    """A measure is the sum of its totals over the sum of its patients."""

    total: float
    patients: int = 1  # a measure of the list as a whole counts each replication once


class Measured(NamedTuple):
    totals: dict[str, Total]  # in the order of the summary table
    ddts: dict[int, list[Total]]  # after each of EQUITY_YEARS, by indication but MXP


class Patients(NamedTuple):
    """The fields of `History` that are measured, over all the blood groups."""

    listed_at: Floats
    exit_at: Floats
    outcome: Integers
    listed_class: Integers
    exit_class: Integers

    def where(self, chosen: Flags) -> "Patients":
        rows = np.flatnonzero(chosen)
        return Patients._make(field[rows] for field in self)

    def life_years(self, since: Floats | float, survival: Curves, years: float) -> Total:
        """The years lived within so many `years` of the date `since`."""
        survived = np.isin(self.outcome, SURVIVED)
        return _total(years_lived(self.exit_at - since, survived, self.exit_class, survival, years))


def measure(
    histories: Sequence[History],
    classes: Classes,
    settings: Settings,
    survival: Curves,
    shared_warmup: bool,
) -> Measured:
    """The totals of one scenario and replication. `survival` is the law after a transplant."""
    start = settings.warmup_years
    end = start + YEARS
    everyone = Patients._make(
        np.concatenate([getattr(history, name) for history in histories])
        for name in Patients._fields
    )
    listed_at = everyone.listed_at
    cohort = everyone.where((listed_at >= start) & (listed_at < start + settings.cohort_years))

    # After a shared warm-up, those who left before the study are the same under every policy, and
    # are left out. Otherwise each policy has already transplanted other patients, so all count.
    since = start if shared_warmup else 0
    lived = sum(years_between(history, survival, start, end, since) for history in histories)
    totals = {EVERYONE: Total(lived / YEARS)}
    for years in YEARS, 5:
        totals[f"life_years_{years}"] = cohort.life_years(cohort.listed_at, survival, years)
    if shared_warmup:
        prevalent = everyone.where((listed_at < start) & (everyone.exit_at >= start))
        totals["life_years_prevalent"] = prevalent.life_years(start, survival, YEARS)

    measured = _outcomes(cohort, classes)
    list_size = Total(float(np.sum((listed_at <= end) & (everyone.exit_at > end))))
    return measured._replace(totals=totals | measured.totals | {"list_size": list_size})


def _outcomes(cohort: Patients, classes: Classes) -> Measured:
    """The cohort's DDTS and transplants, by the class that each patient is reported in."""
    waited = cohort.exit_at - cohort.listed_at
    ddts = (cohort.outcome == DDTS) & (waited <= YEARS)
    transplanted = (cohort.outcome == TRANSPLANTED) & (waited <= YEARS)
    reported = classes.reported[cohort.listed_class]
    meld_class = classes.band_codes[reported]
    indication = classes.indication_codes[reported]
    members = {name: indication == code for code, name in enumerate(classes.indications)}

    totals = {"ddts": _percent(ddts)}
    for name, is_member in members.items():
        totals[f"ddts_{name}"] = _percent(ddts[is_member])
    for code, name in enumerate(BY_MELD):
        totals[name] = _percent(ddts[meld_class == code])
    totals["ddts_meld_26"] = _percent(ddts[meld_class >= MELD_CLASSES.index("26-30")])
    totals["ddts_meld_36"] = _percent(ddts[meld_class >= MELD_CLASSES.index("36-40")])
    if MXP in members:
        totals["mxp_access"] = _percent((transplanted & (waited <= 2))[members[MXP]])
    totals["median_wait"] = Total(0, patients=0)
    if transplanted.any():
        totals["median_wait"] = Total(12 * np.median(waited[transplanted]))  # in months

    compared = [is_member for name, is_member in members.items() if name != MXP]
    by_horizon = {
        years: [_percent((ddts & (waited <= years))[is_member]) for is_member in compared]
        for years in EQUITY_YEARS
    }
    return Measured(totals, by_horizon)


def _total(values: Floats) -> Total:
    return Total(float(values.sum()), len(values))


def _percent(flags: Flags) -> Total:
    return Total(100.0 * flags.sum(), len(flags))
