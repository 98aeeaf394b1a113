"""From the tables to a model (section 4): Cox models by lifelines, and the rates of the clocks.

A patient of indication s and MELD class m has the hazard baseline_s(t) * exp(coef_m).
"""

import warnings

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from lifelines.exceptions import ConvergenceError, ConvergenceWarning

from . import TOOLKIT, InputError
from .classes import DAYS_PER_YEAR, DIAGNOSES, LAWS, MELD_CLASSES
from .data import Data, at_risk
from .model import Assumptions, Model

Baselines = dict[str, pd.DataFrame]  # by indication: pieces, with `from_years` and `per_year`
# The days on which the baseline may change. They are close at first, while the sickest leave.
WHOLE_YEARS = np.arange(2, 30) * DAYS_PER_YEAR // 1
CUT_POINTS = np.array([0, 7, 14, 30, 61, 91, 183, 274, 365, 548, *WHOLE_YEARS])
PIECE_EVENTS = 10  # a piece of the baseline closes once it holds so many
TAIL_SHARE = 0.05  # of all the events: the least that the tail's rate rests on
MOST_FIXED_DAYS = 40  # a baseline that rises more often is taken to have a row for each event
LARGEST_ERROR = 10  # of a coefficient. Beyond it the estimate is infinite, which lifelines may miss
NO_FIT = f"follow_up.csv: a Cox model does not converge. Give each class more events. {TOOLKIT}"


def fit_cox(patients: pd.DataFrame) -> CoxPHFitter:
    """Definition 2, stratified by indication. It stops where lifelines would only warn."""
    indicators = pd.get_dummies(patients.meld_class, dtype=int).drop(columns=MELD_CLASSES[0])
    design = patients[["indication", "days", "event"]].join(indicators)
    half_steps = {"step_size": 0.5}  # a full Newton step diverges on steep coefficients
    try:
        with warnings.catch_warnings(action="error", category=ConvergenceWarning):
            cox = CoxPHFitter().fit(
                design, "days", "event", strata="indication", fit_options=half_steps
            )
    except (ConvergenceError, ConvergenceWarning) as error:
        raise InputError(NO_FIT) from error
    if cox.standard_errors_.max() > LARGEST_ERROR:
        raise InputError(NO_FIT)
    return cox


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
    pieces = pieces.reset_index(names="start").astype({"events": int})
    per_year = DAYS_PER_YEAR * pieces.events / pieces.weighted_days
    return pieces[["events"]].assign(from_years=pieces.start / DAYS_PER_YEAR, per_year=per_year)


def interpolate(stratum: pd.DataFrame, tail_events: int) -> pd.DataFrame:
    """The same from a stratum of baseline.csv, whose cumulative hazard is linear between rows.

    The tail goes on at the rate of the last rise. But in Breslow's own table, a rise is one event
    over the weighted number at risk, from which the tail of `baseline` can be worked out.
    """
    rows = stratum[stratum.days > 0].sort_values("days")
    days = np.append(0, rows.days)
    rises = np.diff(rows.cumulative_hazard, prepend=0)
    rising = np.flatnonzero(rises)
    tail = rises[rising[-1]] / (days[-1] - days[rising[-1]])
    if len(rising) > MOST_FIXED_DAYS:
        ends = np.append(days[rising[:-1] + 1], days[-1])  # of each event's time at risk
        weighted_days = np.diff(ends, prepend=0) / rises[rising]
        enough = int(max(tail_events, TAIL_SHARE * len(ends)))
        tail_start = CUT_POINTS[ends[-enough:].min() > CUT_POINTS].max()
        tail = 1 / weighted_days[ends > tail_start].mean()
    per_day = np.append(rises / np.diff(days), tail)
    return pd.DataFrame({"from_years": days / DAYS_PER_YEAR, "per_year": DAYS_PER_YEAR * per_day})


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


def cox_model(data: Data, law: str, tail_events: int) -> tuple[pd.DataFrame, Baselines]:
    """One law's log hazard ratios and baselines, from the Cox tables or from the follow-up."""
    if "baseline.csv" in data:
        table = data["coefficients.csv"].set_index(["law", "meld_class"]).loc[law, ["coef", "se"]]
        strata = data["baseline.csv"].query("law == @law").groupby("indication")
        return table, {name: interpolate(rows, tail_events) for name, rows in strata}
    patients = at_risk(data["follow_up.csv"], law)
    cox = fit_cox(patients)
    table = pd.DataFrame({"coef": cox.params_, "se": cox.standard_errors_})
    table = table.reindex([MELD_CLASSES[0], *table.index], fill_value=0.0).rename_axis("meld_class")
    strata = patients.groupby("indication")
    return table, {name: baseline(rows, table.coef, tail_events) for name, rows in strata}


def build_model(data: Data, assumptions: Assumptions) -> Model:
    """The model of these tables. A class's hazard is its baseline times its hazard ratio."""
    tables = {}
    hazards = []
    for law, classes in LAWS.items():
        tables[law], baselines = cox_model(data, law, assumptions.tail_events)
        for indication, meld_class, _ in classes:
            pieces = baselines[indication]
            per_year = pieces.per_year * np.exp(tables[law].coef.get(meld_class, 0))
            labels = {"law": law, "indication": indication, "meld_class": meld_class}
            columns = {"from_years": pieces.from_years, "per_year": per_year}
            hazards.append(pd.DataFrame(labels | columns))

    listings, donors = data["listings.csv"], data["donors.csv"]
    arrivals = listings[["indication", "meld_class", "awaits_exception"]]
    arrivals = arrivals.assign(per_year=listings.patients / listings.years)
    changes = data.get("transitions.csv", transitions(arrivals, assumptions))
    return Model(
        arrivals=arrivals,
        donors=pd.DataFrame({"per_year": donors.donors / donors.years}),
        hazards=pd.concat(hazards, ignore_index=True),
        transitions=changes.drop(columns="source", errors="ignore"),
        score=data["score.py" if "score.py" in data else "score.csv"].drop(columns="source"),
        coefficients=pd.concat(tables, names=["law"]).reset_index(),
    )
