"""What the text of one cell means, as a label, a code or a MELD.

Each parser takes text that has been through `fold`. It returns a value, or raises a `BadCellError`
that says how to fix the cell. `numerals.py` and `dates.py` do the same for numbers and dates.
"""

import math
import operator
import re
from collections.abc import Callable, Container, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from ...model.classes import MELD_CLASSES, scores
from ..formats.raw import MERGED
from ..formats.spelling import fold


class BadCellError(ValueError):
    """What is wrong with a cell, and the fix. The table adds the file, row and column."""


class UnknownLabelError(BadCellError):
    """A label that the config could map."""


class Meld(NamedTuple):
    """The content of a cell of MELD."""

    meld_class: str
    out_of_range: bool = False  # whether it was a score below 6 or above 40


YES = "yes, y, true, t, oui, vrai"
NO = "no, n, false, f, non, faux"
# Two outcomes that count as ddts and as removed. They differ in ending all of a person's waits.
DIED = "died"
OTHER_TRANSPLANT = "other transplant"  # from a living donor, or with an organ of another list
# For each column of labels: the standard labels, and the other spellings of each.
VOCABULARY = {
    "indication": {
        "CIRRH": "cirrhose, cirrhosis",
        "HCC": "chc, carcinome hepatocellulaire, hepatocellular carcinoma",
        "OTHER": "others, autre, autres",
        "MXP": "xpf, exception, meld exception, exception meld, composante expert",
    },
    "outcome": {
        "ddts": "dropout, too sick, aggravation",
        "transplanted": "transplant, ltx, greffe, greffee, transplante, transplantee",
        "waiting": "censored, alive, lost, lost to follow-up, attente, en attente, perdu de vue",
        "removed": (
            "improved, transferred, refused, refused transplant, other, amelioration, transfert, "
            "refus, autre"
        ),
        "exception": "",
        DIED: "death, dead, deces, decede, decedee",
        OTHER_TRANSPLANT: "living donor, donneur vivant",
    },
    "law": {
        "ddts": "",
        "exception": "",
        "predicted": "",
        "removed": "",
        "transplanted": "",
        "after_transplant": "",
    },
    "clock": {"listing": "", "exception": ""},
    "blood_group": {"A": "", "B": "", "AB": "", "O": "0"},
    "awaits_exception": {"1": YES, "0": NO},
    "active": {"yes": f"1, {YES}, active, actif", "no": f"0, {NO}, inactive, inactif"},
}
NOT_MAPPABLE = ("law", "clock")  # the config has no labels for these columns
REST = "*"  # in the config, every label that is not named
UNKNOWN_BLOOD_GROUP = (
    'If it is unknown, leave those patients out with exclude: {no group: {blood_group: ["", UNK]}}'
    ", in your own column's name and codes"
)
SUM = r"(grand |sous.|sub.?)?(total|totals|totaux|sum|somme)"
TOTAL = re.compile(rf"({SUM}|all|ensemble|tous|toutes)( general| patients| indications| classes)?")
MISSING = {
    *("", "na", "n/a", "nan", "null", "none", ".", "-", "#n/a", "nd", "nr", "missing"),
    *("#null!", "<na>", "nat", "\\n", "(null)", "[null]", "<null>"),  # SPSS, pandas and SQL
}
PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
NUMERIC_CODE = re.compile(r"\+?(?P<integer>-?\d+)([.,]0*)?(e\+?0+)?")
SIGNED = r"-?\d+(?:\.\d+)?"
ISO_DATE = r"\d{4}-\d\d-\d\d"
COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}

MELD_FLOOR = 6
MELD_CAP = 40
HIGHEST_MELD = 70  # an uncapped score may reach it; anything higher may be a code
MELD_CODE = 6200  # which the US registries add to a score
CLOSED_CLASS = re.compile(r"(?:meld ?)?\[? ?(?P<low>\d+) ?(?:-+|,|;|to|a) ?(?P<high>\d+) ?\]?")
OPEN_CLASS = re.compile(
    r"(?:meld ?)?(?:(?P<sign><=|=<|\u2264|<|>=|\u2265|>) ?(?P<bound>\d\d?)|(?P<from>\d\d?) ?\+)"
)
CLASS_TURNED_DATE = re.compile(r"\d/\d|\d+[-.]\d+[-.]\d|^\d{5}$|\b(jun|juin|june)\b")


