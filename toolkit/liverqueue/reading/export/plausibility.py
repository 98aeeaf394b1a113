"""The table of checks on an export as a whole: what is expected, and the fix if it is not so.

A check warns if the whole confidence interval of its indicator lies outside the expected range.
The ranges are our own judgement, and are wide on purpose: they tell a faulty extract from a real
list, and not a usual list from an unusual one.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from . import fading_flows, indicators, recipes, selected_groups
from .indicators import Export, Indicator

SCALE_FIX = (
    "The score may be on another scale, such as UKELD or Child-Pugh. Give the laboratory MELD, "
    "which runs from 6 to 40"
)
GROUP_FIX = (
    "They seem to be in the table only because of how their wait ended, which biases the risks. "
    "Export them whatever their outcome. Or leave them out with {exclusion} in the config, and "
    "give a donors.csv, since their organs then go uncounted"
)


class Check(NamedTuple):
    name: str
    measure: Callable[[Export], Iterable[Indicator]]
    fix: str  # it may quote the indicator's `details`
    lowest: float = -math.inf
    highest: float = math.inf
    form: str = "{:.0%}"  # of a value

    @property
    def expected(self) -> str:
        if self.lowest > -math.inf:
            return f"at least {self.form.format(self.lowest)}"
        return f"at most {self.form.format(self.highest)}"

    def excess(self, indicator: Indicator) -> float:
        """How far the interval lies outside the range. It is positive if the check fails."""
        return max(self.lowest - indicator.high, indicator.low - self.highest)


CHECKS = (
    Check(
        "Transplants, among the exits",
        indicators.transplants,
        "If the transplant has a date column of its own, "
        f"{recipes.advice(recipes.EVENT_DATES)}. Else check the labels of the outcome",
        lowest=0.1,
    ),
    Check(
        "Patients still waiting",
        indicators.still_waiting,
        "If the table holds only those who have left, every risk will come out too high. Add the "
        "others, with the outcome `waiting`",
        lowest=1,
        form="{:.0f}",
    ),
    Check("Listings at MELD 36 or more", indicators.highest_meld, SCALE_FIX, highest=0.3),
    Check(
        "Listings at MELD 20 or more, without HCC and exceptions",
        indicators.high_meld,
        SCALE_FIX,
        lowest=0.05,
    ),
    Check(
        "Listings for HCC at MELD 20 or more",
        indicators.high_meld_of_hcc,
        "The score may include exception points. Give the laboratory MELD",
        highest=0.6,
    ),
    Check(
        "Listings or transplants in the last months, against the two years before",
        fading_flows.last_months,
        "The rates to come are taken from the end of the period. If the dates were shifted, or "
        "the last months are not complete, write follow_up_end: {end} in the config",
        lowest=0.7,
    ),
    Check(
        "DDTS among the exits of those listed before the period, against the others",
        selected_groups.ddts_of_prevalent_patients,
        GROUP_FIX,
        lowest=0.5,
    ),
    Check(
        "DDTS rate of those listed in or before a year, against the others",
        selected_groups.ddts_by_time_of_listing,
        GROUP_FIX,
        lowest=0.3,
    ),
    Check(
        "DDTS rate of an indication or a blood group, against the others",
        selected_groups.ddts_by_kind_of_patient,
        GROUP_FIX,
        lowest=0.1,
    ),
    Check(
        "Transplant rate of any of those groups, against the others",
        selected_groups.transplants_by_group,
        GROUP_FIX,
        lowest=0.05,
    ),
    Check(
        "Other outcomes in a group that has only transplants, against the others",
        selected_groups.groups_of_recipients,
        GROUP_FIX,
        lowest=0.25,
    ),
    Check(
        "Steps in the times of exit",
        indicators.rounding_step,
        "The sickest leave within days, so the hazard ratios will come out too low. Give exact "
        "days, or a life table with person-days",
        highest=1,
        form="{:.0f} day",
    ),
    Check(
        "Longest time, in a column of days",
        indicators.longest_in_days,
        "If these are months or years, name the column months or years",
        lowest=250,
        form="{:.0f} days",
    ),
    Check(
        "Longest time on the list",
        indicators.longest_in_years,
        "Check it for a placeholder",
        highest=30,
        form="{:.0f} years",
    ),
    Check(
        "Patients heaped on 888 or 999 days",
        indicators.suspected_codes,
        "If so, write the true times",
        highest=0,
        form="{:.0f}",
    ),
    Check(
        "Exits in the future",
        indicators.future_exits,
        "If that is a placeholder, empty the date and set follow_up_end",
        highest=0,
        form="{:.0f}",
    ),
)


def warn(export: Export) -> None:
    """Add a warning for each check that fails, about its indicator that is furthest out.

    Of the checks that call for the same fix, only the first is reported.
    """
    findings: dict[str, str] = {}  # by fix
    for check in CHECKS:
        worst = max(check.measure(export), key=check.excess, default=None)
        if worst is not None and check.excess(worst) > 0:
            fix = check.fix.format_map(worst.details)
            findings.setdefault(fix, f"{worst.finding} (expected: {check.expected})")
    for fix, finding in findings.items():
        export.table.warn(f"{finding}. {fix}")
