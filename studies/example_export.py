"""The tutorial's synthetic export, a row a recorded change: `python -m studies.example_export`."""

from pathlib import Path

import pandas as pd

from liverqueue.files.output import write_files

from . import worlds

PATH = Path(__file__).parents[1] / "examples" / "export" / "registry.csv"
WORLD = worlds.World(listings=300.0, suits=0.15, pauses=0.5, pause_years=0.5, shows_pauses=True)
SEED = 2311


def export() -> pd.DataFrame:
    """Six years of a region's list, under examples/policies/meld_with_exceptions.py.

    An exception's MELD is recorded as 25 at most, so that the paper's classes hold everyone too.
    """
    rows = worlds.export(WORLD, SEED)
    return rows.assign(meld=rows.meld.mask(rows.indication == "MXP", rows.meld.clip(upper=25)))


if __name__ == "__main__":
    write_files({PATH: export()})
