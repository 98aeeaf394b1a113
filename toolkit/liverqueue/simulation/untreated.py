"""The years that a patient would live without a transplant.

Such a patient keeps the DDTS hazard of an active candidate, and their MELD changes as the model
says. No other exit ends their course.
"""

import numpy as np
from scipy.linalg import expm
from scipy.sparse.csgraph import connected_components
from scipy.special import exprel

from ..model.tables import Floats, Integers
from .piecewise import slopes_at
from .system import System

STEPS_A_YEAR = 48
STEP = 1 / STEPS_A_YEAR
GRID_STEPS = 4  # between the times that are kept; those in between are interpolated


class Recursion:
    """A backward recursion for the restricted mean survival time, on the Markov chain of classes.

    Each step has half a step of MELD changes, a whole step at the DDTS hazard h, and the other half
    of the changes (Strang splitting). With M the transition matrix of half a step, the years L
    still to live are

        L(t) = M [(1 - exp(-h step)) / h + exp(-h step) M L(t + step)].
    """

    def __init__(self, system: System, steps: int, classes: Integers) -> None:
        """Prepare for patients who have waited fewer than so many `steps`.

        No change of MELD may lead out of the `classes`.
        """
        midpoints = STEP * (np.arange(steps) + 0.5)
        hazards = np.array([slopes_at(system.ddts, class_id, midpoints) for class_id in classes])
        self.survives_step = np.exp(-hazards * STEP)
        self.lived_in_step = STEP * exprel(-hazards * STEP)
        moves = system.moves[np.ix_(classes, classes)]
        generator = moves - np.diag(moves.sum(axis=1))
        self.half_step = expm(generator * STEP / 2)

    def step_back(self, years_left: Floats, steps_waited: Integers | slice) -> Floats:
        """L by class (rows) and `steps_waited` (columns), given its values one step later."""
        lived_later = self.survives_step[:, steps_waited] * (self.half_step @ years_left)
        return self.half_step @ (self.lived_in_step[:, steps_waited] + lived_later)


def grid_of_waits(system: System, longest_wait: float) -> Integers:
    """Steps waited, from 0 to just past the last change of any DDTS hazard."""
    starts = system.ddts["start"]
    last_change = min(starts[np.isfinite(starts)].max(), longest_wait)
    stop = int(np.ceil(last_change * STEPS_A_YEAR)) + GRID_STEPS + 1
    return np.arange(0, stop, GRID_STEPS)


def _separate_chains(system: System) -> list[Integers]:
    """The sets of classes that no change of MELD joins, which are quicker to solve one by one.

    The classes without any change form one set. Those who await an exception cannot leave the
    list, and are left out.
    """
    eligible = np.unique(system.eligible)
    _, chain = connected_components(system.moves[np.ix_(eligible, eligible)], directed=False)
    chain[np.bincount(chain)[chain] == 1] = -1
    return [eligible[chain == number] for number in np.unique(chain)]


class UntreatedYears:
    """The restricted mean survival time, for any class, time waited and horizon up to `years`."""

    def __init__(self, system: System, years: float, longest_wait: float) -> None:
        last_step = grid_of_waits(system, longest_wait)[-1]
        steps_waited = np.arange(last_step + 1)
        one_step_later = np.minimum(steps_waited + 1, last_step)  # no hazard changes after that
        horizons = np.arange(0, int(years * STEPS_A_YEAR) + GRID_STEPS + 1, GRID_STEPS)
        self.table = np.zeros((len(system.moves), last_step // GRID_STEPS + 1, len(horizons)))
        for classes in _separate_chains(system):
            recursion = Recursion(system, last_step + 1, classes)
            years_left = np.zeros((len(classes), len(steps_waited)))
            for horizon in range(1, len(horizons)):
                for _ in range(GRID_STEPS):
                    years_left = recursion.step_back(years_left[:, one_step_later], slice(None))
                self.table[classes, :, horizon] = years_left[:, ::GRID_STEPS]

    def within(self, years: Floats, classes: Integers, waited: Floats) -> Floats:
        """What each patient would live of their next so many `years`."""
        from scipy.ndimage import map_coordinates  # slow to import, and most runs never need it

        spacing = GRID_STEPS * STEP
        positions = [classes, waited / spacing, years / spacing]
        return map_coordinates(self.table, positions, order=1, mode="nearest")
