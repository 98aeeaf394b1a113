"""The 27 classes of patients (section 3.1).

MELD scores the severity of liver disease, from 6 to 40. An exception gives priority to a patient
whose MELD understates their need. Until it is granted they compete for no organ, and from then on
their indication is MXP.
"""

from typing import NamedTuple, Self

DAYS_PER_YEAR = 365.25
MELD_CLASSES = ("6-14", "15-19", "20-25", "26-30", "31-35", "36-40")
EXCEPTION_MELD_CLASSES = MELD_CLASSES[:3]
INDICATIONS = ("CIRRH", "HCC", "OTHER", "MXP")  # HCC is hepatocellular carcinoma
DIAGNOSES = INDICATIONS[:3]  # the indications between which equity is measured
OUTCOMES = ("transplanted", "ddts", "waiting")


class PatientClass(NamedTuple):
    """The paper's triplet (a1, a2, a3)."""

    indication: str
    meld_class: str
    awaits_exception: bool = False

    @property
    def eligible(self) -> Self:
        """The class in which this patient first competes for organs, and is counted."""
        return type(self)("MXP", self.meld_class) if self.awaits_exception else self

    def __str__(self) -> str:
        awaiting = " awaiting an exception" if self.awaits_exception else ""
        return f"{self.indication} {self.meld_class}{awaiting}"


MXP_CLASSES = tuple(PatientClass("MXP", meld) for meld in EXCEPTION_MELD_CLASSES)
ELIGIBLE_CLASSES = (
    *(PatientClass(diagnosis, meld) for diagnosis in DIAGNOSES for meld in MELD_CLASSES),
    *MXP_CLASSES,
)
AWAITING_CLASSES = tuple(
    PatientClass(diagnosis, meld, awaits_exception=True)
    for diagnosis in ("CIRRH", "OTHER")
    for meld in EXCEPTION_MELD_CLASSES
)
CLASSES = ELIGIBLE_CLASSES + AWAITING_CLASSES
# The three Cox models of section 4, and the classes that each covers.
LAWS = {
    "ddts": ELIGIBLE_CLASSES,  # the time to DDTS without a transplant
    "exception": AWAITING_CLASSES,  # the time from listing to an exception
    "predicted": MXP_CLASSES,  # MXP's time to a transplant, by which ESDF ranks them
}
