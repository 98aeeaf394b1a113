"""What is measured in each replication. Every measure is a total over a number of patients."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.classes import DDTS, MELD_CLASSES, MXP, TRANSPLANTED, Classes
from ..model.tables import Flags, Floats, Integers
from ..simulation.replicate import Run
from ..simulation.system import History
from .life import years_lived
from .names import BY_MELD, EVERYONE
from .prognosis import Exits, Prognosis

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
    """What is measured of each patient, over all the blood groups."""

    listed_at: Floats
    exit_at: Floats
    outcome: Integers
    listed_class: Integers
    exit_class: Integers
    at_risk_from: Floats  # the date from which their DDTS hazard counts time

    def where(self, chosen: Flags) -> "Patients":
        rows = np.flatnonzero(chosen)
        return Patients._make(field[rows] for field in self)

    def years_lived(
        self, since: Floats | float, prognosis: Prognosis, years: Floats | float
    ) -> Floats:
        """The years that each lives within so many `years` of the date `since`."""
        exits = Exits(self.outcome, self.exit_class, self.exit_at - self.at_risk_from)
        return years_lived(self.exit_at - since, exits, prognosis, years)

    def years_between(self, start: float, end: float, prognosis: Prognosis) -> float:
        """All the years lived between two dates.

        Every policy gets the same patients, organs and clock. So none can look better by giving the
        patients who are counted the organs of others who are not.
        """

        def lived_by(date: float) -> float:
            listed = self.where(self.listed_at < date)
            return listed.years_lived(listed.listed_at, prognosis, date - listed.listed_at).sum()

        return float(lived_by(end) - lived_by(start))


def patients_of(histories: Sequence[History], run: Run) -> Patients:
    """The patients of one scenario and replication."""

    def joined(field: str) -> Any:
        return np.concatenate([getattr(history, field) for history in histories])

    fields = {name: joined(name) for name in Patients._fields if name in History._fields}
    exception_at = joined("exception_at")
    restarted = run.lists[0].ddts_from_exception[fields["exit_class"]] & np.isfinite(exception_at)
    return Patients(**fields, at_risk_from=np.where(restarted, exception_at, fields["listed_at"]))


def life_of_everyone(
    everyone: Patients, run: Run, prognosis: Prognosis, shared_warmup: bool
) -> Total:
    """The years of life a year, over the study's first `YEARS`.

    After a shared warm-up, those who left before the study are the same under every policy, and are
    left out. Otherwise each policy has already transplanted other patients, so all count.
    """
    start = run.settings.warmup_years
    end = start + YEARS
    since = start if shared_warmup else 0
    counted = everyone.where((everyone.listed_at < end) & (everyone.exit_at >= since))
    return Total(counted.years_between(start, end, prognosis) / YEARS)


def measure(everyone: Patients, run: Run, prognosis: Prognosis, shared_warmup: bool) -> Measured:
    """The totals of one scenario and replication."""
    start = run.settings.warmup_years
    end = start + YEARS
    listed_at = everyone.listed_at
    cohort = everyone.where((listed_at >= start) & (listed_at < start + run.settings.cohort_years))

    totals = {EVERYONE: life_of_everyone(everyone, run, prognosis, shared_warmup)}
    for years in YEARS, 5:
        lived = cohort.years_lived(cohort.listed_at, prognosis, years)
        totals[f"life_years_{years}"] = _total(lived)
    if shared_warmup:
        prevalent = everyone.where((listed_at < start) & (everyone.exit_at >= start))
        totals["life_years_prevalent"] = _total(prevalent.years_lived(start, prognosis, YEARS))

    measured = _outcomes(cohort, run.classes)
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
