"""Checks of a fitted law against the follow-up that it was fitted on."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc, gammaincinv

from ..model.classes import DAYS_PER_YEAR, PatientClass, in_order
from . import cox
from .hazards import LawFit
from .incidence import kaplan_meier
from .proportionality import with_expected


def survival_curves(fit: LawFit) -> pd.DataFrame:
    """Each class's fitted curve, beside Kaplan-Meier's or, for a life table, the actuarial one."""
    parts = []
    classes = {PatientClass(*key) for key in fit.cells[["indication", "meld_class"]].to_numpy()}
    names = in_order(fit.cells.indication)
    for patient_class in sorted(classes, key=lambda c: (names.index(c.indication), c.meld)):
        indication, meld_class, _ = patient_class
        table = fit.cells if fit.exits is None else fit.exits
        rows = table[(table.indication == indication) & (table.meld_class == meld_class)]
        if fit.exits is None:
            days = rows.from_days.to_numpy()
            rates = (rows.events / rows.person_days).to_numpy()
            observed = np.exp(-np.append(0, np.cumsum(rates[:-1] * np.diff(days))))
        else:
            days, observed = kaplan_meier(rows, rows.event)
        years, law = days / DAYS_PER_YEAR, fit.hazards([patient_class])
        starts = law.from_years.to_numpy()
        spent = np.clip(years[:, None] - starts, 0, np.diff(starts, append=np.inf))
        curves = {"observed": observed, "fitted": np.exp(-spent @ law.per_year.to_numpy())}
        labels = {"indication": indication, "meld_class": meld_class, "years": years}
        parts.append(pd.DataFrame(labels | curves))
    return pd.concat(parts, ignore_index=True)


def proportional_hazards_test(fit: LawFit) -> dict[str, float]:
    """The score test that no coefficient drifts with log time, on the life table.

    Empty if there is nothing to test: one MELD class, or events in one interval only.
    """
    sets = cox.by_interval(fit.cells).grouped(fit.groups)
    coef, covariance = cox.maximise(sets)
    time = np.log(sets.days + 7)
    drift, cross = cox.score(sets, coef, time)
    variance = cox.score(sets, coef, time**2)[1] - cross @ covariance @ cross
    spread, axes = np.linalg.eigh(variance)
    kept = spread > 1e-6
    if not kept.any():
        return {}
    statistic = float(((drift @ axes)[kept] ** 2 / spread[kept]).sum())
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
