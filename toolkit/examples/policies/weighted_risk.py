"""Draw the recipient by lot, by about the cube of their risk and a weight for their indication.

These numbers were tuned on the synthetic inputs that we fitted to the paper. Tune your own.
"""

from liverqueue import Candidate

lottery = True
POWER = 3.1
WEIGHTS = {"CIRRH": 1, "HCC": 3.2, "OTHER": 1.2, "MXP": 4.1}


def priority(patient: Candidate) -> float:
    return WEIGHTS.get(patient.indication, 1) * patient.risk**POWER
