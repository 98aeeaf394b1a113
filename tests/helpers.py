"""Small models and tables, and the tolerance that statistical tests share."""

from pathlib import Path

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.model.classes import DAYS_PER_YEAR, MELD_CLASSES, PAPER_CLASSES
from liverqueue.model.settings import Settings
from liverqueue.simulation.allocation import allocate
from liverqueue.simulation.system import systems

ROOT = Path(__file__).resolve().parents[1]
POLICIES = ["ESDF", "SCORE", "EDF", "FCFS"]
SHORT = {"warmup_years": 2, "study_years": 3, "cohort_years": 1}
Z = 4  # standard errors allowed
COEF = dict(zip(MELD_CLASSES, [0, 1, 1.9, 2.8, 3.7, 4.5], strict=True))
BASELINE = {"CIRRH": 0.08, "HCC": 0.2, "OTHER": 0.12, "MXP": 0.05}
OWN = {"alcohol": 0.3, "PSC": 0.1, "MXP": 0.05}  # a registry's own groups, with their hazards


def assert_mean(values, expected):
    values = np.asarray(values, float)
    error = values.std(ddof=1) / np.sqrt(len(values))
    assert abs(values.mean() - expected) <= Z * error, (values.mean(), expected, error)


def make_model(arrivals, hazards, organs, score=None):
    """From rows in the order of each table's columns."""
    keys = ["indication", "meld_class"]
    flat = [(*c[:2], 0, 0) for c in PAPER_CLASSES if not c.awaits_exception]
    return lq.Model(
        pd.DataFrame(arrivals, columns=[*keys, "awaits_exception", "per_year"]),
        pd.DataFrame({"per_year": [organs]}),
        pd.DataFrame(hazards, columns=["law", *keys, "from_years", "per_year"]),
        pd.DataFrame(score or flat, columns=[*keys, "waited_years", "points"]),
    )


def system_of(model, **settings):
    return systems(model, Settings(**settings))[0]


def over(years, **settings):
    return Settings(warmup_years=0, study_years=years, cohort_years=years, **settings)


def hand_out(courses, organs, rule, system, streams):
    """The stay that each organ goes to, at a steady supply."""
    served, supply = np.zeros(len(courses.listed_at), bool), system.organs.rates[-1] + 0 * organs
    rng = streams.fresh("policy")
    return allocate(courses, organs, supply, rule, system.predicted, served, rng)


def cohort(patients, seed, closing=(1, 3)):
    """One row a patient with exact days, from the constant hazards BASELINE * exp(COEF).

    MXP patients are transplanted at 0.8 a year, and exceptions come at 2.5 a year.
    """
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(PAPER_CLASSES).iloc[rng.integers(len(PAPER_CLASSES), size=patients)]
    hazard = table.indication.map(BASELINE) * np.exp(table.meld_class.map(COEF))
    times = {
        "ddts": rng.exponential(1 / hazard),
        "transplanted": rng.exponential(1 / 0.8, patients),
        "waiting": rng.uniform(*closing, patients),
    }
    times = pd.DataFrame(times)
    awaits = table.pop("awaits_exception").to_numpy()
    years = np.where(awaits, rng.exponential(1 / 2.5, patients), times.min(axis=1))
    outcome = np.where(awaits, "exception", times.idxmin(axis=1))
    return table.assign(days=years * DAYS_PER_YEAR, outcome=outcome).reset_index(drop=True)


def write_data(folder, follow_up, classes=None, name="follow_up.csv"):
    """A data folder that lists 10 patients a year in each class."""
    classes = classes or [c for c in PAPER_CLASSES if c.indication != "MXP"]
    folder.mkdir(exist_ok=True)
    listings = pd.DataFrame(classes, columns=["indication", "meld_class", "awaits_exception"])
    listings.assign(patients=20, years=2).to_csv(folder / "listings.csv", index=False)
    (folder / "donors.csv").write_text("donors,years\n300,2\n")
    follow_up.to_csv(folder / name, index=False)
    return folder


def own_groups(folder, patients=6000):
    """A data folder in the groups of OWN. MELD 33 has four times the hazard of MELD 9."""
    rng = np.random.default_rng(1)
    rows = pd.DataFrame(
        {"indication": rng.choice(list(OWN), patients), "meld": rng.choice([9, 33], patients)}
    )
    hazard = rows.indication.map(OWN) * np.where(rows.meld == 33, 4, 1)
    times = {"ddts": rng.exponential(1 / hazard), "transplanted": rng.exponential(1, patients)}
    times = pd.DataFrame(times).assign(waiting=3)
    rows = rows.assign(days=times.min(axis=1) * DAYS_PER_YEAR, outcome=times.idxmin(axis=1))
    awaited = {"indication": "PSC", "meld": 33, "days": rng.exponential(90, 200)}
    rows = pd.concat([rows, pd.DataFrame(awaited).assign(outcome="exception")])
    classes = [(name, meld, 0) for name in ("alcohol", "PSC") for meld in ("6-14", "31-35")]
    write_data(folder, rows.round(2), [*classes, ("PSC", "31-35", 1)])
    (folder / "donors.csv").write_text("donors,years\n80,2\n")
    return folder


def totals(summary):
    """Patients, DDTS, removals, transplants and person-years, from the result of `check`."""
    sums = summary.reindex(columns=["patients", "ddts", "removed", "transplanted", "person_years"])
    return sums.sum().tolist()


def warnings_of(notes):
    return "\n".join(note for note in notes if note.startswith("Warning"))


def flow_of(tables):
    """The flow as a dictionary, once it is seen to add up."""
    flow = tables.flow()
    sums = flow.groupby("kind").number.sum()
    steps = flow.groupby("step").number.sum().to_dict()
    assert sums["read"] - sums.get("left out", 0) == steps["Rows kept"]
    return steps
