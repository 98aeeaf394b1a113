"""Dates and times of day. The order of day, month and year is never guessed."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from .cells import MISSING, BadCellError

# The time that may follow a date, as in 14MAR2019:08:30:00, 14/03/2019 à 8h30 and
# 2019-03-14 08.30.00.000 AM +01.
BEFORE_TIME = r"(?:[t:_]|,? (?:a )?)"
CLOCK = r"\d{1,2}(?: ?h ?(?:\d\d)?|[:.]\d\d)(?:[:.m]\d\ds?(?:[.,:]\d+)?)?"
ZONE = r"(?:z|utc|gmt|ces?t)? ?(?:[+-]\d\d(?::?\d\d)?)?"
TIME = rf"(?P<time>{BEFORE_TIME}{CLOCK} ?(?:[ap]m)? ?{ZONE})?"
TIME_OF_DAY = re.compile(
    r"(?:^|[ t:_])(?P<hour>\d{1,2})(?: ?h ?|[:.])(?P<minute>\d\d)?(?:[:.m](?P<second>\d\d))?"
    r"[\d.,:s]* ?(?P<half>[ap]m)?"
)

# Two digits between a space and a colon are an hour, as in 14 Mar 08:15:00.
YEAR = r"(?P<year>\d{4}|(?<! )\d\d|\d\d(?!:))"
DAY = r"(?P<day>\d{1,2})"
MONTH_NAME = r"(?P<month>[a-z]{3,})\.?"
YEAR_FIRST = re.compile(r"(?P<year>\d{4})(?P<mark>[-/.]?)(?P<month>\d{1,2})(?P=mark)" + DAY + TIME)
YEAR_LAST = re.compile(r"(?P<first>\d{1,2})[-/.] ?(?P<second>\d{1,2})[-/.] ?" + YEAR + TIME)
DAY_AND_NAME = re.compile(rf"{DAY}(?:er)?[- ]?{MONTH_NAME}[- ]?{YEAR}{TIME}")
NAME_AND_DAY = re.compile(rf"{MONTH_NAME} {DAY},? {YEAR}{TIME}")
MONTH_PREFIXES = (  # in English and French
    ("jan",),
    ("feb", "fev"),
    ("mar",),
    ("apr", "avr"),
    ("may", "mai"),
    ("jun", "juin"),
    ("jul", "juil"),
    ("aug", "aou"),
    ("sep",),
    ("oct",),
    ("nov",),
    ("dec",),
)

# A serial date is a count of days from a program's day 0.
SERIAL = re.compile(r"(?P<days>\d{3,5})(?:[.,](?P<fraction>\d+))?(?:e0)?")
DAY_0 = {"excel": date(1899, 12, 30), "sas": date(1960, 1, 1), "r": date(1970, 1, 1)}
PLACEHOLDERS = {(1960, 1, 1), (1970, 1, 1)}  # day 0 of SAS and Stata, and of most databases
PLAUSIBLE_YEARS = range(1951, 2099)
SECONDS_PER_DAY = 86400
DATES_REMEMBERED = 20_000  # since several steps read the same columns

# The years that two digits stand for. They are fixed, so that no result depends on today's date.
TWO_DIGIT_YEARS = range(1980, 2036)
# With two digits, these are also 1899-12-30, 1900-01-01 and 9999-12-31, which stand for no date.
TWO_DIGIT_PLACEHOLDERS = {(1999, 12, 30), (2000, 1, 1), (1999, 12, 31)}
MONTHS_PER_YEAR = 12
DAYS = frozenset(range(1, 32))
FEWEST_DISTINCT_DAYS = 24  # for a field to be known as the day by the variety of its values


class DateParts(NamedTuple):
    """A date as it is written, which need not exist."""

    year: int
    month: int
    day: int


class Orders(NamedTuple):
    """The order that a table's dates prove, or None. A sentence says that they prove two."""

    of_four_digit_years: str | None
    of_two_digit_years: str | None


