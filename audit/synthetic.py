"""Make the synthetic CRISTAL-like tables from the assumptions: `python -m audit.synthetic`."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pandas as pd

from liverpaper.data import read_data
from liverpaper.outputs import checksum
from liverqueue import Model
from liverqueue.calibration.hazards import follow_up_of
from liverqueue.calibration.steps import build_model, estimate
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
from liverqueue.model.settings import DataOptions
from liverqueue.model.tables import Floats
from liverqueue.reading.formats.finding import tables_in
from liverqueue.reading.intervals.histories import SAME_DAY
from liverqueue.workflow.published import FINGERPRINT
from studies.common import Values

from .assumptions import DATA, apportion, ddts_hazard, listings, score, values


def exit_probabilities(inputs: Values, patient_class: PatientClass) -> dict[str, Floats]:
    """The probability of each outcome on each day. Day d covers the times within half a day of d.

    The hazards compete, and everyone who is left is censored when the follow-up ends.
    """
    prefix = "exception_" if patient_class.awaits_exception else ""
    last_day = round(inputs[f"{prefix}follow_up_years"] * DAYS_PER_YEAR)
    edges = np.array([0, *np.arange(0.5, last_day), last_day]) / DAYS_PER_YEAR
    if patient_class.awaits_exception:
        hazards = {"exception": np.full(last_day + 1, inputs["exception_rate"])}
    else:
        starts, rates = ddts_hazard(inputs, patient_class)
        transplant = inputs["transplant_rates"][MELD_CLASSES.index(patient_class.meld_class)]
        if patient_class.indication == "MXP":
            transplant = inputs["mxp_transplant_rate"]
        hazards = {
            "ddts": rates[np.searchsorted(starts, edges[1:]) - 1],
            "transplanted": transplant,
        }

    any_exit = sum(hazards.values())
    survival = np.exp(-np.append(0, np.cumsum(any_exit * np.diff(edges))))
    exits = {name: -np.diff(survival) * hazard / any_exit for name, hazard in hazards.items()}
    censored = np.append(np.zeros(last_day), survival[-1])
    return exits | {"awaiting" if patient_class.awaits_exception else "waiting": censored}


def follow_up(inputs: Values, seed: int, independent: bool = False) -> pd.DataFrame:
    """Counts by class, day and outcome.

    By default the sampling is systematic: each running total stays within one patient of its
    expectation, so the seed hardly moves the results. `independent` draws a cohort as noisy
    as a real one.
    """
    rng = np.random.default_rng(seed)
    shares = dict.fromkeys(PAPER_CLASSES, 0.0)
    for row in listings(inputs).itertuples():
        listed_as = PatientClass(row.indication, row.meld_class, row.awaits_exception)
        # A patient who awaits an exception is followed before it, and again after it.
        for patient_class in {listed_as, listed_as.eligible}:
            shares[patient_class] += row.patients / inputs["listings"]
    parts = []
    for patient_class, share in shares.items():
        probabilities = exit_probabilities(inputs, patient_class)
        expected = inputs["follow_up_patients"] * share * np.array(list(probabilities.values()))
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
            "outcome": np.array(list(probabilities), object)[outcomes],
            "patients": counts[outcomes, days],
        }
        parts.append(pd.DataFrame(part))
    return pd.concat(parts, ignore_index=True)


def tables(inputs: Values, seed: int, independent: bool = False) -> dict[str, pd.DataFrame]:
    """The four tables of a data folder, by name."""
    return {
        "listings": listings(inputs),
        "donors": pd.DataFrame({"donors": [inputs["donors"]], "years": inputs["years"]}),
        "follow_up": follow_up(inputs, seed, independent),
        "score": score(inputs),
    }


def as_saved(exits: pd.DataFrame) -> pd.DataFrame:
    """In a file, those who still await an exception are `waiting`, and flagged."""
    flag = exits.outcome.isin(BEFORE_EXCEPTION).astype(int)
    saved = exits.assign(awaits_exception=flag, method="paper")
    return saved.replace({"outcome": {"awaiting": "waiting"}})


def as_data(by_name: dict[str, pd.DataFrame], life_table: bool = False) -> Data:
    """The tables as the reader would return them, or their life table, which fits far faster."""
    exits = by_name["follow_up"].assign(days=by_name["follow_up"].days.clip(lower=SAME_DAY))
    shared = by_name["listings"], by_name["donors"], by_name["score"]
    data = Data(*shared, exits=exits, method="paper", synthetic=True)
    if not life_table:
        return data
    parts = []
    for law in "ddts", "exception", "predicted":
        parts.append(follow_up_of(data, law).cells.assign(law=law))
    return Data(*shared, life_table=pd.concat(parts), method="paper", synthetic=True)


def calibrated(inputs: Values, seed: int, life_table: bool = False, tail_events: int = 30) -> Model:
    """Draw the tables from the assumptions, and fit the Cox models to them."""
    return fitted_to(tables(inputs, seed), life_table, tail_events)


def fitted_to(
    by_name: dict[str, pd.DataFrame], life_table: bool = False, tail_events: int = 30
) -> Model:
    """The model of these tables, by the paper's method."""
    data = as_data(by_name, life_table)
    data = dataclasses.replace(data, options=DataOptions(tail_events=tail_events))
    model = build_model(data, estimate(data, rule=None))
    # As in the paper's section 4.3, every hazard of DDTS is read at the time since listing.
    return dataclasses.replace(model, hazards=model.hazards.drop(columns="clock"))


