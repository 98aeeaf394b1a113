"""What the text of one cell means. Each parser returns a value, or says how to mend the cell."""

import math
import operator
import re
import unicodedata
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from datetime import date

from ...model.classes import MELD_CLASSES, scores
from ..formats.rows import MERGED


class BadCellError(ValueError):
    """The cause and the mend. The table adds the file, row and column."""


class UnknownLabelError(BadCellError):
    """A label that the config could map."""


YES, NO = "yes, y, true, t, oui, vrai", "no, n, false, f, non, faux"
VOCABULARY = {
    "indication": {
        "CIRRH": "cirrhose, cirrhosis",
        "HCC": "chc, carcinome hepatocellulaire, hepatocellular carcinoma",
        "OTHER": "others, autre, autres",
        "MXP": "xpf, exception, meld exception, exception meld, composante expert",
    },
    "outcome": {
        "ddts": "death, died, dead, dropout, too sick, deces, decede, decedee, aggravation",
        "transplanted": "transplant, ltx, greffe, greffee, transplante, transplantee",
        "waiting": "censored, alive, lost, lost to follow-up, attente, en attente, perdu de vue",
        "removed": (
            "improved, living donor, transferred, refused, refused transplant, other, "
            "amelioration, donneur vivant, transfert, refus, autre"
        ),
        "exception": "",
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
SUM = r"(grand |sous.|sub.?)?(total|totals|totaux|sum|somme)"
TOTAL = re.compile(rf"({SUM}|all|ensemble|tous|toutes)( general| patients| indications| classes)?")
MISSING = {
    *("", "na", "n/a", "nan", "null", "none", ".", "-", "#n/a", "nd", "nr", "missing"),
    *("#null!", "<na>", "nat", "\\n", "(null)", "[null]", "<null>"),  # SPSS, pandas and SQL
}
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
HIGHEST_MELD = 70
MELD_CODE = 6200  # which the US registries add to a score
OPEN_CLASS = re.compile(r"(?:meld ?)?(?:(<=|=<|\u2264|<|>=|\u2265|>) ?(\d\d?)|(\d\d?) ?\+)")
SIGNED, ISO_DATE = r"-?\d+(?:\.\d+)?", r"\d{4}-\d\d-\d\d"
SIGNS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
REST = "*"  # in the config, every label that is not named


def fold(text: str) -> str:
    """Lower case, without accents, invisible marks or stray spaces, and with plain dashes."""
    if not text.isascii():
        text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKD", text))
        text = "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split()).removeprefix("'")


def code(text: str) -> str:
    """One spelling for a numeric code: 01, 1.0 and 1,00 are all 1."""
    found = re.fullmatch(r"\+?(-?\d+)([.,]0*)?(e\+?0+)?", text)
    return str(int(found[1])) if found else text


def same(one: str, other: str) -> bool:
    return code(fold(one)) == code(fold(other))


def key_of(text: str, known: Container[str]) -> str | None:
    """The key that a cell stands for. A labelled export writes the code 8 as `8: Died`."""
    return next(
        (key for x in (text, text.split(":")[0].strip()) if (key := code(x)) in known), None
    )


def bound_of(text: str) -> Callable[[float], bool] | None:
    """What a config means by `<18`, `0 to 17` or `>=2020-01-01`, which tests a day number."""
    if span := re.fullmatch(rf"({SIGNED}) to ({SIGNED})", text):
        return lambda value: float(span[1]) <= value <= float(span[2])
    if found := re.fullmatch(rf"([<>]=?) ?({SIGNED}|{ISO_DATE})", text):
        is_date = re.fullmatch(ISO_DATE, found[2])
        bound = date.fromisoformat(found[2]).toordinal() if is_date else float(found[2])
        return lambda value: SIGNS[found[1]](value, bound)
    return None


def words(column: str, extra: Mapping[str, str], indications: Sequence[str]) -> dict[str, str]:
    """The spellings of a column's labels, the user's own included."""
    known = VOCABULARY[column]
    if column == "indication":
        known = {name: known.get(name.upper(), "") for name in indications}
    spellings = {fold(x): label for label in known for x in known[label].split(",") if x}
    spellings |= {code(fold(label)): label for label in known}
    own: dict[str, str] = {}
    for theirs, ours in extra.items():
        if (meant := spellings.get(code(fold(ours)))) is None:
            raise BadCellError(f"{theirs!r} is mapped to {ours!r}. Map it to {', '.join(known)}")
        if own.setdefault(code(fold(theirs)), meant) != meant:
            raise BadCellError(
                f"{theirs!r} is mapped twice, under two spellings. Give it one meaning"
            )
    return spellings | (dict.fromkeys(MISSING, own[""]) if "" in own else {}) | own


def label(text: str, column: str, spellings: Mapping[str, str]) -> str:
    if (key := key_of(text, spellings)) is not None:
        return spellings[key]
    _refuse_common(text)
    if REST in spellings:
        return spellings[REST]
    if column == "awaits_exception":
        raise BadCellError("is neither yes nor no. Write 1 or 0")
    mend = (
        "" if column in ("law", "clock") else f", or map it under labels: {column}: in the config"
    )
    if column == "outcome":
        mend += (
            ". Too sick is ddts, and any other exit but a deceased donor's transplant is removed"
        )
    if column == "indication":
        mend += ". To keep groups of your own, list them all under indications:"
    if re.match(rf"{SUM}\b", text):
        mend += ". If the row only adds up other rows, remove it instead"
    known = dict.fromkeys(spellings.values()) if column == "indication" else VOCABULARY[column]
    error = BadCellError if column in ("law", "clock") else UnknownLabelError
    raise error(f"is not known. Write one of {', '.join(known)}{mend}")


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that a column's unambiguous cells agree on."""
    sure = (text for text in texts if not AMBIGUOUS.fullmatch(text))
    marks = {m[1] for text in sure if (m := re.fullmatch(r"[+-]?[\d ]*([.,])\d+", text))}
    return marks.pop() if len(marks) == 1 else None


def thousands_mark(texts: Iterable[str], dot: bool) -> str | None:
    """The *decimal* mark to read a column of counts by: 1,355 patients are not 1.355.

    1.000 stays in doubt, and so does a mark that the file uses for decimals.
    """
    texts = list(texts)
    found = [m for text in texts if (m := AMBIGUOUS.fullmatch(text))]
    marks = {m[1] for m in found}
    if len(marks) != 1 or decimal_mark(texts) in marks or (dot and marks == {"."}):
        return None
    if not dot and all(m[0].endswith("000") for m in found):
        return None
    return "." if marks == {","} else ","


def number(text: str, mark: str | None = None) -> float:
    """A number. `mark` is the decimal mark, where it is known: only 1,234 and 1.234 need it."""
    _refuse_common(text)
    if re.fullmatch(r"(<|>|\u2264|\u2265|=<)=? ?\d+|\*+|ns|nc|s|x|\d+ ?- ?\d+", text):
        raise BadCellError(
            "is a masked count or a range. Ask for the exact number: masked cells are the small "
            "ones, and a guess or a 0 biases them"
        )
    digits = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", text)
    if doubt := AMBIGUOUS.fullmatch(digits):
        if mark is None:
            whole, decimal = digits.replace(doubt[1], ""), digits.replace(",", ".")
            raise BadCellError(f"could be read in two ways. Write {whole}, or {decimal}0")
        digits = digits if doubt[1] == mark else digits.replace(doubt[1], "")
    elif grouped := re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", digits):
        digits = digits.replace(grouped[1], "")
    digits = digits.replace(",", ".")
    if not PLAIN_NUMBER.fullmatch(digits) or not math.isfinite(float(digits)):
        raise BadCellError("is not a number. Write it in digits, in the column's own unit")
    return float(digits)


def meld(text: str, classes: Sequence[str] = MELD_CLASSES) -> tuple[str, bool]:
    """The MELD class of a class or a score, and whether the score lay outside 6 to 40."""
    _refuse_common(text)
    text = str(int(_bare(text)) - MELD_CODE) if is_coded_meld(text) else text
    text = re.sub(r"^meld(/peld)? ?(?=\d+$)", "", text)
    if opened := _open_class(text, classes):
        return opened, False
    bounds = re.fullmatch(r"(?:meld ?)?\[? ?(\d+) ?(?:-+|,|;|to|a) ?(\d+) ?\]?", text)
    if bounds and (name := f"{int(bounds[1])}-{int(bounds[2])}") in classes:
        if re.fullmatch(r"\d+,\d+", text):
            raise BadCellError(f"could be a class or a score. Write {name}, or use a point")
        return name, False
    if re.search(r"\d/\d|\d+[-.]\d+[-.]\d|^\d{5}$|\b(jun|juin|june)\b", text):
        raise BadCellError(
            "looks like a date: spreadsheets turn the class 6-14 into one. "
            "Format the column as text and type the class again, or write [6,14]"
        )
    if not PLAIN_NUMBER.fullmatch(text.replace(",", ".")):
        raise BadCellError(f"is not a MELD class. Write a score, or {', '.join(classes)}")
    value = float(text.replace(",", "."))
    if not 1 <= value <= HIGHEST_MELD:
        raise BadCellError(
            f"is not a MELD score (1 to {HIGHEST_MELD} are read), and may be a code for a "
            "missing one. Look the score up. Leaving such patients out lowers the counts, and "
            "may bias the risk"
        )
    score = math.floor(value + 0.5)
    for name in classes:
        if min(max(score, 6), 40) in scores(name):
            return name, not 6 <= score <= 40
    raise BadCellError(f"is in none of the model's MELD classes. Write {', '.join(classes)}")


def is_coded_meld(text: str) -> bool:
    return _bare(text).isdecimal() and 1 <= int(_bare(text)) - MELD_CODE <= HIGHEST_MELD


def _bare(text: str) -> str:
    return code(text.split(":")[0].strip())


def _open_class(text: str, classes: Sequence[str]) -> str | None:
    """The class that holds every score of <15, >35 or 36+."""
    if not (found := OPEN_CLASS.fullmatch(text)):
        return None
    sign, bound = found[1] or ">=", int(found[2] or found[3])
    nearest = min(max(bound + (sign == ">") - (sign == "<"), 6), 40)
    furthest = 40 if sign in (">", ">=", "\u2265") else 6
    return next((name for name in classes if {nearest, furthest} <= set(scores(name))), None)


def _refuse_common(text: str) -> None:
    if text in MISSING:
        raise BadCellError("is missing. Fill it in: leaving the row out would bias the results")
    if text == MERGED:
        raise BadCellError("is part of a merged cell. Unmerge it, and give each row its own number")
    if TOTAL.fullmatch(text):
        raise BadCellError(
            "marks a total row. Remove it if it adds up other rows; if it is the only row for "
            "these patients, give their own label"
        )
