"""A seed and a replication's number fix a run, whatever else is asked for."""

import pandas as pd
import pytest

import liverqueue as lq

from .helpers import POLICIES, SHORT


@pytest.mark.parametrize("engine", ["events", "steps"])
def test_any_number_of_jobs_gives_the_same_result(tenth, engine):
    serial = lq.simulate_details(tenth, jobs=1, engine=engine, **SHORT)
    parallel = lq.simulate_details(tenth, jobs=5, engine=engine, **SHORT)
    for serial_table, parallel_table in zip(serial, parallel, strict=True):
        pd.testing.assert_frame_equal(serial_table, parallel_table)


def test_batches_give_the_same_result_as_one_run(tenth):
    first = lq.simulate(tenth, replications=2, first_replication=1)
    second = lq.simulate(tenth, replications=4, first_replication=3)
    whole = lq.simulate(tenth, replications=6)
    pd.testing.assert_frame_equal(pd.concat([first, second], ignore_index=True), whole)


@pytest.mark.parametrize("engine", ["events", "steps"])
def test_a_seed_fixes_the_patients_whatever_the_scenario(tenth, engine):
    def listed(policy, shortage, seed=1):
        fates = lq.simulate_details(
            tenth, policy, shortage, seed=seed, engine=engine, **SHORT
        ).fates
        return fates.query("listed_years >= 0")[["listed_years", "meld_class"]].to_numpy().tolist()

    assert listed("ESDF", 0) == listed("SCORE", 0.5) != listed("ESDF", 0, seed=2)


def test_a_patient_who_dies_under_two_policies_dies_on_the_same_date(tenth):
    esdf = lq.simulate_details(tenth, "ESDF", 0).fates
    score = lq.simulate_details(tenth, "SCORE", 0.5).fates
    both = esdf.merge(score, on=["replication", "patient", "outcome"]).query("outcome == 'ddts'")
    assert len(both) > 1000
    assert (both.exit_years_x == both.exit_years_y).all()


def test_compare_equals_each_scenario_alone(tenth):
    table = lq.compare(tenth, POLICIES, [0, 0.3], **SHORT)
    for (policy, shortage), part in table.groupby(["policy", "shortage"]):
        alone = lq.simulate(tenth, policy, shortage, **SHORT)
        pd.testing.assert_frame_equal(part[alone.columns].reset_index(drop=True), alone)


def test_a_deeper_shortage_withholds_the_same_organs_and_more(tenth):
    def transplant_dates(shortage):
        fates = lq.simulate_details(tenth, "FCFS", shortage, replications=1).fates
        return set(fates.query("outcome == 'transplanted'").exit_years)

    mild = transplant_dates(0.15)
    deep = transplant_dates(0.5)
    assert len(deep) > 500 and deep < mild
