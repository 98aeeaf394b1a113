"""Survival after a transplant."""

import numpy as np
from scipy.special import exprel

from ..files.errors import InputError
from .model import Model
from .tables import Curves, Floats

# 85% alive after a year is France's figure (Le Courrier de la Transplantation, "Les chiffres clés
# de la transplantation hépatique en France"). 67% after ten years is our assumption.
DEFAULT_LAW = np.array([0.0, 1.0]), np.array([-np.log(0.85), np.log(0.85 / 0.67) / 9])


def after_transplant(model: Model) -> Curves:
    """The model's own law, which must cover every class within reach, or the default."""
    curves = model.laws()["after_transplant"]
    if not curves:
        return dict.fromkeys(range(len(model.classes)), DEFAULT_LAW)
    for index in model.reachable():
        if index not in curves and not model.classes[index].awaits_exception:
            raise InputError(
                f"survival after transplant is not given for {model.classes[index]}. Add its rows"
            )
    return curves


def area_under_survival(starts: Floats, rates: Floats, until: Floats) -> Floats:
    """The restricted mean survival time up to each `until`, exactly.

    The hazard is constant on pieces, given once for all or as a row for each `until`. A piece of
    length t and hazard h adds S(its start) * (1 - exp(-h * t)) / h.
    """
    area = np.zeros(len(until))
    survival = np.ones(len(until))  # at the start of the piece
    ends = [*starts.T[1:], np.inf]
    for start, end, rate in zip(starts.T, ends, rates.T, strict=True):
        years_in_piece = np.maximum(np.minimum(until, end) - start, 0)
        area += survival * years_in_piece * exprel(-rate * years_in_piece)
        survival *= np.exp(-rate * years_in_piece)
    return area
