"""Count the offers behind a list's transplants, from its rebuilt match runs.

Three things are not in an export. Each is replaced by its expectation, given the acceptance
probabilities that have been estimated so far.

*The order of events within a day.* A patient who is listed, changes MELD or leaves on a day was
there for some number j of the k organs that went further down on that day. Beforehand each j from
0 to k is as likely, but they declined all j. So with an acceptance probability p, the weight of j
is (1 - p)**j. For a patient who both came and went on that day it is (k + 1 - j) * (1 - p)**j.

*The organs that everyone declined.* If that has the probability q on some day, then each organ used
on that day stands for q / (1 - q) others, which were offered to the whole list.

*Who is hard to match.* Such a patient's offers count for less: see hard_to_match.py.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..model.acceptance import HARD_TO_MATCH_RATIO
from ..model.classes import MELD_CLASSES, Classes
from ..model.tables import Floats
from .hard_to_match import HardToMatch, expected_ratios, fit_hard_to_match, log_ratio_of_a_decline
from .match_runs import MatchRuns

MOST_IN_A_DAY = 200  # organs that go further down on a part of a day; more count as so many
MOST_LIKELY_UNUSED = 0.95  # q at most, so that a day with a nearly empty list does not outweigh all


class Offers(NamedTuple):
    """What a follow-up implies, given the acceptance probability of each class."""

    offers: Floats  # by class
    exposure: Floats  # the same, where an offer to a patient who is hard to match counts for less
    hard_to_match: HardToMatch = HardToMatch()
    dates: pd.DataFrame | None = None  # those of the match runs, with the organs `unused`
    at_limit: bool = False  # whether more would be unused than `most_offered` allows


class DatedOffers:
    """The offers of these match runs.

    `compatible` is the share of the patients in them who are of the organ's blood group. At most
    `most_offered` organs were offered for each one used.
    """

    def __init__(
        self, runs: MatchRuns, classes: Classes, compatible: float, most_offered: float
    ) -> None:
        self.runs = runs
        self.compatible = compatible
        self.most_offered = most_offered
        self.ranked_first = runs.ranked_first
        intervals = runs.intervals
        self.transplants = self._by_class(intervals.transplanted.astype(float))

        self._patients = np.zeros(intervals.registration.max() + 1)  # by registration
        self._patients[intervals.registration] = intervals.patients
        self._shape = (len(self._patients), len(MELD_CLASSES))
        meld_classes = classes.band_codes[intervals.class_id]
        self._cells = np.ravel_multi_index((intervals.registration, meld_classes), self._shape)
        self._ratios = np.ones(len(intervals.patients))  # as `expected_ratios` last gave them

        # Where each interval's first and last day stand in the table of `_part_day_declines`.
        shape = (2, len(self.transplants), MOST_IN_A_DAY + 1)
        one_day = (intervals.first_day == intervals.last_day).astype(int)
        k_first = np.rint(compatible * runs.on_first_day).astype(int)
        k_last = np.rint(compatible * runs.on_last_day).astype(int)
        self._first = np.ravel_multi_index((one_day, intervals.class_id, k_first), shape, "clip")
        self._last = np.ravel_multi_index((0, intervals.class_id, k_last), shape, "clip")

    def plain_offers(self) -> Floats:
        """By class, the offers of the organs that were used, with half of those on part days."""
        runs = self.runs
        declines = runs.on_whole_days + (runs.on_first_day + runs.on_last_day) / 2
        return self._by_class(self.compatible * declines + runs.intervals.transplanted)

    def expected(self, probabilities: Floats) -> Offers:
        """The E step of the EM algorithm. Each call starts from what the last one found."""
        runs = self.runs
        intervals = runs.intervals

        unused, at_limit = self._unused(probabilities)
        unused_before = np.append(0, unused.cumsum())
        unused_offers = unused_before[runs.end_date] - unused_before[runs.first_date]
        on_part_days = _part_day_declines(probabilities).ravel()
        declines = self.compatible * (runs.on_whole_days + unused_offers)
        declines += on_part_days[self._first] + on_part_days[self._last]

        evidence = declines * log_ratio_of_a_decline(probabilities)[intervals.class_id]
        evidence += intervals.transplanted * np.log(HARD_TO_MATCH_RATIO)
        sums = np.bincount(self._cells, evidence, math.prod(self._shape))
        by_patient = sums.astype(float).reshape(self._shape)
        hard_to_match = fit_hard_to_match(by_patient, self._patients)
        self._ratios = expected_ratios(by_patient, hard_to_match).ravel()[self._cells]

        offers = declines + intervals.transplanted
        return Offers(
            offers=self._by_class(offers),
            exposure=self._by_class(offers * self._ratios),
            hard_to_match=hard_to_match,
            dates=runs.dates.assign(unused=unused),
            at_limit=at_limit,
        )

    def ranks(self) -> pd.DataFrame:
        """The `transplants` at each `rank` of the match run, where the first candidate has 1."""
        intervals = self.runs.intervals
        ahead = self.compatible * self.runs.ahead[intervals.transplanted]
        table = pd.DataFrame({"rank": 1 + ahead.astype(int)})
        table["transplants"] = intervals.patients[intervals.transplanted]
        return table.groupby("rank", as_index=False).sum()

    def _unused(self, probabilities: Floats) -> tuple[Floats, bool]:
        """By date, the organs that everyone declined, and whether they were held to the limit."""
        runs = self.runs
        intervals = runs.intervals
        accepting = self.compatible * self._ratios * probabilities[intervals.class_id]
        log_declining = intervals.patients * np.log1p(-accepting)
        size = len(runs.dates) + 1
        joining = np.bincount(runs.first_date, log_declining, size)
        leaving = np.bincount(runs.end_date, log_declining, size)
        all_decline = np.exp((joining - leaving).cumsum()[:-1]).clip(max=MOST_LIKELY_UNUSED)

        organs = runs.dates.organs.to_numpy()
        unused = organs * all_decline / (1 - all_decline)
        limit = (self.most_offered - 1) * organs.sum()
        if unused.sum() > limit:
            return unused * limit / unused.sum(), True
        return unused, False

    def _by_class(self, values: Floats) -> Floats:
        intervals = self.runs.intervals
        classes = len(self.runs.ranked_first)
        return np.bincount(intervals.class_id, intervals.patients * values, classes).astype(float)


def _part_day_declines(probabilities: Floats) -> Floats:
    """The expectation of j, by unknown ends of the day (one or both), class and k."""
    j = np.arange(MOST_IN_A_DAY + 1)
    weights = (1 - probabilities[:, None]) ** j
    moments = j * weights
    means = []
    for _ in range(2):  # a sum over j up to k gives the weights of one end, and a second of both
        weights = weights.cumsum(axis=1)
        moments = moments.cumsum(axis=1)
        means.append(moments / weights)
    return np.array(means)
