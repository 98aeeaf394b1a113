"""Numbers, with a point or a comma as the decimal mark and any thousands separator.

The `decimal=` of `pandas.read_csv` takes one mark for a whole file on trust, and would read 1.355
donors as one donor and a bit. Here each column shows its own mark, and a cell in doubt is refused.
"""

import math
import re
from collections.abc import Iterable, Sequence

from .cells import PLAIN_NUMBER, BadCellError, refuse_non_values

AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}")  # 1,234 and 1.234
DECIMAL = re.compile(r"[+-]?[\d ]*(?P<mark>[.,])\d+")
GROUPED = re.compile(  # 1,234,567 and 1.234,5
    r"[+-]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?"
)
SPACE_IN_THOUSANDS = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")  # or an apostrophe
MASKED = re.compile(r"(<|>|\u2264|\u2265|=<)=? ?\d+|\*+|ns|nc|s|x|\d+ ?- ?\d+")


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that a column's unambiguous cells agree on."""
    unambiguous = (text for text in texts if not AMBIGUOUS.fullmatch(text))
    marks = {match["mark"] for text in unambiguous if (match := DECIMAL.fullmatch(text))}
    return marks.pop() if len(marks) == 1 else None


def decimal_mark_of_counts(texts: Sequence[str], dot_is_decimal: bool) -> str | None:
    """The decimal mark under which a column is whole: 1,355 patients are not 1.355.

    It is None if the separator in such cells is one that the file uses for decimals, or if they
    are all like 1.000, which is whole either way.
    """
    ambiguous = [match for text in texts if (match := AMBIGUOUS.fullmatch(text))]
    separators = {match["mark"] for match in ambiguous}
    if len(separators) != 1:
        return None
    separator = separators.pop()
    if separator == decimal_mark(texts) or (dot_is_decimal and separator == "."):
        return None
    if not dot_is_decimal and all(match.group().endswith("000") for match in ambiguous):
        return None
    return "." if separator == "," else ","


def number(text: str, mark: str | None = None) -> float:
    """The number in a cell. Only one such as 1,234 or 1.234 needs the decimal `mark`."""
    refuse_non_values(text)
    if MASKED.fullmatch(text):
        raise BadCellError(
            "is a masked count or a range. Ask for the exact number: masked cells are the small "
            "ones, and a guess or a 0 biases them"
        )
    digits = SPACE_IN_THOUSANDS.sub("", text)
    if ambiguous := AMBIGUOUS.fullmatch(digits):
        as_thousands = digits.replace(ambiguous["mark"], "")
        if mark is None:
            as_decimal = digits.replace(",", ".")
            raise BadCellError(f"could be read in two ways. Write {as_thousands}, or {as_decimal}0")
        if ambiguous["mark"] != mark:
            digits = as_thousands
    elif grouped := GROUPED.fullmatch(digits):
        digits = digits.replace(grouped["mark"], "")
    digits = digits.replace(",", ".")
    if not PLAIN_NUMBER.fullmatch(digits) or not math.isfinite(float(digits)):
        raise BadCellError("is not a number. Write it in digits, in the column's own unit")
    return float(digits)
