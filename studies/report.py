"""The repository's own report: `python -m studies.report ROOT`."""

import sys
from pathlib import Path

import pandas as pd

from liverqueue.files.output import write_files
from liverqueue.report.page import render

from .claims import verdicts

if __name__ == "__main__":
    root = Path(sys.argv[1])
    claims = verdicts(pd.read_csv(root / "figures/claims.csv"))
    page = render(Path(__file__).with_name("report.html.j2"), root, claims=claims)
    write_files({root / "docs/report.html": page})
