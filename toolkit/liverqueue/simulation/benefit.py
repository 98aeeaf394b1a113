"""The years of life that a transplant would add, for a rule that ranks by them."""

import numpy as np

from ..model.model import Model
from ..model.survival import after_transplant, area_under_survival
from ..model.tables import Floats
from .system import System
from .untreated import STEP, STEPS_A_YEAR, Recursion, grid_of_waits

YEARS = 10


def transplant_benefits(model: Model, system: System, waits: Floats) -> Floats:
    """The transplant benefit, by class and time waited.

    It is the restricted mean survival time over `YEARS` with a transplant now, less that with none
    ever. Without one, the patient stays listed and active, and MELD changes as the model says.
    """
    grid = grid_of_waits(system, waits[-1])
    steps_ahead = YEARS * STEPS_A_YEAR
    recursion = Recursion(system, grid[-1] + steps_ahead, np.arange(len(model.classes)))
    without_transplant = np.zeros((len(model.classes), len(grid)))
    for ahead in reversed(range(steps_ahead)):
        without_transplant = recursion.step_back(without_transplant, grid + ahead)

    benefits = np.zeros((len(model.classes), len(waits)))
    for class_id, hazard in after_transplant(model).items():
        with_transplant = area_under_survival(*hazard, np.array([YEARS]))
        without = np.interp(waits, STEP * grid, without_transplant[class_id])
        benefits[class_id] = with_transplant - without
    return benefits
