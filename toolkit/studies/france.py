"""Synthetic lists of France's size. Each draws its own values of the unknowns.

A list's `inputs` are its unknowns (data/france/unknowns.csv), and the parameters that france_fit.py
adds to them, by name.
"""

import itertools
from typing import Any

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.model.classes import MELD_CLASSES, MELD_POINTS, Classes, PatientClass
from liverqueue.model.tables import Floats

from . import disease
from .common import DATA, Values
from .disease import MELD
from .paper import INDICATIONS, table_1

UNKNOWNS = pd.read_csv(DATA / "france/unknowns.csv", index_col="name")
UNKNOWNS_SEED = 18
CLASSES = Classes(PatientClass(*key) for key in itertools.product(INDICATIONS, MELD_POINTS))

# France in 2018-19 (SNFGE).
LISTINGS = 1880  # a year
TRANSPLANTS = 1340
OTHER_SHARE = 0.085  # of the listings
# The percent of patients with cirrhosis in the MELD class that starts at each score.
CIRRHOSIS: dict[int, float] = {6: 24, 15: 23, 20: 18, 25: 13, 30: 9, 35: 13}

# Assumed: only stable patients are removed, and the others are seldom and briefly inactive.
STABLE = MELD < 20
UNSTABLE_INACTIVE_FACTOR = 0.2
UNSTABLE_REACTIVATION_FACTOR = 4
NEGLIGIBLE_RATE = 1e-3  # a year: rarer MELD changes are left out

# The acceptance of offers is fitted at one score in each of these classes, to the class's DDTS.
ACCEPTANCE_SCORES = {"20-25": 22.5, "26-30": 28, "31-40": 33}

RUN: dict[str, Any] = {"warmup_policy": "SCORE", "warmup_years": 6, "cohort_years": 5}


def unknowns(number: int) -> Values:
    """List 0 has the middle of every range. Any other has values drawn uniformly within them."""
    rng = np.random.default_rng([UNKNOWNS_SEED, number])
    fractions = rng.random(len(UNKNOWNS)) if number else 0.5
    return (UNKNOWNS.low + fractions * (UNKNOWNS.high - UNKNOWNS.low)).to_dict()


def score(inputs: Values) -> pd.DataFrame:
    """The stand-in, in MELD points. All but cirrhosis rise linearly from MELD to a ceiling."""
    rows = [(name, str(meld), 0.0, float(meld)) for name in INDICATIONS for meld in MELD]
    for name in "HCC", "OTHER", "MXP":
        ceiling = inputs[f"{name.lower()}_ceiling"]
        years = inputs[f"{name.lower()}_months"] / 12
        rows += [(name, str(meld), years, ceiling) for meld in MELD[ceiling > MELD]]
    return pd.DataFrame(rows, columns=["indication", "meld_class", "waited_years", "points"])


def model(inputs: Values) -> lq.Model:
    """The list's model. An exception is at risk from listing, while their points still rise.

    The inputs may hold a table of points, as `score`, in place of the stand-in.
    """
    return lq.Model(
        arrivals=pd.DataFrame(CLASSES).assign(per_year=LISTINGS * _case_mix(inputs).ravel()),
        donors=pd.DataFrame({"per_year": [inputs["organs"]]}),
        hazards=pd.concat([_hazards(inputs, name) for name in INDICATIONS], ignore_index=True),
        score=inputs["score"] if "score" in inputs else score(inputs),
        classes=CLASSES,
        moves=_moves(inputs),
        inactivity=_inactivity(inputs),
        acceptance=_acceptance(inputs),
        synthetic=True,
    )


def _hazards(inputs: Values, indication: str) -> pd.DataFrame:
    """One indication's rows of the model's table of hazards."""

    def piece(law: str, from_years: float, per_year: Any) -> pd.DataFrame:
        return _by_meld(indication, law=law, from_years=from_years, per_year=per_year)

    pieces = [
        piece("ddts", from_years, disease.hazards(inputs) + excess)
        for from_years, excess in _hazard_beyond_meld(inputs, indication).items()
    ]
    first_year, later = disease.after_transplant(inputs, hcc=indication == "HCC")
    pieces.append(piece("after_transplant", 0, first_year))
    pieces.append(piece("after_transplant", 1, later))
    pieces.append(piece("removed", 0, np.where(STABLE, inputs["removals"], 0)))
    if indication == "MXP":  # ESDF draws an exception's deadline from their rate of transplant
        pieces.append(piece("transplanted", 0, inputs["mxp_transplants"]))
    return pd.concat(pieces, ignore_index=True)


