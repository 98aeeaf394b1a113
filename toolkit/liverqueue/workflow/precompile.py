"""Compile the event engine on a toy model, while the calibration keeps another core busy.

Usage: python -m liverqueue.workflow.precompile
"""

import pandas as pd

from ..api.simulation import compare, match_run
from ..model.model import Model


def toy_model() -> Model:
    """A list with one class, one listing a year and ten organs a year."""
    row = {"indication": ["HCC"], "meld_class": "6-14", "per_year": 1.0}
    two_laws = {"indication": "HCC", "law": ["ddts", "transplanted"], "from_years": 0.0}
    return Model(
        arrivals=pd.DataFrame(row | {"awaits_exception": 0}),
        donors=pd.DataFrame({"per_year": [10.0]}),
        hazards=pd.DataFrame(row | two_laws),
        score=pd.DataFrame(row | {"waited_years": 0.0, "points": 0.0}),
    )


if __name__ == "__main__":
    model = toy_model()
    compare(model, ["ESDF", "SCORE", "PRACTICE"], [0], replications=1)
    match_run(model, "SCORE", organ=0, warmup_years=0)