def by_blood_group(table: pd.DataFrame, count: str, shares: dict[str, float]) -> pd.DataFrame:
    """Split each row's count, carrying the rounding over so that each group's total is right."""
    remaining = table[count].to_numpy()
    parts = []
    for place, group in enumerate(shares):
        share_of_remaining = shares[group] / sum(list(shares.values())[place:])
        taken = apportion(share_of_remaining * remaining.sum(), remaining).astype(int)
        parts.append(table.assign(**{count: taken}, blood_group=group))
        remaining = remaining - taken
    return pd.concat(parts)


def files(inputs: Values, root: Path) -> dict[Path, pd.DataFrame | str]:
    """The shipped data, and the example with blood groups and a life table."""
    by_name = tables(inputs, inputs["seed"])
    cells = as_data(by_name, life_table=True).life_table
    assert cells is not None
    ends = cells.groupby(["law", "indication", "from_days"]).to_days.transform("max")
    cells = cells.assign(to_days=np.ceil(ends)).astype({"from_days": int, "to_days": int})
    by_name["follow_up"] = as_saved(by_name["follow_up"])
    columns = ["law", "indication", "meld_class", "from_days", "to_days", "events", "person_days"]
    example = {
        "listings": by_blood_group(by_name["listings"], "patients", inputs["blood_groups"]),
        "donors": by_blood_group(by_name["donors"], "donors", inputs["blood_groups"]),
        "life_table": cells[columns].assign(method="paper"),
    }
    return {
        root / folder / f"{name}.csv": table.assign(source="synthetic")
        for folder, group in [("data", by_name), ("toolkit/examples/blood_groups", example)]
        for name, table in group.items()
    }


if __name__ == "__main__":
    made = json.loads((DATA / "paper" / FINGERPRINT).read_bytes())
    if all((DATA / name).exists() for name in made) and read_data(str(DATA)).hashes() != made:
        raise SystemExit("error: a table of data/ was edited. Move it away, and run again")
    write_files(files(values(), DATA.parent))
    hashes = json.dumps(provenance.hashes(tables_in(DATA)), indent=2)
    write_files({DATA / "paper" / FINGERPRINT: hashes + "\n"})
    sources = {name: checksum(DATA / name) for name in ("assumptions.yaml", "fitted.yaml")}
    write_files({DATA / "paper/sources.json": json.dumps(sources, indent=2) + "\n"})
