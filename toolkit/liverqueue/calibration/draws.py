"""Other calibrations that the same data could have given: a parametric bootstrap.

Each count behind the model is drawn again from a gamma distribution with its own mean and variance:
the listings, the donors, the events of each law, class and interval, and the MELD changes. The Cox
models are then fitted afresh, with the first fit's choice of proportional hazards, since a second
test would meet twice the noise. The smooth rates and the acceptance are drawn from their own
uncertainty. Survival after transplant and the score are taken as known.
"""

import dataclasses
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..model.data import Data
from ..model.model import Model
from .hazards import LawFit
from .laws import fit_laws
from .meld_changes import class_change_rates
from .steps import Fits, build_model


def draw_models(data: Data, fits: Fits, draws: int, seed: int) -> Iterator[Model]:
    """Models drawn around the `fits` of these data."""
    rng = np.random.default_rng(seed)
    life_table = _life_table_behind(fits.cox)

    def redrawn(table: pd.DataFrame, count: str) -> pd.DataFrame:
        return table.assign(**{count: rng.gamma(table[count].to_numpy(float))})

    for _ in range(draws):
        drawn_data = dataclasses.replace(
            data,
            listings=redrawn(data.listings, "patients"),
            donors=redrawn(data.donors, "donors"),
            life_table=redrawn(life_table, "events"),
            exits=None,
        )
        drawn_fits = Fits(
            cox=fit_laws(drawn_data, data.options.tail_events, like=fits.cox),
            class_changes=class_change_rates(data, rng),
            smooth=fits.smooth.drawn(rng) if fits.smooth else None,
            acceptance=fits.acceptance.drawn(rng),
        )
        yield build_model(drawn_data, drawn_fits)


def _life_table_behind(cox: dict[str, LawFit]) -> pd.DataFrame:
    """The cells of every law. A stratum without events gets the half event that its fit assumed."""
    cells = pd.concat([fit.cells.assign(law=law) for law, fit in cox.items()], ignore_index=True)
    cells = cells.drop(columns="weighted_days").astype({"events": float})
    strata = cells.groupby(["law", "indication"])
    largest_cell = strata.person_days.idxmax()
    cells.loc[largest_cell[strata.events.sum() == 0], "events"] = 0.5
    return cells
