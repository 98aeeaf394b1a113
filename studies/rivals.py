"""The rules, and their runs on the French-sized lists: `python -m studies.rivals BATCH FILE`."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.files.output import write_files

from . import france, paper
from .common import Values

EXAMPLES = Path(__file__).parents[1] / "examples" / "policies"
LOTTERY, SICKEST = EXAMPLES / "hazard_lottery.py", EXAMPLES / "sickest_first.py"
BENEFIT = EXAMPLES / "transplant_benefit.py"
WEIGHTED, TUNED = EXAMPLES / "weighted_risk.py", EXAMPLES / "tuned_lottery.py"
TUNING = range(1, 13)  # the lists of the search. Rules are judged on those that follow
BATCH = 10  # lists in one job, as in rules.smk
# US exception points, by quarter waited. We found sources for 22, 28 and 34, and assume the rest.
LADDER = 22, 25, 28, 29, 31, 33, 34


def american(delay: bool = True) -> lq.Policy:
    """MELD with exceptions, as in the US. From 2015, HCC had no points in its first six months."""
    rows = []
    for name, meld in (c[:2] for c in france.CLASSES):
        ladder = {"HCC": (0, 0, *LADDER[2:]) if delay else LADDER, "MXP": LADDER}.get(name, [0])
        for quarter, points in enumerate(ladder):
            days = np.array([0, 90]) + 91 * quarter
            rows += [(name, meld, day / 365.25, max(points, int(meld))) for day in days]
    table = pd.DataFrame(rows, columns=["indication", "meld_class", "waited_years", "points"])
    return lq.Policy("MELD with exceptions", points=table)


def lottery(name: str, knobs: Values, model: lq.Model) -> lq.Policy:
    """A rule of the family of tuned_lottery.py. As a table, it is much quicker to set up."""
    rows = model.hazards.query("law == 'ddts'").rename(columns={"from_years": "waited_years"})
    risk = rows.per_year * rows.indication.map(knobs).fillna(1)
    above = (rows.meld_class.astype(int) - 30).clip(lower=0)
    rows["points"] = risk ** knobs["power"] * knobs["top"] ** above
    earlier = rows.groupby(["indication", "meld_class"]).points.shift()
    steps = rows.assign(waited_years=rows.waited_years - 1e-6, points=earlier).dropna()
    table = pd.concat([rows, steps], ignore_index=True).drop(columns=["law", "per_year"])
    return lq.Policy(name, points=table, lottery=True)


def run(number: int, knobs: pd.DataFrame | None = None) -> pd.DataFrame:
    """Fit one list, and run every rival on it or else, at 30%, a lottery for each row of knobs."""
    model = france.model(france.fitted(number))
    rules, shortages = [american(), SICKEST, BENEFIT, WEIGHTED, TUNED, "FCFS"], paper.SHORTAGES
    if knobs is not None:
        rules = [lottery(name, row, model) for name, row in knobs.to_dict("index").items()]
        shortages = (0.3,)
    options: Values = france.RUN | {"replications": 3, "seed": 10_000 + number, "full": True}
    return lq.summary(model, ["SCORE", "ESDF", *rules], shortages, **options).assign(list=number)


def margins(lists: pd.DataFrame) -> pd.DataFrame:
    """By policy and list, at one shortage: how far each aim is met. Below 0, it is missed."""
    table = lists.pivot(index=["policy", "list"], columns="measure", values="value")
    esdf, score = (table.sub(table.loc[name], level="list") for name in ("ESDF", "SCORE"))
    hardest = table[["ddts_CIRRH", "ddts_HCC", "ddts_OTHER"]].max(axis=1)
    sickest = score.filter(like="ddts_meld").max(axis=1)
    aims = {
        "More life than ESDF": esdf.life_years_everyone,
        "Inequity at most 1 point above ESDF's": 1 - esdf.inequity_10,
        "DDTS of the sickest at most 2 points above SCORE's": 2 - sickest,
        "DDTS of exceptions at most 2 points above the worst": 2 + hardest - table.ddts_MXP,
    }
    return pd.DataFrame(aims)


if __name__ == "__main__":
    first = TUNING.stop + BATCH * int(sys.argv[1])
    batch = pd.concat(map(run, range(first, first + BATCH)))
    write_files({Path(sys.argv[2]): batch}, float_format="%.6g")