def code(text: str) -> str:
    """One spelling for a numeric code: 01, 1.0 and 1,00 are all 1. Other text is unchanged."""
    match = NUMERIC_CODE.fullmatch(text)
    return str(int(match["integer"])) if match else text


def canonical(text: str) -> str:
    """The form in which a label or a code of the config is compared with a cell."""
    return code(fold(text))


def without_label(text: str) -> str:
    """The code alone, from a cell such as `8: Died`."""
    return text.split(":")[0].strip()


def key_of(text: str, keys: Container[str]) -> str | None:
    """The key that a cell stands for, by its whole text or else by its code."""
    for candidate in text, without_label(text):
        if (key := code(candidate)) in keys:
            return key
    return None


def bound_of(text: str) -> Callable[[float], bool] | None:
    """The test that a config means by `<18` or `0 to 17`. A date stands for its day number."""
    limit = rf"({SIGNED}|{ISO_DATE})"
    if between := re.fullmatch(rf"{limit} to {limit}", text):
        low, high = map(_limit, between.groups())
        return lambda value: low <= value <= high
    if one_sided := re.fullmatch(rf"([<>]=?) ?{limit}", text):
        sign, written = one_sided.groups()
        bound = _limit(written)
        return lambda value: COMPARISONS[sign](value, bound)
    return None


def _limit(written: str) -> float:
    is_date = re.fullmatch(ISO_DATE, written)
    return date.fromisoformat(written).toordinal() if is_date else float(written)


def refuse_non_values(text: str) -> None:
    """Raise an error for a cell that is missing, merged, or the name of a total."""
    if text in MISSING:
        raise BadCellError("is missing. Fill it in: leaving the row out would bias the results")
    if text == MERGED:
        raise BadCellError("is part of a merged cell. Unmerge it, and give each row its own number")
    if TOTAL.fullmatch(text):
        raise BadCellError(
            "marks a total row. Remove it if it adds up other rows; if it is the only row for "
            "these patients, give their own label"
        )


def words(column: str, configured: Mapping[str, str], indications: Sequence[str]) -> dict[str, str]:
    """The standard label for each spelling in a column, those that the config maps included."""
    vocabulary = VOCABULARY[column]
    if column == "indication":
        vocabulary = {name: vocabulary.get(name.upper(), "") for name in indications}
    spellings: dict[str, str] = {}
    for standard, synonyms in vocabulary.items():
        spellings |= {fold(synonym): standard for synonym in synonyms.split(",") if synonym}
    spellings |= {canonical(standard): standard for standard in vocabulary}

    mapped: dict[str, str] = {}
    for written, target in configured.items():
        if (meant := spellings.get(canonical(target))) is None:
            raise BadCellError(
                f"{written!r} is mapped to {target!r}. Map it to {', '.join(vocabulary)}"
            )
        if mapped.setdefault(canonical(written), meant) != meant:
            raise BadCellError(
                f"{written!r} is mapped twice, under two spellings. Give it one meaning"
            )
    if "" in mapped:  # the meaning of an empty cell is that of NA and the like
        spellings |= dict.fromkeys(MISSING, mapped[""])
    return spellings | mapped