def order_shown(texts: Iterable[str]) -> Orders:
    """The orders that the dates prove. Those with two-digit years must prove their own."""
    four_digit = []
    two_digit = []
    for text in texts:
        if _has_two_digit_year(text):
            two_digit.append(text)
        else:
            four_digit.append(text)
    return Orders(_day_or_month_first(four_digit), _order_with_two_digit_years(two_digit))


def _day_or_month_first(texts: list[str]) -> str | None:
    """The order that the dates prove by a day above 12, if their year is last.

    If they prove both, the result is a sentence that quotes a date of each.
    """
    examples: dict[str, str] = {}
    for text in texts:
        if match := YEAR_LAST.fullmatch(text):
            first_is_day = int(match["first"]) > MONTHS_PER_YEAR
            second_is_day = int(match["second"]) > MONTHS_PER_YEAR
            if first_is_day != second_is_day:
                examples.setdefault("day-first" if first_is_day else "month-first", text)
    if len(examples) > 1:
        return f"{examples['day-first']} has the day first and {examples['month-first']} the month"
    return next(iter(examples), None)


def _order_with_two_digit_years(texts: list[str]) -> str | None:
    """As `_day_or_month_first`, but 18-03-19 may also be 19 March 2018.

    The year is last if a last field cannot be a day, or if the first field varies as days do.
    """
    order = _day_or_month_first(texts)
    if order not in (None, "day-first"):  # no date has its year first and its day in the middle
        return order
    first_fields = set()
    last_fields = set()
    for text in texts:
        if match := YEAR_LAST.fullmatch(text) or DAY_AND_NAME.fullmatch(text):
            first_fields.add(int(match[1]))
            last_fields.add(int(match["year"]))
    if _are_days(last_fields, years=first_fields):
        return "year-first"
    must_be_years = last_fields.difference(DAYS)
    if _are_days(first_fields, years=last_fields) or (must_be_years and first_fields <= DAYS):
        return order
    return None


def _are_days(values: set[int], years: set[int]) -> bool:
    """Whether a field takes most days of a month, and twice as many values as the other field."""
    return values <= DAYS and len(values) >= max(FEWEST_DISTINCT_DAYS, 2 * len(years))


@lru_cache(maxsize=DATES_REMEMBERED)
def day_number(text: str, order: str | Orders | None, serial: str | None = None) -> float:
    """The date as `date.toordinal` gives it, or NaN for an empty cell.

    `order` comes from the config or from `order_shown`, and `serial` is a key of `DAY_0`.
    """
    if text in MISSING:
        return float("nan")
    # Unless the config announces serial dates, a number of four digits may be a year.
    if (match := SERIAL.fullmatch(text)) and (serial or len(match["days"]) == 5):
        text = _from_serial(int(match["days"]), serial)
    lacks_century = _has_two_digit_year(text)
    if isinstance(order, Orders):
        order = order.of_two_digit_years if lacks_century else order.of_four_digit_years
    parts = _date_parts(text, order)
    if lacks_century:
        parts = _with_century(parts)
    if parts.year not in PLAUSIBLE_YEARS or parts in PLACEHOLDERS:
        raise BadCellError("looks like a placeholder for no date. If it is one, empty the cell")
    try:
        return date(*parts).toordinal()
    except ValueError:
        fix = "Write it as YYYY-MM-DD" if lacks_century else "Correct it"
        raise BadCellError(f"is not a day ({order or 'year first'}). {fix}") from None


