"""The predicted and the true effects of a shortage, on synthetic lists whose truth is known.

Usage: python -m studies.shortage LIST FOLDER, which tests one list and writes its tables there.
"""

import dataclasses
import itertools
import math
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import liverqueue as lq
from liverqueue.files.output import write_files
from liverqueue.model.classes import MELD_CLASSES, MELD_POINTS, PatientClass

from . import list_generator
from .common import meld_class_of
from .list_generator import INDICATIONS, RULES, ListSettings

EXAMPLES = Path(__file__).parents[1] / "examples"
SHORTAGE = 0.3
# The folders of examples/known_truth, each with its rule's ceiling and points a year.
GIVEN = {
    "high_ceiling": (32, 12),
    "low_ceiling": (24, 12),
    "crowded_top": (35, 18),
    "keen_when_sick": (29, 10),
}
# These were fixed before the model was first tried on any of them. The order fixes their seeds.
OURS = {
    "our base": ListSettings(),
    "ceiling of 22": ListSettings(ceiling=22.0),
    "low acceptance": ListSettings(acceptance=0.02),
    "high acceptance": ListSettings(acceptance=0.4),
    "lasting decompensations": ListSettings(drift=0.3, flares=0.05, decompensations=0.6),
    "a third inactive": ListSettings(
        inactivations=0.8, inactive_years=0.9, records_inactivity=True
    ),
    "one centre": ListSettings(listings=100.0, acceptance=0.3),
}
LISTS = [name.replace("_", " ") for name in (*GIVEN, *OURS)]
# The errors from one small export are correlated, so the centre is tested on four more.
MORE_CENTRES = {f"centre {number}": 2000 + number for number in range(2, 6)}  # and their seeds
YEARS_OF_LISTINGS = 7  # in an export of six years, with those who were already waiting
POINTS_PER_YEAR = 12  # that HCC and exceptions gain by waiting, on our own lists

GROUPS = [f"ddts_{name}" for name in (*INDICATIONS, *MELD_CLASSES)]
# The measures on which the coverage of the intervals is counted.
COVERED = [
    "ddts",
    *(f"ddts_{name}" for name in INDICATIONS),
    "ddts_meld_26",
    "ddts_meld_36",
    "list_size",
    "life_years_10",
    "life_years_prevalent",
]

# The methods of prediction, by the names of their columns. The last three are controls.
BY_SCORE = "known rule, by MELD score"
BY_CLASS = "known rule, by MELD class"
PROPORTIONAL = "proportional cut in transplants"
NO_CHANGE = "no change assumed"
METHODS = [BY_SCORE, BY_CLASS, PROPORTIONAL, NO_CHANGE]


class Case(NamedTuple):
    """A synthetic list: the export that the model is fitted to, and the true outcomes."""

    export: pd.DataFrame
    ceiling: float
    truth: "pd.Series[float]"  # at the shortage, by policy and measure
    before: "pd.Series[float]"  # by measure, under the status quo with no shortage
    points_per_year: float = POINTS_PER_YEAR


def given(name: str) -> Case:
    """One of the lists in examples/known_truth."""
    folder = EXAMPLES / "known_truth" / name
    truth = pd.read_csv(folder / "truth.csv")
    # The highest MELD class is needed under two names.
    truth = truth.replace({"ddts_36-40": "ddts_meld_36"})
    sickest = truth[truth.measure == "ddts_meld_36"].assign(measure="ddts_36-40")
    truth = pd.concat([truth, sickest])
    values = truth.set_index(["shortage", "policy", "measure"]).value.sort_index()
    export = pd.read_csv(folder / "follow_up.csv.gz")
    ceiling, points_per_year = GIVEN[name]
    return Case(export, ceiling, values[SHORTAGE], values[0.0]["status_quo"], points_per_year)


def generated(settings: ListSettings, seed: int, patients: int = 40_000) -> Case:
    """A list from our own generator."""

    def true_values(shortage: float, names: tuple[str, ...]) -> "pd.Series[float]":
        table = list_generator.truth(settings, shortage, patients, seed + 1, names)
        return table.set_index(["policy", "measure"]).value

    return Case(
        export=list_generator.export(settings, seed),
        ceiling=settings.ceiling,
        truth=true_values(SHORTAGE, RULES),
        before=true_values(0.0, ("status_quo",))["status_quo"],
    )


def points(
    name: str, starts: dict[str, float], ceiling: float, points_per_year: float = POINTS_PER_YEAR
) -> lq.Policy:
    """MELD or, for the indications in `starts`, the points that rise from there if higher."""
    rows = []
    for indication, meld in itertools.product(INDICATIONS, range(6, 41)):
        rows.append((indication, meld, 0.0, max(meld, starts.get(indication, 0))))
        if indication in starts and meld < ceiling:
            start = starts[indication]
            if meld > start:  # the score stays at MELD until the waiting points overtake it
                rows.append((indication, meld, (meld - start) / points_per_year, meld))
            rows.append((indication, meld, (ceiling - start) / points_per_year, ceiling))
    table = pd.DataFrame(rows, columns=["indication", "meld", "waited_years", "points"])
    return lq.Policy(name, points=table)


def risk_lottery() -> lq.Policy:
    """The generator's lottery as a table, which is far quicker to set up than a function."""
    rows = []
    for indication, meld_class in itertools.product(INDICATIONS, MELD_POINTS + MELD_CLASSES):
        meld = PatientClass(indication, meld_class).meld
        weight = math.exp(0.18 * (meld - 15)) + (1.5 if indication == "HCC" else 0)
        rows.append((indication, meld_class, 0.0, weight))
    table = pd.DataFrame(rows, columns=["indication", "meld_class", "waited_years", "points"])
    return lq.Policy("risk_lottery", points=table, lottery=True)


