"""Approximate the offers in a follow-up without dates, such as a life table.

Its person-time is cut into cells, by class and whole days waited, and these are ranked by the rule.
The list is taken to have been the same on every day. Then

    offers to a cell = its person-years * organs a year * share of the organs that reach it

An organ reaches a cell unless a higher one took it, and half of the cell's own transplants count as
higher. Every organ is taken to have been used.
"""

import numpy as np
import pandas as pd

from ..model.acceptance import HARD_TO_MATCH_RATIO
from ..model.classes import DAYS_PER_YEAR, MELD_CLASSES, Classes
from ..model.tables import Floats, Integers
from .hard_to_match import expected_ratios, fit_hard_to_match, log_ratio_of_a_decline
from .offers import Offers


class UndatedOffers:
    """`rows` are intervals at risk or a life table's cells, each with its `class_id`.

    `organs_a_year` counts those of a patient's own blood group. Only if `classes_are_fixed`, as
    without a MELD history, can the offers say who is hard to match.
    """

    def __init__(
        self,
        rows: pd.DataFrame,
        classes: Classes,
        priorities: Floats,
        organs_a_year: float,
        classes_are_fixed: bool,
    ) -> None:
        self.classes_are_fixed = classes_are_fixed
        self._years, self._transplants = _by_day(rows, priorities.shape)

        occupied = self._years > 0
        class_ids, days_waited = occupied.nonzero()
        # Ties go to the longest wait.
        ranking = np.lexsort((days_waited, priorities[occupied]))[::-1]
        ranked = class_ids[ranking], days_waited[ranking]
        self._occupied = occupied
        self._in_meld_class = np.eye(len(MELD_CLASSES))[classes.band_codes[class_ids]]
        transplants = self._transplants[ranked]
        share_reaching = 1 - (transplants.cumsum() - transplants / 2) / transplants.sum()
        self._offers_a_year = np.zeros(priorities.shape)  # to one patient
        self._offers_a_year[ranked] = organs_a_year * share_reaching

        years = self._years[ranked]
        years_observed = transplants.sum() / organs_a_year
        of_first_patient = years * (years.cumsum() - years < years_observed)
        self.ranked_first = np.bincount(class_ids[ranking], of_first_patient, len(priorities))
        self.transplants = self._transplants.sum(axis=1)

    def plain_offers(self) -> Floats:
        """The offers to each class."""
        return np.asarray((self._offers_a_year * self._years).sum(axis=1))

    def expected(self, probabilities: Floats) -> Offers:
        """The E step of the EM algorithm.

        A patient who keeps their class has declined the offers to all its earlier cells, and each
        cell's likelihood is conditional on that. So its patients count with what is known of them
        at the end of the day, and negatively with what was known at its start.
        """
        offers = self.plain_offers()
        if not self.classes_are_fixed:
            return Offers(offers, exposure=offers)

        offers_a_day = self._offers_a_year / DAYS_PER_YEAR
        on_the_day = offers_a_day * log_ratio_of_a_decline(probabilities)[:, None]
        at_end = self._in_meld_class * on_the_day.cumsum(axis=1)[self._occupied, None]
        at_start = at_end - self._in_meld_class * on_the_day[self._occupied, None]
        at_noon = (at_start + at_end) / 2
        at_transplant = at_noon + self._in_meld_class * np.log(HARD_TO_MATCH_RATIO)
        transplants = self._transplants[self._occupied]
        at_risk = self._years[self._occupied] * DAYS_PER_YEAR + transplants / 2  # at the start

        hard_to_match = fit_hard_to_match(
            np.vstack([at_end, at_transplant, at_start]),
            np.hstack([at_risk - transplants, transplants, -at_risk]),
        )
        ratios = np.ones(self._years.shape)
        by_meld_class = expected_ratios(at_noon, hard_to_match)
        ratios[self._occupied] = (by_meld_class * self._in_meld_class).sum(axis=1)
        exposure = (ratios * self._offers_a_year * self._years).sum(axis=1)
        return Offers(offers, exposure, hard_to_match)


def as_rows(cells: pd.DataFrame) -> pd.DataFrame:
    """A life table's cells as intervals at risk. An open last interval is taken to last a year."""
    ends = cells.to_days.mask(np.isinf(cells.to_days), cells.from_days + DAYS_PER_YEAR)
    return cells.assign(days=ends, patients=cells.person_days / (ends - cells.from_days))


def _by_day(rows: pd.DataFrame, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The years and the transplants, by class and whole days waited.

    A patient's transplant falls on their last day. A life table's are spread evenly.
    """
    start = rows.from_days.to_numpy() if "from_days" in rows else np.zeros(len(rows))
    end = rows.days.to_numpy()
    classes, days = shape
    first_day = start.clip(max=days - 1).astype(int)
    last_day = np.maximum(first_day, np.ceil(end.clip(max=days)).astype(int) - 1)

    def spread(totals: Floats, since: Integers) -> Floats:
        """Share each row's total evenly among its days from `since` to its last."""
        per_day = totals / (last_day + 1 - since)
        differences = np.zeros((classes, days + 1))
        np.add.at(differences, (rows.class_id, since), per_day)
        np.add.at(differences, (rows.class_id, last_day + 1), -per_day)
        return differences.cumsum(axis=1)[:, :-1].round(9)

    years = spread(rows.patients.to_numpy() * (end - start) / DAYS_PER_YEAR, first_day)
    if "events" in rows:
        return years, spread(rows.events.to_numpy(), first_day)
    return years, spread((rows.patients * rows.transplanted).to_numpy(), last_day)
