"""Dates, without ever guessing between day and month."""

import re
from collections.abc import Iterable
from datetime import date

from .cells import MISSING, BadCellError

# As in 14MAR2019:08:30:00, 14/03/2019 à 8h30 and 2019-03-14 08.30.00.000 AM +01.
CLOCK = r"\d{1,2}(?: ?h ?(?:\d\d)?|[:.]\d\d)(?:[:.m]\d\ds?(?:[.,:]\d+)?)?"
TIME = (
    rf"(?:(?:[t:_]|,? (?:a )?){CLOCK} ?(?:[ap]m)? ?(?:z|utc|gmt|ces?t)? ?(?:[+-]\d\d(?::?\d\d)?)?)?"
)
PLACEHOLDERS = {(1960, 1, 1), (1970, 1, 1)}  # day 0 of SAS and Stata, and of most databases
YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d{1,2})\2(\d{1,2})" + TIME)
YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4})" + TIME)
DAY_AND_NAME = re.compile(r"(\d{1,2})(?:er)?[- ]?([a-z]{3,})\.?[- ]?(\d{4})" + TIME)
NAME_AND_DAY = re.compile(r"([a-z]{3,})\.? (\d{1,2}),? (\d{4})" + TIME)
MONTHS = "jan|feb fev|mar|apr avr|may mai|jun juin|jul juil|aug aou|sep|oct|nov|dec".split("|")  # noqa: SIM905


def order_shown(texts: Iterable[str]) -> str | None:
    """The order that the dates prove by a day above 12, unless they prove both."""
    pairs = [(int(m[1]), int(m[2])) for text in texts if (m := YEAR_LAST.fullmatch(text))]
    day_first, month_first = any(a > 12 for a, _ in pairs), any(b > 12 for _, b in pairs)
    return None if day_first == month_first else "day-first" if day_first else "month-first"


def day_number(text: str, order: str | None) -> float:
    """The date as a count of days, or NaN for an empty cell. The time of day is not used."""
    if text in MISSING:
        return float("nan")
    if (m := YEAR_FIRST.fullmatch(text)) and (m[2] or len(m[3] + m[4]) == 4):
        year, month, day = int(m[1]), int(m[3]), int(m[4])
    elif m := DAY_AND_NAME.fullmatch(text):
        year, month, day = int(m[3]), _month(m[2]), int(m[1])
    elif m := NAME_AND_DAY.fullmatch(text):
        year, month, day = int(m[3]), _month(m[1]), int(m[2])
    elif m := YEAR_LAST.fullmatch(text):
        if order is None and int(m[1]) != int(m[2]):
            raise BadCellError(
                "may have the day or the month first, and the other dates do not settle it. "
                "Set date_order: day-first or month-first in the config, or write YYYY-MM-DD"
            )
        day, month = (int(m[2]), int(m[1])) if order == "month-first" else (int(m[1]), int(m[2]))
        year = int(m[3])
    else:
        raise BadCellError("is not a date with a four-digit year. Format the column as YYYY-MM-DD")
    if not 1950 < year < 2099 or (year, month, day) in PLACEHOLDERS:
        raise BadCellError("looks like a placeholder for no date. If it is one, empty the cell")
    try:
        return date(year, month, day).toordinal()
    except ValueError:
        raise BadCellError(f"is not a day ({order or 'year first'}). Correct it") from None


def _month(name: str) -> int:
    return next((n for n, starts in enumerate(MONTHS, 1) if name.startswith((*starts.split(),))), 0)