def rules(ceiling: float, points_per_year: float = POINTS_PER_YEAR) -> list[lq.Policy]:
    """The four rules of the test, with the status quo first."""
    return [
        points("status_quo", {"HCC": 14, "MXP": 20}, ceiling, points_per_year),
        points("meld_alone", {}, ceiling),
        risk_lottery(),
        lq.Policy("FCFS"),
    ]


def predicted(model: lq.Model, policies: list[Any], **options: Any) -> "pd.Series[float]":
    """Ten-year DDTS by rule and group, at the shortage, after a warm-up under the first rule."""
    options |= {"warmup_policy": policies[0], "study_years": 12}
    percents: dict[tuple[str, str], float] = {}
    for name, policy in zip(RULES, policies, strict=False):
        fates = lq.simulate_details(model, policy, SHORTAGE, **options).fates
        counts = lq.counts_at(fates[fates.group == "cohort"], 10)
        for column in "indication", "meld_class":
            sums = counts.groupby(column, observed=True)[["ddts", "listed"]].sum()
            for group, percent in (100 * sums.ddts / sums.listed).items():
                percents[name, f"ddts_{group}"] = percent
    return pd.Series(percents).rename_axis(["policy", "measure"])


def replications(case: Case, patients: int) -> int:
    """The number of replications whose cohorts hold about that many patients."""
    cohort_size = case.export.id.nunique() / YEARS_OF_LISTINGS * list_generator.COHORT_YEARS
    return math.ceil(patients / cohort_size)


def _by_meld_class(export: pd.DataFrame) -> pd.DataFrame:
    """The export of a registry that records only the MELD class, and not the score."""
    coarse = export.assign(meld=meld_class_of(export.meld))
    state = coarse.filter(["id", "meld", "active"])
    return coarse[(state != state.shift()).any(axis=1)]


def predictions(case: Case, patients: int = 40_000, **options: Any) -> pd.DataFrame:
    """The true DDTS beside the prediction of each of METHODS."""
    policies = rules(case.ceiling, case.points_per_year)
    status_quo, *comparators = policies
    options |= {"replications": replications(case, patients)}
    by_score = lq.calibrate(case.export, status_quo=status_quo)
    by_class = lq.calibrate(_by_meld_class(case.export), status_quo=status_quo)
    without_rule = lq.calibrate(case.export, indications=list(INDICATIONS))
    proportional = dataclasses.replace(without_rule, shield=None)
    table = pd.DataFrame(
        {
            BY_SCORE: predicted(by_score, policies, **options),
            BY_CLASS: predicted(by_class, policies, **options),
            PROPORTIONAL: predicted(proportional, ["PRACTICE", *comparators], **options),
        }
    )
    table[NO_CHANGE] = case.before[table.index.get_level_values("measure")].to_numpy()
    return table.assign(truth=case.truth)


def differences(
    case: Case, draws: int = 20, patients: int = 40_000, **options: Any
) -> pd.DataFrame:
    """Each comparator's difference from the status quo: the summary's interval, and the truth."""
    policies = rules(case.ceiling, case.points_per_year)
    status_quo = policies[0]
    table = lq.summary(
        lq.calibrate(case.export, status_quo=status_quo),
        policies,
        [SHORTAGE],
        draws=lq.calibrations(case.export, draws, status_quo=status_quo),
        warmup_policy=status_quo,
        replications=replications(case, patients),
        **options,
    )
    table = table[(table.policy != "status_quo") & table.measure.isin(COVERED)]
    table = table.set_index(["policy", "measure"]).filter(like="difference")
    table["truth"] = case.truth.sub(case.truth["status_quo"], level="measure")
    return table.assign(covered=table.truth.between(table.difference_low, table.difference_high))


def supply(case: Case) -> pd.DataFrame:
    """The ratio that the model finds in the flows, and its standard error."""
    tables = lq.read_tables(case.export, status_quo="FCFS")
    organs = tables.donors.donors.sum()
    listings = tables.listings.patients.sum()
    ratio = organs / listings
    error = ratio * math.sqrt(1 / organs + 1 / listings)
    return pd.DataFrame({"transplants_for_each_listing": [ratio], "standard_error": error})


def validate(name: str) -> dict[str, pd.DataFrame]:
    """The three tables of one of LISTS. Their column `list` names the export."""
    if name in OURS:
        case = generated(OURS[name], seed=1000 + 10 * list(OURS).index(name))
    else:
        case = given(name.replace(" ", "_"))
    cases = {name: case}
    if name == "one centre":
        for centre, seed in MORE_CENTRES.items():
            cases[centre] = case._replace(export=list_generator.export(OURS[name], seed))
    intervals = [
        differences(each, patients=20_000).reset_index().assign(list=label)
        for label, each in cases.items()
    ]
    return {
        "rates": predictions(case).reset_index().assign(list=name),
        "differences": pd.concat(intervals, ignore_index=True),
        "supply": supply(case).assign(list=name),
    }


def read_results(results: Path, table: str) -> pd.DataFrame:
    """One of the tables of `validate`, from the jobs of all the lists."""
    paths = [results / "known_truth" / name.replace(" ", "_") / f"{table}.csv" for name in LISTS]
    return pd.concat(map(pd.read_csv, paths), ignore_index=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lq.ModelWarning)  # the controls are expected to raise them
    tables = validate(sys.argv[1].replace("_", " "))
    write_files({Path(sys.argv[2], f"{name}.csv"): table for name, table in tables.items()})
