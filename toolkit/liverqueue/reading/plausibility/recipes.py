"""Point to the shipped step of `prepare` that fits a table."""

import re
from collections import Counter
from collections.abc import Iterable

from ..formats.spelling import column_key
from ..tables.header import DATE

WIDE = "wide"
REDCAP = "redcap"
EVENT_DATES = "event_dates"
EXCEPTION_DATES = "exception_dates"
LIVING_DONORS = "living_donors"

# Words in a column's name, in English and French.
MELD = re.compile(r"meld|peld|ukeld")
DEATH = re.compile(r"death|dead|died|deces|decede|deceased(?!_don)|vital|(^|_)(dod|dcd|mort)($|_)")
TRANSPLANT = re.compile(r"transplant|greffe|graft|(^|_)(l?tx?|olt|th)($|_)")
DONOR = re.compile(r"donor|donneur|living|vivant|ldlt|(^|_)don_")
EXCEPTION = re.compile(r"except|(^|_)(mxp|exc|xpf)($|_)|derogation")
REPEATED = re.compile(rf"{MELD.pattern}|score|stat|acti[vf]|outcome|listing|inscription|exit")


def advice(recipe: str) -> str:
    """The end of a sentence that says how to use a recipe."""
    return (
        f"adapt the recipe examples/prepare/{recipe}.py, which `liverqueue init` writes, and name "
        "it under prepare: in the config"
    )


def is_redcap(header: Iterable[str]) -> bool:
    return not {"redcap_repeat_instrument", "redcap_event_name"}.isdisjoint(map(column_key, header))


def numbered_repeats(header: Iterable[str]) -> list[str]:
    """The columns such as meld_1 and meld_2, which differ only in a number."""
    stems = {cell: re.sub(r"\d+", "0", column_key(cell)) for cell in header}
    counts = Counter(stems.values())
    return [
        cell
        for cell, stem in stems.items()
        if "0" in stem and counts[stem] > 1 and REPEATED.search(stem)
    ]


def hint(header: list[str], names: list[str]) -> str:
    """Advice for a table that was refused, if its columns show a known form.

    `names` are the standard names of the header's cells.
    """
    keys = [column_key(cell) for cell in header]
    dates = [key for key in keys if DATE.search(key)]
    has_event_dates = any(DEATH.search(key) or TRANSPLANT.search(key) for key in dates)
    if is_redcap(header):
        return f"This looks like a REDCap export. To join its forms, {advice(REDCAP)}"
    if numbered_repeats(header) and {"meld", "meld_class"}.isdisjoint(names):
        return f"This looks like a wide table. To give each MELD a row, {advice(WIDE)}"
    if has_event_dates and not {"outcome", "exit_date"}.issubset(names):
        return f"If each event has a date column of its own, {advice(EVENT_DATES)}"
    return ""
