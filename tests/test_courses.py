"""A patient's course without transplant follows the laws of the model."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise
from math import inf
from random import Random

import numpy as np
import pytest
from known_models import Z
from scipy.stats import kstest

from liverpaper.classes import CLASSES, PatientClass
from liverpaper.courses import Episode, Patient, draw_course, draw_patients
from liverpaper.laws import Law
from liverpaper.policies import Esdf

P = 1e-4  # about Z standard errors


def distribution(law, waited):
    """The distribution function of a law's time, given that it exceeds the time waited."""
    start = law.cumulative_hazard(waited)
    return np.vectorize(lambda time: 1 - np.exp(start - law.cumulative_hazard(time)))


@pytest.fixture(scope="module")
def courses(shipped):
    rng = Random(1)
    patients = draw_patients(shipped, 0, 10, rng)
    return {patient: list(draw_course(shipped, patient, inf, rng)) for patient in patients}


def test_there_are_27_classes():
    assert len(set(CLASSES)) == 27


@pytest.mark.parametrize("waited", [0, 0.5, 1.5, 4])
def test_drawn_times_follow_their_conditional_law(waited):
    law = Law([0, 1, 2], [2, 0, 0.3])
    assert [law.cumulative_hazard(time) for time in (0.5, 1.5, 4)] == pytest.approx([1, 2, 2.6])
    rng = Random(2)
    times = [law.draw(waited, rng) for _ in range(3000)]
    assert kstest(times, distribution(law, waited)).pvalue > P
    assert kstest(times, distribution(law, waited + 1)).pvalue < P


def test_a_hazard_that_ends_at_0_may_never_give_an_event():
    assert Law([0, 1], [0.5, 0]).inverse(0.6) == inf


def test_each_class_is_listed_at_its_rate(shipped, courses):
    listed = Counter(patient.listed_class for patient in courses)
    for *patient_class, per_year in shipped.arrivals.itertuples(index=False):
        assert abs(listed[tuple(patient_class)] - 10 * per_year) < Z * np.sqrt(10 * per_year)


def test_each_class_has_the_ddts_that_its_hazard_expects_at_the_time_waited(shipped, courses):
    expected = Counter()
    drawn = Counter()
    for episodes in courses.values():
        for episode in episodes:
            hazard = shipped.laws["ddts"][episode.patient_class].cumulative_hazard
            expected[episode.patient_class] += hazard(episode.end - episode.patient.listed_at)
            expected[episode.patient_class] -= hazard(episode.start - episode.patient.listed_at)
        drawn[episodes[-1].patient_class] += 1
    assert len(expected) == 21
    for patient_class, events in expected.items():
        assert abs(drawn[patient_class] - events) < Z * np.sqrt(events)


def test_meld_changes_have_their_rates_and_keep_the_time_waited(shipped, courses):
    years = Counter()
    changes = Counter()
    for episodes in courses.values():
        for episode in episodes:
            years[episode.patient_class] += episode.end - episode.start
        for old, new in pairwise(episodes):
            assert (new.start, new.origin) == (old.end, old.origin)
            changes[*old.patient_class[:2], new.patient_class] += 1
    for indication, old, new, per_year in shipped.transitions.itertuples(index=False):
        expected = per_year * years[PatientClass(indication, old)]
        seen = changes.pop((indication, old, PatientClass(indication, new)), 0)
        assert abs(seen - expected) < Z * np.sqrt(expected) + 1
    assert not changes


def test_the_wait_restarts_at_the_exception_and_nothing_happens_before(shipped, courses):
    awaiting = PatientClass("CIRRH", "6-14", awaits_exception=True)
    delays = []
    for patient, episodes in courses.items():
        if patient.listed_class == awaiting:
            (episode,) = episodes
            assert episode.patient_class == PatientClass("MXP", "6-14")
            assert episode.start == episode.origin
            delays.append(episode.origin - patient.listed_at)
    assert kstest(delays, distribution(shipped.laws["exception"][awaiting], 0)).pvalue > P


def test_real_patience_after_an_exception_is_drawn_given_the_time_since_listing(shipped):
    """Half have a DDTS in their first year, and the others only after the tenth."""
    awaiting = PatientClass("CIRRH", "6-14", awaits_exception=True)
    model = replace(shipped)
    model.laws["exception"][awaiting] = Law([0, 2], [0, 1e9])
    model.laws["ddts"][awaiting.eligible] = Law([0, 1, 10], [0.7, 0, 1e9])
    rng = Random(4)
    for number in range(30):
        (episode,) = draw_course(model, Patient(number, awaiting, listed_at=5), inf, rng)
        assert (episode.origin, episode.end) == pytest.approx((7, 15))


@pytest.mark.parametrize("indication", ["HCC", "MXP"])
def test_esdf_draws_from_the_predicted_law_which_is_the_real_one_but_for_mxp(shipped, indication):
    patient_class = PatientClass(indication, "6-14")
    policy = Esdf(shipped, Random(3))
    waits = []
    for number in range(2000):
        patient = Patient(number, patient_class, listed_at=-1)
        episode = Episode(patient, patient_class, origin=-1, start=0, end=9, real_deadline=9)
        policy.add(episode)
        waits.append(episode.simulated_deadline - episode.origin)
    assert kstest(waits, distribution(shipped.laws["predicted"][patient_class], 1)).pvalue > P
    is_real = kstest(waits, distribution(shipped.laws["ddts"][patient_class], 1)).pvalue > P
    assert is_real == (indication == "HCC")
