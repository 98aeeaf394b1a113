"""The paper's 27 patient classes, and the other words that the tables share."""

from typing import NamedTuple

DAYS_PER_YEAR = 365.25

INDICATIONS = ("CIRRH", "HCC", "OTHER", "MXP")
EQUITY_INDICATIONS = ("CIRRH", "HCC", "OTHER")
MELD_BOUNDS = {
    "6-14": (6, 14),
    "15-19": (15, 19),
    "20-25": (20, 25),
    "26-30": (26, 30),
    "31-35": (31, 35),
    "36-40": (36, 40),
}
MELD_CLASSES = tuple(MELD_BOUNDS)
MELD_MIDPOINTS = {name: (low + high) / 2 for name, (low, high) in MELD_BOUNDS.items()}
BLOOD_GROUPS = ("A", "B", "AB", "O")
LAWS = ("ddts", "exception", "predicted", "removed", "transplanted", "after_transplant")
OUTCOMES = ("transplanted", "ddts", "waiting")
ALL_OUTCOMES = (*OUTCOMES, "removed")  # where the model has that law
TRANSPLANTED, DDTS, WAITING, REMOVED = range(4)
BEFORE_EXCEPTION = (
    "exception",
    "awaiting",
)  # how the wait for an exception ends: granted, or not yet
CLOCKS = ("listing", "exception")  # what the time of an MXP patient's DDTS law counts from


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
        return PatientClass("MXP", self.meld_class) if self.awaits_exception else self


CLASSES = (
    *(PatientClass(i, m) for i in EQUITY_INDICATIONS for m in MELD_CLASSES),
    *(PatientClass("MXP", m) for m in MELD_CLASSES[:3]),
    *(PatientClass(i, m, True) for i in ("CIRRH", "OTHER") for m in MELD_CLASSES[:3]),
)
INDEX = {patient_class: index for index, patient_class in enumerate(CLASSES)}


def why_no_such_class(patient_class: PatientClass) -> str | None:
    """The cause and the mend if this is not one of the 27 classes."""
    if patient_class in INDEX:
        return None
    indication, meld_class, awaits = patient_class
    if indication not in INDICATIONS or meld_class not in MELD_CLASSES:
        return f"{patient_class} is not a class. Use {INDICATIONS} and {MELD_CLASSES}"
    if awaits and indication not in ("CIRRH", "OTHER"):
        return (
            f"only CIRRH and OTHER patients await an exception, not {indication}. "
            "Give the indication at listing. An HCC patient stays HCC, on one row up to the exit"
        )
    return (
        f"the model has exceptions up to MELD 25 only, not {patient_class}. "
        "Record these patients under their indication at listing, on one row up to the exit"
    )
