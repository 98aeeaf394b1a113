"""Lists of France's size. Each has its own values of the unknowns, and is then fitted."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import liverqueue as lq
from liverqueue.model.classes import MELD_CLASSES, MELD_POINTS, Classes, PatientClass
from liverqueue.model.tables import Floats

from . import disease
from .common import DATA, Values
from .disease import MELD
from .paper import INDICATIONS, table_1

UNKNOWNS = pd.read_csv(DATA / "france/unknowns.csv", index_col="name")
CLASSES = Classes(PatientClass(*key) for key in itertools.product(INDICATIONS, MELD_POINTS))
# France in 2018-19 (SNFGE): listings and transplants a year, the share of other indications, and
# the percent of cirrhosis in the band that starts at each MELD.
LISTINGS, ORGANS, OTHER_SHARE = 1880, 1340, 0.085
CIRRHOSIS: dict[int, float] = {6: 24, 15: 23, 20: 18, 25: 13, 30: 9, 35: 13}
# Assumed: only these are removed, and the others are seldom and briefly inactive.
STABLE = MELD < 20
RUN: dict[str, Any] = {"warmup_policy": "SCORE", "warmup_years": 6, "cohort_years": 5}
START = {"inactive_risk": 2.0, "removals": 0.13, "pausing": 0.3, "suitable_share": 0.04}
START |= {"mxp_transplants": 1.0}


def unknowns(number: int) -> Values:
    """List 0 has the middle of every range. Any other has values drawn evenly within them."""
    places = np.random.default_rng([18, number]).random(len(UNKNOWNS)) if number else 0.5
    return (UNKNOWNS.low + places * (UNKNOWNS.high - UNKNOWNS.low)).to_dict()


def score(v: Values) -> pd.DataFrame:
    """The stand-in, in MELD points. All but cirrhosis rise in a line from MELD to a ceiling."""
    rows = [(name, str(meld), 0.0, float(meld)) for name in INDICATIONS for meld in MELD]
    for name in INDICATIONS[1:]:
        ceiling, months = v[f"{name.lower()}_ceiling"], v[f"{name.lower()}_months"]
        rows += [(name, str(meld), months / 12, ceiling) for meld in MELD[ceiling > MELD]]
    return pd.DataFrame(rows, columns=["indication", "meld_class", "waited_years", "points"])


def model(v: Values) -> lq.Model:
    """An exception is one from the day of listing: it bears its risk while it awaits its points."""
    tumour = v["tumour_risk"] * v["tumour_growth"] ** np.array([0, 0.5, 1])
    beyond_meld: dict[str, dict[float, float]] = {
        "CIRRH": {0: 0},
        "HCC": dict(zip([0, 0.5, 1], tumour, strict=True)),  # by the years waited
        "OTHER": {0: v["other_risk"]},
        "MXP": {0: v["mxp_risk"]},
    }
    inactive = v["pausing"] * np.where(STABLE, 1, 0.2)
    resume = np.where(STABLE, 1, 4) / v["pause_years"]
    spells = {"listed_inactive": inactive, "pause_per_year": resume * inactive / (1 - inactive)}
    spells |= {"resume_per_year": resume, "ddts_ratio": v["inactive_risk"], "removed_ratio": 1.0}
    rates = disease.moves(v)
    old, new = np.nonzero(rates > 1e-3)

    hazards, moves = [], []
    for name in INDICATIONS:
        laws = [
            ("ddts", start, disease.hazards(v) + extra)
            for start, extra in beyond_meld[name].items()
        ]
        first, later = disease.after_transplant(v, name == "HCC")
        laws += [("after_transplant", 0, first), ("after_transplant", 1, later)]
        laws += [("removed", 0, v["removals"] * STABLE)]
        laws += [("transplanted", 0, v["mxp_transplants"])] * (name == "MXP")  # for ESDF
        hazards += [_rows(name, law=law, from_years=x, per_year=y) for law, x, y in laws]
        pace = v["hcc_pace"] if name == "HCC" else 1
        jumps = {"to_meld_class": MELD[new].astype(str), "per_year": pace * rates[old, new]}
        moves.append(_rows(name, meld_class=MELD[old].astype(str), **jumps))
    return lq.Model(
        pd.DataFrame(CLASSES).assign(per_year=LISTINGS * _mix(v).ravel()),
        pd.DataFrame({"per_year": [ORGANS]}),
        pd.concat(hazards, ignore_index=True),
        score(v),
        classes=CLASSES,
        moves=pd.concat(moves, ignore_index=True),
        inactivity=pd.concat([_rows(name, **spells) for name in INDICATIONS], ignore_index=True),
        suitable_share=v["suitable_share"],
        synthetic=True,
    )


def _mix(v: Values) -> Floats:
    """Shares by indication and MELD, scaled in turn to the paper's Table 1 and to `v`."""
    recipients = pd.read_csv(DATA / "published/recipients.csv").query("group == 'hcc_t2'")
    hcc = recipients.recipients.set_axis([int(x.split("-")[0]) for x in recipients.meld])
    cirrhosis = _by_point(CIRRHOSIS)
    mix = np.array([cirrhosis, _by_point(hcc.to_dict()), cirrhosis, cirrhosis * (MELD <= 25)])
    shares = [v["hcc_share"], OTHER_SHARE, v["mxp_share"]]
    bands = CLASSES.band_codes[: len(MELD)]
    listed = table_1().groupby("row").mean()[list(MELD_CLASSES)].to_numpy()
    for _ in range(20):
        mix *= (listed / np.bincount(bands, mix.sum(axis=0)))[bands]
        mix *= ([1 - sum(shares), *shares] / mix.sum(axis=1))[:, None]
    return mix


