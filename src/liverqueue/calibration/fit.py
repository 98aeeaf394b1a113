"""The whole calibration: the paper's three Cox models and its arrival rates."""

import numpy as np
import pandas as pd

from ..classes import CLASSES, INDEX, LAWS, PatientClass
from ..errors import InputError
from ..model import Model, score_curves
from ..reading.data_folder import Data
from .exceptions import with_late_exceptions
from .law import LawFit, fit_law, sample

NO_EVENTS = {
    "ddts": "the follow-up has no DDTS event, so patience cannot be fitted. Add those patients",
    "exception": (
        "some listed patients await an exception, and the follow-up has no exception. "
        "Add rows with the outcome `exception`, or set awaits_exception to 0"
    ),
}


def needed_classes(data: Data) -> dict[str, list[PatientClass]]:
    """For each law, the classes that patients reach."""
    rows = data.listings.loc[data.listings.patients > 0, list(PatientClass._fields)].to_numpy()
    listed = {CLASSES[INDEX[PatientClass(*row)]] for row in rows}
    eligible = sorted({c.eligible for c in listed}, key=INDEX.__getitem__)
    return {
        "ddts": eligible,
        "exception": [c for c in CLASSES if c in listed and c.awaits_exception],
        "predicted": [c for c in eligible if c.indication == "MXP"],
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
        name = data.score.attrs.get("file", "score.csv")
        score_curves(data.score, [INDEX[c] for c in needed["ddts"]], name)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)


def fit_laws(data: Data, tail_events: int) -> dict[str, LawFit]:
    """Each law that has events in the follow-up."""
    check_fittable(data)
    whole, notes = with_late_exceptions(data)
    needed, samples = needed_classes(data), {law: sample(whole, law) for law in LAWS}
    fits = {
        law: fit_law(law, exits, cells, needed[law], tail_events)
        for law, (exits, cells) in samples.items()
        if cells.events.any()
    }
    if "exception" in fits:
        fits["exception"].notes.extend(notes)
    return fits


def build_model(data: Data, fits: dict[str, LawFit]) -> Model:
    needed = needed_classes(data)
    notes = [*data.notes, *(note for fit in fits.values() for note in fit.notes)]
    if needed["predicted"] and "predicted" not in fits:
        notes.append(
            "Warning: no MXP patient was transplanted in the follow-up, "
            "so their predicted patience follows their DDTS law."
        )
    parts = [fit.hazards(needed[law]) for law, fit in fits.items() if needed[law]]
    hazards = pd.concat(parts, ignore_index=True)
    if needed["predicted"]:  # the follow-up of MXP patients counts from their exception
        hazards["clock"] = np.where(hazards.indication == "MXP", "exception", "listing")
    return Model(
        _per_year(data.listings, "patients"),
        _per_year(data.donors, "donors"),
        hazards,
        data.score,
        pd.concat([fit.coefficients() for fit in fits.values()], ignore_index=True),
        notes=tuple(notes),
        synthetic=data.synthetic,
    )


def _per_year(table: pd.DataFrame, count: str) -> pd.DataFrame:
    """Rates by class and blood group, in the model's order."""
    rates = table.drop(columns=[count, "years"]).assign(per_year=table[count] / table.years)
    keys = list(rates.columns[:-1])
    rates = rates.groupby(keys, as_index=False).sum() if keys else rates.reset_index(drop=True)
    if "indication" in rates:
        order = [INDEX[PatientClass(*row)] for row in rates[list(PatientClass._fields)].to_numpy()]
        rates = rates.iloc[pd.Series(order).argsort(kind="stable")].reset_index(drop=True)
    return rates