def label(text: str, column: str, spellings: Mapping[str, str]) -> str:
    """The standard label of a cell. `spellings` come from `words`."""
    if (key := key_of(text, spellings)) is not None:
        return spellings[key]
    if column == "blood_group" and text in MISSING:
        raise BadCellError(f"is missing. Fill it in. {UNKNOWN_BLOOD_GROUP}")
    refuse_non_values(text)
    if REST in spellings:
        return spellings[REST]
    if column == "awaits_exception":
        raise BadCellError("is neither yes nor no. Write 1 or 0")

    known = dict.fromkeys(spellings.values()) if column == "indication" else VOCABULARY[column]
    message = f"is not known. Write one of {', '.join(known)}"
    if column not in NOT_MAPPABLE:
        message += f", or map it under labels: {column}: in the config"
    if column == "outcome":
        message += (
            ". Too sick is ddts, and any other exit but a deceased donor's transplant is removed"
        )
    if column == "blood_group":
        message += f". {UNKNOWN_BLOOD_GROUP}"
    if column == "indication":
        message += ". To keep groups of your own, list them all under indications:"
    if re.match(rf"{SUM}\b", text):
        message += ". If the row only adds up other rows, remove it instead"
    if column in NOT_MAPPABLE:
        raise BadCellError(message)
    raise UnknownLabelError(message)


def meld(text: str, classes: Sequence[str] = MELD_CLASSES) -> Meld:
    """The MELD class of a cell that holds a class or a score."""
    refuse_non_values(text)
    if is_coded_meld(text):
        text = str(int(code(without_label(text))) - MELD_CODE)
    text = re.sub(r"^meld(/peld)? ?(?=\d+$)", "", text)
    if name := _open_class(text, classes) or _closed_class(text, classes):
        return Meld(name)

    score = _rounded_score(text, classes)
    capped = _capped(score)
    for name in classes:
        if capped in scores(name):
            return Meld(name, out_of_range=capped != score)
    raise BadCellError(f"is in none of the model's MELD classes. Write {', '.join(classes)}")


def is_coded_meld(text: str) -> bool:
    """Whether a cell holds a score in the US registries' code, such as 6215 for MELD 15."""
    digits = code(without_label(text))
    return digits.isdecimal() and 1 <= int(digits) - MELD_CODE <= HIGHEST_MELD


def _capped(score: int) -> int:
    return min(max(score, MELD_FLOOR), MELD_CAP)


def _open_class(text: str, classes: Sequence[str]) -> str | None:
    """The class that holds every score of <15, >35 or 36+."""
    if not (match := OPEN_CLASS.fullmatch(text)):
        return None
    sign = match["sign"] or ">="
    nearest = int(match["bound"] or match["from"])
    if sign == ">":
        nearest += 1
    elif sign == "<":
        nearest -= 1
    furthest = MELD_CAP if sign in (">", ">=", "\u2265") else MELD_FLOOR
    for name in classes:
        if _capped(nearest) in scores(name) and furthest in scores(name):
            return name
    return None


def _closed_class(text: str, classes: Sequence[str]) -> str | None:
    """The class that is written with both its bounds, as in 6-14 or [6,14]."""
    if not (match := CLOSED_CLASS.fullmatch(text)):
        return None
    name = f"{int(match['low'])}-{int(match['high'])}"
    if name not in classes:
        return None
    if re.fullmatch(r"\d+,\d+", text):
        raise BadCellError(f"could be a class or a score. Write {name}, or use a point")
    return name


def _rounded_score(text: str, classes: Sequence[str]) -> int:
    """The score in a cell that is no class, rounded half up."""
    if CLASS_TURNED_DATE.search(text):
        raise BadCellError(
            "looks like a date: spreadsheets turn the class 6-14 into one. "
            "Format the column as text and type the class again, or write [6,14]"
        )
    digits = text.replace(",", ".")
    if not PLAIN_NUMBER.fullmatch(digits):
        raise BadCellError(f"is not a MELD class. Write a score, or {', '.join(classes)}")
    score = float(digits)
    if not 1 <= score <= HIGHEST_MELD:
        raise BadCellError(
            f"is not a MELD score (1 to {HIGHEST_MELD} are read), and may be a code for a "
            "missing one, or a score on another scale. Look the laboratory MELD up. Leaving such "
            "patients out lowers the counts, and may bias the risk"
        )
    return math.floor(score + 0.5)
