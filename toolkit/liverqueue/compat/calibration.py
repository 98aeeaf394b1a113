"""What the calibration notebook of version 0.1 imports from `calibration.fit`."""

from ..calibration import steps
from ..calibration.hazards import LawFit
from ..calibration.laws import fit_laws
from ..calibration.meld_changes import class_change_rates
from ..model.data import Data
from ..model.model import Model

__all__ = ["build_model", "fit_laws"]


def build_model(data: Data, fits: dict[str, LawFit]) -> Model:
    """The model by MELD class, from the Cox models alone."""
    return steps.build_model(data, steps.Fits(fits, class_change_rates(data)))
