"""Fit a French-sized list to the rates that registries publish."""

from scipy.special import expit, logit

import liverqueue as lq

from . import disease, france, registry
from .common import Values

START = {
    "acceptance_20-25": 0.007,
    "acceptance_26-30": 0.015,
    "acceptance_31-40": 0.04,
    "organs": france.TRANSPLANTS,
    "inactive_hazard_ratio": 1.0,
    "removals": 0.13,
    "listed_inactive": 0.3,
    "mxp_transplants": 2.0,
}
ROUNDS = 5
YEARS = 9  # of each round's run, after the warm-up
LEAST_INACTIVE_HAZARD_RATIO = 0.5  # assumed. Some patients are inactive because they have improved


def starting_inputs(number: int) -> Values:
    """A list's unknowns and its disease, with the parameters of START as they are."""
    return disease.fit(france.unknowns(number)) | START


def fitted(number: int) -> Values:
    """A list's inputs, with the parameters of START fitted to its rates."""
    return refitted(starting_inputs(number), seed=number, rounds=ROUNDS)


def refitted(inputs: Values, seed: int, rounds: int) -> Values:
    """The inputs after so many rounds of a fixed-point iteration.

    Each parameter mostly moves one rate, so each round simulates the list and corrects the
    parameter by the ratio of that rate to its target.
    """
    for _ in range(rounds):
        inputs = inputs | _corrections(inputs, simulated_rates(inputs, seed, YEARS))
    return inputs


def trace(inputs: Values, seed: int, years: float) -> registry.Trace:
    """One run of the list under SCORE."""
    warmup_years = france.RUN["warmup_years"]
    model = france.model(inputs)
    return lq.trace(model, "SCORE", warmup_years=warmup_years, study_years=years, seed=seed)


def simulated_rates(inputs: Values, seed: int, years: float) -> Values:
    """What a registry would report of one run."""
    return registry.rates(trace(inputs, seed, years))


def _corrections(inputs: Values, simulated: Values) -> Values:
    """The parameters of the next round."""

    def ratio(rate: str) -> float:
        return float(inputs[rate] / simulated[rate])

    def log_odds_ratio(share: str) -> float:
        return float(logit(inputs[share]) - logit(simulated[share]))

    corrected = {}
    for name in france.ACCEPTANCE_SCORES:
        log_odds = logit(inputs[f"acceptance_{name}"]) - log_odds_ratio(f"ddts_{name}")
        corrected[f"acceptance_{name}"] = expit(log_odds)
    # A few organs are declined by everyone, so more are offered than France transplants.
    corrected["organs"] = france.TRANSPLANTS / simulated["share_of_organs_used"]
    # This ratio is squared because only a part of DDTS happens while inactive.
    hazard_ratio = inputs["inactive_hazard_ratio"] * ratio("ddts_rate") ** 2
    corrected["inactive_hazard_ratio"] = max(hazard_ratio, LEAST_INACTIVE_HAZARD_RATIO)
    corrected["removals"] = inputs["removals"] * ratio("removal_rate")
    log_odds = logit(inputs["listed_inactive"]) + log_odds_ratio("inactive_share")
    corrected["listed_inactive"] = expit(log_odds)
    corrected["mxp_transplants"] = simulated["mxp_transplants"]
    return corrected
