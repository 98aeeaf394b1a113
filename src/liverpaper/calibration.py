"""From the tables to a model (section 4): Cox models by lifelines, and the rates of the clocks.

A patient of indication s and MELD class m has the hazard baseline_s(t) * exp(coef_m).
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from lifelines.exceptions import ConvergenceError, ConvergenceWarning

from . import TOOLKIT, InputError
from .classes import DAYS_PER_YEAR, DIAGNOSES, LAWS, MELD_CLASSES
from .data import Data, at_risk
from .model import Assumptions, Model

# The days on which the baseline may change. They are close at first, while the sickest leave.
WHOLE_YEARS = np.arange(2, 30) * DAYS_PER_YEAR // 1
CUT_POINTS = np.array([0, 7, 14, 30, 61, 91, 183, 274, 365, 548, *WHOLE_YEARS])
PIECE_EVENTS = 10  # a piece of the baseline closes once it holds so many
TAIL_SHARE = 0.05  # of all the events: the least that the tail's rate rests on
LARGEST_ERROR = 10  # of a coefficient. Beyond it the estimate is infinite, which lifelines may miss
NO_FIT = f"follow_up.csv: a Cox model does not converge. Give each class more events. {TOOLKIT}"


def design(patients: pd.DataFrame) -> pd.DataFrame:
    """Replace MELD by a column of 0 and 1 for each class but the lowest, which is the reference."""
    indicators = pd.get_dummies(patients.meld_class, dtype=int).drop(columns=MELD_CLASSES[0])
    return patients[["indication", "days", "event"]].join(indicators)


@contextmanager
def must_converge() -> Iterator[None]:
    """Stop where lifelines would only warn."""
    try:
        with warnings.catch_warnings(action="error", category=ConvergenceWarning):
            yield
    except (ConvergenceError, ConvergenceWarning) as error:
        raise InputError(NO_FIT) from error


def fit_cox(patients: pd.DataFrame) -> CoxPHFitter:
    """Definition 2, stratified by indication. A full Newton step diverges on steep coefficients."""
    with must_converge():
        return CoxPHFitter().fit(
            design(patients), "days", "event", strata="indication", fit_options={"step_size": 0.5}
        )


def coefficients(cox: CoxPHFitter) -> pd.DataFrame:
    """The log hazard ratio `coef` and its standard error `se`, by MELD class."""
    if cox.standard_errors_.max() > LARGEST_ERROR:
        raise InputError(NO_FIT)
    table = pd.DataFrame({"coef": cox.params_, "se": cox.standard_errors_})
    return table.reindex([MELD_CLASSES[0], *table.index], fill_value=0.0).rename_axis("meld_class")


def baseline(patients: pd.DataFrame, coef: pd.Series, tail_events: int) -> pd.DataFrame:
    """One indication's hazard in the lowest MELD class: Breslow's estimator, pooled over pieces.

    A piece's hazard is its events over its time at risk, in which each patient counts for their
    hazard ratio. The last piece, the tail, starts where the follow-up ends and never ends itself.
    It has the rate of the fewest final intervals that hold `tail_events` events, or 5% of them all.
    """
    days = patients.days.to_numpy()
    hazard_ratios = np.exp(patients.meld_class.map(coef).to_numpy())
    intervals = pd.DataFrame(columns=["events", "weighted_days"], dtype=float)
    for start, end in zip(CUT_POINTS[days.max() > CUT_POINTS], CUT_POINTS[1:], strict=False):
        events = patients.event[(start < days) & (days <= end)].sum()
        intervals.loc[start] = events, hazard_ratios @ (days.clip(start, end) - start)

    events_from_here = intervals.events[::-1].cumsum()[::-1]
    enough = max(tail_events, TAIL_SHARE * intervals.events.sum())
    tail_start = max(events_from_here.index[events_from_here >= enough], default=0)

    piece_starts = []
    piece_start = 0
    for day, remaining in events_from_here.items():
        if events_from_here[piece_start] - remaining >= PIECE_EVENTS and remaining > 0:
            piece_start = day
        piece_starts.append(piece_start)

    pieces = intervals.groupby(np.array(piece_starts, float)).sum()
    pieces.loc[days.max()] = intervals.loc[tail_start:].sum()
    return pd.DataFrame(
        {
            "from_years": pieces.index / DAYS_PER_YEAR,
            "events": pieces.events.to_numpy(int),
            "per_year": DAYS_PER_YEAR * (pieces.events / pieces.weighted_days).to_numpy(),
        }
    )


def hazards(law: str, patients: pd.DataFrame, coef: pd.Series, tail_events: int) -> pd.DataFrame:
    """Each class's hazard: the baseline of its indication, times the ratio of its MELD class."""
    baselines = {
        indication: baseline(rows, coef, tail_events)
        for indication, rows in patients.groupby("indication")
    }
    tables = []
    for indication, meld_class, _ in LAWS[law]:
        pieces = baselines[indication]
        labels = {"law": law, "indication": indication, "meld_class": meld_class}
        per_year = pieces.per_year * np.exp(coef[meld_class])
        clock = "exception" if indication == "MXP" else "listing"  # from which the wait counts
        columns = {"from_years": pieces.from_years, "per_year": per_year, "clock": clock}
        tables.append(pd.DataFrame(labels | columns))
    return pd.concat(tables, ignore_index=True)


def transitions(arrivals: pd.DataFrame, assumptions: Assumptions) -> pd.DataFrame:
    """The rates of MELD changes (section 4.3). No one who holds or awaits an exception changes.

    The new class is drawn like that of a new listing, among the classes on the chosen side.
    """
    listed = arrivals.query("awaits_exception == 0 and per_year > 0")
    rows = []
    for indication in DIAGNOSES:
        rates = listed[listed.indication == indication].set_index("meld_class").per_year
        rates = rates.reindex(MELD_CLASSES).dropna()
        for position, old in enumerate(rates.index):
            lower = rates.iloc[:position]
            higher = rates.iloc[position + 1 :]
            up = assumptions.meld_up_probability
            if assumptions.meld_boundary == "move" and (lower.empty or higher.empty):
                up = 1.0 if lower.empty else 0.0
            for side, probability in (lower, 1 - up), (higher, up):
                per_year = assumptions.meld_change_rate * probability * side / side.sum()
                rows += [(indication, old, new, rate) for new, rate in per_year.items() if rate]
    return pd.DataFrame(rows, columns=["indication", "meld_class", "to_meld_class", "per_year"])


def build_model(data: Data, fits: dict[str, CoxPHFitter], assumptions: Assumptions) -> Model:
    """The model of these tables, with lifelines' fit of each law."""
    arrivals = data.listings[["indication", "meld_class", "awaits_exception"]]
    arrivals = arrivals.assign(per_year=data.listings.patients / data.listings.years)
    fitted = {law: coefficients(fits[law]) for law in LAWS}
    laws = [
        hazards(law, at_risk(data.follow_up, law), fitted[law].coef, assumptions.tail_events)
        for law in LAWS
    ]
    return Model(
        arrivals=arrivals,
        donors=pd.DataFrame({"per_year": data.donors.donors / data.donors.years}),
        hazards=pd.concat(laws, ignore_index=True),
        transitions=transitions(arrivals, assumptions),
        score=data.score.drop(columns="source"),
        coefficients=pd.concat(fitted, names=["law"]).reset_index(),
    )
