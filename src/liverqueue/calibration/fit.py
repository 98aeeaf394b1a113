"""The whole calibration: the laws, the MELD changes and the flows.

The paper's method is the registry method with three things left out. It fits no law of removals,
it keeps proportional hazards, and it reads MELD at listing only and then assumes the changes.
"""

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import BEFORE_EXCEPTION, DAYS_PER_YEAR, LAWS, MXP, Classes, PatientClass
from ..model.data import Data
from ..model.model import Model
from ..model.moves import COLUMNS, fitted_moves, reached
from ..model.tables import score_curves
from .exceptions import with_late_exceptions
from .flows import rates_by_period
from .hazards import LawFit, fit_law, sample
from .refined import SMOOTHED, by_point, has_spells, why_not_by_point

PAPER_METHOD = (
    "This is the paper's method. Its hazards by MELD at listing already hold later worsening, "
    "and it adds MELD changes on top, so it overstates the risk of the low classes."
)
NO_HISTORY = (
    "There is no MELD history, so there are no MELD changes: the hazards by MELD at listing "
    "already hold them. A policy that ranks by current MELD can then see only the MELD at listing."
)
NO_EVENTS = {
    "ddts": (
        "the follow-up has no DDTS event, so that risk cannot be fitted. Check that deaths and "
        "dropouts are in the table, and map their outcomes to ddts"
    ),
    "exception": (
        "some listed patients await an exception, and the follow-up has no exception. "
        "Add rows with the outcome `exception`. If the waits are unknown, list these patients as "
        "MXP"
    ),
}


def observed_moves(data: Data, redraw: np.random.Generator | None = None) -> pd.DataFrame | None:
    """Changes of class over the years spent in it. None if they are to be assumed."""
    if data.method == "paper":
        return None
    if data.history is None:
        return pd.DataFrame(columns=COLUMNS).astype({"per_year": float})
    rows, keys = data.history[~data.history.outcome.isin(BEFORE_EXCEPTION)], COLUMNS[:2]
    years = (
        (rows.patients * (rows.days - rows.from_days) / DAYS_PER_YEAR)
        .groupby([rows[key] for key in keys])
        .sum()
    )
    changes = rows[(rows.next_class != "") & (rows.next_class != rows.meld_class)]
    counts = changes.groupby([*keys, "next_class"]).patients.sum()
    rates = (counts if redraw is None else counts.map(redraw.gamma)).div(years).dropna()
    return _in_order(rates.reset_index().set_axis(COLUMNS, axis=1), data.classes)


def needed_classes(data: Data) -> dict[str, list[PatientClass]]:
    """For each law, the classes that patients reach."""
    classes, listings = data.classes, data.past[0] if data.past else data.listings
    rows = listings.loc[listings.patients > 0, list(PatientClass._fields)].to_numpy()
    listed = {PatientClass(*row) for row in rows}
    indices = {classes.number[c.eligible] for c in listed}
    if (moves := observed_moves(data)) is not None:
        indices = reached(indices, fitted_moves(classes, moves))
    eligible = [classes[index] for index in sorted(indices)]
    if by_point(data):  # smooth changes lead to every score
        groups = {c.indication for c in eligible}
        eligible = [c for c in classes if c.indication in groups and c == c.eligible]
    return {
        "ddts": eligible,
        "exception": [c for c in classes if c in listed and c.awaits_exception],
        "predicted": [c for c in eligible if c.indication == MXP],
        "removed": eligible,
        "transplanted": eligible,
        "after_transplant": eligible,
    }


def check_fittable(data: Data) -> None:
    """Raise what would stop a fit or a run of SCORE, without fitting."""
    needed = needed_classes(data)
    problems = [
        cause
        for law, cause in NO_EVENTS.items()
        if needed[law] and not sample(data, law)[1].events.any()
    ]
    try:
        reached_by_score = [data.classes.number[c] for c in needed["ddts"]]
        score_curves(data.score, data.classes, reached_by_score, "score.csv")
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)


