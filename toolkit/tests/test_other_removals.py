"""How long a summary lets a patient live after a removal for another reason."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

import liverqueue as lq
from liverqueue.model.settings import Settings
from liverqueue.simulation.system import systems
from liverqueue.simulation.untreated import UntreatedYears

from .helpers import Z, make_model

READINGS = ("recipient", "untreated", "dead")
HAZARDS = [
    ("ddts", "CIRRH", "6-14", 0, 0.6),
    ("ddts", "CIRRH", "6-14", 1, 0.1),
    ("ddts", "CIRRH", "36-40", 0, 3),
]
MOVES = pd.DataFrame(
    [("CIRRH", "6-14", "36-40", 0.2), ("CIRRH", "36-40", "6-14", 1)],
    columns=["indication", "meld_class", "to_meld_class", "per_year"],
)
RUNS = {"warmup_years": 3, "replications": 20, "full": True}


def model_with(removals, organs=0):
    hazards = [*HAZARDS, ("removed", "CIRRH", "6-14", 0, removals)]
    model = make_model([("CIRRH", "6-14", 0, 400), ("CIRRH", "36-40", 0, 100)], hazards, organs)
    return dataclasses.replace(model, moves=MOVES)


def exact_years(waited, years):
    """The restricted mean survival time from each of the two classes, by matrix exponentials."""
    total = np.zeros(2)
    transitions = np.eye(2)
    early = min(years, max(0, 1 - waited))
    for hazard, length in (0.6, early), (0.1, years - early):
        generator = np.array([[-0.2 - hazard, 0.2], [1, -1 - 3]])
        step = expm(generator * length)
        total += transitions @ np.linalg.solve(generator, step.sum(axis=1) - 1)
        transitions = transitions @ step
    return total


@pytest.mark.parametrize(("waited", "years"), [(0, 10), (0.4, 0.3), (0.7, 6.1), (5, 12), (2, 0)])
def test_the_years_without_a_transplant_are_those_of_the_markov_chain(waited, years):
    model = model_with(removals=1)
    (system,) = systems(model, Settings())
    classes = np.array([model.classes.number["CIRRH", name, False] for name in ("6-14", "36-40")])
    ours = UntreatedYears(system, 12, longest_wait=12).within(
        np.full(2, years), classes, np.full(2, waited)
    )
    assert ours == pytest.approx(exact_years(waited, years), abs=0.005)


@pytest.mark.parametrize("warmup_policy", [None, "FCFS"])
def test_without_organs_an_untreated_removal_changes_no_life_and_the_other_readings_do(
    warmup_policy,
):
    """Whether or not they are on the list, everyone then lives untreated."""

    def life(removals, reading):
        options = RUNS | {"warmup_policy": warmup_policy, "other_removals": reading}
        table = lq.summary(model_with(removals), "FCFS", 0, **options).set_index("measure")
        measure = "life_years_10" if warmup_policy else "life_years_everyone"
        return table.value[measure], (table.high - table.low)[measure] / 4

    never_removed, error = life(0, "recipient")
    z = {}
    for reading in READINGS:
        value, its_error = life(1, reading)
        z[reading] = (value - never_removed) / np.hypot(error, its_error)
    assert z["dead"] < -Z < z["untreated"] < Z < z["recipient"]


def test_the_reading_changes_only_the_life_years_and_the_default_is_untreated():
    def values(**options):
        table = lq.summary(model_with(1, 200), "ESDF", 0, warmup_years=2, replications=2, **options)
        return table.set_index("measure").value

    table = pd.DataFrame({reading: values(other_removals=reading) for reading in READINGS})
    is_life = table.index.str.startswith("life_years")
    assert (table[~is_life].nunique(axis=1) == 1).all()
    assert (table[is_life].diff(axis=1).iloc[:, 1:] < 0).all(axis=None)
    assert values().tolist() == table.untreated.tolist()


def test_life_years_value_other_removals_as_the_summary_does():
    model = model_with(1, 200)
    runs = {"warmup_years": 2, "study_years": 12, "replications": 2}
    fates = lq.simulate_details(model, "ESDF", **runs).fates
    lived = {}
    for reading in READINGS:
        table = lq.summary(model, "ESDF", 0, other_removals=reading, **runs).set_index("measure")
        lived[reading] = lq.life_years(fates, model, other_removals=reading).life_years.item()
        assert lived[reading] == pytest.approx(table.value.life_years_5, rel=1e-3)
    assert lq.life_years(fates, model).life_years.item() == lived["untreated"] < lived["recipient"]


def test_an_unknown_reading_is_refused_with_the_choices():
    with pytest.raises(lq.InputError, match=r"other_removals is 'alive'.*'untreated' or 'dead'"):
        lq.summary(model_with(1), other_removals="alive")
