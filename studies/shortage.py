"""Who bears a shortage on invented lists, as we predict it and as it truly is.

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

from . import worlds
from .worlds import World

EXAMPLES = Path(__file__).parents[1] / "examples"
SHORTAGE = 0.3
GIVEN = {"high_ceiling": 32, "low_ceiling": 24}  # the folders of examples/known_truth
# These were fixed before the model was first tried on any of them.
OURS = {
    "our base": World(),
    "ceiling of 22": World(ceiling=22.0),
    "few organs suit": World(suits=0.02),
    "many organs suit": World(suits=0.4),
    "lasting steps": World(drift=0.3, flares=0.05, steps=0.6),
    "a third inactive": World(pauses=0.8, pause_years=0.9, shows_pauses=True),
    "one centre": World(listings=100.0, suits=0.3),
}
LISTS = [name.replace("_", " ") for name in (*GIVEN, *OURS)]
# The errors of one small export all lean the same way, so the centre is tried on four more.
MORE_CENTRES = {f"centre {number}": 2000 + number for number in range(2, 6)}  # and their seeds
GROUPS = [f"ddts_{name}" for name in (*worlds.INDICATIONS, *MELD_CLASSES)]
COVERED = ["ddts", *GROUPS[:4], "ddts_meld_26", "ddts_meld_36"]
COVERED += ["list_size", "life_years_10", "life_years_prevalent"]


class Case(NamedTuple):
    export: pd.DataFrame
    ceiling: float
    truth: "pd.Series[float]"  # at the shortage, by policy and measure
    before: "pd.Series[float]"  # by measure, under the status quo with no shortage


def given(name: str) -> Case:
    folder = EXAMPLES / "known_truth" / name
    truth = pd.read_csv(folder / "truth.csv").replace({"ddts_36-40": "ddts_meld_36"})
    sickest = truth[truth.measure == "ddts_meld_36"].assign(measure="ddts_36-40")
    values = (
        pd.concat([truth, sickest]).set_index(["shortage", "policy", "measure"]).value.sort_index()
    )
    export = pd.read_csv(folder / "follow_up.csv.gz")
    return Case(export, GIVEN[name], values[SHORTAGE], values[0.0]["status_quo"])


def generated(world: World, seed: int, patients: int = 40_000) -> Case:
    after, before = (
        worlds.truth(world, shortage, patients, seed + 1, names).set_index(["policy", "measure"])
        for shortage, names in ((SHORTAGE, worlds.RULES), (0.0, worlds.RULES[:1]))
    )
    return Case(worlds.export(world, seed), world.ceiling, after.value, before.value["status_quo"])


def points(name: str, starts: dict[str, float], ceiling: float) -> lq.Policy:
    """MELD or, for the indications in `starts`, 12 points a year from there if that is more."""
    rows = []
    for indication, meld in itertools.product(worlds.INDICATIONS, range(6, 41)):
        rows.append((indication, meld, 0.0, max(meld, starts.get(indication, 0))))
        if indication in starts and meld < ceiling:
            start = starts[indication]
            rows += [(indication, meld, (meld - start) / 12, meld)] * (meld > start)
            rows.append((indication, meld, (ceiling - start) / 12, ceiling))
    table = pd.DataFrame(rows, columns=["indication", "meld", "waited_years", "points"])
    return lq.Policy(name, points=table)


def risk_lottery() -> lq.Policy:
    """As a table, which is far quicker to set up than a function of each day waited."""
    rows = []
    for indication, label in itertools.product(worlds.INDICATIONS, MELD_POINTS + MELD_CLASSES):
        meld = PatientClass(indication, label).meld
        weight = math.exp(0.18 * (meld - 15)) + (1.5 if indication == "HCC" else 0)
        rows.append((indication, label, 0.0, weight))
    table = pd.DataFrame(rows, columns=["indication", "meld_class", "waited_years", "points"])
    return lq.Policy("risk_lottery", points=table, lottery=True)


def rules(ceiling: float) -> list[lq.Policy]:
    """The four rules of the test, with the status quo first."""
    return [
        points("status_quo", {"HCC": 14, "MXP": 20}, ceiling),
        points("meld_alone", {}, ceiling),
        risk_lottery(),
        lq.Policy("FCFS"),
    ]


def predicted(model: lq.Model, policies: list[Any], **options: Any) -> "pd.Series[float]":
    """Ten-year DDTS by rule and group, at the shortage, after a warm-up under the first rule."""
    options |= {"warmup_policy": policies[0], "study_years": 12}
    found: dict[tuple[str, str], float] = {}
    for name, policy in zip(worlds.RULES, policies, strict=False):
        fates = lq.simulate_details(model, policy, SHORTAGE, **options).fates
        counts = lq.counts_at(fates[fates.group == "cohort"], 10)
        for by in "indication", "meld_class":
            sums = counts.groupby(by, observed=True)[["ddts", "listed"]].sum()
            found |= {(name, f"ddts_{x}"): y for x, y in (100 * sums.ddts / sums.listed).items()}
    return pd.Series(found).rename_axis(["policy", "measure"])


def replications(case: Case, patients: int) -> int:
    """Enough to follow about that many patients. An export holds some seven years' listings."""
    return math.ceil(patients / (case.export.id.nunique() / 7 * 2))