def fit_laws(
    data: Data, tail_events: int, like: dict[str, LawFit] | None = None
) -> dict[str, LawFit]:
    """Each law that has events. Hazards are proportional where they are in `like`, if given."""
    check_fittable(data)
    whole, notes = with_late_exceptions(data)
    needed, paper, fits = needed_classes(data), data.method == "paper", {}
    for law in LAWS:
        exits, cells = sample(whole, law)
        if cells.events.any() and not (paper and law == "removed"):
            free = list(like[law].own) if like and law in like else ([] if paper else None)
            fits[law] = fit_law(law, exits, cells, needed[law], tail_events, free)
    if data.exits is None and "transplanted" in fits:
        # In a life table, MXP's transplants alone say nothing of the other indications'.
        only_mxp = set(fits["transplanted"].cells.indication) == {MXP}
        if only_mxp and any(c.indication != MXP for c in needed["ddts"]):
            del fits["transplanted"]
    if "exception" in fits:
        fits["exception"].notes.extend(notes)
    return fits


def build_model(data: Data, fits: dict[str, LawFit]) -> Model:
    needed = needed_classes(data)
    replaced = SMOOTHED if by_point(data) or has_spells(data) else ()
    kept = [fit for law, fit in fits.items() if law not in replaced]
    notes = [*data.notes, *(note for fit in kept for note in fit.notes)]
    if needed["predicted"] and "predicted" not in fits:
        notes.append(
            "Warning: no MXP patient was transplanted in the follow-up, "
            "so their predicted patience follows their DDTS law."
        )
    parts = [fit.hazards(needed[law]) for law, fit in fits.items() if needed[law]]
    if data.after_transplant is not None:
        parts.append(data.after_transplant)
    hazards = pd.concat(parts, ignore_index=True)
    if needed["predicted"]:  # the follow-up of MXP patients counts from their exception
        hazards["clock"] = np.where(hazards.indication == MXP, "exception", "listing")
    past = {}
    if data.past:
        start = data.past[0]["last"].max()
        past["arrivals_by_period"] = rates_by_period(data.past[0], "patients", start)
        past["donors_by_period"] = rates_by_period(data.past[1], "donors", start)
    return Model(
        _in_order(_per_year(data.listings, "patients"), data.classes),
        _per_year(data.donors, "donors"),
        hazards,
        data.score,
        pd.concat([fit.coefficients() for fit in fits.values()], ignore_index=True),
        classes=data.classes,
        notes=(*notes, *_method_notes(data), *rule_notes(data)),
        synthetic=data.synthetic,
        moves=observed_moves(data),
        shield=_shield(fits.get("transplanted")) if data.method == "registry" else None,
        **past,
    )


def _shield(transplants: LawFit | None) -> pd.DataFrame | None:
    """A class's power: the share of organs that go to classes served faster, plus half its own."""
    if transplants is None:
        return None
    sums = transplants.cells.groupby(["indication", "meld_class"])[["events", "person_days"]].sum()
    fastest_first = (sums.events / sums.person_days).sort_values(ascending=False, kind="stable")
    shares = sums.events[fastest_first.index] / sums.events.sum()
    return (shares.cumsum() - shares / 2).clip(0, 1).rename("power").reset_index()


def rule_notes(data: Data) -> list[str]:
    """What to say of the scale of MELD that the list's own rule will meet."""
    if data.options.status_quo is None or not (cause := why_not_by_point(data)):
        return []
    return [
        "Warning: MELD goes by six classes and not by the point, so the rule sees only the middle "
        f"of each, and a shortage is predicted less well. That is because {cause}."
    ]


def _method_notes(data: Data) -> list[str]:
    if data.method == "registry":
        return [NO_HISTORY] if data.history is None else []
    notes = [PAPER_METHOD]
    if data.history is not None or sample(data, "removed")[1].events.any():
        notes.append(
            "Warning: it uses no MELD updates, and counts other removals as still waiting."
        )
    return notes


def _per_year(table: pd.DataFrame, count: str) -> pd.DataFrame:
    rates = table.drop(columns=[count, "years"]).assign(per_year=table[count] / table.years)
    keys = list(rates.columns[:-1])
    return rates.groupby(keys, as_index=False).sum() if keys else rates.reset_index(drop=True)


def _in_order(table: pd.DataFrame, classes: Classes) -> pd.DataFrame:
    """Rows in the model's order of classes."""
    keys = table[[name for name in PatientClass._fields if name in table]].to_numpy()
    order = pd.Series([classes.number[PatientClass(*row)] for row in keys], dtype=int)
    return table.iloc[order.argsort(kind="stable")].reset_index(drop=True)
