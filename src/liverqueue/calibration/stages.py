"""From the tables to a model, in up to three stages: by class, refined, and with acceptance."""

from dataclasses import dataclass

import numpy as np

from ..model.data import Data
from ..model.model import Model
from .acceptance import Acceptance, fit_acceptance
from .refined import Refined, refine


@dataclass(frozen=True)
class Stages:
    """What a model by class is given next. Either is None where the data do not call for it."""

    refined: Refined | None
    acceptance: Acceptance | None

    @classmethod
    def fitted(cls, data: Data, by_class: Model) -> "Stages":
        refined = refine(data, by_class)
        if data.options.status_quo is None:
            return cls(refined, None)
        return cls(refined, fit_acceptance(data, cls(refined, None).applied(by_class)))

    def applied(self, model: Model, rng: np.random.Generator | None = None) -> Model:
        """With `rng`, each stage gives a draw from its uncertainty."""
        for stage in self.refined, self.acceptance:
            model = model if stage is None else stage.applied(model, rng)
        return model
