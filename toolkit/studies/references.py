"""Reference results from outside the simulator: an exact chain, another library, and R."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from liverqueue.model.classes import MELD_CLASSES
from liverqueue.model.tables import Floats
from liverqueue.results.outcomes import percents

# Two real cohorts are under the GPL or the LGPL, and are not part of this project. Leipzig's is
# derived from `eldd` in the R package ameld (github.com/ampel-leipzig/ameld), by Sebastian Gibb and
# the Institute of Laboratory Medicine of University Hospital Leipzig. The Mayo Clinic's is derived
# from `pbcseq` in R's survival package, by Terry Therneau.
OUTSIDE = Path(__file__).parents[3] / "shared/data"  # beside the repository
LEIPZIG = Path(os.environ.get("LEIPZIG_DATA", OUTSIDE / "leipzig"))
PBCSEQ = Path(os.environ.get("PBCSEQ_DATA", OUTSIDE / "pbcseq"))
US = Path(__file__).parents[1] / "examples/us"


def _cox_table(coef: list[float], se: list[float]) -> pd.DataFrame:
    """Log hazard ratios and their standard errors, against the lowest MELD class."""
    classes = pd.Index(MELD_CLASSES[1 : len(coef) + 1], name="meld_class")
    return pd.DataFrame({"coef": coef, "se": se}, index=classes)


# R 4.2.2, survival 3.5-3. `Rscript studies/us_cox.R` prints the first.
R_ON_US = _cox_table(
    [0.448408, 0.943038, 1.909112, 2.496457, 3.756532],
    [0.053632, 0.056038, 0.071136, 0.084186, 0.071007],
)
# coxph(Surv(days, outcome == "ddts") ~ meld_class + strata(indication))
R_ON_LEIPZIG = _cox_table(
    [1.666657, 2.442808, 3.669188, 4.241301, 5.048894],
    [0.326000, 0.303084, 0.337655, 0.419216, 0.407517],
)
# coxph(Surv(from_days, days, outcome == "ddts") ~ meld_class)
R_ON_PBCSEQ = _cox_table([2.370863, 3.704209, 6.024780], [0.204106, 0.237105, 0.565428])
COHORTS = {"US": (US, R_ON_US), "Leipzig": (LEIPZIG, R_ON_LEIPZIG), "pbcseq": (PBCSEQ, R_ON_PBCSEQ)}


def birth_death(patients: float, organs: float, hazard: float) -> Floats:
    """The stationary distribution of the list's size: π(n) ∝ the product of λ / (μ + kθ), k ≤ n.

    Patients arrive at rate λ and organs at rate μ, and each patient has the hazard θ.
    """
    sizes = np.arange(1, 100 + 4 * round(patients / hazard))
    logs = np.append(0, np.cumsum(np.log(patients / (organs + sizes * hazard))))
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def ciw_counts(
    arrivals: dict[str, float],
    hazards: dict[str, float],
    organs: float,
    seed: int,
    *,
    ranks: dict[str, int] | None = None,
    warmup_years: float,
    study_years: float,
    cohort_years: float,
) -> pd.DataFrame:
    """The cohort's counts by Ciw: first come first served, or by fixed `ranks` (0 goes first).

    An organ is a service slot that takes no time, at a Poisson date: unused if no one waits.
    """
    import ciw

    horizon = warmup_years + study_years
    rng = np.random.default_rng(seed)
    dates = np.sort(rng.uniform(0, horizon, rng.poisson(organs * horizon))).tolist()
    slots = [*dates, 2 * horizon]  # Ciw repeats its schedule, so the last slot is past the end
    network = ciw.create_network(
        arrival_distributions={c: [ciw.dists.Exponential(rate)] for c, rate in arrivals.items()},
        service_distributions={c: [ciw.dists.Deterministic(0.0)] for c in arrivals},
        reneging_time_distributions={c: [ciw.dists.Exponential(hazards[c])] for c in arrivals},
        number_of_servers=[ciw.Slotted(slots, [1 for _ in slots])],
        priority_classes=ranks or dict.fromkeys(arrivals, 0),
    )
    ciw.seed(seed)
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(horizon)
    outcomes = {"service": "transplanted", "renege": "ddts"}
    rows = [
        (patient.customer_class, patient.arrival_date, "waiting")
        for patient in simulation.transitive_nodes[0].all_individuals
    ]
    rows += [
        (record.customer_class, record.arrival_date, outcomes[record.record_type])
        for record in simulation.get_all_records()
    ]
    fates = pd.DataFrame(rows, columns=["indication", "listed_at", "outcome"])
    cohort = fates[fates.listed_at.between(warmup_years, warmup_years + cohort_years)]
    counts = pd.crosstab(cohort.indication, cohort.outcome)
    counts = counts.reindex(columns=["transplanted", "ddts", "waiting"], fill_value=0)
    return counts.assign(listed=counts.sum(axis=1), replication=seed).reset_index()


def gaps(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Compare the rates of two independent sets of counts, by indication and outcome.

    The column `z` is Welch's statistic: the difference of the means over its standard error.
    """
    rows = []
    for indication in ours.indication.unique():
        for outcome in "transplanted", "ddts", "waiting":
            first = percents(ours[ours.indication == indication], outcome)
            second = percents(theirs[theirs.indication == indication], outcome)
            error = np.sqrt(first.var(ddof=1) / len(first) + second.var(ddof=1) / len(second))
            if error:
                z = (first.mean() - second.mean()) / error
            else:  # neither rate varies between replications
                z = 0.0 if first[0] == second[0] else np.inf
            rows.append((indication, outcome, first.mean(), second.mean(), error, z))
    return pd.DataFrame(rows, columns=["indication", "outcome", "ours", "theirs", "error", "z"])
