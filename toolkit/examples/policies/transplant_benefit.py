"""Choose the patient to whom a transplant now would add the most years of life."""

from liverqueue import Candidate


def priority(patient: Candidate) -> float:
    return patient.benefit
