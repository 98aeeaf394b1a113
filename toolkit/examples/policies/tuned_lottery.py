"""Draw the recipient by lot, by about the square of their risk, and more so above MELD 30.

It shows the form of such a rule. Its numbers suit no real list, so tune your own.
"""

from liverqueue import Candidate

lottery = True
POWER, TOP = 1.88, 1.26
FACTORS = {"HCC": 1.23, "MXP": 1.18}


def priority(patient: Candidate) -> float:
    risk = FACTORS.get(patient.indication, 1) * patient.risk
    return risk**POWER * TOP ** max(0, patient.meld - 30)
