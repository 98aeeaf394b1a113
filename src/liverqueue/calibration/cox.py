"""The MELD coefficients of a stratified proportional-hazards model.

`cells` is a life table: indication, meld_class, from_days, events, person_days. `groups` maps
each MELD class to its coefficient's number, where 0 is the reference.
"""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..classes import MELD_CLASSES
from ..model import Floats

Fit = tuple[Floats, Floats]  # coefficients and their covariance, without the reference


class NoConvergenceError(ArithmeticError):
    pass


def estimable(first_event: pd.DataFrame, last_at_risk: pd.DataFrame) -> list[str]:
    """The MELD classes whose coefficients are finite. Both tables are indication by class.

    Class a bounds class b if one of a's events falls while b is at risk in the same stratum.
    The likelihood has a maximum among classes that all bound each other, directly or not.
    """
    first = first_event.reindex(index=last_at_risk.index, columns=MELD_CLASSES).to_numpy(float)
    last = last_at_risk.reindex(columns=MELD_CLASSES).to_numpy(float)
    bounds = (first[:, :, None] <= last[:, None, :]).any(axis=0)
    reaches = np.linalg.matrix_power(bounds.astype(int), len(MELD_CLASSES)) > 0
    together = reaches & reaches.T
    return [MELD_CLASSES[i] for i in np.flatnonzero(together[together.sum(axis=1).argmax()])]


def grid(cells: pd.DataFrame, groups: Mapping[str, int]) -> tuple[Floats, Floats, Floats]:
    """Events and exposure by (stratum and interval, group), and the start of each interval."""
    table = cells.assign(group=cells.meld_class.map(groups))
    sums = table.groupby(["indication", "from_days", "group"])[["events", "person_days"]].sum()
    events, exposure = (sums[column].unstack(fill_value=0) for column in sums.columns)
    starts = events.index.get_level_values("from_days")
    return events.to_numpy(float), exposure.to_numpy(float), starts.to_numpy(float)


def score_terms(events: Floats, exposure: Floats, coef: Floats) -> tuple[Floats, Floats]:
    """Each interval's observed less expected events, and its information matrix."""
    risk = exposure * np.exp(np.append(0, coef))
    share = (risk / risk.sum(axis=1, keepdims=True))[:, 1:]
    total = events.sum(axis=1)
    spread = share[:, :, None] * (np.eye(len(coef)) - share[:, None, :])
    return events[:, 1:] - total[:, None] * share, total[:, None, None] * spread


def piecewise_exponential(cells: pd.DataFrame, groups: Mapping[str, int]) -> Fit:
    """Newton's method on the Poisson likelihood, with each interval's baseline profiled out."""
    events, exposure, _ = grid(cells, groups)
    coef = np.zeros(events.shape[1] - 1)
    for _ in range(200):
        residual, information = (x.sum(axis=0) for x in score_terms(events, exposure, coef))
        try:
            covariance = np.linalg.inv(information)
        except np.linalg.LinAlgError:
            break
        step = covariance @ residual
        size = np.abs(step).max(initial=0)
        if size < 1e-9 and np.abs(coef).max(initial=0) < 20:
            return coef, covariance
        coef = coef + step / max(1, size)
    raise NoConvergenceError


def partial_likelihood(exits: pd.DataFrame, groups: Mapping[str, int], start: Floats) -> Fit:
    """Cox's fit by lifelines, with Efron's ties. `exits` has an `event` flag and `patients`.

    Events go in one a row, since Efron's correction counts rows and not weights. lifelines
    diverges from 0 on steep coefficients, so it starts near the answer, and retries with
    shorter steps.
    """
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    copies = np.where(exits.event, exits.patients, 1).astype(int)
    rows = exits.iloc[np.repeat(np.arange(len(exits)), copies)]
    group = rows.meld_class.map(groups).to_numpy()
    frame = pd.DataFrame(
        {f"group {g}": (group == g).astype(float) for g in range(1, len(start) + 1)}
    )
    scale = frame.std().to_numpy()  # lifelines iterates on standardised columns
    frame = frame.assign(
        days=rows.days.to_numpy(),
        event=rows.event.to_numpy(),
        stratum=pd.factorize(rows.indication)[0],
        weight=np.where(rows.event, 1, rows.patients),
    )
    for step_size in 0.95, 0.5, 0.1:
        fitter = CoxPHFitter(strata=["stratum"])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", ".*failed to converge")
            try:
                fitter.fit(
                    frame,
                    "days",
                    "event",
                    weights_col="weight",
                    initial_point=start * scale,
                    batch_mode=len(frame) > 3 * frame.days.nunique(),
                    fit_options={"step_size": step_size},
                )
            except (ConvergenceError, Warning):
                continue
        coef, covariance = fitter.params_.to_numpy(), fitter.variance_matrix_.to_numpy()
        if np.isfinite(covariance).all() and np.abs(coef).max() < 20:
            return coef, covariance
    raise NoConvergenceError