def _hazard_beyond_meld(inputs: Values, indication: str) -> dict[float, float]:
    """The indication's excess hazard of DDTS, by the years waited from which it applies."""
    if indication == "CIRRH":
        return {0: 0}
    if indication == "HCC":
        waited = [0, 0.5, 1]
        tumour = inputs["tumour_risk"] * inputs["tumour_growth"] ** np.array(waited)
        return dict(zip(waited, tumour, strict=True))
    return {0: inputs[f"{indication.lower()}_risk"]}


def _moves(inputs: Values) -> pd.DataFrame:
    """The rates of MELD changes. HCC's are slower, and all other indications have cirrhosis's."""
    rates = disease.moves(inputs)
    origins, destinations = np.nonzero(rates > NEGLIGIBLE_RATE)
    tables = []
    for indication in INDICATIONS:
        pace = inputs["hcc_pace"] if indication == "HCC" else 1
        columns = {
            "indication": indication,
            "meld_class": MELD[origins].astype(str),
            "to_meld_class": MELD[destinations].astype(str),
            "per_year": pace * rates[origins, destinations],
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _inactivity(inputs: Values) -> pd.DataFrame:
    """Inactivation and reactivation, at rates whose equilibrium is the share listed inactive."""
    inactive = inputs["listed_inactive"] * np.where(STABLE, 1, UNSTABLE_INACTIVE_FACTOR)
    reactivation = np.where(STABLE, 1, UNSTABLE_REACTIVATION_FACTOR) / inputs["pause_years"]
    columns = {
        "listed_inactive": inactive,
        "pause_per_year": reactivation * inactive / (1 - inactive),
        "resume_per_year": reactivation,
        "ddts_ratio": inputs["inactive_hazard_ratio"],
        "removed_ratio": 1.0,
    }
    return pd.concat([_by_meld(name, **columns) for name in INDICATIONS], ignore_index=True)


def acceptance(inputs: Values) -> Floats:
    """The probability of accepting an offer, by MELD.

    It is log-linear between the scores at which it is fitted, and constant outside them.
    """
    fitted = [inputs[f"acceptance_{name}"] for name in ACCEPTANCE_SCORES]
    return np.exp(np.interp(MELD, list(ACCEPTANCE_SCORES.values()), np.log(fitted)))


def _acceptance(inputs: Values) -> pd.DataFrame:
    """It goes by laboratory MELD, whatever the indication or the points."""
    tables = [_by_meld(name, probability=acceptance(inputs)) for name in INDICATIONS]
    return pd.concat(tables, ignore_index=True)


def _case_mix(inputs: Values) -> Floats:
    """The shares of listings by indication (rows) and MELD, by iterative proportional fitting.

    The margins are the MELD classes of the paper's Table 1, and the indications' shares.
    """
    recipients = pd.read_csv(DATA / "published/recipients.csv").query("group == 'hcc_t2'")
    lowest_scores = [int(meld_class.split("-")[0]) for meld_class in recipients.meld]
    hcc = _spread_over_scores(dict(zip(lowest_scores, recipients.recipients, strict=True)))
    cirrhosis = _spread_over_scores(CIRRHOSIS)
    exceptions = np.where(MELD <= 25, cirrhosis, 0)
    mix = np.array([cirrhosis, hcc, cirrhosis, exceptions])

    other_shares = [inputs["hcc_share"], OTHER_SHARE, inputs["mxp_share"]]
    by_indication = [1 - sum(other_shares), *other_shares]
    by_meld_class = table_1().groupby("row").mean()[list(MELD_CLASSES)].to_numpy()
    class_of_score = CLASSES.band_codes[: len(MELD)]
    for _ in range(20):
        mix *= (by_meld_class / np.bincount(class_of_score, mix.sum(axis=0)))[class_of_score]
        mix *= (by_indication / mix.sum(axis=1))[:, None]
    return mix


def _spread_over_scores(totals: dict[int, float]) -> Floats:
    """Divide each MELD class's total evenly among its scores. The keys are the lowest scores."""
    widths = np.diff([*totals, MELD[-1] + 1])
    return np.repeat(np.array(list(totals.values())) / widths, widths)


def _by_meld(indication: str, **columns: Any) -> pd.DataFrame:
    return pd.DataFrame({"indication": indication, "meld_class": MELD_POINTS} | columns)
