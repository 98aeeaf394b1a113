"""Checks of a fitted law against the follow-up that it was fitted on."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaincinv

from ..model.classes import DAYS_PER_YEAR, PatientClass, in_order
from ..model.tables import Floats
from . import cox
from .hazards import LawFit
from .incidence import Curve, kaplan_meier
from .proportionality import with_expected


def survival_curves(fit: LawFit) -> pd.DataFrame:
    """Each class's fitted curve, beside Kaplan-Meier's or, for a life table, the actuarial one."""
    indications = in_order(fit.cells.indication)
    classes = {PatientClass(*key) for key in fit.cells[["indication", "meld_class"]].to_numpy()}
    follow_up = fit.cells if fit.rows is None else fit.rows
    parts = []
    for patient_class in sorted(classes, key=lambda c: (indications.index(c.indication), c.meld)):
        indication, meld_class, _ = patient_class
        rows = follow_up[
            (follow_up.indication == indication) & (follow_up.meld_class == meld_class)
        ]
        observed = _actuarial(rows) if fit.rows is None else kaplan_meier(rows, rows.event)
        years = observed.days / DAYS_PER_YEAR
        part = {
            "indication": indication,
            "meld_class": meld_class,
            "years": years,
            "observed": observed.survival,
            "fitted": _survival(fit.hazards([patient_class]), years),
        }
        parts.append(pd.DataFrame(part))
    return pd.concat(parts, ignore_index=True)


def _actuarial(cells: pd.DataFrame) -> Curve:
    """Survival to the start of each interval, at the crude rate of each one before."""
    days = cells.from_days.to_numpy()
    rates = (cells.events / cells.person_days).to_numpy()
    cumulative_hazard = np.append(0, np.cumsum(rates[:-1] * np.diff(days)))
    return Curve(days, np.exp(-cumulative_hazard))


def _survival(hazard: pd.DataFrame, years: Floats) -> Floats:
    """S(t) = exp(-H(t)), for a hazard that is constant on pieces."""
    starts = hazard.from_years.to_numpy()
    years_in_piece = np.clip(years[:, None] - starts, 0, np.diff(starts, append=np.inf))
    return np.exp(-years_in_piece @ hazard.per_year.to_numpy())


def proportional_hazards_test(fit: LawFit) -> dict[str, float]:
    """The score test that no coefficient drifts with log time, on the life table.

    This is Grambsch and Therneau's test, of gamma = 0 in beta(t) = beta + gamma * log(t + 7 days).
    It is empty if there is nothing to test: one MELD class, or events in one interval only.
    """
    sets = cox.by_interval(fit.cells).grouped(fit.groups)
    coef, covariance = cox.maximise(sets)
    log_time = np.log(sets.days + 7)
    drift, cross_information = cox.score(sets, coef, log_time)
    information = cox.score(sets, coef, log_time**2).information
    variance = information - cross_information @ covariance @ cross_information

    # The variance may be singular, so the statistic is summed over the directions that have any.
    eigenvalues, eigenvectors = np.linalg.eigh(variance)
    kept = eigenvalues > 1e-6
    if not kept.any():
        return {}
    statistic = float(((drift @ eigenvectors)[kept] ** 2 / eigenvalues[kept]).sum())
    return {"chi2": statistic, "df": int(kept.sum()), "p": float(chdtrc(kept.sum(), statistic))}


def observed_over_expected(fit: LawFit) -> pd.DataFrame:
    """By MELD class and period, with exact Poisson intervals. Proportional hazards give 1."""
    cells = with_expected(fit.cells)
    table = cells.groupby(["meld_class", "period"], observed=True)[["events", "expected"]].sum()
    table = table[table.expected >= 1].reset_index()
    return table.assign(
        ratio=table.events / table.expected,
        low=np.nan_to_num(gammaincinv(table.events, 0.025)) / table.expected,
        high=gammaincinv(table.events + 1, 0.975) / table.expected,
    )


def tails(fit: LawFit) -> pd.DataFrame:
    """The endless last piece of each baseline: where it starts, and what it rests on."""
    table = pd.DataFrame({name: pieces.iloc[-1] for name, pieces in fit.baselines.items()}).T
    return table.astype({"events": int}).rename_axis("indication")
