"""Eurotransplant's ladder: the higher of MELD and exception points that rise every 90 days.

An exception starts at the MELD whose 90-day mortality is 15%, and each step adds 10 percentage
points. That is Germany's rule for HCC and for non-standard exceptions, and we give it to every
exception. Some diseases start at 10%, as HCC does in the Netherlands. Urgent status, countries and
centre offers are left out.

Sources:
- The steps: se_rules.csv in github.com/hansdeferrante/Eurotransplant_ELAS_simulator.
- The 90-day survival, 0.98037 ^ exp(0.17557 (MELD - 10)): chapter 5 of H. de Ferrante's thesis,
  github.com/hansdeferrante/thesis_eurotransplant. We rounded its inverse to whole points.
"""

from liverqueue import Candidate

STEPS = (22, 25, 28, 29, 31, 33, 34, 36, 39, 40)
STEP_YEARS = 90 / 365.25


def priority(patient: Candidate) -> float:
    if patient.indication not in ("HCC", "MXP"):
        return patient.meld
    step = min(int(patient.waited_years / STEP_YEARS), len(STEPS) - 1)
    return max(patient.meld, STEPS[step])