def routes(case: Case, patients: int = 40_000, **options: Any) -> pd.DataFrame:
    """The truth beside our prediction, and beside those of three controls."""
    policies = rules(case.ceiling)
    options |= {"replications": replications(case, patients)}
    bands = pd.cut(case.export.meld, [0, *worlds.BANDS.values()], labels=MELD_CLASSES)
    banded = case.export.assign(meld=bands)
    state = banded.filter(["id", "meld", "active"])
    banded = banded[(state != state.shift()).any(axis=1)]
    habit = lq.calibrate(case.export, indications=list(worlds.INDICATIONS))
    lottery = dataclasses.replace(habit, shield=None)
    models: dict[str, tuple[lq.Model, list[Any]]] = {
        "with the rule": (lq.calibrate(case.export, status_quo=policies[0]), policies),
        "six bands": (lq.calibrate(banded, status_quo=policies[0]), policies),
        "old lottery": (lottery, ["PRACTICE", *policies[1:]]),
    }
    table = pd.DataFrame({name: predicted(*pair, **options) for name, pair in models.items()})
    table["nothing changes"] = case.before[table.index.get_level_values("measure")].to_numpy()
    return table.assign(truth=case.truth)


def differences(
    case: Case, draws: int = 20, patients: int = 40_000, **options: Any
) -> pd.DataFrame:
    """The summary's interval for each rival's difference from the status quo, and the true one."""
    policies = rules(case.ceiling)
    table = lq.summary(
        lq.calibrate(case.export, status_quo=policies[0]),
        policies,
        [SHORTAGE],
        draws=lq.calibrations(case.export, draws, status_quo=policies[0]),
        warmup_policy=policies[0],
        replications=replications(case, patients),
        **options,
    )
    table = table[(table.policy != "status_quo") & table.measure.isin(COVERED)]
    table = table.set_index(["policy", "measure"]).filter(like="difference")
    table["truth"] = case.truth.sub(case.truth["status_quo"], level="measure")
    return table.assign(covered=table.truth.between(table.difference_low, table.difference_high))


def supply(case: Case) -> pd.DataFrame:
    """The years from which the model takes its flows, and the ratio that it finds in them."""
    tables = lq.read_tables(case.export, status_quo="FCFS")
    ratio = tables.donors.donors.sum() / tables.listings.patients.sum()
    return pd.DataFrame(
        {"years_used": [tables.donors.years.max()], "transplants_for_each_listing": ratio}
    )


def tested(name: str) -> dict[str, pd.DataFrame]:
    """The three tables of one of LISTS. Their column `world` names the export."""
    if name in OURS:
        case = generated(OURS[name], seed=1000 + 10 * list(OURS).index(name))
    else:
        case = given(name.replace(" ", "_"))
    exports = {name: case}
    if name == "one centre":
        for other, seed in MORE_CENTRES.items():
            exports[other] = case._replace(export=worlds.export(OURS[name], seed))
    gaps = [
        differences(export, patients=20_000).reset_index().assign(world=world)
        for world, export in exports.items()
    ]
    return {
        "rates": routes(case).reset_index().assign(world=name),
        "differences": pd.concat(gaps, ignore_index=True),
        "supply": supply(case).assign(world=name),
    }


def gathered(results: Path, table: str) -> pd.DataFrame:
    """One of those tables, from the jobs of all the lists."""
    paths = [results / "invented" / name.replace(" ", "_") / f"{table}.csv" for name in LISTS]
    return pd.concat(map(pd.read_csv, paths), ignore_index=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lq.ModelWarning)  # the controls are meant to earn them
    tables = tested(sys.argv[1].replace("_", " "))
    write_files({Path(sys.argv[2], f"{name}.csv"): table for name, table in tables.items()})
