"""The calibration recovers a known model, and follows its stated rules on cases worked by hand."""

import numpy as np
import pandas as pd
import pytest
from known_models import Z

from liverpaper import InputError, calibration
from liverpaper.classes import DAYS_PER_YEAR, MELD_CLASSES
from liverpaper.data import at_risk
from liverpaper.laws import Law
from liverpaper.model import Assumptions

COEFFICIENTS = pd.Series([0, 0.5, 1, 1.5, 2, 3], MELD_CLASSES)
BASELINES = {"CIRRH": Law([0, 1], [0.2, 0.05]), "HCC": Law([0, 1], [0.1, 0.4])}


def test_known_hazards_are_recovered_in_ratio_and_in_level():
    rng = np.random.default_rng(1)
    patients = pd.DataFrame(
        {
            "indication": rng.choice(list(BASELINES), 6000),
            "meld_class": rng.choice(MELD_CLASSES, 6000),
        }
    )
    exposures = rng.exponential(np.exp(-patients.meld_class.map(COEFFICIENTS)))
    years = np.array(
        [BASELINES[name].inverse(x) for name, x in zip(patients.indication, exposures, strict=True)]
    )
    censored = rng.uniform(0, 5, len(years))
    patients = patients.assign(
        days=DAYS_PER_YEAR * np.minimum(years, censored), event=years < censored
    )

    cox = calibration.fit_cox(patients)
    fitted = pd.DataFrame({"coef": cox.params_, "se": cox.standard_errors_})
    fitted = fitted.reindex(MELD_CLASSES, fill_value=0.0)
    assert ((fitted.coef - COEFFICIENTS).abs() <= Z * fitted.se).all()
    for indication, rows in patients.groupby("indication"):
        pieces = calibration.baseline(rows, fitted.coef, tail_events=30)
        law = Law(pieces.from_years.tolist(), pieces.per_year.tolist())
        for wait in 1, 3:
            events = pieces.events[pieces.from_years < wait - 0.1].sum()
            error = np.hypot(events**-0.5, fitted.se.max())
            ratio = law.cumulative_hazard(wait) / BASELINES[indication].cumulative_hazard(wait)
            assert abs(np.log(ratio)) < Z * error


def test_a_baseline_worked_by_hand():
    """Ten events close the first week. The next piece takes the rest, and the tail needs six."""
    days = [7] * 10 + [10] * 4 + [40] * 2 + [100]
    patients = pd.DataFrame({"days": days, "event": np.array(days) < 100, "meld_class": "6-14"})
    patients.loc[16, "meld_class"] = "15-19"  # who counts twice
    coef = pd.Series({"6-14": 0, "15-19": np.log(2)})
    pieces = calibration.baseline(patients, coef, tail_events=2)
    assert (pieces.from_years * DAYS_PER_YEAR).tolist() == pytest.approx([0, 7, 100])
    expected = [10 / (18 * 7), 6 / (4 * 3 + 2 * 33 + 2 * 93), 2 / (2 * 10 + 2 * 70)]
    assert (pieces.per_year / DAYS_PER_YEAR).tolist() == pytest.approx(expected)
    assert calibration.baseline(patients, coef, tail_events=6).events.tolist() == [10, 6, 6]


def test_who_is_at_risk_of_each_law():
    follow_up = pd.DataFrame(
        [
            ("CIRRH", "6-14", 0, "ddts", 2, 0),
            ("CIRRH", "6-14", 20, "exception", 1, 0),
            ("CIRRH", "6-14", 30, "waiting", 1, 1),
            ("MXP", "6-14", 40, "transplanted", 1, 0),
        ],
        columns=["indication", "meld_class", "days", "outcome", "patients", "awaits_exception"],
    )

    def rows(law):
        return at_risk(follow_up, law)[["days", "event"]].values.tolist()

    assert rows("ddts") == [[0.5, True], [0.5, True], [40, False]]
    assert rows("exception") == [[20, True], [30, False]]
    assert rows("predicted") == [[40, True]]


def test_an_infinite_coefficient_is_refused():
    """Everyone at the higher MELD has a DDTS before anyone at the lower."""
    patients = pd.DataFrame({"days": np.arange(1, 41), "event": True, "indication": "CIRRH"})
    patients["meld_class"] = np.where(patients.days <= 20, "15-19", "6-14")
    with pytest.raises(InputError, match="does not converge"):
        calibration.fit_cox(patients)


@pytest.mark.parametrize(("boundary", "up", "down"), [("move", 1, 1), ("stay", 2 / 3, 1 / 3)])
def test_the_rates_of_meld_changes(boundary, up, down):
    arrivals = pd.DataFrame(
        [
            ("CIRRH", "20-25", 0, 30),
            ("CIRRH", "6-14", 0, 60),
            ("CIRRH", "15-19", 0, 10),
            ("CIRRH", "26-30", 0, 0),
            ("CIRRH", "6-14", 1, 99),
            ("MXP", "6-14", 0, 5),
        ],
        columns=["indication", "meld_class", "awaits_exception", "per_year"],
    )
    table = calibration.transitions(arrivals, Assumptions(meld_boundary=boundary))
    assert table.set_index(["meld_class", "to_meld_class"]).per_year.to_dict() == pytest.approx(
        {
            ("6-14", "15-19"): 0.5 * up * 1 / 4,
            ("6-14", "20-25"): 0.5 * up * 3 / 4,
            ("15-19", "6-14"): 0.5 * 1 / 3,
            ("15-19", "20-25"): 0.5 * 2 / 3,
            ("20-25", "6-14"): 0.5 * down * 6 / 7,
            ("20-25", "15-19"): 0.5 * down * 1 / 7,
        }
    )
