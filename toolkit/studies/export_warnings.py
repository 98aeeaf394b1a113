"""How often a clean export gets a warning, and how often a faulty one gets the right one.

The checks were developed on other seeds. These lists and faults were fixed before they were run.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

import liverqueue as lq
from liverqueue.files.errors import warnings_in

from . import list_generator

SEED = 2701
CLEAN_LISTS = {40: 100, 120: 100, 400: 100, 1200: 50}  # by their listings a year
FAULTY_LISTS = 10  # the first of each size, which also get each fault in turn
NO_FAULT = "none"
BLOOD_GROUPS = {"A": 0.44, "O": 0.42, "B": 0.10, "AB": 0.04}
DATES = ["listing_date", "entry_date", "meld_date", "exit_date"]


def clean_export(listings: int, rng: Generator) -> pd.DataFrame:
    """A list of this size, with a random supply, rule and period, and some harmless columns."""
    settings = list_generator.ListSettings(
        listings=float(listings),
        supply=rng.uniform(0.4, 0.95),
        ceiling=rng.uniform(22, 40),
        acceptance=rng.uniform(0.02, 0.3),
        records_inactivity=bool(rng.random() < 0.5),
    )
    rows = list_generator.export(settings, int(rng.integers(2**32)), years=int(rng.integers(2, 8)))
    rows[DATES] = rows[DATES].apply(pd.to_datetime)
    count = rows.id.max() + 1
    patients = pd.DataFrame(
        {
            "blood_group": rng.choice(list(BLOOD_GROUPS), count, p=list(BLOOD_GROUPS.values())),
            "age": rng.integers(18, 75, count),
            "sex": rng.choice(["F", "M"], count),
            "remark": np.where(rng.random(count) < 0.02, "see the file", ""),
        }
    )
    rows = rows.join(patients, on="id")
    return rows.assign(evaluation_date=rows.listing_date - pd.Timedelta(days=30))


def _without_transplants(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    return rows.assign(outcome=rows.outcome.replace("transplanted", "waiting"))


def _on_the_scale_of_ukeld(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    return rows.assign(meld=(42 + 0.65 * rows.meld).round())


def _on_the_scale_of_child_pugh(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    return rows.assign(meld=(3.5 + 0.29 * rows.meld).round())


def _with_shifted_dates(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    shift = pd.to_timedelta(rng.integers(0, 365, rows.id.max() + 1)[rows.id], "D")
    return rows.assign(**{name: rows[name] - shift for name in DATES})


def _with_selected_prevalent_patients(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    is_prevalent = rows.listing_date < rows.entry_date
    return rows[~is_prevalent | (rows.outcome == "transplanted")]


def _with_living_donors(rows: pd.DataFrame, rng: Generator) -> pd.DataFrame:
    is_living = rng.random(rows.id.max() + 1)[rows.id] < 0.2
    return rows.assign(graft=np.where(is_living & (rows.outcome == "transplanted"), "LD", ""))


class Fault(NamedTuple):
    plant: Callable[[pd.DataFrame, Generator], pd.DataFrame]
    words: str  # that the right warning holds


FAULTS = {
    "transplants coded as waiting": Fault(_without_transplants, "no transplant among"),
    "UKELD given as MELD": Fault(_on_the_scale_of_ukeld, "another scale"),
    "Child-Pugh given as MELD": Fault(_on_the_scale_of_child_pugh, "another scale"),
    "dates shifted by up to a year": Fault(_with_shifted_dates, "fall at the end"),
    "earlier patients only if transplanted": Fault(
        _with_selected_prevalent_patients, "how their wait ended"
    ),
    "living donors in an unused column": Fault(_with_living_donors, "living donors"),
}


def trials(listings: int, number: int, with_faults: bool) -> Iterator[dict[str, object]]:
    """One clean list with any warning at all, and each fault with the warning meant for it."""
    rng = np.random.default_rng([SEED, listings, number])
    rows = clean_export(listings, rng)
    faults = {NO_FAULT: Fault(lambda rows, _: rows, "Warning")} | (FAULTS if with_faults else {})
    for name, fault in faults.items():
        tables = lq.read_tables(fault.plant(rows, rng), indications=list_generator.INDICATIONS)
        found = [note for note in warnings_in(tables.notes) if fault.words in note]
        yield {
            "listings": listings,
            "list": number,
            "fault": name,
            "warned": bool(found),
            "warning": found[0] if found and name == NO_FAULT else "",
        }


def _trials_of_size(listings: int) -> pd.DataFrame:
    numbers = range(1, CLEAN_LISTS[listings] + 1)
    return pd.DataFrame(
        row for number in numbers for row in trials(listings, number, number <= FAULTY_LISTS)
    )


def table() -> pd.DataFrame:
    """A row for each list and fault."""
    with ProcessPoolExecutor(2) as pool:
        tables = list(pool.map(_trials_of_size, reversed(CLEAN_LISTS)))  # the longest job first
    return pd.concat(reversed(tables), ignore_index=True)
