"""What a user learns of their tables, and of their rule, before any study."""

from typing import Any

import pandas as pd

from ..checking.check import check_model
from ..reading.data_folder import Source
from .calibration import check_tables, read_tables

GIVEN_BACK = "Under its own rule, the simulated list shows no large gap from the observed one."


def check(data: Source, **options: Any) -> pd.DataFrame:
    """What a data folder holds in each class, with the reader's notes in `.attrs["notes"]`.

    Raises one InputError with all its problems. The options are those of `calibrate`. With a
    `status_quo`, the last note says whether that rule gives back the observed transplants.
    """
    tables = read_tables(data, **options)
    summary, model = check_tables(tables)
    if model is not None and tables.exits is not None:
        summary.attrs["notes"] += (check_model(model, tables).warning or GIVEN_BACK,)
    return summary
