"""Choose the patient whose risk of dying or dropping out is the highest now."""

from liverqueue import Candidate


def priority(patient: Candidate) -> float:
    return patient.risk
