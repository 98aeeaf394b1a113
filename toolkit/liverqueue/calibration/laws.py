"""Which hazards are fitted, for which classes, and the model's table of them.

A *law* is the hazard function of one kind of event. `model.classes.LAWS` lists them.
"""

import numpy as np
import pandas as pd

from ..files.errors import InputError
from ..model.classes import LAWS, MXP, PatientClass
from ..model.data import Data
from ..model.moves import fitted_moves, reached
from ..model.tables import score_curves
from .hazards import ClassKey, LawFit, fit_law, follow_up_of
from .meld_changes import class_change_rates
from .meld_scale import is_by_score, repeated_by_score
from .pending_exceptions import with_pending_exceptions
from .smooth_fits import SmoothFits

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


def fit_laws(
    data: Data, tail_events: int, like: dict[str, LawFit] | None = None
) -> dict[str, LawFit]:
    """A Cox model of each law that has events.

    Given earlier fits `like`, the classes that had a baseline of their own there have one here.
    """
    check_fittable(data)
    completed, pending_notes = with_pending_exceptions(data)
    needed = needed_classes(data)
    fits = {}
    for law in LAWS:
        follow_up = follow_up_of(completed, law)
        if not follow_up.has_events or (data.method == "paper" and law == "removed"):
            continue
        exempt: list[ClassKey] | None = None  # a test of proportional hazards will choose
        if like and law in like:
            exempt = list(like[law].class_baselines)
        elif data.method == "paper":
            exempt = []
        fits[law] = fit_law(law, follow_up, needed[law], tail_events, exempt)

    if data.exits is None and "transplanted" in fits:
        # In a life table, MXP's transplants alone say nothing of the other indications'.
        only_mxp = set(fits["transplanted"].cells.indication) == {MXP}
        if only_mxp and any(c.indication != MXP for c in needed["ddts"]):
            del fits["transplanted"]
    if "exception" in fits:
        fits["exception"].notes.extend(pending_notes)
    return fits


def hazard_rates(data: Data, cox: dict[str, LawFit], smooth: SmoothFits | None) -> pd.DataFrame:
    """The model's table of hazards. A law is the smooth one where there is one, and else Cox's."""
    needed = needed_classes(data)
    smooth_laws = smooth.laws if smooth else {}
    parts = [
        fit.hazards(needed[law])
        for law, fit in cox.items()
        if needed[law] and law not in smooth_laws
    ]
    if data.after_transplant is not None:
        parts.append(data.after_transplant)
    if smooth and smooth.by_score:
        parts = [repeated_by_score(part) for part in parts]
    if smooth:
        parts = [*map(smooth.hazards, smooth_laws), *parts]

    table = pd.concat(parts, ignore_index=True)
    if needed["predicted"]:  # the follow-up of MXP patients counts from their exception
        table["clock"] = np.where(table.indication == MXP, "exception", "listing")
    return table


def coefficient_table(cox: dict[str, LawFit]) -> pd.DataFrame:
    """The log hazard ratio of each law and MELD class, with its standard error."""
    return pd.concat([fit.coefficients() for fit in cox.values()], ignore_index=True)


def needed_classes(data: Data) -> dict[str, list[PatientClass]]:
    """For each law, the classes that need it: those that patients are listed in, or move to."""
    classes = data.classes
    listings = data.past.listings if data.past else data.listings
    keys = listings.loc[listings.patients > 0, list(PatientClass._fields)].to_numpy()
    listed = {PatientClass(*key) for key in keys}

    numbers = {classes.number[c.eligible] for c in listed}
    if (changes := class_change_rates(data)) is not None:
        numbers = reached(numbers, fitted_moves(classes, changes))
    eligible = [classes[number] for number in sorted(numbers)]
    if is_by_score(data):  # smooth changes lead to every score
        indications = {c.indication for c in eligible}
        eligible = [c for c in classes if c.indication in indications and not c.awaits_exception]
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
        if needed[law] and not follow_up_of(data, law).has_events
    ]
    try:
        ranked = [data.classes.number[c] for c in needed["ddts"]]
        score_curves(data.score, data.classes, ranked, "score.csv")
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
