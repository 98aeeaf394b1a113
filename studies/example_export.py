"""The tutorial's synthetic export, a row a MELD update: `python -m studies.example_export`."""

import dataclasses
from pathlib import Path

import numpy as np
import pandas as pd

from liverqueue.classes import ALL_OUTCOMES, CLASSES, DAYS_PER_YEAR, MELD_MIDPOINTS
from liverqueue.output import write_files
from liverqueue.scenarios import prepare
from liverqueue.simulation.courses import draw_courses
from liverqueue.simulation.system import Streams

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
    _, run = prepare(model, rivals.LOTTERY, 0, warmup_years=0, study_years=YEARS, seed=SEED)
    ((_, _, history),) = run.histories(1)
    stays = draw_courses(run.lists[0], YEARS, Streams(SEED, 1), reveal=False).stays
    stays = stays[stays["start"] < history.exit_at[stays["patient"]]]
    patient, classes = stays["patient"], pd.DataFrame(CLASSES).iloc[stays["cls"]]
    times = {
        "listing_date": stays["origin"],
        "meld_date": stays["start"],
        "exit_date": history.exit_at[patient].clip(max=YEARS),
    }
    table = pd.DataFrame(
        {
            "id": patient + 1,
            "indication": classes.indication,
            "meld": classes.meld_class.map(MELD_MIDPOINTS).astype(int),
        }
        | {name: FIRST_DAY + (years * DAYS_PER_YEAR).astype(int) for name, years in times.items()}
        | {"outcome": np.array(ALL_OUTCOMES)[history.outcome[patient]], "source": "synthetic"}
    )
    return table.drop_duplicates(["id", "meld_date"], keep="last")


if __name__ == "__main__":
    write_files({PATH: export()})
