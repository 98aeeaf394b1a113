"""The plain simulator is the reference, so it is held to exact answers and to brute force."""

from collections import Counter
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from known_models import Z, one_class_each, scaled, z_of

from liverpaper.classes import OUTCOMES
from liverpaper.policies import POLICIES
from liverpaper.simulation import Replication, Scenario, simulate

SHORT = {"warmup_years": 3, "study_years": 4, "cohort_years": 1}


def ddts_of_birth_death_chain(patients, organs, hazard):
    """The list goes up at rate λ, and down from n at μ + nθ. A share θ E[n] / λ have a DDTS."""
    sizes = np.arange(200)
    weights = np.cumprod(np.append(1, patients / (organs + sizes[1:] * hazard)))
    return hazard * (sizes @ weights) / weights.sum() / patients


def ddts_shares(model, scenario, replications):
    """Each replication's share of DDTS in the cohort, by indication."""
    shares = []
    for number in range(replications):
        replication = Replication(model, scenario, number)
        list(replication.matches())
        cohort = [p for p in replication.patients if 0 <= p.listed_at < scenario.cohort_years]
        listed = Counter(p.listed_class.indication for p in cohort)
        ddts = Counter(p.listed_class.indication for p in cohort if p.transplanted_at == inf)
        shares.append({name: ddts[name] / listed[name] for name in listed})
    return pd.DataFrame(shares)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("organs", "shortage"), [(18, 0), (30, 0.4)])
def test_one_class_matches_the_birth_death_chain(policy, organs, shortage):
    """EDF is the control: it sees the real deadlines, so the chain does not describe it."""
    model = one_class_each({"CIRRH": 20}, {"CIRRH": 1.5}, organs)
    scenario = Scenario(policy, shortage, warmup_years=3, study_years=410, cohort_years=400)
    exact = ddts_of_birth_death_chain(20, 18, 1.5)
    assert (z_of(ddts_shares(model, scenario, 20).CIRRH, exact) < Z) == (policy != "EDF")


@pytest.mark.parametrize("policy", ["ESDF", "FCFS"])
def test_esdf_gives_every_class_the_same_ddts_on_a_long_list(policy):
    """Deadlines drawn again make ESDF a lottery by hazard, so organs and DDTS go in one ratio."""
    model = one_class_each({"CIRRH": 300, "HCC": 300}, {"CIRRH": 3, "HCC": 1}, 120)
    scenario = Scenario(policy, warmup_years=6, study_years=25, cohort_years=15)
    shares = ddts_shares(model, scenario, 10)
    assert (z_of(shares.CIRRH - shares.HCC, 0) < Z) == (policy == "ESDF")


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("warmup_policy", [None, "FCFS"])
def test_patients_and_organs_are_conserved(shipped, policy, warmup_policy):
    scenario = Scenario(policy, 0.3, warmup_policy, **SHORT)
    replication = Replication(scaled(shipped, 0.1), scenario)
    matches = list(replication.matches())
    assert [date for date, _ in matches] == replication.organs

    used = [(date, episode) for date, episode in matches if episode]
    recipients = [patient for patient in replication.patients if patient.transplanted_at < inf]
    assert len(used) == len(recipients) > 500
    for date, episode in used:
        assert episode.start <= date == episode.patient.transplanted_at < episode.end

    counts = replication.counts()
    assert counts.listed.sum() == sum(0 <= p.listed_at < 1 for p in replication.patients)
    assert counts.transplanted.sum() == sum(0 <= p.listed_at < 1 for p in recipients)
    assert counts[list(OUTCOMES)].sum(axis=1).equals(counts.listed)
    assert (counts[list(OUTCOMES)].sum() > 0).all()


def rank_by_definition(model, policy, episode, now):
    waited = now - episode.origin
    if policy == "SCORE":
        return -np.interp(waited, *model.score_curves[episode.patient_class]), -waited
    deadlines = {"ESDF": episode.simulated_deadline, "EDF": episode.real_deadline, "FCFS": 0}
    return deadlines[policy], -waited


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("warmup_policy", [None, "SCORE", "ESDF"])
def test_each_organ_goes_to_the_first_of_a_brute_force_match_run(shipped, policy, warmup_policy):
    model = scaled(shipped, 0.03)
    replication = Replication(model, Scenario(policy, 0.2, warmup_policy, **SHORT))
    transplanted = set()
    for now, recipient in replication.matches():
        ruling = policy if now >= 0 else warmup_policy or policy
        present = [
            episode
            for episode in replication.episodes
            if episode.start <= now < episode.end and episode.patient not in transplanted
        ]
        ranks = {episode: rank_by_definition(model, ruling, episode, now) for episode in present}
        assert recipient is min(present, key=ranks.get, default=None)
        if ruling == "ESDF":
            assert all(episode.simulated_deadline > now for episode in present)
        if recipient:
            transplanted.add(recipient.patient)
    assert len(transplanted) > 150


def test_only_the_study_has_a_shortage(shipped):
    replication = Replication(shipped, Scenario(shortage=0.3, **SHORT))
    donors = np.array(replication.donors)
    kept = np.isin(donors, replication.organs)
    assert kept[donors < 0].all()
    assert z_of(kept[donors >= 0], 0.7) < Z
    assert abs(len(donors) - 7 * 1229) < Z * np.sqrt(7 * 1229)


def test_paired_scenarios_meet_the_same_patients_and_others_do_not(shipped):
    def listed(policy, shortage, paired):
        scenario = Scenario(policy, shortage, paired=paired, **SHORT)
        return simulate(scaled(shipped, 0.1), scenario).listed.tolist()

    assert listed("ESDF", 0, paired=True) == listed("SCORE", 0.5, paired=True)
    assert listed("ESDF", 0, paired=False) != listed("SCORE", 0.5, paired=False)


def test_a_seeded_run_gives_the_stored_counts(shipped):
    """This catches any change of behaviour. It is no evidence that the counts are right."""
    counts = pd.concat(
        simulate(shipped, Scenario(policy, 0.3, **SHORT)).assign(policy=policy)
        for policy in POLICIES
    )
    stored = Path(__file__).with_name("stored") / "counts.csv"
    assert counts.to_csv(index=False, lineterminator="\n") == stored.read_text()
