"""What would become of each patient if no organ ever came (sections 3.2 and 4.3).

Until a transplant, nothing that happens to a patient depends on the policy. So each course is drawn
first, as a chain of episodes, and the policy then cuts some of them short.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from random import Random

from .classes import PatientClass
from .laws import poisson_dates
from .model import Model


@dataclass(slots=True, eq=False)
class Patient:
    """One listing. Dates are years from the start of the study, and infinite if not reached."""

    number: int
    listed_class: PatientClass
    listed_at: float
    ddts_at: float = inf  # had no organ come
    transplanted_at: float = inf

    def outcome(self, date: float) -> str:
        """Their state on that date."""
        if self.transplanted_at <= date:
            return "transplanted"
        return "ddts" if self.ddts_at <= date else "waiting"


@dataclass(slots=True, eq=False)
class Episode:
    """A patient's time in one eligible class.

    It holds the paper's state (C, D, P1, P2) as dates: the waiting time D is `now - origin`, and
    the real and the predictive patience, P1 and P2, are the times left until the two deadlines.
    """

    patient: Patient
    patient_class: PatientClass
    origin: float  # the listing, or the exception for MXP
    start: float
    end: float  # by a change of MELD class, or by DDTS
    real_deadline: float  # the date of DDTS if the class does not change. Only EDF reads it
    simulated_deadline: float = inf  # ESDF draws it

    def is_over(self, now: float) -> bool:
        """Whether it has ended, or was cut short by a transplant."""
        return self.end <= now or self.patient.transplanted_at <= now


def draw_patients(model: Model, start: float, end: float, rng: Random) -> list[Patient]:
    """The listings between two dates, which are a Poisson process in each class."""
    dates = poisson_dates(model.listings.total, start, end, rng)
    return [
        Patient(number, model.listings.draw_class(rng), date)
        for number, date in enumerate(dates, start=1)
    ]


def draw_course(model: Model, patient: Patient, until: float, rng: Random) -> Iterator[Episode]:
    """Follow one patient from their listing to DDTS, or to the date `until`."""
    patient_class = patient.listed_class
    origin = listed_at = patient.listed_at
    if patient_class.awaits_exception:
        # Nothing else can happen meanwhile (section 4.2, iii). The waiting time then restarts,
        # but the real patience is drawn given the whole time since listing (section 4.3).
        origin += model.laws["exception"][patient_class].draw(0.0, rng)
        patient_class = patient_class.eligible

    now = origin
    while now < until:
        # DDTS competes with a change of MELD class, after which both are drawn again.
        real_deadline = listed_at + model.laws["ddts"][patient_class].draw(now - listed_at, rng)
        meld_changes = model.meld_changes[patient_class]
        change_at = now + meld_changes.draw_time(rng)
        end = min(real_deadline, change_at)
        yield Episode(patient, patient_class, origin, now, end, real_deadline)
        if end == real_deadline:
            patient.ddts_at = end
            return
        patient_class = meld_changes.draw_class(rng)
        now = change_at
