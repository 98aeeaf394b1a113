"""Give ESDF wrong predictions while the true laws run: wrong by a factor, or fitted to a cohort."""

import dataclasses

import numpy as np
import pandas as pd

import liverqueue as lq
from liverpaper.classes import DAYS_PER_YEAR, DIAGNOSES
from liverpaper.intervals import Floats
from liverpaper.laws import Law
from liverqueue.model.classes import BEFORE_EXCEPTION
from studies.common import Values
from studies.paper import INDICATIONS, SHORTAGES

from .. import assumptions, synthetic
from .design import COHORT, FACTORS, seed_of
from .measures import by_diagnosis, spread, verdict

REPLICATIONS = 6
COHORTS = 4  # of each kind, for each set
SAMPLED = "Fitted with sampling error alone"
OBSERVED = "Fitted to a list under SCORE"
SMALL = "Control: fitted to a tenth of the patients"


def predicted(model: lq.Model) -> pd.DataFrame:
    """The hazards that ESDF draws from: those of DDTS and, for exceptions, of transplant."""
    rows = model.hazards.query("law == 'predicted' or (law == 'ddts' and indication != 'MXP')")
    return rows.assign(law="predicted")


def predicting(model: lq.Model, predictions: pd.DataFrame) -> lq.Model:
    """The same patients and risks, with other predictions."""
    hazards = pd.concat([model.hazards.query("law != 'predicted'"), predictions], ignore_index=True)
    return dataclasses.replace(model, hazards=hazards)


def scaled(predictions: pd.DataFrame, indication: str, factor: float) -> pd.DataFrame:
    """These predictions, with one indication's hazard multiplied by a factor."""
    factors = np.where(predictions.indication == indication, factor, 1)
    return predictions.assign(per_year=factors * predictions.per_year)


def fold_errors(model: lq.Model, predictions: pd.DataFrame) -> dict[str, float]:
    """For each diagnosis, the factor by which its predictions are wrong against the other two's.

    A class's error is its predicted over its true cumulative hazard, at its true median survival.
    An indication's is the geometric mean over its listings. An error that all share cancels out.
    """
    by_class = ["indication", "meld_class"]
    true = predicted(model).groupby(by_class)
    given = predictions.groupby(by_class)
    listed = model.arrivals.query("awaits_exception == 0")
    log_errors = []
    for key in zip(listed.indication, listed.meld_class, strict=True):
        median_survival = _law(true.get_group(key)).inverse(np.log(2))
        cumulative_hazard = _law(given.get_group(key)).cumulative_hazard(median_survival)
        log_errors.append(np.log(cumulative_hazard / np.log(2)))
    weighted = (listed.per_year * log_errors).groupby(listed.indication).sum()
    means = weighted / listed.groupby("indication").per_year.sum()
    return {name: np.exp(means[name] - means.drop(name).mean()) for name in DIAGNOSES}


def _law(rows: pd.DataFrame) -> Law:
    return Law(rows.from_years.tolist(), rows.per_year.tolist())


def _ddts(model: lq.Model, policy: str, number: int) -> dict[float, Floats]:
    """By shortage, the pseudo-values of each diagnosis's DDTS. All of a set's runs are paired."""
    seed = seed_of("predictions", number)
    counts = lq.compare(model, [policy], SHORTAGES[1:], replications=REPLICATIONS, seed=seed)
    return {shortage: by_diagnosis(part) for shortage, part in counts.groupby("shortage")}


def _against_score(
    model: lq.Model, predictions: pd.DataFrame, under_score: dict[float, Floats], number: int
) -> pd.DataFrame:
    """ESDF's spread at each shortage under these predictions, beside SCORE's."""
    rows = []
    for shortage, ddts in _ddts(predicting(model, predictions), "ESDF", number).items():
        reference = under_score[shortage]
        rows.append((shortage, spread(ddts), spread(reference), verdict(ddts, reference)))
    return pd.DataFrame(rows, columns=["shortage", "spread", "score_spread", "against_SCORE"])


def wrong_by_a_factor(inputs: Values, number: int) -> pd.DataFrame:
    """A row for each indication, factor and shortage."""
    model = assumptions.true_model(inputs)
    under_score = _ddts(model, "SCORE", number)
    right = _against_score(model, predicted(model), under_score, number)
    tables = []
    for indication in INDICATIONS:
        for factor in FACTORS:
            wrong = scaled(predicted(model), indication, factor)
            table = right if factor == 1 else _against_score(model, wrong, under_score, number)
            tables.append(table.assign(indication=indication, factor=factor))
    return pd.concat(tables)


def follow_up_under_score(inputs: Values, seed: int) -> pd.DataFrame:
    """The follow-up that a registry would hold of two years' listings, by MELD at listing."""
    model = assumptions.true_model(inputs)
    fates = lq.simulate_details(model, "SCORE", seed=seed, replications=1).fates
    cohort = fates.query("group == 'cohort' and indication != 'MXP'")
    years = cohort.waited_years.clip(upper=inputs["follow_up_years"])
    columns = {
        "indication": cohort.indication.astype(str),
        "meld_class": cohort.meld_class.astype(str),
        "days": (DAYS_PER_YEAR * years).round(),
        "outcome": cohort.outcome.astype(str).mask(cohort.waited_years > years, "waiting"),
        "patients": 1,
    }
    return pd.DataFrame(columns)


def fitted_predictions(inputs: Values, kind: str, seed: int) -> pd.DataFrame:
    """Draw one cohort of this kind, and fit the paper's Cox models to it."""
    patients = COHORT // 10 if kind == SMALL else COHORT
    tables = synthetic.tables(inputs | {"follow_up_patients": patients}, seed, independent=True)
    if kind == OBSERVED:
        drawn = tables["follow_up"]
        exceptions = drawn[(drawn.indication == "MXP") | drawn.outcome.isin(BEFORE_EXCEPTION)]
        observed = follow_up_under_score(inputs, seed)
        tables["follow_up"] = pd.concat([observed, exceptions], ignore_index=True)
    return predicted(synthetic.fitted_to(tables))


def wrong_by_calibration(inputs: Values, number: int) -> pd.DataFrame:
    """A row for each kind of cohort, cohort and shortage."""
    model = assumptions.true_model(inputs)
    under_score = _ddts(model, "SCORE", number)
    tables = []
    for kind in SAMPLED, OBSERVED, SMALL:
        for cohort in range(COHORTS):
            seed = seed_of("cohorts", COHORTS * number + cohort)
            predictions = fitted_predictions(inputs, kind, seed)
            errors = {f"error_{k}": v for k, v in fold_errors(model, predictions).items()}
            table = _against_score(model, predictions, under_score, number)
            tables.append(table.assign(kind=kind, cohort=cohort, **errors))
    return pd.concat(tables)
