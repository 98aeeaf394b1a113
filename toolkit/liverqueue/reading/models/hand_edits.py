"""Warnings about what was written or edited by hand in a model folder."""

from pathlib import Path

import pandas as pd

from ...files.provenance import FILE as PROVENANCE_FILE, edited, read_provenance
from ..formats.finding import tables_in

EDITED = "Warning: the model was changed by hand after its calibration, in"
LEAST_HAZARD = 0.05  # a year, of DDTS at listing in the sickest class
MOST_HAZARD = 2  # likewise in the least sick


def about_the_files(folder: Path, in_use: list[Path]) -> list[str]:
    """Warn of the tables that are no longer as they were fitted, and of those with no effect."""
    provenance = read_provenance(folder)
    by_hand = edited(folder)
    if "outputs" in provenance:
        by_hand += [path.name for path in in_use if path.name not in provenance["outputs"]]
    notes = []
    if by_hand and provenance.get("inputs"):
        notes.append(f"{EDITED} {', '.join(by_hand)}. It is no longer the fit to the data.")
    for path in tables_in(folder):
        if path.suffix.lower() == ".txt" or path.with_suffix(f".{PROVENANCE_FILE}").exists():
            continue  # a remark, or the output of a simulation
        is_as_written = "versions" in provenance and path.name not in by_hand
        if path.stem.lower() == "coefficients" and not is_as_written:
            notes.append(
                f"Warning: {path.name} is not applied. Give each class its own hazard in "
                "hazards.csv: the baseline times exp(coef)."
            )
        elif path not in in_use and not (path.name == "transitions.csv" and is_as_written):
            notes.append(
                f"Warning: {path.name} is not read, since it is no table of a model of this "
                "format and method. Correct its name or the provenance, or move it away."
            )
    return notes


def about_the_unit(hazards: pd.DataFrame) -> list[str]:
    """Warn of hazards of DDTS that seem to be for a day, or in percent."""
    first = hazards.per_year[(hazards.law == "ddts") & (hazards.from_years == 0)]
    if len(first) > 1 and (0 < first.max() < LEAST_HAZARD or first.min() > MOST_HAZARD):
        return [
            f"Warning: the hazards of DDTS in hazards.csv run from {first.min():.2g} to "
            f"{first.max():.2g} a year, which no list has. Give events per person-year."
        ]
    return []
