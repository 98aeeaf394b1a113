"""How often the check warns of a list's true rule, and how often it misses a wrong one.

Usage: python -m studies.check_errors OUT.csv

The table has a row for each list, model and rule given. The designs and their seeds were fixed
before the study was first run, and the check was developed on other lists.
"""

import dataclasses
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.files.output import write_files

from . import export_of_model, france, france_fit, list_generator, shortage
from .common import Values

FIRST_SEED = 2600
EXTRA_POINTS = 6  # that HCC starts with, under the wrong starting level
ACCEPTANCE_RATIO = 1.08  # for each MELD point, where acceptance rises with MELD
MIDDLE_MELD = 20  # at which it then has the list's value
EARLIER_SUPPLY = 1.2  # times the later one, where the supply falls after three years

# The rules of the true models.
STAND_IN = "stand-in for SCORE"
WAITING_POINTS = "MELD or waiting points"
MELD_ALONE = "MELD alone"
FCFS = "FCFS"
# The rules that the check is given.
TRUE_RULE = "true rule"
NO_EXCEPTION = "forgotten exception"
WRONG_START = "wrong starting level"


class Design(NamedTuple):
    """A true model. Its disease and its rule's ceilings are those of a French-sized list."""

    listings: float  # a year
    acceptance: float
    rule: str
    blood_groups: bool = False
    inactivity: bool = True
    acceptance_rises: bool = False  # with MELD
    supply_falls: bool = False
    began_empty: bool = False
    tries_wrong_rules: bool = False


DESIGNS = [
    Design(1880, 0.04, STAND_IN, tries_wrong_rules=True),
    Design(1880, 0.1, STAND_IN, blood_groups=True),
    Design(1880, 0.03, WAITING_POINTS, inactivity=False, acceptance_rises=True),
    Design(1880, 0.05, MELD_ALONE, supply_falls=True),
    Design(800, 0.2, STAND_IN, blood_groups=True, tries_wrong_rules=True),
    Design(800, 0.05, WAITING_POINTS, acceptance_rises=True, tries_wrong_rules=True),
    Design(800, 0.02, FCFS, inactivity=False),
    Design(800, 0.1, STAND_IN, supply_falls=True),
    Design(800, 1.0, WAITING_POINTS, blood_groups=True),
    Design(800, 0.1, STAND_IN, began_empty=True),
    Design(300, 0.1, STAND_IN, acceptance_rises=True, tries_wrong_rules=True),
    Design(300, 0.3, WAITING_POINTS, blood_groups=True, tries_wrong_rules=True),
    Design(300, 0.02, STAND_IN, inactivity=False),
    Design(300, 0.5, MELD_ALONE, blood_groups=True, inactivity=False),
    Design(300, 0.2, FCFS),
    Design(120, 0.3, STAND_IN, tries_wrong_rules=True),
    Design(120, 0.1, WAITING_POINTS, tries_wrong_rules=True),
    Design(120, 0.3, STAND_IN, blood_groups=True),
    Design(120, 0.05, MELD_ALONE, acceptance_rises=True),
    Design(120, 1.0, WAITING_POINTS, inactivity=False, began_empty=True),
]
# Lists of our generator, which break the model's assumptions. True asks for the wrong rules too.
GENERATED = {
    "our base": True,
    "high acceptance": False,
    "a third inactive": False,
    "one centre": True,
}


def inputs_of(number: int) -> Values:
    """A French-sized list's inputs before any run, with twice the risk while inactive."""
    return france_fit.starting_inputs(number) | {"inactive_hazard_ratio": 2.0}


def true_model(design: Design, inputs: Values) -> lq.Model:
    """The French-sized list of these inputs, changed as the design says."""
    model = france.model(inputs)
    size = design.listings / france.LISTINGS
    model = dataclasses.replace(
        model,
        arrivals=model.arrivals.assign(per_year=size * model.arrivals.per_year),
        donors=model.donors.assign(per_year=size * model.donors.per_year),
        inactivity=model.inactivity if design.inactivity else None,
        acceptance=None,
        suitable_share=design.acceptance,
    )
    if design.acceptance_rises:
        table = model.arrivals[["indication", "meld_class"]]
        factors = ACCEPTANCE_RATIO ** (table.meld_class.astype(int) - MIDDLE_MELD)
        table = table.assign(probability=design.acceptance * factors)
        model = dataclasses.replace(model, acceptance=table)
    if design.blood_groups:
        model = export_of_model.with_blood_groups(model)
    if design.supply_falls:
        earlier = model.donors.assign(from_years=-100.0, to_years=3.0)
        earlier["per_year"] *= EARLIER_SUPPLY
        model = dataclasses.replace(model, donors_by_period=earlier)
    return model


