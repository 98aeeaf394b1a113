import pandas as pd
import pytest

import liverqueue as lq

from .helpers import POLICIES, SHORT


@pytest.mark.parametrize("engine", ["events", "steps"])
def test_any_number_of_jobs_gives_the_same_result(tenth, engine):
    one, many = (lq.simulate_details(tenth, jobs=n, engine=engine, **SHORT) for n in (1, 5))
    for ours, theirs in zip(one, many, strict=True):
        pd.testing.assert_frame_equal(ours, theirs)


def test_batches_give_the_same_result_as_one_run(tenth):
    parts = [lq.simulate(tenth, replications=n, first_replication=k) for k, n in [(1, 2), (3, 4)]]
    pd.testing.assert_frame_equal(
        pd.concat(parts, ignore_index=True), lq.simulate(tenth, replications=6)
    )


@pytest.mark.parametrize("engine", ["events", "steps"])
def test_a_seed_fixes_the_patients_whatever_the_scenario(tenth, engine):
    def listed(policy, shortage, seed=1):
        fates = lq.simulate_details(
            tenth, policy, shortage, seed=seed, engine=engine, **SHORT
        ).fates
        return fates.query("listed_years >= 0")[["listed_years", "meld_class"]].to_numpy().tolist()

    assert listed("ESDF", 0) == listed("SCORE", 0.5) != listed("ESDF", 0, seed=2)


def test_a_patient_who_dies_under_two_policies_dies_on_the_same_date(tenth):
    a, b = (lq.simulate_details(tenth, p, s).fates for p, s in [("ESDF", 0), ("SCORE", 0.5)])
    both = a.merge(b, on=["replication", "patient", "outcome"]).query("outcome == 'ddts'")
    assert len(both) > 1000
    assert (both.exit_years_x == both.exit_years_y).all()


def test_compare_equals_each_scenario_alone(tenth):
    table = lq.compare(tenth, POLICIES, [0, 0.3], **SHORT)
    for (policy, shortage), part in table.groupby(["policy", "shortage"]):
        alone = lq.simulate(tenth, policy, shortage, **SHORT)
        pd.testing.assert_frame_equal(part[alone.columns].reset_index(drop=True), alone)


def test_a_deeper_shortage_withholds_the_same_organs_and_more(tenth):
    mild, deep = (
        set(
            lq.simulate_details(tenth, "FCFS", s, replications=1)
            .fates.query("outcome == 'transplanted'")
            .exit_years
        )
        for s in (0.15, 0.5)
    )
    assert len(deep) > 500 and deep < mild
