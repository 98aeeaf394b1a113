"""The check passes a true model under its own rule, and warns of a wrong rule."""

import numpy as np
import pytest
from scipy.special import chdtrc

import liverqueue as lq
from liverqueue.checking.timeline import timeline_of
from liverqueue.model.settings import Settings
from studies import check_errors, export_of_model
from studies.check_errors import NO_EXCEPTION, STAND_IN, TRUE_RULE, WRONG_START, Design

from .helpers import Z

pytestmark = pytest.mark.slow

SEED = 1


@pytest.fixture(scope="module")
def inputs():
    return check_errors.inputs_of(0)


@pytest.fixture(scope="module")
def rules(inputs):
    return check_errors.stand_in(inputs)


@pytest.fixture(scope="module")
def known(inputs):
    return check_errors.true_model(Design(1000, 0.1, STAND_IN), inputs)


@pytest.fixture(scope="module")
def export(known, rules):
    return export_of_model.export(known, rules[TRUE_RULE], SEED)


def test_a_true_model_passes_though_transplants_censor_only_the_active(known, rules, export):
    """The control is the true DDTS without transplant, which Kaplan-Meier's curve misses."""
    tables = lq.read_tables(export, status_quo=rules[TRUE_RULE])
    check = lq.check_model(known, tables, warmup_years=6)
    assert not check.warning
    assert set(check.curves.part) == {"without transplant", "under the rule", "given the offers"}
    curves = check.curves.query("part == 'without transplant'")
    assert ((curves.simulated - curves.observed).abs() < Z * curves.error).all()

    runs = {"warmup_years": 0, "study_years": 3, "replications": 10}
    fates = lq.simulate_details(known, "FCFS", 1, **runs).fates.query("group == 'cohort'")
    counts = lq.counts_at(fates, 1).groupby(["indication", "meld_class"], observed=True)
    truth = counts[["ddts", "listed"]].sum().eval("100 * ddts / listed").rename("truth")
    first_year = curves.query("days == 365").join(truth, on=["indication", "group"])
    z = (first_year.truth - first_year.observed) / first_year.error
    assert chdtrc(len(z), (z**2).sum()) < 0.001


@pytest.mark.parametrize("name", [NO_EXCEPTION, WRONG_START])
def test_a_wrong_rule_is_caught_though_acceptance_is_fitted_under_it(rules, export, name):
    tables = lq.read_tables(export, status_quo=rules[name])
    check = lq.check_model(lq.fit_model(tables).model, tables, warmup_years=6)
    assert check.curves.query("part == 'given the offers'").large.any()
    assert "does not reproduce the observed transplants" in check.warning
    for cause in "formula", "change of rule", "urgent", "region", "inactive", "out of date":
        assert cause in check.warning


def test_the_replay_offers_the_organs_that_everyone_declined(inputs, rules):
    """The control is the transplants alone."""
    small = check_errors.true_model(Design(300, 0.01, STAND_IN), inputs)
    export = export_of_model.export(small, rules[TRUE_RULE], SEED)
    tables = lq.read_tables(export, status_quo=rules[TRUE_RULE])
    donors = timeline_of(small, tables, 6, Settings()).model.donors_by_period
    replayed = donors.query("from_years >= 0").eval("per_year * (to_years - from_years)").sum()
    transplants = export.query("outcome == 'transplanted'").id.nunique()
    offered = 6 * small.donors.per_year.sum()
    limit = Z / np.sqrt(transplants)
    assert abs(np.log(replayed / offered)) < limit < abs(np.log(transplants / offered))


def test_the_list_is_filled_at_the_earliest_supply_and_not_the_latest(inputs, rules):
    known = check_errors.true_model(Design(1500, 0.1, STAND_IN, supply_falls=True), inputs)
    export = export_of_model.export(known, rules[TRUE_RULE], SEED, warmup_years=2)
    tables = lq.read_tables(export, status_quo=rules[TRUE_RULE])
    donors = timeline_of(known, tables, 6, Settings()).model.donors_by_period
    (warm_up,) = donors.per_year[donors.from_years < 0]
    (earlier,) = known.donors_by_period.per_year
    (latest,) = known.donors.per_year
    assert abs(warm_up - earlier) < Z * np.sqrt(earlier) < abs(latest - earlier)
