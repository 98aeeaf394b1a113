"""Compile the event engine on a toy model, while the calibration keeps another core busy."""

import pandas as pd

from ..api.simulation import compare, match_run
from ..model.model import Model

if __name__ == "__main__":
    row = {"indication": ["HCC"], "meld_class": "6-14", "per_year": 1.0}
    tables = (
        row | {"awaits_exception": 0},
        {"per_year": [10.0]},
        row | {"indication": "HCC", "law": ["ddts", "transplanted"], "from_years": 0.0},
        row | {"waited_years": 0.0, "points": 0.0},
    )
    model = Model(*map(pd.DataFrame, tables))
    compare(model, ["ESDF", "SCORE", "PRACTICE"], [0], replications=1)
    match_run(model, "SCORE", organ=0, warmup_years=0)
