"""The report of the further studies, from committed results: `python -m studies.report ROOT`."""

import sys
from pathlib import Path

import pandas as pd

from liverqueue.files.output import write_files
from liverqueue.report.page import read_table, render
from liverqueue.report.tables import tables
from liverqueue.report.words import ESDF_FOR_EXCEPTIONS

from .real_changes import ALL_PATIENTS, OBSERVED_IN_2020


def page(root: Path) -> str:
    lists = len(pd.read_csv(root / "figures/lists.csv"))
    ratios = pd.read_csv(root / "figures/shock.csv").set_index("group").ratio[ALL_PATIENTS]
    return render(
        Path(__file__).with_name("report.html.j2"),
        root,
        lists=lists,
        observed=OBSERVED_IN_2020,
        predicted=ratios.agg(["min", "max"]),
        by_shortage=tables(read_table(root / "figures/headline.csv")),
        about_esdf=ESDF_FOR_EXCEPTIONS,
    )


if __name__ == "__main__":
    write_files({Path(sys.argv[1], "docs/report.html"): page(Path(sys.argv[1]))})
