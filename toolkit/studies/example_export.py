"""The tutorial's synthetic export, with a row for each recorded change.

Usage: python -m studies.example_export
"""

from pathlib import Path

import pandas as pd

from liverqueue.files.output import write_files

from . import list_generator

PATH = Path(__file__).parents[1] / "examples" / "export" / "registry.csv"
SETTINGS = list_generator.ListSettings(
    listings=300.0, acceptance=0.15, inactivations=0.5, inactive_years=0.5, records_inactivity=True
)
SEED = 2311


def export() -> pd.DataFrame:
    """Six years of a region's list, under examples/policies/meld_with_exceptions.py.

    An exception's MELD is recorded as 25 at most, so that the paper's classes hold everyone too.
    """
    rows = list_generator.export(SETTINGS, SEED)
    return rows.assign(meld=rows.meld.mask(rows.indication == "MXP", rows.meld.clip(upper=25)))


if __name__ == "__main__":
    write_files({PATH: export()})
