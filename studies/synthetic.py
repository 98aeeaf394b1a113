"""Make the synthetic CRISTAL-like tables from the assumptions: `python -m studies.synthetic`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from liverqueue import Model
from liverqueue.calibration.fit import build_model, fit_laws
from liverqueue.calibration.hazards import sample
from liverqueue.files import provenance
from liverqueue.files.output import write_files
from liverqueue.model.classes import (
    BEFORE_EXCEPTION,
    DAYS_PER_YEAR,
    MELD_CLASSES,
    PAPER_CLASSES,
    PatientClass,
)
from liverqueue.model.data import Data
from liverqueue.model.tables import Floats
from liverqueue.reading.export.histories import SAME_DAY
from liverqueue.reading.formats.finding import tables_in
from liverqueue.workflow.published import FINGERPRINT

from .assumptions import (
    apportion,
    ddts_hazard,
    listings,
    mxp_transplant_hazard,
    score,
    values,
    without_exception,
)
from .common import DATA, Values


def exit_chances(v: Values, patient_class: PatientClass) -> dict[str, Floats]:
    """The chance of each outcome on each day. Day d covers the times within half a day of d."""
    soonest, latest = v["follow_up_years"]
    edges = np.append(0, np.arange(0.5, latest * DAYS_PER_YEAR + 1)) / DAYS_PER_YEAR
    followed = np.clip((latest - edges) / (latest - soonest), 0, 1)
    if patient_class.awaits_exception:
        present = without_exception(v, edges)
        granted = -np.diff(present) * followed[:-1]
        return {"exception": granted, "awaiting": -np.diff(followed) * present[1:]}

    def by_day(starts: Floats, rates: Floats) -> Floats:
        return rates[np.searchsorted(starts, edges[1:]) - 1]

    transplant = v["transplant_rates"][MELD_CLASSES.index(patient_class.meld_class)]
    if patient_class.indication == "MXP":
        transplant = by_day(*mxp_transplant_hazard(v))
    ddts = by_day(*ddts_hazard(v, patient_class))
    present = np.exp(-np.append(0, np.cumsum((ddts + transplant) * np.diff(edges))))
    leaving = -np.diff(present) * followed[:-1] / (ddts + transplant)
    closed = -np.diff(followed) * present[1:]
    return {"ddts": leaving * ddts, "transplanted": leaving * transplant, "waiting": closed}


def follow_up(v: Values, seed: int, independent: bool = False) -> pd.DataFrame:
    """Counts by class, day and outcome.

    By default the sampling is systematic: each running total stays within one patient of its
    expectation, so the seed hardly moves the results. `independent` draws a cohort as noisy
    as a real one.
    """
    rng, listed = np.random.default_rng(seed), listings(v)
    shares = dict.fromkeys(PAPER_CLASSES, 0.0)
    for *key, patients, _ in listed.itertuples(index=False):
        for patient_class in {PatientClass(*key), PatientClass(*key).eligible}:
            shares[patient_class] += patients / v["listings"]
    parts = []
    for patient_class, share in shares.items():
        chances = exit_chances(v, patient_class)
        expected = v["follow_up_patients"] * share * np.array(list(chances.values()))
        if independent:
            counts = rng.poisson(expected)
        else:
            running = np.floor(expected.cumsum(axis=1) + rng.random((len(expected), 1)))
            counts = np.diff(running, prepend=0).astype(int)
        days, outcomes = counts.T.nonzero()
        part = {
            "indication": patient_class.indication,
            "meld_class": patient_class.meld_class,
            "days": days,
            "outcome": np.array(list(chances), object)[outcomes],
            "patients": counts[outcomes, days],
        }
        parts.append(pd.DataFrame(part))
    return pd.concat(parts, ignore_index=True)


def tables(v: Values, seed: int, independent: bool = False) -> dict[str, pd.DataFrame]:
    return {
        "listings": listings(v),
        "donors": pd.DataFrame({"donors": [v["donors"]], "years": v["years"]}),
        "follow_up": follow_up(v, seed, independent),
        "score": score(v),
    }


def as_saved(exits: pd.DataFrame) -> pd.DataFrame:
    """In a file, those who still await an exception are `waiting`, and flagged."""
    flag = exits.outcome.isin(BEFORE_EXCEPTION).astype(int)
    return exits.assign(awaits_exception=flag, method="paper").replace(
        {"outcome": {"awaiting": "waiting"}}
    )


def as_data(made: dict[str, pd.DataFrame], life_table: bool = False) -> Data:
    """The tables as the reader would return them, or their life table, which fits far faster."""
    exits = made["follow_up"].assign(days=made["follow_up"].days.clip(lower=SAME_DAY))
    shared = made["listings"], made["donors"], made["score"]
    data = Data(*shared, exits=exits, method="paper", synthetic=True)
    if not life_table:
        return data
    cells = pd.concat(
        [sample(data, law)[1].assign(law=law) for law in ("ddts", "exception", "predicted")]
    )
    return Data(*shared, life_table=cells, method="paper", synthetic=True)


def calibrated(v: Values, seed: int, life_table: bool = False, independent: bool = False) -> Model:
    """The whole chain: assumptions to tables to Cox models."""
    data = as_data(tables(v, seed, independent), life_table)
    return build_model(data, fit_laws(data, tail_events=30))


def by_blood_group(table: pd.DataFrame, count: str, shares: dict[str, float]) -> pd.DataFrame:
    """Split each row's count, carrying the rounding over so that each group's total is right."""
    left, parts = table[count].to_numpy(), []
    for place, group in enumerate(shares):
        share = shares[group] / sum(list(shares.values())[place:])
        taken = apportion(share * left.sum(), left).astype(int)
        parts.append(table.assign(**{count: taken}, blood_group=group))
        left = left - taken
    return pd.concat(parts)


def files(v: Values, root: Path) -> dict[Path, pd.DataFrame | str]:
    """The shipped data, and the example with blood groups and a life table."""
    made = tables(v, v["seed"])
    cells = as_data(made, life_table=True).life_table
    assert cells is not None
    ends = cells.groupby(["law", "indication", "from_days"]).to_days.transform("max")
    cells = cells.assign(to_days=np.ceil(ends)).astype({"from_days": int, "to_days": int})
    made["follow_up"] = as_saved(made["follow_up"])
    columns = ["law", "indication", "meld_class", "from_days", "to_days", "events", "person_days"]
    example = {
        "listings": by_blood_group(made["listings"], "patients", v["blood_groups"]),
        "donors": by_blood_group(made["donors"], "donors", v["blood_groups"]),
        "life_table": cells[columns].assign(method="paper"),
    }
    return {
        root / folder / f"{name}.csv": table.assign(source="synthetic")
        for folder, group in [("data", made), ("examples/blood_groups", example)]
        for name, table in group.items()
    }


if __name__ == "__main__":
    write_files(files(values(), DATA.parent))
    hashes = json.dumps(provenance.hashes(tables_in(DATA)), indent=2)
    write_files({DATA / "paper" / FINGERPRINT: hashes + "\n"})
