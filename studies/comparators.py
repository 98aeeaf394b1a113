"""The rules that are compared on the French-sized lists, and their runs.

Usage: python -m studies.comparators BATCH FILE
"""

import sys
from pathlib import Path

import pandas as pd

import liverqueue as lq
from liverqueue.files.output import write_files
from liverqueue.model.classes import DAYS_PER_YEAR

from . import france, paper
from .common import Values

EXAMPLES = Path(__file__).parents[1] / "examples" / "policies"
LOTTERY = EXAMPLES / "hazard_lottery.py"
SICKEST = EXAMPLES / "sickest_first.py"
BENEFIT = EXAMPLES / "transplant_benefit.py"
WEIGHTED = EXAMPLES / "weighted_risk.py"
TUNED = EXAMPLES / "tuned_lottery.py"

TUNING = range(1, 13)  # the lists of the search. Rules are evaluated on the lists that follow
TUNING_SHORTAGE = 0.3
BATCH = 10  # lists in one job, as in rules.smk
# US exception points, by quarter waited. We found sources for 22, 28 and 34, and assume the rest.
US_POINTS = (22, 25, 28, 29, 31, 33, 34)
US_DELAYED_POINTS = (0, 0, *US_POINTS[2:])
QUARTER_DAYS = 91


def us_rule(delay: bool = True) -> lq.Policy:
    """MELD with exceptions, as in the US. From 2015, HCC had no points in its first six months."""
    by_quarter = {"HCC": US_DELAYED_POINTS if delay else US_POINTS, "MXP": US_POINTS}
    rows = []
    for indication, meld, _ in france.CLASSES:
        for quarter, exception_points in enumerate(by_quarter.get(indication, [0])):
            points = max(exception_points, int(meld))
            first_day = QUARTER_DAYS * quarter
            last_day = first_day + QUARTER_DAYS - 1
            rows.append((indication, meld, first_day / DAYS_PER_YEAR, points))
            rows.append((indication, meld, last_day / DAYS_PER_YEAR, points))
    table = pd.DataFrame(rows, columns=["indication", "meld_class", "waited_years", "points"])
    return lq.Policy("MELD with exceptions", points=table)


def lottery(name: str, parameters: Values, model: lq.Model) -> lq.Policy:
    """A rule of the family of tuned_lottery.py, as a table, which is much quicker to set up.

    A patient's weight is (factor × hazard)^power × top^max(0, MELD − 30). The parameters are
    `power`, `top`, and a factor under the name of any indication whose factor is not 1.
    """
    rows = model.hazards.query("law == 'ddts'").rename(columns={"from_years": "waited_years"})
    weighted_hazard = rows.per_year * rows.indication.map(parameters).fillna(1)
    above_30 = (rows.meld_class.astype(int) - 30).clip(lower=0)
    rows["points"] = weighted_hazard ** parameters["power"] * parameters["top"] ** above_30

    # Points are interpolated between rows, so a step needs a second row just before it.
    previous = rows.groupby(["indication", "meld_class"]).points.shift()
    before_steps = rows.assign(waited_years=rows.waited_years - 1e-6, points=previous).dropna()
    table = pd.concat([rows, before_steps], ignore_index=True).drop(columns=["law", "per_year"])
    return lq.Policy(name, points=table, lottery=True)


def run(number: int, lotteries: pd.DataFrame | None = None) -> pd.DataFrame:
    """Fit one list, and summarise SCORE, ESDF and every comparator on it at each shortage.

    Given `lotteries`, with a row of parameters for each, those are the comparators, and they are
    run at the shortage of the search only.
    """
    model = france.model(france.fitted(number))
    if lotteries is None:
        rules = [us_rule(), SICKEST, BENEFIT, WEIGHTED, TUNED, "FCFS"]
        shortages = paper.SHORTAGES
    else:
        rules = [lottery(name, row, model) for name, row in lotteries.to_dict("index").items()]
        shortages = (TUNING_SHORTAGE,)
    options: Values = france.RUN | {"replications": 3, "seed": 10_000 + number, "full": True}
    return lq.summary(model, ["SCORE", "ESDF", *rules], shortages, **options).assign(list=number)


def margins(lists: pd.DataFrame) -> pd.DataFrame:
    """The margin of each aim, by policy and list, at one shortage. An aim is met above 0."""
    table = lists.pivot(index=["policy", "list"], columns="measure", values="value")
    over_esdf = table.sub(table.loc["ESDF"], level="list")
    over_score = table.sub(table.loc["SCORE"], level="list")
    highest_ddts = table[["ddts_CIRRH", "ddts_HCC", "ddts_OTHER"]].max(axis=1)
    excess_in_sickest = over_score.filter(like="ddts_meld").max(axis=1)
    aims = {
        "More life than ESDF": over_esdf.life_years_everyone,
        "Inequity at most 1 point above ESDF's": 1 - over_esdf.inequity_10,
        "DDTS of the sickest at most 2 points above SCORE's": 2 - excess_in_sickest,
        "DDTS of exceptions at most 2 points above the worst": 2 + highest_ddts - table.ddts_MXP,
    }
    return pd.DataFrame(aims)


if __name__ == "__main__":
    first = TUNING.stop + BATCH * int(sys.argv[1])
    batch = pd.concat(map(run, range(first, first + BATCH)))
    write_files({Path(sys.argv[2]): batch}, float_format="%.6g")