def _by_point(bands: dict[int, float]) -> Floats:
    widths = np.diff([*bands, MELD[-1] + 1])
    return np.repeat(np.array(list(bands.values())) / widths, widths)


def _rows(indication: str, **columns: Any) -> pd.DataFrame:
    return pd.DataFrame({"indication": indication, "meld_class": MELD_POINTS} | columns)


def observed(v: Values, seed: int, years: float = 8) -> Values:
    """What a registry would report of this list under SCORE, by the names of the unknowns."""
    courses, organs = lq.trace(model(v), "SCORE", warmup_years=6, study_years=years, seed=seed)
    served = courses.patient.map(organs.dropna().set_index("patient").years)
    stays = courses.assign(
        ends_in=courses.ends_in.mask(served < courses.to_years, "transplanted"),
        to_years=np.fmin(served, courses.to_years),
    ).query("to_years > from_years and to_years > 0")
    time, ends = stays.to_years - stays.from_years.clip(lower=0), stays.ends_in
    first = courses.drop_duplicates("patient").query("from_years > 0")
    sickest, mxp = first.patient[first.meld_class.astype(int) >= 36], stays.indication == "MXP"
    return {
        "ddts_rate": (ends == "ddts").sum() / time.sum(),
        "removal_rate": (ends == "removed").sum() / time.sum(),
        "inactive_share": time[~stays.active].sum() / time.sum(),
        "sickest_lost": sickest.isin(stays.patient[ends == "ddts"]).mean(),
        "mxp_transplants": (ends[mxp] == "transplanted").sum() / time[mxp].sum(),
        "list_size": time.sum() / years,
    }


def fitted(number: int, rounds: int = 5, years: float = 8) -> Values:
    """A list's unknowns, its disease, and the values of START that give back the list's rates.

    Each of those values mostly moves one rate, so each round corrects it by that rate's miss.
    """
    v = disease.fit(unknowns(number)) | START
    for _ in range(rounds):
        seen = observed(v, number, years)
        v["inactive_risk"] *= (v["ddts_rate"] / seen["ddts_rate"]) ** 2
        v["removals"] *= v["removal_rate"] / seen["removal_rate"]
        miss = logit(v["inactive_share"]) - logit(seen["inactive_share"])
        v["pausing"] = expit(logit(v["pausing"]) + miss)
        v["suitable_share"] *= seen["sickest_lost"] / v["sickest_lost"]
        v["mxp_transplants"] = seen["mxp_transplants"]
    return v


def real() -> pd.DataFrame:
    """France's counts of 2005-13, with the list at each year's end and the years spent on it."""
    table = pd.read_csv(DATA / "france" / "by_year.csv", index_col="year")
    table["waiting"] = table.waiting_1_january.shift(-1)
    table["person_years"] = (table.waiting + table.waiting_1_january) / 2
    table["ddts"] = table.died + table.removed_for_worsening
    table["removed"] -= table.removed_for_worsening
    return table.dropna(subset="listings")
