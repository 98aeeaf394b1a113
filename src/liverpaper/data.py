"""The tables of a data folder (sections 2.2 and 2.3), and what they must hold."""

import hashlib
from pathlib import Path

import pandas as pd

from . import TOOLKIT, InputError
from .classes import CLASSES, INDICATIONS, LAWS, MELD_CLASSES, OUTCOMES, PatientClass
from .tables import Column, check_curve, read_formula, read_table, refuse

NUMBER = Column()
TIME = Column(is_key=True)
MELD = Column(MELD_CLASSES, is_key=True)
INDICATION = Column(INDICATIONS, is_key=True)
LAW = Column(tuple(LAWS), is_key=True)
AWAITS = Column(default="0", is_key=True)
TEXT = Column(is_text=True, default="")
YEARS = Column(limits=(0.01, 1000), advice=", which is the years that the count covers")
COEF = Column(limits=(-7, 7), advice=", which is the logarithm of the hazard ratio")
CHANGES = Column(limits=(0, 12), advice=", which is a patient's changes a year")
CLASS = {"indication": INDICATION, "meld_class": MELD}
COLUMNS = {
    "listings": {**CLASS, "awaits_exception": AWAITS, "patients": NUMBER, "years": YEARS},
    "donors": {"donors": NUMBER, "years": YEARS},
    "follow_up": {
        "indication": Column(INDICATIONS),
        "meld_class": Column(MELD_CLASSES),
        "days": Column(limits=(0, 10_000), advice=", which is the days since listing, and no date"),
        "outcome": Column((*OUTCOMES, "exception")),
        "patients": Column(default="1"),
        "awaits_exception": Column(default="0"),
        "method": Column(("paper",), default="paper"),
    },
    "coefficients": {"law": LAW, "meld_class": MELD, "coef": COEF, "se": TEXT},
    "baseline": {"law": LAW, "indication": INDICATION, "days": TIME, "cumulative_hazard": NUMBER},
    "transitions": {**CLASS, "to_meld_class": MELD, "per_year": CHANGES},
    "score": {**CLASS, "waited_years": TIME, "points": NUMBER},
}
FILES = (
    "Give listings.csv and donors.csv, either follow_up.csv or coefficients.csv with baseline.csv, "
    "and either score.csv or score.py. You may add transitions.csv."
)
SAME_DAY = 0.5  # the days at risk of a patient who leaves on the day of listing
FEWEST_DAYS = 180  # a smaller number would be 15 years in months
NOT_IN_LAW = "This row's law does not cover it. Fit the model without those patients"
MOST_PATIENTS = 1_000_000


class Data(dict[str, pd.DataFrame]):
    """The clean tables, by the name of their file."""

    def synthetic(self) -> list[str]:
        """The files in which any row's `source` says so."""
        return [name for name in self if self[name].source.str.lower().eq("synthetic").any()]

    def hashes(self) -> dict[str, str]:
        """The SHA-256 of each table as a clean file, which saving it again does not change."""
        texts = {name: self[name].to_csv(index=False, lineterminator="\n") for name in self}
        return {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}


def read_data(folder: str) -> Data:
    """Read and check a data folder. An InputError gives the file, the row and the fix."""
    found = {path.name for path in Path(folder).glob("[!.]*.csv")}
    found |= {path.name for path in Path(folder).glob("score.py")}
    cox_tables = ["coefficients.csv", "baseline.csv"]
    laws = cox_tables if found.intersection(cox_tables) else ["follow_up.csv"]
    score = "score.py" if "score.py" in found else "score.csv"
    names = ["listings.csv", "donors.csv", *laws, *found & {"transitions.csv"}, score]
    for name in sorted(found.symmetric_difference(names)):
        cause = "would not be read" if name in found else "is missing"
        raise InputError(f"{Path(folder, name)} {cause}. {FILES} {TOOLKIT}")
    return Data({name: _read(Path(folder, name)) for name in names})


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


def _read(path: Path) -> pd.DataFrame:
    if path.suffix == ".py":
        return read_formula(path)
    table = read_table(path, COLUMNS[path.stem] | {"source": TEXT})
    CHECKS[path.stem](path, table)
    return table


