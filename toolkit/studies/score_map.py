"""A shortage under SCORE, on one French-sized list with each ceiling and climb of HCC's points.

Usage: python -m studies.score_map LIST FILE

The list keeps its other unknowns. It is fitted again under each score, since an agency with that
score would still observe the published rates.
"""

import itertools
import sys
from pathlib import Path

import pandas as pd
import yaml

import liverqueue as lq
from liverqueue.files.output import write_files

from . import france, france_fit, paper
from .common import DATA, Values, share_of_rise
from .comparators import HEADLINE_SHORTAGE, REPLICATIONS

CEILINGS = (20, 24, 28, 32, 36)
MONTHS = (6, 12, 18, 24)
FIRST_LIST = 200_000  # far from those of the comparison of rules, on which the map is tested
ROUNDS = 2  # of each new fit, which starts from the list's own
PAPER_SCORE = "reconstructs Figure 3"


def paper_s_inputs() -> Values:
    """The numbers behind the shipped tables: published, assumed, or fitted to Figure 3."""
    numbers = yaml.safe_load((DATA / "assumptions.yaml").read_bytes())["numbers"]
    fitted = yaml.safe_load((DATA / "fitted.yaml").read_bytes())
    return {name: entry["value"] for name, entry in numbers.items()} | fitted


def paper_s_score() -> Values:
    """The ceilings in MELD points, and the time scales, of the score that reconstructs Figure 3."""
    values = paper_s_inputs()
    inputs = {}
    for name in "hcc", "other", "mxp":
        share_of_scale = (
            values["mxp_ceiling" if name == "mxp" else "ceiling"] / values["top_points"]
        )
        inputs[f"{name}_ceiling"] = 6 + 34 * share_of_scale
        inputs[f"{name}_months"] = 12 * values[f"{name}_years"]
    return inputs


def curved_score(inputs: Values, sharpness: float) -> pd.DataFrame:
    """The stand-in, but with points that bend towards their ceilings, as that score's do.

    The rows are at the waits of the shipped score.
    """
    waits = pd.read_csv(DATA / "score.csv").waited_years.unique()
    table = france.score(inputs)
    parts = [table[table.waited_years == 0]]
    rising = parts[0].merge(table[table.waited_years > 0], on=["indication", "meld_class"])
    for waited in waits[waits > 0]:
        share = share_of_rise(waited / rising.waited_years_y, sharpness)
        points = rising.points_x + share * (rising.points_y - rising.points_x)
        parts.append(rising.assign(waited_years=waited, points=points)[table.columns])
    return pd.concat(parts, ignore_index=True)


def ddts_by_indication(inputs: Values, seed: int) -> pd.DataFrame:
    """Fit the list again. Give each indication's DDTS in the shortage, and its `change` by it."""
    model = france.model(france_fit.refitted(inputs, seed, ROUNDS))
    options: Values = france.RUN | {
        "replications": REPLICATIONS,
        "seed": 10_000 + seed,
        "full": True,
    }
    table = lq.summary(model, "SCORE", [0, HEADLINE_SHORTAGE], **options)
    table = table[table.shortage > 0].assign(indication=table.measure.str.removeprefix("ddts_"))
    return table.loc[table.indication.isin(paper.INDICATIONS), ["indication", "value", "change"]]


def run(number: int) -> pd.DataFrame:
    """Every cell of the map on one list, and then the score that reconstructs Figure 3."""
    inputs = france_fit.fitted(number)
    tables = []
    for ceiling, months in itertools.product(CEILINGS, MONTHS):
        cell = {"hcc_ceiling": ceiling, "hcc_months": months}
        tables.append(ddts_by_indication(inputs | cell, number).assign(**cell, score="stand-in"))
    score = curved_score(paper_s_score(), paper_s_inputs()["sharpness"])
    tables.append(ddts_by_indication(inputs | {"score": score}, number).assign(score=PAPER_SCORE))
    return pd.concat(tables).assign(list=number)


if __name__ == "__main__":
    write_files({Path(sys.argv[2]): run(FIRST_LIST + int(sys.argv[1]))}, float_format="%.6g")
