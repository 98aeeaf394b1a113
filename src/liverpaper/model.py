"""A calibrated model: its tables, and the same numbers in the form that a simulation draws from."""

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from .classes import ELIGIBLE_CLASSES, LAWS, PatientClass
from .laws import Clocks, Law


@dataclass(frozen=True)
class Assumptions:
    """What a calibration needs besides the tables. The MELD changes are section 4.3's."""

    tail_events: int = 30  # the fewest events behind the hazard after the follow-up ends
    meld_change_rate: float = 0.5  # changes of class a year
    meld_up_probability: float = 2 / 3
    meld_boundary: str = "move"  # inward from the lowest and the highest class; or "stay"


class ScoreCurve(NamedTuple):
    """A class's points by the time waited. They are linear between rows, and flat outside."""

    waits: list[float]
    values: list[float]

    def points(self, waited: float) -> float:
        waits, values = self
        row = bisect(waits, waited)
        if row == 0:
            return values[0]
        if row == len(waits):
            return values[-1]
        share = (waited - waits[row - 1]) / (waits[row] - waits[row - 1])
        return values[row - 1] + share * (values[row] - values[row - 1])


@dataclass(frozen=True, eq=False)
class Model:
    """The tables of a model folder. Each `per_year` is a rate."""

    arrivals: pd.DataFrame  # indication, meld_class, awaits_exception, per_year
    donors: pd.DataFrame  # per_year
    hazards: pd.DataFrame  # law, indication, meld_class, from_years, per_year
    transitions: pd.DataFrame  # indication, meld_class, to_meld_class, per_year
    score: pd.DataFrame  # indication, meld_class, waited_years, points
    coefficients: pd.DataFrame  # law, meld_class, coef, se. The hazards already hold them

    @cached_property
    def listings(self) -> Clocks:
        """The arrival rates of patients."""
        rows = self.arrivals.set_index(list(PatientClass._fields)).per_year
        return Clocks({PatientClass(*labels): per_year for labels, per_year in rows.items()})

    @cached_property
    def laws(self) -> dict[str, dict[PatientClass, Law]]:
        """By law and class. The predicted patience has the real one's law, but for MXP (4.2)."""
        laws: dict[str, dict[PatientClass, Law]] = {name: {} for name in LAWS}
        for (name, *labels), rows in self.hazards.groupby(["law", "indication", "meld_class"]):
            patient_class = PatientClass._make([*labels, name == "exception"])
            laws[name][patient_class] = Law(rows.from_years.tolist(), rows.per_year.tolist())
        return laws | {"predicted": laws["ddts"] | laws["predicted"]}

    @cached_property
    def meld_changes(self) -> dict[PatientClass, Clocks]:
        """The rates from each class to the others."""
        rates: dict[PatientClass, dict[PatientClass, float]] = {old: {} for old in ELIGIBLE_CLASSES}
        for row in self.transitions.itertuples():
            old = PatientClass(row.indication, row.meld_class)
            new = PatientClass(row.indication, row.to_meld_class)
            rates[old][new] = row.per_year
        return {old: Clocks(to_others) for old, to_others in rates.items()}

    @cached_property
    def score_curves(self) -> dict[PatientClass, ScoreCurve]:
        """The points of SCORE."""
        by_class = self.score.sort_values("waited_years").groupby(["indication", "meld_class"])
        return {
            PatientClass(*key): ScoreCurve(rows.waited_years.tolist(), rows.points.tolist())
            for key, rows in by_class
        }
