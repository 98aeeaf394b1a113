"""The rules that are compared on the French-sized lists, and their runs.

Usage: python -m studies.comparators BATCH FILE
"""

import math
import sys
from pathlib import Path

import pandas as pd

from liverqueue.api.request import prepare
from liverqueue.files.output import write_files
from liverqueue.model.settings import OtherRemovals
from liverqueue.results.measures import YEARS, Measured, life_of_everyone, measure, patients_of
from liverqueue.results.names import EVERYONE
from liverqueue.results.prognosis import prognosis_in
from liverqueue.results.summary import pool, summary_table
from liverqueue.simulation.system import History

from . import france, france_fit, paper

EXAMPLES = Path(__file__).parents[1] / "examples" / "policies"
LOTTERY = EXAMPLES / "hazard_lottery.py"
US = EXAMPLES / "us_ladder.py"
EUROTRANSPLANT = EXAMPLES / "eurotransplant_ladder.py"
SICKEST = EXAMPLES / "sickest_first.py"
BENEFIT = EXAMPLES / "transplant_benefit.py"
WEIGHTED = EXAMPLES / "weighted_risk.py"
RULES: list[str | Path] = ["SCORE", "ESDF", US, EUROTRANSPLANT, SICKEST, BENEFIT, WEIGHTED, "FCFS"]

HEADLINE_SHORTAGE = 0.3
REPLICATIONS = 2
# The measure of the years of life a year, by how long the other removals are taken to live.
OTHER_READINGS: list[OtherRemovals] = ["recipient", "dead"]
LIFE: dict[OtherRemovals, str] = {"untreated": EVERYONE}
LIFE |= {reading: f"life_years_removed_as_{reading}" for reading in OTHER_READINGS}
BATCH = 10  # lists in one job, as in rules.smk


def run(number: int) -> pd.DataFrame:
    """Fit one list, and give the full summary of every rule on it at each shortage.

    The table is that of `liverqueue.summary` with other removals untreated. The same runs also
    give the years of life under the other two readings, as the measures in LIFE.
    """
    model = france.model(france_fit.fitted(number))
    options = france.RUN | {"replications": REPLICATIONS, "seed": 10_000 + number}
    options["study_years"] = options["cohort_years"] + YEARS
    _, scenarios, runs = prepare(
        model, RULES, paper.SHORTAGES, options.pop("warmup_policy"), options
    )
    prognoses = {reading: prognosis_in(runs, model, reading) for reading in LIFE}

    def measured(plan: int, history: History) -> Measured:
        patients = patients_of([history], runs)
        result = measure(patients, runs, prognoses["untreated"], shared_warmup=True)
        _, shortage = scenarios[plan]
        if shortage in (0, HEADLINE_SHORTAGE):
            for reading in OTHER_READINGS:
                life = life_of_everyone(patients, runs, prognoses[reading], shared_warmup=True)
                result.totals[LIFE[reading]] = life
        return result

    by_replication = [
        [measured(plan, history) for plan, _, history in runs.histories(replication)]
        for replication in runs.numbers
    ]
    table = summary_table(pool(scenarios, by_replication), [], "SCORE", full=True)
    return table.assign(list=number)


def read(results: str, lists: int) -> pd.DataFrame:
    """The runs of the first so many lists, from the workflow's results folder."""
    batches = range(math.ceil(lists / BATCH))
    runs = pd.concat(pd.read_csv(f"{results}/lists/{batch}.csv") for batch in batches)
    return runs[runs.list <= lists]


if __name__ == "__main__":
    first = 1 + BATCH * int(sys.argv[1])  # list 0 is the middle one
    batch = pd.concat(map(run, range(first, first + BATCH)))
    write_files({Path(sys.argv[2]): batch}, float_format="%.6g")
