"""The file of assumptions, and the model that it implies before any sampling or Cox fit.

Throughout, `inputs` holds the numbers of data/assumptions.yaml by name, fitted or not.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from liverqueue import InputError, Model, Policy
from liverqueue.model.classes import (
    DAYS_PER_YEAR,
    MELD_CLASSES,
    PAPER_CLASSES,
    PatientClass,
    scores,
)
from liverqueue.model.tables import Floats
from studies import paper
from studies.common import Values, share_of_rise

DATA = Path(__file__).resolve().parents[1] / "data"

# The waits at which score.csv gives the points, in years. They are linear in between.
SCORE_ROWS = np.array([0, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 5, 10, 25])
LOWEST_MELD = 6
HIGHEST_MELD = 40
EXCEPTION_CLASSES = 3  # only the three lowest MELD classes may await an exception
LATE_FROM_YEARS = 2  # the start of the last piece of a DDTS hazard


def entries() -> dict[str, Values]:
    """Each number with its status, checked to say where it comes from."""
    document = yaml.safe_load((DATA / "assumptions.yaml").read_text(encoding="utf-8"))
    needs = {"published": "source", "assumed": "note", "fitted": "bounds"}
    for name, entry in document["numbers"].items():
        if "value" not in entry or needs.get(entry.get("status")) not in entry:
            raise InputError(f"assumptions.yaml, {name}: give a value, and a status with {needs}")
    return dict(document["numbers"])


def bounds() -> dict[str, tuple[float, float]]:
    """The lowest and the highest value of each fitted input."""
    fitted = {name: entry for name, entry in entries().items() if entry["status"] == "fitted"}
    return {name: tuple(entry["bounds"]) for name, entry in fitted.items()}


def untuned() -> Values:
    """The literature's numbers and our guesses, with no risk or score fitted to the paper."""
    return {name: entry["value"] for name, entry in entries().items()}


def values(fit: str = "fitted") -> Values:
    """The numbers with the values of a fit: "fitted", which we ship, or "hold_out"."""
    return untuned() | yaml.safe_load((DATA / f"{fit}.yaml").read_text())


def apportion(total: float, weights: Any) -> Floats:
    """Whole numbers in proportion to the weights, by rounding their running total."""
    running = np.round(total * np.cumsum(weights) / np.sum(weights))
    return np.diff(running, prepend=0)


def case_mix(inputs: Values) -> Floats:
    """Shares by indication (rows) and MELD class, by iterative proportional fitting to Table 1."""
    margins = paper.table_1().groupby("row").mean()
    by_indication = margins[list(paper.INDICATIONS)].to_numpy()
    by_meld_class = margins[list(MELD_CLASSES)].to_numpy()
    cirrhosis = np.array(inputs["cirrh_meld_mix"], float)
    exceptions = cirrhosis.copy()
    exceptions[EXCEPTION_CLASSES:] = 0
    mix = np.array([cirrhosis, inputs["hcc_meld_mix"], cirrhosis, exceptions])
    for _ in range(200):
        mix *= (by_indication / mix.sum(axis=1))[:, None]
        mix *= by_meld_class / mix.sum(axis=0)
    return mix / mix.sum()


def listings(inputs: Values) -> pd.DataFrame:
    """The table of listings. A future exception is listed as CIRRH or OTHER, and awaits it."""
    *ordinary, exceptions = case_mix(inputs)
    cirrhosis_share = inputs["awaiting_cirrh_share"]
    awaiting = np.outer([cirrhosis_share, 1 - cirrhosis_share], exceptions[:EXCEPTION_CLASSES])
    counts = apportion(inputs["listings"], np.append(ordinary, awaiting))
    table = pd.DataFrame([each for each in PAPER_CLASSES if each.indication != "MXP"])
    table = table.assign(patients=counts, years=inputs["years"])
    return table.astype({"awaits_exception": int, "patients": int})


