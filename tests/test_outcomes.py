"""Table 1, the rates and the variance, by hand and against a known truth."""

import numpy as np
import pandas as pd
import pytest
from known_models import z_of

from liverpaper import InputError, outcomes
from liverpaper.classes import INDICATIONS


def counts_of(listed, ddts):
    """From arrays with a row for each replication, and a column for each indication."""
    index = pd.MultiIndex.from_product(
        [range(len(listed)), INDICATIONS], names=["replication", "indication"]
    )
    counts = pd.DataFrame({"listed": np.ravel(listed), "ddts": np.ravel(ddts)}, index).reset_index()
    counts = counts.assign(transplanted=counts.listed - counts.ddts, waiting=0)
    return counts.assign(policy="ESDF", shortage=0.3, meld_class="6-14")


BY_HAND = counts_of([[10, 10, 10, 10], [90, 10, 10, 30]], [[10, 2, 3, 10], [0, 2, 3, 30]])


def test_population_is_the_mean_cohort():
    means = outcomes.population(BY_HAND).set_index("patients")["mean"]
    assert means.to_dict() == {
        "All": 90,
        "CIRRH": 50,
        "HCC": 10,
        "OTHER": 10,
        "MXP": 20,
        "6-14": 90,
    }


def test_rates_pool_patients_and_not_replications():
    ddts = outcomes.rates(BY_HAND).query("outcome == 'ddts'")
    assert ddts.percent.tolist() == pytest.approx([100 / 3, 10, 20, 30, 100])


def test_the_variance_is_the_sample_one_without_mxp():
    assert outcomes.variance(BY_HAND).variance.item() == pytest.approx(100)


def test_an_indication_without_patients_is_named_as_the_cause():
    with pytest.raises(InputError, match="no patient"):
        outcomes.rates(counts_of([[1, 1, 0, 1]] * 2, [[0] * 4] * 2))


@pytest.mark.parametrize("risks", [(0.3, 0.3, 0.3, 0.9), (0.2, 0.3, 0.4, 0.9)])
def test_the_variance_s_interval_covers_the_truth(risks):
    """Its 95% is a floor where the rates are equal. There, the mean variance is the noise floor."""
    rng = np.random.default_rng(1)
    listed = rng.poisson(500, (200, 10, 4))
    studies = (counts_of(one, rng.binomial(one, risks)) for one in listed)
    table = pd.concat(outcomes.variance(counts) for counts in studies)
    truth = np.var(np.multiply(100, risks[:3]), ddof=1)
    covered = (table.low <= truth + 1e-9) & (truth <= table.high)
    assert covered.mean() > 0.95 - 4 * np.sqrt(0.95 * 0.05 / len(table))
    assert z_of(table.variance - table.noise_floor, truth) < 4
