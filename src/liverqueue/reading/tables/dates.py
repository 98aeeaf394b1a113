"""Dates, without ever guessing between day and month."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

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
SERIAL = re.compile(r"(\d{3,5})(?:[.,](\d+))?(?:e0)?")
DAY_0 = {"excel": date(1899, 12, 30), "sas": date(1960, 1, 1), "r": date(1970, 1, 1)}
HOUR = re.compile(r"(?:^|[ t:_])(\d{1,2})(?: ?h ?|[:.])(\d\d)?(?:[:.m](\d\d))?[\d.,:s]* ?([ap]m)?")
MONTHS = "jan|feb fev|mar|apr avr|may mai|jun juin|jul juil|aug aou|sep|oct|nov|dec".split("|")  # noqa: SIM905


def order_shown(texts: Iterable[str]) -> str | None:
    """The order that the dates prove by a day above 12. If they prove both, a date of each."""
    proofs: dict[str, str] = {}
    for text in texts:
        if (m := YEAR_LAST.fullmatch(text)) and (int(m[1]) > 12) != (int(m[2]) > 12):
            proofs.setdefault("day-first" if int(m[1]) > 12 else "month-first", text)
    if len(proofs) > 1:
        return f"{proofs['day-first']} has the day first and {proofs['month-first']} the month"
    return next(iter(proofs), None)


def day_number(text: str, order: str | None, serial: str | None = None) -> float:
    """The date as a count of days, or NaN for an empty cell."""
    if text in MISSING:
        return float("nan")
    if (m := SERIAL.fullmatch(text)) and (serial or len(m[1]) == 5):
        text = _from_serial(int(m[1]), serial)
    if (m := YEAR_FIRST.fullmatch(text)) and (m[2] or len(m[3] + m[4]) == 4):
        year, month, day = int(m[1]), int(m[3]), int(m[4])
    elif m := DAY_AND_NAME.fullmatch(text):
        year, month, day = int(m[3]), _month(m[2]), int(m[1])
    elif m := NAME_AND_DAY.fullmatch(text):
        year, month, day = int(m[3]), _month(m[1]), int(m[2])
    elif m := YEAR_LAST.fullmatch(text):
        if order not in (None, "day-first", "month-first"):
            raise BadCellError(
                f"is among dates that mix two orders: {order}. A spreadsheet does that to a file "
                "from another country, and may have swapped others. Export them again as YYYY-MM-DD"
            )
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


def seconds(text: str) -> float:
    """The time of day of a date, or of a cell that holds only that. It is 0 if there is none."""
    if m := SERIAL.fullmatch(text):  # a share of a day after a serial date, or else seconds
        return 86400 * float(f"0.{m[2]}") if m[2] else float(m[1])
    for pattern in YEAR_FIRST, DAY_AND_NAME, NAME_AND_DAY, YEAR_LAST:
        if whole := pattern.fullmatch(text):
            text = text[whole.end(pattern.groups) :]
            break
    if not (m := HOUR.search(text)):
        return float(text) if text.isdecimal() else 0
    hour = int(m[1]) % 12 + 12 * (m[4] == "pm") if m[4] else int(m[1])
    return 3600 * hour + 60 * int(m[2] or 0) + int(m[3] or 0)


def _from_serial(number: int, serial: str | None) -> str:
    days = {name: (day + timedelta(number)).isoformat() for name, day in DAY_0.items()}
    if serial is None:
        raise BadCellError(
            "is a count of days, as a program stores a date. Set serial_dates in the config: excel "
            f"reads it as {days['excel']}, sas (also for Stata) as {days['sas']}, and r as "
            f"{days['r']}"
        )
    return days[serial]


def _month(name: str) -> int:
    return next((n for n, starts in enumerate(MONTHS, 1) if name.startswith((*starts.split(),))), 0)
