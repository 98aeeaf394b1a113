"""The four tables of a data folder (sections 2.2 and 2.3), and what they must hold."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from . import TOOLKIT, InputError
from .classes import (
    CLASSES,
    ELIGIBLE_CLASSES,
    INDICATIONS,
    LAWS,
    MELD_CLASSES,
    OUTCOMES,
    PatientClass,
)
from .tables import Column, read_table, refuse

NUMBER = Column()
CLASS = {"indication": Column(INDICATIONS), "meld_class": Column(MELD_CLASSES)}
AWAITS = {"awaits_exception": Column(default="0")}
SOURCE = {"source": Column(is_text=True, default="")}  # `synthetic` labels every result
COLUMNS = {
    "listings": {**CLASS, **AWAITS, "patients": NUMBER, "years": NUMBER, **SOURCE},
    "donors": {"donors": NUMBER, "years": NUMBER, **SOURCE},
    "follow_up": {
        **CLASS,
        "days": NUMBER,
        "outcome": Column((*OUTCOMES, "exception")),
        "patients": Column(default="1"),
        **AWAITS,
        "method": Column(("paper",), default="paper"),
        **SOURCE,
    },
    "score": {**CLASS, "waited_years": NUMBER, "points": NUMBER, **SOURCE},
}
SAME_DAY = 0.5  # the days at risk of a patient who leaves on the day of listing
MOST_DAYS = 10_000  # a spreadsheet's dates are larger numbers
MOST_PATIENTS = 1_000_000


class Data(NamedTuple):
    """The clean tables."""

    listings: pd.DataFrame
    donors: pd.DataFrame
    follow_up: pd.DataFrame
    score: pd.DataFrame

    @property
    def synthetic(self) -> bool:
        """Whether any row says so."""
        return any(table.source.str.lower().eq("synthetic").any() for table in self)

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each table as a clean file, which saving it again does not change."""
        texts = (table.to_csv(index=False, lineterminator="\n") for table in self)
        digests = (hashlib.sha256(text.encode()).hexdigest() for text in texts)
        return {f"{name}.csv": digest for name, digest in zip(self._fields, digests, strict=True)}


def table_paths(folder: str) -> dict[str, Path]:
    """The file of each table."""
    return {name: Path(folder, f"{name}.csv") for name in COLUMNS}


def read_data(folder: str) -> Data:
    """Read and check a data folder. An InputError gives the file, the row and the fix."""
    paths = table_paths(folder)
    for path in [*paths.values(), *sorted(Path(folder).glob("[!.]*.csv"))]:
        if not path.is_file() or path not in paths.values():
            cause = "would not be read" if path.is_file() else "is missing"
            names = ", ".join(path.name for path in paths.values())
            raise InputError(f"{path} {cause}. Give the folder these tables: {names}. {TOOLKIT}")
    data = Data(**{name: read_table(path, COLUMNS[name]) for name, path in paths.items()})
    _check_listings(paths["listings"], data.listings)
    _check_donors(paths["donors"], data.donors)
    _check_follow_up(paths["follow_up"], data.follow_up)
    _check_score(paths["score"], data.score)
    return data


def at_risk(follow_up: pd.DataFrame, law: str) -> pd.DataFrame:
    """A row for each patient at risk of this law's event. Any other outcome censors them.

    A row of the follow-up is repeated for each of its patients, since lifelines handles ties
    wrongly when it is given weights.
    """
    awaits = (follow_up.outcome == "exception") | (follow_up.awaits_exception == 1)
    if law == "ddts":
        rows, event = follow_up[~awaits], "ddts"
    elif law == "exception":
        rows, event = follow_up[awaits], "exception"
    else:  # the predicted patience of MXP patients is their time to a transplant (section 4.2, ii)
        rows, event = follow_up[follow_up.indication == "MXP"], "transplanted"
    rows = rows.assign(days=rows.days.mask(rows.days == 0, SAME_DAY), event=rows.outcome == event)
    patients = rows.loc[rows.index.repeat(rows.patients)].reset_index(drop=True)
    return patients[["indication", "meld_class", "days", "event"]]


def _check_classes(path: Path, table: pd.DataFrame, awaits: pd.Series) -> pd.Series:
    """Refuse a class that is not among the 27. Return the name of each row's class."""
    refuse(path, awaits[~awaits.isin([0, 1])], "Write 0 or 1")
    keys = zip(table.indication, table.meld_class, awaits == 1, strict=True)
    classes = pd.Series([str(PatientClass(*key)) for key in keys], table.index)
    limit = "An exception is for CIRRH or OTHER, at a MELD of 25 at most. Correct the class"
    refuse(path, table.meld_class[~classes.isin(map(str, CLASSES))], f"{limit}. {TOOLKIT}")
    return classes


def _check_listings(path: Path, table: pd.DataFrame) -> None:
    classes = _check_classes(path, table, table.awaits_exception)
    refuse(path, table.meld_class[classes.duplicated()], "An earlier row has this class. Keep one")
    refuse(path, table.years[table.years == 0], "Write the years that the count covers")
    counted_as = table.indication.mask(table.awaits_exception == 1, "MXP")
    for indication in INDICATIONS:
        if not table.patients[counted_as == indication].any():
            raise InputError(f"{path} lists no one as {indication}. Add their rows. {TOOLKIT}")


def _check_donors(path: Path, table: pd.DataFrame) -> None:
    refuse(path, table.donors.iloc[1:], "Give one row, with all the donors and all their years")
    refuse(path, table.years[table.years == 0], "Write the years that the count covers")


def _check_follow_up(path: Path, table: pd.DataFrame) -> None:
    awaits = table.awaits_exception.mask(table.outcome == "exception", 1)
    _check_classes(path, table, awaits)
    has_left = (awaits == 1) & table.outcome.isin(["ddts", "transplanted"])
    refuse(path, table.outcome[has_left], "One who awaits an exception cannot leave. Write waiting")
    refuse(path, table.days[table.days > MOST_DAYS], "Write the days since listing, and no date")
    refuse(path, table.patients[table.patients % 1 > 0], "Write a whole number")
    too_many = table.patients.cumsum() > MOST_PATIENTS
    refuse(path, table.patients[too_many], f"Keep the total under {MOST_PATIENTS:,}. {TOOLKIT}")
    for law, classes in LAWS.items():
        events = at_risk(table, law).query("event")
        for indication, meld_class, _ in classes:
            for column, label in ("indication", indication), ("meld_class", meld_class):
                if label not in events[column].values:
                    cause = f"no row with {column} {label} has the event of the law {law!r}"
                    raise InputError(f"{path}: {cause}, so it has no hazard. Add rows. {TOOLKIT}")


def _check_score(path: Path, table: pd.DataFrame) -> None:
    classes = _check_classes(path, table, pd.Series(0, table.index))
    for patient_class in ELIGIBLE_CLASSES:
        rows = table[classes == str(patient_class)].sort_values("waited_years", kind="stable")
        if rows.empty:
            raise InputError(f"{path} has no row for {patient_class}. Add its points")
        repeats = rows.waited_years[rows.waited_years.duplicated()]
        refuse(path, repeats, f"An earlier row of this class has that wait. Keep one. {TOOLKIT}")
        falls = rows.points[rows.points.diff() < 0]
        refuse(path, falls, "A shorter wait has more. Give points that never fall with time")
