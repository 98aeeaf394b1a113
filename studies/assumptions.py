"""The file of assumptions, and the model that it implies before any sampling or Cox fit."""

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

from . import paper
from .common import DATA, Values

# The waits at which score.csv gives the points, in years. They are linear in between.
SCORE_ROWS = np.array([0, 0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 3, 5, 10, 25])


def entries() -> dict[str, Values]:
    """Each number with its status, checked to say where it comes from."""
    document = yaml.safe_load((DATA / "assumptions.yaml").read_text(encoding="utf-8"))
    reason = {"published": "source", "assumed": "note", "fitted": "bounds"}
    for name, entry in document["numbers"].items():
        if "value" not in entry or reason.get(entry.get("status")) not in entry:
            raise InputError(f"assumptions.yaml, {name}: give a value, and a status with {reason}")
    return dict(document["numbers"])


def bounds() -> dict[str, tuple[float, float]]:
    return {name: (*e["bounds"],) for name, e in entries().items() if e["status"] == "fitted"}


def untuned() -> Values:
    """The literature's numbers and our guesses, with no risk or score fitted to the paper."""
    return {name: entry["value"] for name, entry in entries().items()}


def values(fit: str = "fitted") -> Values:
    """The numbers with the values of a fit: "fitted", which we ship, or "hold_out"."""
    return untuned() | yaml.safe_load((DATA / f"{fit}.yaml").read_text())


def apportion(total: float, weights: Any) -> Floats:
    """Whole numbers in proportion to the weights, with the rounded total."""
    return np.diff(np.round(total * np.cumsum(weights) / np.sum(weights)), prepend=0)


def case_mix(v: Values) -> Floats:
    """Shares by indication and MELD class: our mixes, scaled in turn to Table 1's two margins."""
    margins = paper.table_1().groupby("row").mean()
    rows, columns = (margins[list(names)].to_numpy() for names in (paper.INDICATIONS, MELD_CLASSES))
    cirrh = np.array(v["cirrh_meld_mix"], float)
    mix = np.array([cirrh, v["hcc_meld_mix"], cirrh, cirrh * [1, 1, 1, 0, 0, 0]])
    for _ in range(200):
        mix *= (rows / mix.sum(axis=1))[:, None]
        mix *= columns / mix.sum(axis=0)
    return mix / mix.sum()


def listings(v: Values) -> pd.DataFrame:
    mix = case_mix(v)
    awaiting = np.outer([v["awaiting_cirrh_share"], 1 - v["awaiting_cirrh_share"]], mix[-1, :3])
    counts = apportion(v["listings"], np.append(mix[:-1], awaiting))
    table = pd.DataFrame([c for c in PAPER_CLASSES if c.indication != "MXP"])
    return table.assign(patients=counts, years=v["years"]).astype(
        {"awaits_exception": int, "patients": int}
    )


def ddts_hazard(v: Values, patient_class: PatientClass) -> tuple[Floats, Floats]:
    """The starts of the pieces in years, and their rates. MXP's count from the exception."""
    prefix = "hcc_" if patient_class.indication == "HCC" else ""
    starts = np.array([0, *v["removal_days"]]) / DAYS_PER_YEAR
    survival = 1 - np.array([0, *v[f"{prefix}removal_percent"]]) / 100
    rates = -np.diff(np.log(survival)) / np.diff(starts)
    later = rates[-1] * v[f"{prefix}late_factor"] ** np.array([0.5, 1])
    points = patient_class.meld - v[f"{prefix}removal_meld"]
    factor = v[f"{patient_class.indication.lower()}_factor"] * v["meld_ratio"] ** points
    return np.append(starts, 2), factor * np.append(rates, later)


def mxp_transplant_hazard(v: Values) -> tuple[Floats, Floats]:
    return np.array([0.0, 1.0]), np.array([v["mxp_transplant_rate"], v["mxp_late_transplant_rate"]])


def without_exception(v: Values, years: Floats) -> Floats:
    """The share of those who await an exception that have none after that long."""
    return 1 + v["exception_share"] * np.expm1(-v["exception_rate"] * years)


def meld_points(v: Values, meld_class: str) -> Floats:
    """At each of SCORE_ROWS. They climb through the class's own range with the time waited."""
    melds = scores(meld_class)
    edges = np.clip([melds[0] - 0.5, melds[-1] + 0.5], 6, 40)
    low, high = v["top_points"] * (edges - 6) / 34
    return low + (high - low) * SCORE_ROWS / (SCORE_ROWS + v["class_years"])


def score(v: Values, additional: float = 0) -> pd.DataFrame:
    """MELD points, from which every indication but cirrhosis rises towards its own ceiling.

    The share of the rise that a patient has is u / (1 + u^k)^(1/k), where u is the time waited
    over the indication's time scale. With `additional`, an exception rises by that many points.
    """
    parts = []
    for indication, meld_class, _ in (c for c in PAPER_CLASSES if not c.awaits_exception):
        points = meld_points(v, meld_class)
        if indication != "CIRRH":
            rise = (v[f"{indication.lower()}_ceiling"] - points).clip(0)
            if indication == "MXP" and additional:
                rise = additional
            u = SCORE_ROWS / v[f"{indication.lower()}_years"]
            k = v["sharpness"]
            points += rise * u / (1 + u**k) ** (1 / k)
        names = {"indication": indication, "meld_class": meld_class}
        parts.append(pd.DataFrame(names | {"waited_years": SCORE_ROWS, "points": points.round(1)}))
    return pd.concat(parts, ignore_index=True)


def nudged(points: pd.DataFrame) -> list[Policy]:
    """A score with its cirrhosis points 1% lower, and 1% higher."""
    cirrh = points.indication == "CIRRH"
    return [
        Policy(name, points=points.assign(points=points.points * np.where(cirrh, factor, 1)))
        for name, factor in [("lower", 0.99), ("higher", 1.01)]
    ]


def true_model(v: Values) -> Model:
    """The laws that the synthetic tables are drawn from."""
    rows: list[tuple[Any, ...]] = []
    edges = np.append(np.arange(0, 3, 0.25), [3, 5, 10, 11])
    exception = edges[:-1], -np.diff(np.log(without_exception(v, edges) + 1e-300)) / np.diff(edges)
    if v["exception_share"] == 1:
        exception = np.zeros(1), np.array([v["exception_rate"]])
    for patient_class in PAPER_CLASSES:
        laws = {"exception": exception}
        if not patient_class.awaits_exception:
            laws = {"ddts": ddts_hazard(v, patient_class)}
        if patient_class.indication == "MXP":
            laws["predicted"] = mxp_transplant_hazard(v)
        for law, pieces in laws.items():
            rows += [(law, *patient_class[:2], *piece) for piece in np.transpose(pieces)]
    hazards = pd.DataFrame(
        rows, columns=["law", "indication", "meld_class", "from_years", "per_year"]
    )
    hazards["clock"] = np.where(hazards.indication == "MXP", "exception", "listing")
    table = listings(v)
    arrivals = table.iloc[:, :3].assign(per_year=table.patients / table.years)
    donors = pd.DataFrame({"per_year": [v["donors"] / v["years"]]})
    return Model(arrivals, donors, hazards, score(v), synthetic=True)