def ddts_hazard(inputs: Values, patient_class: PatientClass) -> tuple[Floats, Floats]:
    """A piecewise constant hazard: the starts of its pieces in years, and their yearly rates.

    The first year reproduces the published removals, and the hazard then moves to a late level in
    two geometric steps. MXP's is constant. Hazards are proportional in MELD.
    """
    prefix = "hcc_" if patient_class.indication == "HCC" else ""
    starts = np.array([0, *inputs["removal_days"]]) / DAYS_PER_YEAR
    survival = 1 - np.array([0, *inputs[f"{prefix}removal_percent"]]) / 100
    first_year = -np.diff(np.log(survival)) / np.diff(starts)
    later = first_year[-1] * inputs["late_factor"] ** np.array([0.5, 1])
    above_reference = patient_class.meld - inputs[f"{prefix}removal_meld"]
    indication_factor = inputs[f"{patient_class.indication.lower()}_factor"]
    hazard_ratio = indication_factor * inputs["meld_ratio"] ** above_reference
    if patient_class.indication == "MXP":
        return constant(hazard_ratio * first_year[-1])
    return np.append(starts, LATE_FROM_YEARS), hazard_ratio * np.append(first_year, later)


def constant(per_year: float) -> tuple[Floats, Floats]:
    """A hazard of one piece."""
    return np.zeros(1), np.array([per_year])


def meld_points(inputs: Values, meld_class: str) -> Floats:
    """The points at each of SCORE_ROWS. They rise through the class's range with time waited."""
    melds = scores(meld_class)
    edges = np.clip([melds[0] - 0.5, melds[-1] + 0.5], LOWEST_MELD, HIGHEST_MELD)
    low, high = inputs["top_points"] * (edges - LOWEST_MELD) / (HIGHEST_MELD - LOWEST_MELD)
    return low + (high - low) * SCORE_ROWS / (SCORE_ROWS + inputs["class_years"])


def score(inputs: Values, additional: float = 0) -> pd.DataFrame:
    """MELD points, from which every indication but cirrhosis rises towards a ceiling.

    Each has its own time scale. With `additional`, an exception rises by that many points.
    """
    parts = []
    for indication, meld_class, awaits_exception in PAPER_CLASSES:
        if awaits_exception:
            continue
        points = meld_points(inputs, meld_class)
        if indication != "CIRRH":
            rise = (inputs["mxp_ceiling" if indication == "MXP" else "ceiling"] - points).clip(0)
            if indication == "MXP" and additional:
                rise = additional
            scaled_wait = SCORE_ROWS / inputs[f"{indication.lower()}_years"]
            points += rise * share_of_rise(scaled_wait, inputs["sharpness"])
        columns = {
            "indication": indication,
            "meld_class": meld_class,
            "waited_years": SCORE_ROWS,
            "points": points.round(1),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def perturbed_scores(table: pd.DataFrame) -> list[Policy]:
    """A score with its cirrhosis points 1% lower, and 1% higher."""
    policies = []
    for name, factor in ("lower", 0.99), ("higher", 1.01):
        points = table.points * np.where(table.indication == "CIRRH", factor, 1)
        policies.append(Policy(name, points=table.assign(points=points)))
    return policies


def true_model(inputs: Values) -> Model:
    """The model whose hazards the synthetic tables are drawn from."""
    rows = []
    for patient_class in PAPER_CLASSES:
        if patient_class.awaits_exception:
            laws = {"exception": constant(inputs["exception_rate"])}
        else:
            laws = {"ddts": ddts_hazard(inputs, patient_class)}
        if patient_class.indication == "MXP":
            laws["predicted"] = constant(inputs["mxp_transplant_rate"])
        for law, (starts, rates) in laws.items():
            for start, rate in zip(starts, rates, strict=True):
                rows.append((law, patient_class.indication, patient_class.meld_class, start, rate))
    columns = ["law", "indication", "meld_class", "from_years", "per_year"]
    hazards = pd.DataFrame(rows, columns=columns)
    listed = listings(inputs)
    arrivals = listed[list(PatientClass._fields)].assign(per_year=listed.patients / listed.years)
    donors = pd.DataFrame({"per_year": [inputs["donors"] / inputs["years"]]})
    return Model(arrivals, donors, hazards, score(inputs), synthetic=True)