def seconds(text: str, is_date: bool = False) -> float:
    """The time of day of a date, or of a cell that holds only that. It is 0 if there is none.

    A cell such as 08.30.00 is a time of day, unless it is known to be a date.
    """
    if serial := SERIAL.fullmatch(text):
        if serial["fraction"]:
            return SECONDS_PER_DAY * float(f"0.{serial['fraction']}")
        return float(serial["days"])  # a whole number is taken to be in seconds
    for pattern in YEAR_FIRST, DAY_AND_NAME, NAME_AND_DAY, YEAR_LAST:
        dated = pattern.fullmatch(text)
        if dated and (is_date or dated["time"] or len(dated["year"]) == 4):
            text = dated["time"] or ""
            break
    if not (time := TIME_OF_DAY.search(text)):
        return float(text) if text.isdecimal() else 0
    hour = int(time["hour"])
    if time["half"] == "am":
        hour %= 12
    elif time["half"] == "pm":
        hour = hour % 12 + 12
    return 3600 * hour + 60 * int(time["minute"] or 0) + int(time["second"] or 0)


def _date_parts(text: str, order: str | None) -> DateParts:
    match = YEAR_FIRST.fullmatch(text)
    # Without separators, the month and the day must have two digits each.
    if match and (match["mark"] or len(match["month"] + match["day"]) == 4):
        return DateParts(int(match["year"]), int(match["month"]), int(match["day"]))
    if order == "year-first":
        raise BadCellError(
            "is among dates that seem to start with a two-digit year. Write them as YYYY-MM-DD"
        )
    if match := DAY_AND_NAME.fullmatch(text) or NAME_AND_DAY.fullmatch(text):
        return DateParts(int(match["year"]), _month_number(match["month"]), int(match["day"]))
    if not (match := YEAR_LAST.fullmatch(text)):
        raise BadCellError(
            "is not a date with a day, a month and a year. Format the column as YYYY-MM-DD"
        )

    first = int(match["first"])
    second = int(match["second"])
    if order not in (None, "day-first", "month-first"):
        raise BadCellError(
            f"is among dates that mix two orders: {order}. A spreadsheet does that to a file "
            "from another country, and may have swapped others. Export them again as YYYY-MM-DD"
        )
    if order is None and len(match["year"]) == 2:
        raise BadCellError(
            "may have the day, the month or the year first, and the other dates do not settle it. "
            "If the year is last, set date_order: day-first or month-first in the config. If it "
            "is first, write YYYY-MM-DD"
        )
    if order is None and first != second:
        raise BadCellError(
            "may have the day or the month first, and the other dates do not settle it. "
            "Set date_order: day-first or month-first in the config, or write YYYY-MM-DD"
        )
    if order == "month-first":
        return DateParts(int(match["year"]), month=first, day=second)
    return DateParts(int(match["year"]), month=second, day=first)


@lru_cache(maxsize=DATES_REMEMBERED)
def _has_two_digit_year(text: str) -> bool:
    match = (
        YEAR_LAST.fullmatch(text) or DAY_AND_NAME.fullmatch(text) or NAME_AND_DAY.fullmatch(text)
    )
    return match is not None and len(match["year"]) == 2


def _with_century(parts: DateParts) -> DateParts:
    """The date whose year is the one of `TWO_DIGIT_YEARS` that ends in these two digits."""
    year = TWO_DIGIT_YEARS.start + (parts.year - TWO_DIGIT_YEARS.start) % 100
    in_full = parts._replace(year=year)
    if year not in TWO_DIGIT_YEARS or in_full in TWO_DIGIT_PLACEHOLDERS:
        raise BadCellError(
            "has a two-digit year whose century is in doubt. Write the year with four digits or, "
            "if it is a placeholder for no date, empty the cell"
        )
    return in_full


def _from_serial(days: int, program: str | None) -> str:
    """A serial date in ISO form."""
    readings = {name: (day_0 + timedelta(days)).isoformat() for name, day_0 in DAY_0.items()}
    if program is None:
        raise BadCellError(
            "is a count of days, as a program stores a date. Set serial_dates in the config: excel "
            f"reads it as {readings['excel']}, sas (also for Stata) as {readings['sas']}, and r as "
            f"{readings['r']}"
        )
    return readings[program]


def _month_number(name: str) -> int:
    """The month from 1 to 12, or 0 if the name is not known."""
    for number, prefixes in enumerate(MONTH_PREFIXES, 1):
        if name.startswith(prefixes):
            return number
    return 0
