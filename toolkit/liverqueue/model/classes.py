"""The classes of patients (the paper's section 3.1), and the words that the tables share.

A patient's class is three things: their indication, their MELD, and whether they await an
exception. MELD is the score of a liver disease's severity, from 6 to 40. A class holds a range of
scores such as "15-19", or a single score such as "17".

An exception gives priority to a patient whose MELD understates their risk. Until it is granted they
compete for no organ, and from then on their indication is MXP.

A model carries its own `Classes`, and the paper's 27, at the end of this file, are the default.
Results are always shown in the six `MELD_CLASSES`.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from liverpaper import classes as paper
from liverpaper.classes import (
    DAYS_PER_YEAR as DAYS_PER_YEAR,
    MELD_CLASSES as MELD_CLASSES,
    OUTCOMES as OUTCOMES,
)

from . import everyone

MXP = "MXP"  # the indication of a patient who holds an exception
PAPER_INDICATIONS = {
    "CIRRH": "cirrhosis",
    "HCC": "HCC",  # hepatocellular carcinoma
    "OTHER": "other indications",
    MXP: "exceptions",
}
MELD_POINTS = tuple(map(str, range(6, 41)))
BLOOD_GROUPS = ("A", "B", "AB", "O")

# DDTS is death, or dropout for being too sick. The codes are positions in ALL_OUTCOMES.
ALL_OUTCOMES = (*OUTCOMES, "removed")  # for any other reason, where the model has that hazard
TRANSPLANTED, DDTS, WAITING, REMOVED = range(4)
EXITS = ("transplanted", "ddts", "removed")
BEFORE_EXCEPTION = ("exception", "awaiting")  # how a wait for one ends: granted, or not yet

# A law is the hazard function of one kind of event.
LAWS = (
    "ddts",
    "exception",  # that an awaited exception is granted
    "predicted",  # what ESDF draws its simulated deadlines from
    "removed",
    "transplanted",  # as observed, which PRACTICE imitates
    "after_transplant",  # death
)
CLOCKS = ("listing", "exception")  # what the time of an MXP patient's DDTS law counts from
NO_MXP = "this patient awaits an exception, and there is no such group. Add MXP to indications"


def scores(meld_class: str) -> range:
    """The MELD scores that a class holds."""
    low, _, high = meld_class.partition("-")
    return range(int(low), int(high or low) + 1)


def by_meld(meld_classes: Iterable[str]) -> list[str]:
    """The distinct classes, from the lowest to the highest."""
    return sorted(set(meld_classes), key=lambda name: scores(name).start)


def in_order(indications: Iterable[str]) -> list[str]:
    """The distinct indications: the paper's in its order, and a user's own as they come."""
    names = list(dict.fromkeys(indications))
    if set(names) <= set(PAPER_INDICATIONS):
        return [name for name in PAPER_INDICATIONS if name in names]
    return sorted(names, key=lambda name: name == MXP)


def in_prose(indication: str) -> str:
    """An indication as it stands in a sentence."""
    if everyone.is_everyone(indication):
        return everyone.IN_PROSE
    return PAPER_INDICATIONS.get(indication, indication)


class PatientClass(paper.PatientClass):
    """The paper's triplet, whose MELD class may also be a single score."""

    @property
    def meld(self) -> float:
        """The middle of its scores."""
        return (scores(self.meld_class)[0] + scores(self.meld_class)[-1]) / 2

    @property
    def band(self) -> str:
        """The one of the six MELD classes that results show it in."""
        return next(name for name in MELD_CLASSES if int(self.meld) in scores(name))


class Classes(tuple[PatientClass, ...]):
    """A model's classes. The simulator knows each by its position, so the order fixes the draws."""

    @classmethod
    def of(cls, indications: Sequence[str], melds: Sequence[str] = MELD_CLASSES) -> "Classes":
        """Every indication at every MELD. If MXP is among them, anyone may await an exception."""
        diagnoses = [name for name in indications if name != MXP]
        classes = _combinations(diagnoses, melds)
        if MXP in indications:
            classes += _combinations([MXP], melds)
            classes += _combinations(diagnoses, melds, awaits_exception=True)
        return cls(classes)

    @cached_property
    def number(self) -> dict[tuple[object, ...], int]:
        """The position of each class, which a plain tuple of its three fields finds too."""
        return {patient_class: position for position, patient_class in enumerate(self)}

    @cached_property
    def indications(self) -> list[str]:
        return list(dict.fromkeys(c.indication for c in self))

    @cached_property
    def melds(self) -> list[str]:
        return by_meld(c.meld_class for c in self)

    @cached_property
    def eligible(self) -> NDArray[np.int64]:
        """Each class's own number or, if it awaits an exception, that of its MXP class."""
        return np.array([self.number[c.eligible] for c in self])

    @cached_property
    def reported(self) -> NDArray[np.int64]:
        """For each class, the number of the one that stands for its row of the results.

        A row is an indication and one of the six MELD classes, and its first class stands for it.
        """
        first_in_row: dict[tuple[str, str], int] = {}
        for number, c in enumerate(self):
            if not c.awaits_exception:
                first_in_row.setdefault((c.indication, c.band), number)
        return np.array([first_in_row[c.eligible.indication, c.band] for c in self])

    @cached_property
    def indication_codes(self) -> NDArray[np.int64]:
        """For each class, the position of its indication in `indications`."""
        return np.array([self.indications.index(c.indication) for c in self])

    @cached_property
    def band_codes(self) -> NDArray[np.int64]:
        """For each class, the position in `MELD_CLASSES` of the one that it is shown in."""
        return np.array([MELD_CLASSES.index(c.band) for c in self])

    def why_not(self, patient_class: PatientClass) -> str | None:
        """The cause and its fix, for an error message, if this is not one of the classes."""
        if patient_class in self.number:
            return None
        if patient_class.awaits_exception and MXP not in self.indications:
            return NO_MXP
        return f"{patient_class} is not a class of the model. Correct it, or add it to classes.csv"


def _combinations(
    indications: Sequence[str], melds: Sequence[str], awaits_exception: bool = False
) -> list[PatientClass]:
    return [PatientClass(name, meld, awaits_exception) for name in indications for meld in melds]


PAPER_CLASSES = Classes(PatientClass(*triplet) for triplet in paper.CLASSES)
