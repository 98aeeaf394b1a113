"""The tutorial's synthetic export, a row a MELD update: `python -m studies.example_export`."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.files.output import write_files
from liverqueue.model.classes import DAYS_PER_YEAR, scores

from . import assumptions, france, rivals

PATH = Path(__file__).parents[1] / "examples" / "export" / "registry.csv"
YEARS, SEED = 6, 2311
FIRST_DAY = np.datetime64("2018-01-01")


def export() -> pd.DataFrame:
    """A third of the French list, without exceptions, from empty and under a lottery by risk."""
    model = france.with_french_flows(assumptions.true_model(france.inputs()))
    arrivals = model.arrivals.query("awaits_exception == 0").eval("per_year = per_year / 3")
    model = dataclasses.replace(
        model,
        arrivals=arrivals,
        donors=model.donors / 4,
        arrivals_by_period=None,
        donors_by_period=None,
    )
    stays, organs = lq.trace(model, rivals.LOTTERY, warmup_years=0, study_years=YEARS, seed=SEED)
    patients = stays.groupby("patient")
    served = stays.patient.map(organs.dropna().set_index("patient").years)
    times = {
        "listing_date": patients.from_years.transform("first"),
        "meld_date": stays.from_years,
        "exit_date": served.fillna(patients.to_years.transform("last")),
    }
    table = pd.DataFrame(
        {
            "id": stays.patient,
            "indication": stays.indication,
            "meld": [int(np.mean(scores(name))) for name in stays.meld_class],
        }
        | {
            name: FIRST_DAY + (x.to_numpy() * DAYS_PER_YEAR).astype(int)
            for name, x in times.items()
        }
        | {"outcome": patients.ends_in.transform("last").where(served.isna(), "transplanted")}
    )
    table = table[stays.from_years < times["exit_date"]].assign(source="synthetic")
    return table.drop_duplicates(["id", "meld_date"], keep="last")


if __name__ == "__main__":
    write_files({PATH: export()})
