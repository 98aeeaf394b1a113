"""Liver disease by MELD score, without a transplant and after one, fitted to published figures.

MELD is a continuous-time Markov chain, with DDTS as its absorbing state. Published risks already
include later worsening, so the hazard and the MELD changes are fitted together to reproduce them,
and worsening is not counted twice.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import expm
from scipy.optimize import least_squares, newton

from liverqueue.model.classes import DAYS_PER_YEAR
from liverqueue.model.survival import DEFAULT_LAW, area_under_survival
from liverqueue.model.tables import Floats

from .common import DATA, Values

MELD = np.arange(6, 41)
RISKS = pd.read_csv(DATA / "published/risk_90_days.csv").set_index(["censoring_corrected", "meld"])
YEARS = pd.read_csv(DATA / "published/years_in_five.csv").set_index(["group", "meld"]).sort_index()
MEAN_JUMP = 3  # assumed: the mean size of a MELD change
CHANGE_RATE_RATIO = 1.06  # assumed: the factor on the rate of changes for each MELD point
# The fit gives the same weight to an error of 3 percentage points of risk and to one of 0.2 years.
RISK_SCALE = 0.03
YEARS_SCALE = 0.2
START = {"risk_at_20": 0.3, "ratio_below": 1.15, "ratio_above": 1.2, "upward_odds": 1.0}


def hazards(inputs: Values) -> Floats:
    """The yearly hazard of DDTS by MELD: min(risk_at_20 × ratio^(MELD − 20), top_risk).

    There is one hazard ratio below MELD 20, and another above.
    """
    ratios = np.where(MELD < 20, inputs["ratio_below"], inputs["ratio_above"])
    return np.minimum(inputs["risk_at_20"] * ratios ** (MELD - 20), inputs["top_risk"])


def moves(inputs: Values) -> Floats:
    """The yearly transition rates from each MELD (rows) to each other (columns).

    The size of a jump is geometric. A jump past either end of the scale stops there.
    """
    sizes = np.arange(1, len(MELD))
    size_probabilities = (1 - 1 / MEAN_JUMP) ** (sizes - 1) / MEAN_JUMP
    upward = 1 - 1 / (1 + inputs["upward_odds"])
    probabilities = np.zeros((len(MELD), len(MELD)))
    for origin in range(len(MELD)):
        for direction, share in (1, upward), (-1, 1 - upward):
            destinations = (origin + direction * sizes).clip(0, len(MELD) - 1)
            np.add.at(probabilities[origin], destinations, share * size_probabilities)
    np.fill_diagonal(probabilities, 0)
    return probabilities * inputs["changes"] * CHANGE_RATE_RATIO ** (MELD[:, None] - 15)


def untreated(hazard: Floats, rates: Floats) -> pd.DataFrame:
    """The exact 90-day risk and the years lived in five without a transplant, by starting MELD.

    With Q the chain's generator, survival is S(t) = exp(Qt) 1. Its integral is Q⁻¹ (S(t) − 1).
    """
    generator = rates - np.diag(rates.sum(axis=1) + hazard)
    risk = 1 - expm(generator * 90 / DAYS_PER_YEAR).sum(axis=1)
    years = np.linalg.solve(generator, expm(5 * generator).sum(axis=1) - 1)
    return pd.DataFrame({"risk": risk, "years": years}, MELD)


def fit(inputs: Values) -> Values:
    """The inputs, with the four parameters of START fitted to the published risks and years.

    The method is weighted least squares on the parameters' logarithms. The two sources have the
    same total weight.
    """
    correction = inputs["correction"]
    published_risks = (1 - correction) * RISKS.risk[0] + correction * RISKS.risk[1]
    published_years = YEARS.without_transplant["no_hcc"]

    def with_parameters(logs: Floats) -> Values:
        return inputs | dict(zip(START, np.exp(logs), strict=True))

    def residuals(logs: Floats) -> Floats:
        trial = with_parameters(logs)
        predicted = untreated(hazards(trial), moves(trial))
        risk_errors = (predicted.risk - published_risks).dropna() / RISK_SCALE
        years_errors = (predicted.years - published_years) / YEARS_SCALE
        return np.concatenate([part / np.sqrt(len(part)) for part in (risk_errors, years_errors)])

    solution = least_squares(residuals, np.log(list(START.values())), xtol=1e-4)
    return with_parameters(solution.x)


def years_after_transplant(first_year: Any, later: Any) -> Floats:
    """The years lived in five at each MELD, given the hazards of year 1 and of later years."""
    rates = np.column_stack([np.full(len(MELD), first_year), np.full(len(MELD), later)])
    starts, _ = DEFAULT_LAW
    return area_under_survival(starts, rates, np.full(len(MELD), 5.0))


def after_transplant(inputs: Values, hcc: bool) -> tuple[Floats, Floats]:
    """The hazards of death by MELD, in the first year after a transplant and in later years.

    Newton's method finds those that give a target for the years lived in five. The target's level
    follows from `survival`, and its fall with MELD and with HCC from the published curves. The
    excess mortality of a high MELD comes in the first year, and that of HCC comes later.
    """
    _, (_, default_later) = DEFAULT_LAW
    published = YEARS.with_transplant["no_hcc"]
    at_meld_20 = years_after_transplant(-np.log(inputs["survival"]), default_later)
    target = at_meld_20 + inputs["meld_penalty"] * (published - published[20])
    first_year = newton(
        lambda rate: years_after_transplant(rate, default_later) - target.to_numpy(),
        np.full(len(MELD), 0.1),
    )
    if hcc:
        target -= inputs["hcc_penalty"] * (published - YEARS.with_transplant["hcc_t2"])
    later = newton(
        lambda rate: years_after_transplant(first_year, rate) - target.to_numpy(),
        np.full(len(MELD), default_later),
    )
    return first_year, later
