"""The years of life that a transplant would add, for a rule that ranks by them."""

import numpy as np
from scipy.linalg import expm
from scipy.special import exprel

from ..model.model import Model
from ..model.survival import after_transplant, area_under_survival
from ..model.tables import Floats, Integers
from .piecewise import slopes_at
from .system import System

YEARS = 10
STEPS_A_YEAR = 48
STEP = 1 / STEPS_A_YEAR
GRID_STEPS = 4  # between the waits that are computed; those in between are interpolated


def transplant_benefits(model: Model, system: System, waits: Floats) -> Floats:
    """The transplant benefit, by class and time waited.

    It is the restricted mean survival time over `YEARS` with a transplant now, less that with none
    ever. Without one, the patient stays listed and active, and MELD changes as the model says.
    """
    starts = system.ddts["start"]
    last_change = min(starts[np.isfinite(starts)].max(), waits[-1])  # of any hazard
    grid = np.arange(0, last_change * STEPS_A_YEAR + GRID_STEPS + 1, GRID_STEPS, dtype=int)
    without_transplant = _years_without_transplant(system, grid)

    benefits = np.zeros((len(model.classes), len(waits)))
    for class_id, hazard in after_transplant(model).items():
        with_transplant = area_under_survival(*hazard, np.array([YEARS]))
        without = np.interp(waits, STEP * grid, without_transplant[class_id])
        benefits[class_id] = with_transplant - without
    return benefits


def _years_without_transplant(system: System, grid: Integers) -> Floats:
    """The restricted mean survival time, by class and by the steps waited in `grid`.

    It comes from a backward recursion on the Markov chain of classes. Each step has half a step of
    MELD changes, a whole step at the DDTS hazard h, and the other half of the changes (Strang
    splitting). With M the transition matrix of half a step, the years L still to live are

        L(t) = M [(1 - exp(-h step)) / h + exp(-h step) M L(t + step)].
    """
    classes = len(system.moves)
    steps_ahead = YEARS * STEPS_A_YEAR
    midpoints = STEP * (np.arange(grid[-1] + steps_ahead) + 0.5)
    hazards = np.array([slopes_at(system.ddts, class_id, midpoints) for class_id in range(classes)])
    survives_step = np.exp(-hazards * STEP)
    lived_in_step = STEP * exprel(-hazards * STEP)
    generator = system.moves - np.diag(system.moves.sum(axis=1))
    half_step = expm(generator * STEP / 2)

    years_left = np.zeros((classes, len(grid)))
    for ahead in reversed(range(steps_ahead)):
        steps = grid + ahead
        lived_later = survives_step[:, steps] * (half_step @ years_left)
        years_left = half_step @ (lived_in_step[:, steps] + lived_later)
    return years_left
