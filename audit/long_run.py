"""The paper's eight scenarios at 200 replications, by the toolkit's compiled simulator.

Usage: python -m audit.long_run RESULTS FILE

The notebooks on the thesis and on the fit both read this one run.
"""

import sys
from pathlib import Path

import pandas as pd

import liverqueue as lq
from liverqueue.files.output import write_files
from liverqueue.files.provenance import read_provenance
from studies import paper
from studies.common import JOBS

REPLICATIONS = 200


def run(results: Path) -> pd.DataFrame:
    """The counts of every scenario, with the model and the seeds that are in `results`."""
    model = lq.read_model(results / "model")
    tables = []
    for policy in paper.POLICIES:
        for shortage in paper.SHORTAGES:
            scenario = read_provenance(results / f"scenarios/{policy}-{100 * shortage:.0f}")
            seed = scenario["config"]["seed"]
            tables.append(
                lq.compare(model, policy, shortage, replications=REPLICATIONS, seed=seed, jobs=JOBS)
            )
    return pd.concat(tables, ignore_index=True)


if __name__ == "__main__":
    write_files({Path(sys.argv[2]): run(Path(sys.argv[1]))})
