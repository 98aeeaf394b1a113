"""Export our own Cox models as the example of examples/cox_tables: `python -m audit.example`."""

from pathlib import Path

import pandas as pd

from liverpaper.calibration import build_model
from liverpaper.classes import DAYS_PER_YEAR, LAWS, MELD_CLASSES
from liverpaper.data import read_data
from liverpaper.model import Assumptions, Model
from liverpaper.results import write_table

ROOT = Path(__file__).resolve().parents[1]


def baseline(model: Model) -> pd.DataFrame:
    """The cumulative hazards of the reference class, where each piece ends.

    One more row stands at twice the last day, and gives our tail.
    """
    rows = []
    for law, classes in LAWS.items():
        for reference in (known for known in classes if known.meld_class == MELD_CLASSES[0]):
            fitted = model.laws[law][reference]
            for years in *fitted.starts[1:], 2 * fitted.starts[-1]:
                days = round(years * DAYS_PER_YEAR, 1)
                rows.append((law, reference.indication, days, fitted.cumulative_hazard(years)))
    return pd.DataFrame(rows, columns=["law", "indication", "days", "cumulative_hazard"])


def write_example(folder: Path) -> None:
    """The shipped listings and donors, and the two Cox tables in place of the follow-up."""
    data = read_data(str(ROOT / "data"))
    model = build_model(data, Assumptions())
    tables = {
        "listings.csv": data["listings.csv"],
        "donors.csv": data["donors.csv"],
        "coefficients.csv": model.coefficients[["law", "meld_class", "coef"]],
        "baseline.csv": baseline(model),
    }
    for name, table in tables.items():
        write_table(table.assign(source="synthetic"), folder / name, digits=7)


if __name__ == "__main__":
    write_example(ROOT / "examples/cox_tables")
