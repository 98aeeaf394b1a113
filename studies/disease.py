"""Liver disease by the MELD point, without a transplant and after one, fitted to published figures.

Published risks already hold the worsening that follows. So the hazard and the MELD changes are
fitted together to give them back, and nothing is counted twice.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import expm
from scipy.optimize import least_squares, newton

from liverqueue.model.survival import DEFAULT_LAW, area_under_survival
from liverqueue.model.tables import Floats

from .common import DATA, Values

MELD = np.arange(6, 41)
RISKS = pd.read_csv(DATA / "published/risk_90_days.csv").set_index(["censoring_corrected", "meld"])
YEARS = pd.read_csv(DATA / "published/years_in_five.csv").set_index(["group", "meld"]).sort_index()
JUMP, QUICKENING = 3, 1.06  # assumed: a change's mean size, and the factor on its rate a point up
START = {"risk_at_20": 0.3, "ratio_below": 1.15, "ratio_above": 1.2, "upward_odds": 1.0}


def hazards(v: Values) -> Floats:
    """A year, by MELD. It rises by one ratio for each point up to 20, and by another to its top."""
    ratios = np.where(MELD < 20, v["ratio_below"], v["ratio_above"])
    return np.minimum(v["risk_at_20"] * ratios ** (MELD - 20), v["top_risk"])


def moves(v: Values) -> Floats:
    """The yearly rates from each MELD to each other. A jump past either end stops there."""
    sizes, rates = np.arange(1, len(MELD)), np.zeros((len(MELD), len(MELD)))
    chances, upward = (1 - 1 / JUMP) ** (sizes - 1) / JUMP, 1 - 1 / (1 + v["upward_odds"])
    for old in range(len(MELD)):
        for sign, share in (1, upward), (-1, 1 - upward):
            np.add.at(rates[old], (old + sign * sizes).clip(0, len(MELD) - 1), share * chances)
    np.fill_diagonal(rates, 0)
    return rates * v["changes"] * QUICKENING ** (MELD[:, None] - 15)


def untreated(hazard: Floats, rates: Floats) -> pd.DataFrame:
    """By MELD, exactly: the risk within 90 days, and the years lived in five."""
    generator = rates - np.diag(rates.sum(axis=1) + hazard)
    risk = 1 - expm(generator * 90 / 365.25).sum(axis=1)
    years = np.linalg.solve(generator, expm(5 * generator).sum(axis=1) - 1)
    return pd.DataFrame({"risk": risk, "years": years}, MELD)


def fit(v: Values) -> Values:
    """The four values of START that best give back the published risks and years.

    A miss of 3 points of risk counts as much as one of 0.2 years, and the two sources alike.
    """
    risks = (1 - v["correction"]) * RISKS.risk[0] + v["correction"] * RISKS.risk[1]
    years = YEARS.without_transplant["no_hcc"]

    def trial(logs: Floats) -> Values:
        return v | dict(zip(START, np.exp(logs), strict=True))

    def misses(logs: Floats) -> Floats:
        ours = untreated(hazards(trial(logs)), moves(trial(logs)))
        parts = (ours.risk - risks).dropna() / 0.03, (ours.years - years) / 0.2
        return np.concatenate([part / np.sqrt(len(part)) for part in parts])

    return trial(least_squares(misses, np.log(list(START.values())), xtol=1e-4).x)


def after_transplant(v: Values, hcc: bool) -> tuple[Floats, Floats]:
    """By MELD, the hazards of the first year and of later ones, which give the years in five.

    A high MELD takes its toll in the first year, and a cancer's return takes it later.
    """

    def lived(first: Any, later: Any) -> Floats:
        rates = np.column_stack([first * every, later * every])
        return area_under_survival(DEFAULT_LAW[0], rates, 5 * every)

    every, usual = np.ones(len(MELD)), DEFAULT_LAW[1][1]
    without, cancer = (YEARS.with_transplant[name] for name in ("no_hcc", "hcc_t2"))
    aim = lived(-np.log(v["survival"]), usual) + v["meld_penalty"] * (without - without[20])
    first = newton(lambda rate: lived(rate, usual) - aim.to_numpy(), 0.1 * every)
    aim -= hcc * v["hcc_penalty"] * (without - cancer)
    return first, newton(lambda rate: lived(first, rate) - aim.to_numpy(), usual * every)
