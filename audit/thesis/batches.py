"""Run one batch of the sets and of the French-sized lists, and read all the batches back.

Usage: python -m audit.thesis.batches BATCH FOLDER
"""

import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

import liverqueue as lq
from liverqueue.files.output import write_files

from . import design, french, predictions, scores

MELD_CHANGE_RATES = (0.5, 0.0)  # a year: the paper's, and none
PREDICTED_SETS = 80  # wrong predictions are tried on those of the first so many that can be tuned
FRENCH_LISTS = 30
BATCHES = 20  # as in audit/rules.smk


def experiments(number: int) -> Iterator[tuple[str, pd.DataFrame]]:
    """Every table of this number's set and list, each with the name of its file."""
    inputs = design.drawn(number)
    for rate in MELD_CHANGE_RATES:
        scales, table = scores.run(inputs, number, rate)
        yield "scores", table.assign(meld_changes=rate > 0)
        if rate and table.tuned.all() and number <= PREDICTED_SETS:
            yield "factors", predictions.wrong_by_a_factor(inputs | scales, number)
            yield "cohorts", predictions.wrong_by_calibration(inputs | scales, number)
    if number <= FRENCH_LISTS:
        yield "french", french.run(number)


def write_batch(batch: int, folder: Path) -> None:
    """Write the tables of one batch. One that none of its sets has is left out."""
    tables: dict[Path, list[pd.DataFrame]] = {}
    for number in range(1 + batch, 1 + design.SETS, BATCHES):
        for name, table in experiments(number):
            tables.setdefault(folder / f"{name}.csv", []).append(table.assign(set=number))
    write_files({path: pd.concat(parts) for path, parts in tables.items()}, float_format="%.6g")


def read(results: str, name: str) -> pd.DataFrame:
    """One table, from all the batches in the workflow's results, in the order of the sets."""
    folders = [Path(results, "thesis", str(batch)) for batch in range(BATCHES)]
    if not all(folder.is_dir() for folder in folders):
        raise lq.InputError(f"{results}/thesis does not hold every batch. Run `make audit`")
    paths = [folder / f"{name}.csv" for folder in folders]
    table = pd.concat(pd.read_csv(path) for path in paths if path.exists())
    return table.sort_values("set", kind="stable", ignore_index=True)


if __name__ == "__main__":
    # Some lists still grow after the warm-up, whose length is part of the paper's design.
    warnings.simplefilter("ignore", lq.ModelWarning)
    write_batch(int(sys.argv[1]), Path(sys.argv[2]))
