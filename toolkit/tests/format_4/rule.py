"""The example export's rule: MELD, with points for waiting where MELD understates the need."""

from liverqueue import Candidate

FIRST_POINTS = {"HCC": 14, "MXP": 20}
POINTS_A_YEAR, CEILING = 12, 30


def priority(patient: Candidate) -> float:
    if patient.indication not in FIRST_POINTS:
        return patient.meld
    earned = FIRST_POINTS[patient.indication] + POINTS_A_YEAR * patient.waited_years
    return max(patient.meld, min(earned, CEILING))
