"""The US ladder of October 2015 to May 2019: the higher of MELD and exception points.

The points rise every three months. HCC has none for six months, then 28, and at most 34. Status 1
and geography are left out, and so is the present rule, which follows the median MELD at transplant.

Sources:
- HCC's delay and cap: the OPTN's notice of 23 November 2015, "HCC policy changes affect
  applications for non-automatic exception requests", at optn.transplant.hrsa.gov/news.
- A start at 22, and steps of 10% in mortality: table 2 of Fahrner and others, 2015,
  doi:10.3748/wjg.v21.i42.12071. We worked out those steps as in eurotransplant_ladder.py.
- That every other exception climbs the same steps from listing is our assumption.
"""

from liverqueue import Candidate

STEPS = {
    "HCC": (0, 0, 28, 29, 31, 33, 34),
    "MXP": (22, 25, 28, 29, 31, 33, 34, 36, 39, 40),
}
STEP_YEARS = 0.25


def priority(patient: Candidate) -> float:
    if patient.indication not in STEPS:
        return patient.meld
    steps = STEPS[patient.indication]
    step = min(int(patient.waited_years / STEP_YEARS), len(steps) - 1)
    return max(patient.meld, steps[step])
