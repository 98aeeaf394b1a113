"""Draw the recipient by lot, with chances in proportion to the predicted hazard."""

from liverqueue import Candidate

lottery = True


def priority(patient: Candidate) -> float:
    return patient.hazard