def waiting_points(ceiling: float) -> dict[str, lq.Policy]:
    """The generator's rule, and its two wrong forms."""
    starts = {
        TRUE_RULE: {"HCC": 14.0, "MXP": 20.0},
        NO_EXCEPTION: {"HCC": 14.0},
        WRONG_START: {"HCC": 14.0 + EXTRA_POINTS, "MXP": 20.0},
    }
    return {name: shortage.points("rule", each, ceiling) for name, each in starts.items()}


def stand_in(inputs: Values) -> dict[str, lq.Policy]:
    """The stand-in for SCORE, and its two wrong forms."""
    table = france.score(inputs)
    at_listing = table.waited_years == 0
    raised = np.maximum(
        table.points, (table.points + EXTRA_POINTS).clip(upper=inputs["hcc_ceiling"])
    )
    tables = {
        TRUE_RULE: table,
        NO_EXCEPTION: table[at_listing | (table.indication != "MXP")],
        WRONG_START: table.assign(
            points=table.points.mask(at_listing & (table.indication == "HCC"), raised)
        ),
    }
    return {name: lq.Policy("rule", points=points) for name, points in tables.items()}


def rules_of(design: Design, inputs: Values) -> dict[str, lq.Policy]:
    """The true rule, and any wrong ones."""
    if design.rule == STAND_IN:
        return stand_in(inputs)
    if design.rule == WAITING_POINTS:
        return waiting_points(inputs["hcc_ceiling"])
    if design.rule == MELD_ALONE:
        return {TRUE_RULE: shortage.points("rule", {}, inputs["hcc_ceiling"])}
    return {TRUE_RULE: lq.Policy("FCFS")}


def checks(
    export: pd.DataFrame,
    rules: dict[str, lq.Policy],
    tries_wrong_rules: bool,
    known: lq.Model | None = None,
) -> Iterator[dict[str, object]]:
    """The check of the model that is fitted under each rule, and of any known one under its own."""
    for name in rules if tries_wrong_rules else [TRUE_RULE]:
        tables = lq.read_tables(export, status_quo=rules[name])
        models = {"fitted": lq.fit_model(tables).model}
        if known is not None and name == TRUE_RULE:
            models["true"] = known
        for kind, model in models.items():
            warning = lq.check_model(model, tables).warning
            yield {"model": kind, "rule_given": name, "warned": bool(warning), "warning": warning}


def table(first_seed: int = FIRST_SEED) -> pd.DataFrame:
    """Every check. `made_by` tells the simulator's lists from those of the generator."""
    rows = []
    for number, design in enumerate(DESIGNS, 1):
        seed = first_seed + number
        inputs = inputs_of(seed)
        model = true_model(design, inputs)
        rules = rules_of(design, inputs)
        warmup_years = 0 if design.began_empty else 6
        export = export_of_model.export(model, rules[TRUE_RULE], seed, warmup_years=warmup_years)
        labels = {"list": f"model {number}", "made_by": "simulator", **design._asdict()}
        rows += [labels | row for row in checks(export, rules, design.tries_wrong_rules, model)]

    for number, (name, tries_wrong_rules) in enumerate(GENERATED.items(), len(DESIGNS) + 1):
        settings = shortage.OURS[name]
        export = list_generator.export(settings, first_seed + number)
        labels = {
            "list": name,
            "made_by": "generator",
            "listings": settings.listings,
            "acceptance": settings.acceptance,
            "rule": WAITING_POINTS,
        }
        rules = waiting_points(settings.ceiling)
        rows += [labels | row for row in checks(export, rules, tries_wrong_rules)]
    return pd.DataFrame(rows).drop(columns="tries_wrong_rules")


if __name__ == "__main__":
    warnings.simplefilter("ignore", lq.ModelWarning)  # of thin data, on the small lists
    write_files({Path(sys.argv[1]): table()})
