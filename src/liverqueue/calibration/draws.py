"""Other calibrations that the same data could have given.

Each count behind the model is drawn again from a gamma law with its own mean and variance: the
events of each law, class and interval, the MELD changes, the listings and the donors. The laws are
then fitted afresh, with the fit's own choice of proportional hazards: a second test would meet
twice the noise. Smooth rates and the acceptance are drawn from their own uncertainty. Survival
after transplant and the score are taken as known.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..model.data import Data
from ..model.model import Model
from .fit import build_model, fit_laws, observed_moves
from .stages import Stages


def draw_models(data: Data, draws: int, seed: int) -> Iterator[Model]:
    rng, tail_events = np.random.default_rng(seed), data.options.tail_events
    fits = fit_laws(data, tail_events)
    stages = Stages.fitted(data, build_model(data, fits))
    cells = pd.concat([fit.cells.assign(law=law) for law, fit in fits.items()], ignore_index=True)
    cells = cells.drop(columns="risk_days").astype({"events": float})
    strata = cells.groupby(["law", "indication"])
    eventless = strata.person_days.idxmax()[strata.events.sum() == 0]
    cells.loc[eventless, "events"] = 0.5  # as in the fit itself, and so not certain either

    def again(table: pd.DataFrame, count: str) -> pd.DataFrame:
        return table.assign(**{count: rng.gamma(table[count].to_numpy(float))})

    for _ in range(draws):
        flows = {
            "listings": again(data.listings, "patients"),
            "donors": again(data.donors, "donors"),
        }
        drawn = dataclasses.replace(data, exits=None, life_table=again(cells, "events"), **flows)
        model = build_model(drawn, fit_laws(drawn, tail_events, like=fits))
        yield stages.applied(dataclasses.replace(model, moves=observed_moves(data, rng)), rng)
