"""The checks on a table as a whole: what is expected, and the fix if it is not so.

A check warns if the whole confidence interval of its indicator lies outside the expected range.
It refuses the table if the interval also lies beyond what is possible.
The ranges are our own judgement, and are wide on purpose: they tell a faulty extract from a real
list, and not a usual list from an unusual one.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from ..tables.log import Log
from . import fading_flows, indicators, recipes, selected_groups
from .indicators import Indicator

SCALE_FIX = (
    "The score may be on another scale, such as UKELD or Child-Pugh. Give the laboratory MELD, "
    "which runs from 6 to 40"
)
GROUP_FIX = (
    "They seem to be in the table only because of how their wait ended, which biases the risks. "
    "Export them whatever their outcome. Or leave them out with {exclusion} in the config, and "
    "give a donors.csv, since their organs then go uncounted"
)
TIME_FIX = (
    "The times seem to be in another unit than their column's name says. Name it days, months or "
    "years as they are, or give listing_date and exit_date"
)
RATE_FIX = (
    "The time at risk seems to be in another unit than its column's name says. Give a life "
    "table's person_days in days (person-years times 365.25), and name an export's column days, "
    "months or years as its times are"
)
TOTALS_FIX = "They look like running totals. Give each row's own count, without the earlier ones"
INTERVALS_FIX = "If from_days and to_days are in months or years, convert them to days"
YEARS_FIX = "If the column years holds months or days, convert it to years"


class Check(NamedTuple):
    name: str
    measure: Callable[[Any], Iterable[Indicator]]
    fix: str  # it may quote the indicator's `details`
    lowest: float = -math.inf
    highest: float = math.inf
    limit: float | None = None  # of what is possible, on the side on which the range ends
    form: str = "{:.0%}"  # of a value

    @property
    def expected(self) -> str:
        if self.lowest > -math.inf:
            return f"at least {self.form.format(self.lowest)}"
        return f"at most {self.form.format(self.highest)}"

    def excess(self, indicator: Indicator) -> float:
        """How far the interval lies outside the range. It is positive if the check fails."""
        return max(self.lowest - indicator.high, indicator.low - self.highest)

    def refuses(self, indicator: Indicator) -> bool:
        if self.limit is None:
            return False
        if self.lowest > -math.inf:
            return indicator.high < self.limit
        return indicator.low > self.limit


OF_EXPORT = (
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
        "Longest time, in a table without exit dates",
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
OF_TIMES = (  # of an export that gives days, months or years
    Check(
        "Exits at MELD under 20, if no time exceeds 150 days",
        indicators.exits_in_a_short_follow_up,
        TIME_FIX,
        highest=10,
        limit=10,
        form="{:g} a year",
    ),
    Check(
        "Patients who wait over 20 years",
        indicators.waits_of_decades,
        TIME_FIX,
        highest=0.01,
        limit=0.02,
    ),
    Check(
        "Time of the latest update, against the longest time",
        indicators.latest_update,
        "If their times are in months or years, name the column from_months or from_years",
        lowest=0.1,
    ),
)
OF_RATES = (  # of such an export, and of a life table
    Check(
        "DDTS at MELD under 20",
        indicators.ddts_at_low_meld,
        RATE_FIX,
        highest=1,
        limit=2,
        form="{:g} a year",
    ),
    Check(
        "DDTS at MELD 26 or more",
        indicators.ddts_at_high_meld,
        RATE_FIX,
        lowest=0.1,
        limit=0.02,
        form="{:g} a year",
    ),
    Check(
        "Any event in any MELD class",
        indicators.events_by_class,
        RATE_FIX,
        highest=365,
        limit=365,
        form="{:g} a year",
    ),
)
OF_LIFE_TABLE = (
    Check(
        "Last DDTS rate of a class against its first, if the events never fall",
        indicators.running_ddts,
        TOTALS_FIX,
        highest=2,
        limit=5,
        form="{:g}-fold",
    ),
    Check(  # these may truly rise, as the transplants of MXP patients do
        "The same, for another event",
        indicators.running_other_events,
        TOTALS_FIX,
        highest=3,
        form="{:g}-fold",
    ),
    Check(
        "Highest number at risk against the first, if the person-days never fall",
        indicators.running_person_days,
        TOTALS_FIX,
        highest=1.1,
        form="{:g}-fold",
    ),
    Check(
        "Events after the first interval, for each patient at risk",
        indicators.events_per_patient,
        "Give person_days in days (person-years times 365.25), and each interval's own events",
        highest=1.5,
        limit=4,
        form="{:g} a patient",
    ),
    Check(
        "Fall in the number at risk at MELD under 20, if the intervals end by day 150",
        indicators.loss_in_a_short_life_table,
        INTERVALS_FIX,
        highest=5,
        limit=10,
        form="a rate of {:g} a year",
    ),
    Check(
        "End of the last closed interval",
        indicators.end_of_life_table,
        INTERVALS_FIX,
        lowest=28,
        form="{:g} days",
    ),
)
OF_FLOWS = (
    Check(
        "Listings or donors in the last period against the first, if they never fall",
        indicators.running_counts,
        TOTALS_FIX,
        highest=2,
        form="{:g}-fold",
    ),
)
OF_SURVIVAL = (
    Check(
        "Time of the last figure of survival",
        indicators.last_survival_time,
        YEARS_FIX,
        highest=30,
        limit=35,
        form="{:g} years",
    ),
    Check(
        "Deaths a year over ten years or more, in the class with the most",
        indicators.long_term_mortality,
        YEARS_FIX,
        lowest=0.015,
        limit=0.01,
        form="{:.1%}",
    ),
    Check(
        "Best survival within five years",
        indicators.best_survival,
        "Give the share alive, and not the share dead",
        lowest=0.5,
        limit=0.3,
    ),
)


def judge(checks: Iterable[Check], subject: object, log: Log) -> None:
    """Report each check that the subject fails, by its indicator that is furthest out.

    Of the checks that call for the same fix, only the first is reported. A table that has been
    refused is not judged further.
    """
    if log.has_problems:
        return
    findings: dict[str, str] = {}  # by fix
    for check in checks:
        worst = max(check.measure(subject), key=check.excess, default=None)
        if worst is None or check.excess(worst) <= 0:
            continue
        fix = check.fix.format_map(worst.details)
        finding = f"{worst.finding} (expected: {check.expected})"
        if check.refuses(worst):
            log.reader.problems.append(f"{log.name}: {finding}. {fix}")
            return
        findings.setdefault(fix, finding)
    for fix, finding in findings.items():
        log.warn(f"{finding}. {fix}")
