"""A calibration as a notebook reads it: the model, and the tables that show how it was fitted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..model import Model
from ..reading.data_folder import Data
from . import diagnostics
from .hazards import LawFit
from .proportionality import lack_of_fit


@dataclass(frozen=True)
class Calibration:
    model: Model
    _data: Data
    _fits: dict[str, LawFit]

    def summary(self) -> pd.DataFrame:
        return self._data.summary()

    def hazard_ratios(self) -> pd.DataFrame:
        table = pd.concat([fit.coefficients() for fit in self._fits.values()], ignore_index=True)
        low, high = (np.exp(table.coef + side * table.se) for side in (-1.96, 1.96))
        return table.assign(hazard_ratio=np.exp(table.coef), low=low, high=high)

    def survival(self) -> dict[str, pd.DataFrame]:
        return {law: diagnostics.survival_curves(fit) for law, fit in self._fits.items()}

    def proportionality(self) -> pd.DataFrame:
        return diagnostics.observed_over_expected(self._fits["ddts"])

    def tests(self) -> pd.DataFrame:
        """For each law, the two tests of proportional hazards, and the classes let off them."""
        rows = {
            law: {
                "p, drift with time": diagnostics.proportional_hazards_test(fit).get("p"),
                "p, lack of fit": lack_of_fit(fit.cells, len(fit.coef)),
                "classes with their own baseline": len(fit.own),
            }
            for law, fit in self._fits.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def baselines(self) -> dict[str, pd.DataFrame]:
        return self._fits["ddts"].baselines

    def tails(self) -> pd.DataFrame:
        return diagnostics.tails(self._fits["ddts"])
