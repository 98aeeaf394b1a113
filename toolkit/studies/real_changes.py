"""Two real changes, made on a French-sized list: France's loss of organs in 2020, and the US delay
of HCC's points in 2015. The notebook `changes` gives the sources.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd
from examples.policies import us_ladder

import liverqueue as lq

from . import france, registry
from .common import Values


class Estimate(NamedTuple):
    """A published ratio, with its 95% interval."""

    ratio: float
    low: float
    high: float

    def over(self, earlier: "Estimate") -> "Estimate":
        """The ratio of two independent estimates, whose errors add on the log scale."""
        half_widths = [np.log(each.high / each.low) / 2 for each in (self, earlier)]
        ratio = self.ratio / earlier.ratio
        factor = np.exp(np.hypot(*half_widths))
        return Estimate(ratio, ratio / factor, ratio * factor)


# France in 2020

LOCKDOWN = 76 / 366  # 17 March, in years
END_OF_MAY = 152 / 366


def mostly_in_spring(in_the_year: float, by_end_of_may: float) -> dict[float, float]:
    """A schedule that loses these shares of the year's organs, and of those of January to May.

    We assume that none was lost before the lockdown, and that the loss from June on was even.
    """
    lost_by_may = by_end_of_may * END_OF_MAY
    return {
        LOCKDOWN: lost_by_may / (END_OF_MAY - LOCKDOWN),
        END_OF_MAY: (in_the_year - lost_by_may) / (1 - END_OF_MAY),
    }


FEWER_TRANSPLANTS = 1 - 1128 / np.mean([1325, 1356])
FEWER_DONORS = 1 - 1355 / np.mean([1743, 1729])
LOSSES = {
    "16% fewer organs, evenly": {0.0: FEWER_TRANSPLANTS},
    "16% fewer, mostly in spring": mostly_in_spring(FEWER_TRANSPLANTS, 1 - 435 / 556),
    "22% fewer, mostly in spring": mostly_in_spring(FEWER_DONORS, 1 - 543 / 752),
}
EVERYONE = "Everyone on the list"
ACTIVE_AT_ENTRY = "Those active at entry"
WHILE_ACTIVE = "Only DDTS while active"
ALL_PATIENTS = "All patients"
GROUPS = {
    ALL_PATIENTS: "meld > 0",
    "Cirrhosis at MELD 25-30": "indication == 'CIRRH' and 25 <= meld <= 30",
    "Exceptions": "indication == 'MXP'",
    "HCC": "indication == 'HCC'",
}
OBSERVED_IN_2020 = Estimate(1.4, 1.2, 1.7)
OBSERVED_BY_GROUP = dict(zip(GROUPS, [OBSERVED_IN_2020.ratio, 3.5, 2.7, 1.9], strict=True))


def cohort_of_the_year(episodes: pd.DataFrame) -> pd.DataFrame:
    """The size and the DDTS of the year's cohort, by way of counting and group.

    A patient enters it on 1 January or at listing, and is grouped by their state on that day.
    """
    in_the_year = episodes[episodes.to_years > 0]
    at_entry = in_the_year.drop_duplicates("patient").set_index("patient")
    at_exit = in_the_year.drop_duplicates("patient", keep="last").set_index("patient")
    ddts = at_exit.ends_in == "ddts"
    countings = {
        EVERYONE: at_entry.assign(ddts=ddts),
        ACTIVE_AT_ENTRY: at_entry.assign(ddts=ddts)[at_entry.active],
        WHILE_ACTIVE: at_entry.assign(ddts=ddts & at_exit.active),
    }
    rows = {}
    for counting, cohort in countings.items():
        for group, condition in GROUPS.items():
            members = cohort.ddts[cohort.eval(condition)]
            rows[counting, group] = {"patients": len(members), "ddts": members.sum()}
    return pd.DataFrame(rows).T.rename_axis(["counting", "group"])


def in_2020(inputs: Values, replications: int, seed: int) -> pd.DataFrame:
    """The percent with DDTS in the year, `without` each loss and `with` it, and their `ratio`.

    That is the ratio of the cumulative subdistribution hazards, -log(1 - share), as in the source.
    """
    model = france.model(inputs)
    options: Values = france.RUN | {"study_years": 1, "cohort_years": 1}

    def share_with_ddts(shortage: dict[float, float]) -> "pd.Series[float]":
        seeds = range(seed, seed + replications)
        traces = (lq.trace(model, "SCORE", shortage, seed=each, **options) for each in seeds)
        cohorts = pd.concat(cohort_of_the_year(registry.episodes_of(trace)) for trace in traces)
        totals = cohorts.groupby(cohorts.index.names, sort=False).sum()
        return totals.ddts / totals.patients

    without = share_with_ddts({0: 0})
    tables = {}
    for loss, shortage in LOSSES.items():
        with_loss = share_with_ddts(shortage)
        ratio = np.log1p(-with_loss) / np.log1p(-without)
        columns = {"without": 100 * without, "with": 100 * with_loss, "ratio": ratio}
        tables[loss] = pd.DataFrame(columns)
    return pd.concat(tables, names=["loss"]).reset_index()


# The US in 2015

TRANSPLANTS = "HCC's transplants, against others'"
DROPOUTS = "HCC's dropout, against others'"
OBSERVED_BEFORE = {TRANSPLANTS: Estimate(3.69, 3.49, 3.89), DROPOUTS: Estimate(0.63, 0.54, 0.73)}
OBSERVED_AFTER = {TRANSPLANTS: Estimate(2.21, 2.09, 2.34), DROPOUTS: Estimate(0.95, 0.81, 1.11)}
US_SUPPLIES = (0.48, 0.58, 0.73)  # organs for each listing, in the thirds of the country
US_HCC_SHARE = 0.2  # of the listings, assumed
US_YEARS = 2  # under each rule


def before_the_delay(patient: lq.Candidate) -> float:
    """Until October 2015, HCC climbed the ladder of any other exception."""
    if patient.indication == "HCC":
        patient = lq.Candidate("MXP", *patient[1:])
    return us_ladder.priority(patient)


def hcc_against_others(fates: pd.DataFrame) -> dict[str, float]:
    """The Mantel-Haenszel rate ratio of transplant by MELD class, and the risk ratio of DDTS."""
    fates = fates.query("indication != 'MXP'")
    is_hcc = fates.indication == "HCC"
    years = fates.exit_years.fillna(US_YEARS) - fates.listed_years.clip(lower=0)
    rows = pd.get_dummies(fates.outcome).assign(years=years)
    sums = rows.groupby([is_hcc, fates.meld_class], observed=True).sum()
    hcc = sums.loc[True]
    others = sums.loc[False]
    weight = hcc.years * others.years / (hcc.years + others.years)
    hcc_rate = (weight * hcc.transplanted / hcc.years).sum()
    others_rate = (weight * others.transplanted / others.years).sum()
    risk_ratio = rows.ddts[is_hcc].mean() / rows.ddts[~is_hcc].mean()
    return {TRANSPLANTS: hcc_rate / others_rate, DROPOUTS: risk_ratio}


def with_delay(inputs: Values, replications: int, seed: int) -> pd.DataFrame:
    """Each of those ratios `before` and `after` the delay, and their `factor`, by supply."""
    model = france.model(inputs | {"hcc_share": US_HCC_SHARE})
    old_rule = lq.Policy("before", priority=before_the_delay)
    new_rule = lq.Policy("after", priority=us_ladder.priority)
    options: Values = france.RUN | {"warmup_policy": old_rule}
    options |= {"replications": replications, "seed": seed}
    options |= {"study_years": US_YEARS, "cohort_years": US_YEARS}
    tables = {}
    for supply in US_SUPPLIES:
        donors = pd.DataFrame({"per_year": [supply * france.LISTINGS]})
        region = dataclasses.replace(model, donors=donors)
        ratios = {
            rule.name: hcc_against_others(lq.simulate_details(region, rule, **options).fates)
            for rule in (old_rule, new_rule)
        }
        tables[supply] = pd.DataFrame(ratios)
    table = pd.concat(tables, names=["supply", "measure"]).reset_index()
    return table.assign(factor=table.after / table.before)
