"""The years that a patient is expected to live after leaving the list.

A dropout for being too sick counts as a death on that day, and a recipient has the survival after
transplant of their class. What becomes of a patient who is removed for another reason is seldom
recorded, so `other_removals` chooses it:

    untreated   the survival of a candidate of their class who is never transplanted
    recipient   that of a recipient of their class, though they use no organ
    dead        none
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..model.classes import REMOVED, TRANSPLANTED, Classes, PatientClass
from ..model.model import Model
from ..model.settings import OtherRemovals, Settings
from ..model.survival import after_transplant, area_under_survival
from ..model.tables import Floats, Integers
from ..simulation.replicate import Run
from ..simulation.system import systems
from ..simulation.untreated import UntreatedYears

# Survival after transplant is seldom well known, so life-years are also given under other curves.
# Each is a hazard ratio of death against the model's curve, by class at transplant. They are our
# own choice of what is plausible.
OTHER_SURVIVAL: dict[str, Callable[[PatientClass], float]] = {
    "as assumed": lambda _: 1.0,
    "better": lambda _: 0.6,
    "worse": lambda _: 1.5,
    "worse at a high MELD": lambda at_transplant: 2 ** ((at_transplant.meld - 20) / 25),
    "worse for HCC": lambda at_transplant: 1.5 if at_transplant.indication == "HCC" else 1.0,
}


class Exits(NamedTuple):
    """How each patient left the list."""

    outcome: Integers  # an index of ALL_OUTCOMES
    exit_class: Integers
    waited: Floats  # the years from which their DDTS hazard would go on


class Prognosis(NamedTuple):
    """The survival after transplant, by class and piece, and that of the other removals."""

    starts: Floats
    rates: Floats
    as_recipients: tuple[int, ...]  # the outcomes that have that survival
    untreated: UntreatedYears | None = None  # of the other removals, if they live so

    def years_after(self, exits: Exits, remaining: Floats) -> Floats:
        """Each patient's restricted mean survival time over so many `remaining` years."""
        years = np.zeros(len(remaining))
        # This kind of `isin`, and `take`, are much quicker than the plain forms.
        chosen = np.flatnonzero(np.isin(exits.outcome, self.as_recipients, kind="sort"))
        classes = exits.exit_class[chosen]
        years[chosen] = area_under_survival(
            self.starts.take(classes, axis=0), self.rates.take(classes, axis=0), remaining[chosen]
        )
        if self.untreated is not None:
            removed = exits.outcome == REMOVED
            years[removed] = self.untreated.within(
                remaining[removed], exits.exit_class[removed], exits.waited[removed]
            )
        return years


def with_other_survival(prognosis: Prognosis, classes: Classes) -> dict[str, Prognosis]:
    """The prognosis under each of OTHER_SURVIVAL."""
    return {
        name: prognosis._replace(rates=prognosis.rates * [[ratio(each)] for each in classes])
        for name, ratio in OTHER_SURVIVAL.items()
    }


def prognosis_in(run: Run, model: Model, other_removals: OtherRemovals) -> Prognosis:
    """The prognosis of a run's patients, over any part of it."""
    return prognosis_of(model, run.settings, other_removals, run.settings.horizon)


def prognosis_of(
    model: Model, settings: Settings, other_removals: OtherRemovals, years: float
) -> Prognosis:
    """Up to so many `years` ahead. The untreated have the hazards of a run with these settings."""
    survival = after_transplant(model)
    pieces = max(len(starts) for starts, _ in survival.values())
    starts = np.zeros((len(model.classes), pieces))
    rates = np.zeros((len(model.classes), pieces))
    for number, (class_starts, class_rates) in survival.items():
        # A shorter curve begins with pieces of no length.
        starts[number, -len(class_starts) :] = class_starts
        rates[number, -len(class_rates) :] = class_rates
    as_recipients = (TRANSPLANTED, REMOVED) if other_removals == "recipient" else (TRANSPLANTED,)
    untreated = None
    if other_removals == "untreated" and (model.hazards.law == "removed").any():
        untreated = UntreatedYears(systems(model, settings)[0], years, settings.horizon)
    return Prognosis(starts, rates, as_recipients, untreated)
