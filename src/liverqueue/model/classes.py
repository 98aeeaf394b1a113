"""The classes of patients, and the other words that the tables share.

A model carries its own `Classes`, and the paper's 27 are the default. A class's MELD is a range of
scores such as "15-19", or a single score such as "17". Results are by the six `MELD_CLASSES`.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

DAYS_PER_YEAR = 365.25

MXP = "MXP"  # the indication of a patient who holds an exception
PAPER_INDICATIONS = {
    "CIRRH": "cirrhosis",
    "HCC": "HCC",
    "OTHER": "other indications",
    MXP: "exceptions",
}
MELD_CLASSES = ("6-14", "15-19", "20-25", "26-30", "31-35", "36-40")
MELD_POINTS = tuple(map(str, range(6, 41)))
BLOOD_GROUPS = ("A", "B", "AB", "O")
LAWS = ("ddts", "exception", "predicted", "removed", "transplanted", "after_transplant")
OUTCOMES = ("transplanted", "ddts", "waiting")
ALL_OUTCOMES = (*OUTCOMES, "removed")  # where the model has that law
TRANSPLANTED, DDTS, WAITING, REMOVED = range(4)
EXITS = ("transplanted", "ddts", "removed")
# How the wait for an exception ends: granted, or not yet.
BEFORE_EXCEPTION = ("exception", "awaiting")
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
    return PAPER_INDICATIONS.get(indication, indication)


class PatientClass(NamedTuple):
    indication: str
    meld_class: str
    awaits_exception: bool = False

    def __str__(self) -> str:
        suffix = " awaiting an exception" if self.awaits_exception else ""
        return f"{self.indication} {self.meld_class}{suffix}"

    @property
    def eligible(self) -> "PatientClass":
        """The class in which this patient first competes for organs, and is reported."""
        return PatientClass(MXP, self.meld_class) if self.awaits_exception else self

    @property
    def meld(self) -> float:
        """The middle of its scores."""
        return (scores(self.meld_class)[0] + scores(self.meld_class)[-1]) / 2

    @property
    def band(self) -> str:
        """The one of the six MELD classes that results show it in."""
        return next(name for name in MELD_CLASSES if int(self.meld) in scores(name))


class Classes(tuple[PatientClass, ...]):
    """A model's classes. The simulator knows each by its place, so the order fixes the draws."""

    @classmethod
    def of(cls, indications: Sequence[str], melds: Sequence[str] = MELD_CLASSES) -> "Classes":
        """Every indication at every MELD. If MXP is among them, anyone may await an exception."""
        names = [name for name in indications if name != MXP]
        kinds = [(name, False) for name in names]
        if MXP in indications:
            kinds += [(MXP, False), *((name, True) for name in names)]
        return cls(PatientClass(name, meld, awaits) for name, awaits in kinds for meld in melds)

    @cached_property
    def number(self) -> dict[tuple[object, ...], int]:
        return {patient_class: place for place, patient_class in enumerate(self)}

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
        """For each class, the first eligible one that shares its row of the results."""
        first = {(c.indication, c.band): self.number[c] for c in self[::-1] if c == c.eligible}
        return np.array([first[c.eligible.indication, c.band] for c in self])

    @cached_property
    def indication_codes(self) -> NDArray[np.int64]:
        return np.array([self.indications.index(c.indication) for c in self])

    @cached_property
    def band_codes(self) -> NDArray[np.int64]:
        return np.array([MELD_CLASSES.index(c.band) for c in self])

    def why_not(self, patient_class: PatientClass) -> str | None:
        """The cause and the mend if this is not one of the classes."""
        if patient_class in self.number:
            return None
        indication, meld_class, awaits = patient_class
        if awaits and MXP not in self.indications:
            return NO_MXP
        if (
            self != PAPER_CLASSES
            or indication not in self.indications
            or meld_class not in self.melds
        ):
            return f"{patient_class} is not a class. Use {self.indications} and {self.melds}"
        lifted = "To lift that limit, list your groups under indications: in the config"
        if awaits and indication not in ("CIRRH", "OTHER"):
            return (
                f"only CIRRH and OTHER patients await an exception, not {indication}. Give the "
                "indication at listing. An HCC patient stays HCC, on one row up to the exit. "
                f"{lifted}"
            )
        return (
            f"the model has exceptions up to MELD 25 only, not {patient_class}. Record these "
            f"patients under their indication at listing, on one row up to the exit. {lifted}"
        )


# The paper's section 3.1: exceptions go up to MELD 25, and only to cirrhosis and other indications.
PAPER_CLASSES = Classes(
    [
        *Classes.of(["CIRRH", "HCC", "OTHER"]),
        *(PatientClass(MXP, meld) for meld in MELD_CLASSES[:3]),
        *(
            PatientClass(name, meld, True)
            for name in ("CIRRH", "OTHER")
            for meld in MELD_CLASSES[:3]
        ),
    ]
)
