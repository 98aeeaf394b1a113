"""The years of life that a transplant would add, for a rule that ranks by them."""

import numpy as np
from scipy.linalg import expm
from scipy.special import exprel

from ..model.model import Model
from ..model.survival import after_transplant, area_under_survival
from ..model.tables import Floats
from .laws import hazard_at
from .system import System

YEARS, STEPS_A_YEAR = 10, 48
EVERY = 4  # steps between the waits that are worked out; those between are interpolated


def benefits(model: Model, system: System, waits: Floats) -> Floats:
    """By class and wait: the next `YEARS` with a transplant now, less those with none ever.

    Without one, the patient's MELD changes as the model says, and they episode active and listed.
    """
    starts, step, ahead = system.ddts["start"], 1 / STEPS_A_YEAR, YEARS * STEPS_A_YEAR
    settled = min(starts[np.isfinite(starts)].max(), waits[-1])  # no hazard changes after that
    first = np.arange(0, settled * STEPS_A_YEAR + EVERY + 1, EVERY, dtype=int)
    middles = step * (np.arange(first[-1] + ahead) + 0.5)
    hazards = np.array([hazard_at(system.ddts, i, middles) for i in range(len(model.classes))])
    survives, lives = np.exp(-hazards * step), step * exprel(-hazards * step)
    half_step = expm((system.moves - np.diag(system.moves.sum(axis=1))) * step / 2)
    left = np.zeros((len(hazards), len(first)))
    for k in range(ahead)[::-1]:  # backwards from the horizon
        left = half_step @ (lives[:, first + k] + survives[:, first + k] * (half_step @ left))
    gains = np.zeros((len(hazards), len(waits)))
    for index, law in after_transplant(model).items():
        with_one = area_under_survival(*law, np.array([YEARS]))
        gains[index] = with_one - np.interp(waits, step * first, left[index])
    return gains