def _check_classes(path: Path, table: pd.DataFrame, awaits: pd.Series) -> pd.Series:
    """Refuse a class that is not among the 27. Return the name of each row's class."""
    refuse(path, awaits[~awaits.isin([0, 1])], "Write 0 or 1")
    keys = zip(table.indication, table.meld_class, awaits == 1, strict=True)
    classes = pd.Series([str(PatientClass(*key)) for key in keys], table.index)
    limit = "An exception is for CIRRH or OTHER, at a MELD of 25 at most. Correct the class"
    refuse(path, table.meld_class[~classes.isin(map(str, CLASSES))], f"{limit}. {TOOLKIT}")
    return classes


def _check_listings(path: Path, table: pd.DataFrame) -> None:
    _check_classes(path, table, table.awaits_exception)
    counted_as = table.indication.mask(table.awaits_exception == 1, "MXP")
    for indication in INDICATIONS:
        if not table.patients[counted_as == indication].any():
            raise InputError(f"{path} lists no one as {indication}. Add their rows. {TOOLKIT}")


def _check_donors(path: Path, table: pd.DataFrame) -> None:
    refuse(path, table.donors.iloc[1:], "Give one row, with all the donors and all their years")


def _check_follow_up(path: Path, table: pd.DataFrame) -> None:
    awaits = table.awaits_exception.mask(table.outcome == "exception", 1)
    _check_classes(path, table, awaits)
    has_left = (awaits == 1) & table.outcome.isin(["ddts", "transplanted"])
    refuse(path, table.outcome[has_left], "One who awaits an exception cannot leave. Write waiting")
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


def _check_coefficients(path: Path, table: pd.DataFrame) -> None:
    for law, classes in LAWS.items():
        rows = table[table.law == law]
        melds = {patient_class.meld_class for patient_class in classes}
        refuse(path, rows.meld_class[~rows.meld_class.isin(melds)], NOT_IN_LAW)
        left_out = sorted(melds.difference(rows.meld_class), key=MELD_CLASSES.index)
        references = len(left_out) + rows.coef.eq(0).any()
        if references == 0:
            fix = "Write log hazard ratios, with 0 for this law's reference class"
            refuse(path, rows.coef, fix)
        if references > 1:
            cause = f"the law {law!r} has no row for {', '.join(left_out)}"
            raise InputError(f"{path}: {cause}. Give a row to every class but one reference")


def _check_baseline(path: Path, table: pd.DataFrame) -> None:
    strata = {f"{law} {known.indication}" for law in LAWS for known in LAWS[law]}
    stratum = table.law + " " + table.indication
    refuse(path, table.indication[~stratum.isin(strata)], NOT_IN_LAW)
    if table.days.max() < FEWEST_DAYS:
        refuse(path, table.days.nlargest(1), "This is the longest time. Write the times in days")
    for name in sorted(strata):
        rows = table[stratum == name]
        check_curve(path, f"the stratum {name}", rows.days, rows.cumulative_hazard)
        if not rows.cumulative_hazard[rows.days > 0].any():
            refuse(path, rows.cumulative_hazard, f"{name} has no hazard. Give its later days")


def _check_transitions(path: Path, table: pd.DataFrame) -> None:
    refuse(path, table.indication[table.indication == "MXP"], "They never change class. Remove it")
    stays = table.to_meld_class[(table.to_meld_class == table.meld_class) & (table.per_year > 0)]
    refuse(path, stays, "Staying is no change. Give rates between classes, and not probabilities")


def _check_score(path: Path, table: pd.DataFrame) -> None:
    classes = _check_classes(path, table, pd.Series(0, table.index))
    for name in map(str, LAWS["ddts"]):
        check_curve(path, name, table.waited_years[classes == name], table.points)


CHECKS = {
    "listings": _check_listings,
    "donors": _check_donors,
    "follow_up": _check_follow_up,
    "coefficients": _check_coefficients,
    "baseline": _check_baseline,
    "transitions": _check_transitions,
    "score": _check_score,
}
