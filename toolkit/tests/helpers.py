"""Small models and tables, and the tolerance that statistical tests share."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml

import liverqueue as lq
from liverqueue.files.errors import with_detail
from liverqueue.model.classes import DAYS_PER_YEAR, MELD_CLASSES, PAPER_CLASSES
from liverqueue.model.settings import Settings
from liverqueue.reading.formats.config_file import read_values
from liverqueue.report.answer import answer
from liverqueue.simulation.courses import draw_courses
from liverqueue.simulation.dispatch import allocate
from liverqueue.simulation.episodes import NO_ONE
from liverqueue.simulation.rules import rule_of
from liverqueue.simulation.sampling import arrival_times
from liverqueue.simulation.system import Streams, systems

ROOT = Path(__file__).resolve().parents[1]  # toolkit/
REPOSITORY = ROOT.parent
CASES = ROOT / "tests/cases"
POLICIES = ["ESDF", "SCORE", "EDF", "FCFS"]
SHORT = {"warmup_years": 2, "study_years": 3, "cohort_years": 1}
Z = 4  # standard errors allowed
COEF = dict(zip(MELD_CLASSES, [0, 1, 1.9, 2.8, 3.7, 4.5], strict=True))
BASELINE = {"CIRRH": 0.08, "HCC": 0.2, "OTHER": 0.12, "MXP": 0.05}
OWN = {"alcohol": 0.3, "PSC": 0.1, "MXP": 0.05}  # a registry's own groups, with their hazards


def assert_mean(values, expected):
    """The mean of the values is within Z standard errors of the expected one."""
    values = np.asarray(values, float)
    error = values.std(ddof=1) / np.sqrt(len(values))
    assert abs(values.mean() - expected) <= Z * error, (values.mean(), expected, error)


def make_model(arrivals, hazards, organs, score=None):
    """A model from rows in the order of each table's columns. The default score is 0 for all."""
    keys = ["indication", "meld_class"]
    no_points = [
        (c.indication, c.meld_class, 0, 0) for c in PAPER_CLASSES if not c.awaits_exception
    ]
    return lq.Model(
        pd.DataFrame(arrivals, columns=[*keys, "awaits_exception", "per_year"]),
        pd.DataFrame({"per_year": [organs]}),
        pd.DataFrame(hazards, columns=["law", *keys, "from_years", "per_year"]),
        pd.DataFrame(score or no_points, columns=[*keys, "waited_years", "points"]),
    )


def system_of(model, **settings):
    """The model's first list, as the engines read it."""
    return systems(model, Settings(**settings))[0]


def rule_for(policy, model, system, years):
    """The policy's rule, for a run of so many years without a warm-up."""
    settings = Settings(warmup_years=0, study_years=years, cohort_years=years)
    return rule_of(policy, model, system, settings)


def allocate_organs(courses, organs, rule, system, streams):
    """The episode that each organ goes to, at a steady supply."""
    transplanted = np.zeros(len(courses.listed_at), bool)
    supply = np.full(len(organs), system.organs.rates[-1, 0])
    rng = streams.fresh("policy")
    return allocate(courses, organs, supply, rule, system.predicted, transplanted, rng)


class Offer(NamedTuple):
    """The patients on the list when an organ came, and which of them the simulator chose."""

    class_ids: np.ndarray
    waited: np.ndarray
    real_deadlines: np.ndarray
    patients: np.ndarray
    recipient: int | None  # an index of those four

    def look_up(self, by_day):
        """Each patient's entry in a table by class and whole days waited."""
        return by_day[self.class_ids, (self.waited * DAYS_PER_YEAR).astype(int)]

    def ranking(self, priorities):
        """The patients from the highest priority down, and among equals from the longest wait."""
        return np.lexsort((self.waited, priorities))[::-1]


def offers_of(system, rule, years, seed):
    """Simulate one run, and find the patients for each organ by a plain pass over the list."""
    streams = Streams(seed, 1)
    courses = draw_courses(system, years, streams, keep_deadlines=True)
    organs = arrival_times(system.organs, years, streams.fresh("organs"))
    chosen = allocate_organs(courses, organs, rule, system, streams)
    episodes = courses.episodes
    transplanted = np.zeros(len(courses.listed_at), bool)
    for now, choice in zip(organs, chosen, strict=True):
        under_way = (episodes["start"] <= now) & (episodes["end"] > now)
        present = np.flatnonzero(under_way & ~transplanted[episodes["patient"]])
        recipient = None
        if choice != NO_ONE:
            assert choice in present
            recipient = np.flatnonzero(present == choice).item()
            transplanted[episodes["patient"][choice]] = True
        waited = now - episodes["origin"][present]
        yield Offer(
            episodes["class_id"][present],
            waited,
            courses.real_deadline[present],
            episodes["patient"][present],
            recipient,
        )


def cohort(patients, seed, closing=(1, 3)):
    """One row a patient with exact days, from the constant hazards BASELINE * exp(COEF).

    MXP patients are transplanted at 0.8 a year, and exceptions come at 2.5 a year.
    """
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(PAPER_CLASSES).iloc[rng.integers(len(PAPER_CLASSES), size=patients)]
    hazard = table.indication.map(BASELINE) * np.exp(table.meld_class.map(COEF))
    times = pd.DataFrame(
        {
            "ddts": rng.exponential(1 / hazard),
            "transplanted": rng.exponential(1 / 0.8, patients),
            "waiting": rng.uniform(*closing, patients),
        }
    )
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


def read_with(name, **options):
    """One of the CASES, by its own config and these options."""
    config = CASES / name / "config.yaml"
    configured = read_values(config) if config.exists() else {}
    return lq.read_tables(CASES / name, **configured | options)


def outcomes_of(tables):
    """The registrations with each outcome."""
    return tables.exits.groupby("outcome").patients.sum().to_dict()


def pasted(warning, key):
    """The last entry under this key that a warning says to write in the config, as options."""
    start = warning.rindex(f"{key}: {{")
    return yaml.safe_load(warning[start : warning.index("}}", start) + 2])


def totals(summary):
    """Patients, DDTS, removals, transplants and person-years, from the result of `check`."""
    sums = summary.reindex(columns=["patients", "ddts", "removed", "transplanted", "person_years"])
    return sums.sum().tolist()


def warnings_of(notes):
    """The notes that are warnings, as the terminal shows them."""
    return "\n".join(with_detail(note) for note in notes if note.startswith("Warning"))


def flow_of(tables):
    """The flow as a dictionary, once it is seen to add up."""
    flow = tables.flow()
    sums = flow.groupby("kind").number.sum()
    steps = flow.groupby("step").number.sum().to_dict()
    assert sums["read"] - sums.get("left out", 0) == steps["Rows kept"]
    return steps


def told(results, failed_check=None, lines=False):
    """Each section of a report's prose, on one line unless `lines` are asked for."""
    sections = answer(results, failed_check)
    if lines:
        return sections
    return {name: " ".join(text.split()) for name, text in sections.items()}
