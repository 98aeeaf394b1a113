"""Dates and times of day. The order of day, month and year is never guessed.

`pandas.to_datetime` would guess it, and knows no French. So each date is first rewritten as three
fields, and pandas then reads these in formats that are spelled out.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date, timedelta
from functools import lru_cache

import pandas as pd

from .cells import MISSING, BadCellError

# The time that may follow a date, as in 14MAR2019:08:30:00, 14/03/2019 à 8h30 and
# 2019-03-14 08.30.00.000 AM +01.
CLOCK = (
    r"(?P<hour>\d\d?)(?: ?h ?|[:.](?=\d))(?P<minute>\d\d)?(?:[:.m](?P<second>\d\d)s?(?:[.,:]\d+)?)?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt|ces?t)? ?(?:[+-]\d\d(?::?\d\d)?)?"
)
BETWEEN = r"(?:(?:er)?[-/., ]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d))"
# Two digits between a space and a colon are an hour, as in 14 Mar 08:15:00.
DATE = re.compile(
    rf"(\d{{1,4}}|[a-z]{{3,}}){BETWEEN}(\d\d?|[a-z]{{3,}}){BETWEEN}(\d{{4}}|(?<! )\d\d?|\d\d?(?!:))"
    rf"(?:(?:[t:_]|,? (?:a )?){CLOCK})?"
)
FRENCH_MONTHS = {
    "fev": "feb",
    "avr": "apr",
    "mai": "may",
    "juin": "jun",
    "juil": "jul",
    "aou": "aug",
}

FORMATS = ("%Y %m %d", "%d %b %Y", "%b %d %Y", "%b %d %y")  # that leave no doubt
FORMATS_BY_ORDER = {
    "day-first": ("%d %m %Y", "%d %m %y", "%d %b %y"),
    "month-first": ("%m %d %Y", "%m %d %y", "%d %b %y"),
    "year-first": ("%y %m %d", "%y %b %d"),  # only to tell that it may be so
}
FEWEST_DISTINCT_DAYS = 24  # for a field to be known as the day by the variety of its values

# A serial date is a count of days from a program's day 0.
SERIAL = re.compile(r"(?P<days>\d{3,5})(?:[.,](?P<fraction>\d+))?")
DAY_0 = {"excel": date(1899, 12, 30), "sas": date(1960, 1, 1), "r": date(1970, 1, 1)}
PLAUSIBLE_YEARS = range(1951, 2099)
# The years that two digits stand for. They are fixed, so that no result depends on today's date.
TWO_DIGIT_YEARS = range(1980, 2036)
# With two digits, these are also 1899-12-30, 1900-01-01 and 9999-12-31, which stand for no date.
TWO_DIGIT_PLACEHOLDERS = {date(1999, 12, 30), date(2000, 1, 1), date(1999, 12, 31)}
SECONDS_PER_DAY = 86400

PLACEHOLDER = "looks like a placeholder for no date. If it is one, empty the cell"

Reading = Mapping[str, date]  # by the fields of each date that can be read so


def parser(
    texts: Iterable[str], order: str | None = None, serial: str | None = None
) -> Callable[[str], float]:
    """A function from each of these texts to its day number, or to NaN if it is empty.

    `order` and `serial` come from the config. Without an `order`, the dates must prove theirs, and
    those with two-digit years must prove their own.
    """
    written = set(map(_fields, texts)) - {""}
    certain = _read(written, FORMATS)
    doubtful = written.difference(certain)
    readings = {
        is_short: _possible([each for each in doubtful if _is_short(each) == is_short], order)
        for is_short in (False, True)
    }

    def day_number(text: str) -> float:
        if text in MISSING:
            return float("nan")
        # Unless the config announces serial dates, a number of four digits may be a year.
        if (match := SERIAL.fullmatch(text)) and (serial or len(match["days"]) == 5):
            return _checked(_from_serial(int(match["days"]), serial), is_short=False)
        if not (fields := _fields(text)):
            raise BadCellError(
                "is not a date with a day, a month and a year. Format the column as YYYY-MM-DD"
            )
        is_short = _is_short(fields)
        return _checked(certain.get(fields) or _chosen(fields, readings[is_short]), is_short)

    return day_number


def is_date(text: str) -> bool:
    """Whether a cell looks like a date in any order, or like a program's count of days."""
    return bool(_fields(text) or re.fullmatch(r"\d{5}", text))


def seconds(text: str, is_dated: bool = False) -> float:
    """The time of day of a date, or of a cell that holds only that. It is 0 if there is none.

    A cell such as 08.30.00 is a time of day, unless it is known to be a date.
    """
    if serial := SERIAL.fullmatch(text):
        if serial["fraction"]:
            return SECONDS_PER_DAY * float(f"0.{serial['fraction']}")
        return float(serial["days"])  # a whole number is taken to be in seconds
    alone = None if is_dated else re.fullmatch(CLOCK, text)
    time = alone or DATE.fullmatch(_with_separators(text))
    if not time or not time["hour"]:
        return float(text) if text.isdecimal() and not time else 0
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] == "pm" else 0)
    return 3600 * hour + 60 * int(time["minute"] or 0) + int(time["second"] or 0)


def _with_separators(text: str) -> str:
    return re.sub(r"^(\d{4})(\d\d)(\d\d)(?!\d)", r"\1-\2-\3", text)


@lru_cache(maxsize=20_000)  # since several steps read the same columns
def _fields(text: str) -> str:
    """A date as "14 feb 2019" or "2019 02 14", without its time of day. Other text gives ""."""
    if not (match := DATE.fullmatch(_with_separators(text))):
        return ""
    return " ".join(field if field.isdecimal() else _month(field) for field in match.group(1, 2, 3))


def _month(name: str) -> str:
    return FRENCH_MONTHS.get(name[:4]) or FRENCH_MONTHS.get(name[:3], name[:3])


def _is_short(fields: str) -> bool:
    return max(map(len, fields.split())) < 4


def _read(written: Collection[str], formats: Iterable[str]) -> Reading:
    """The dates that exist in any of these formats."""
    days: dict[str, date] = {}
    for form in formats:
        if unread := [fields for fields in written if fields not in days]:
            dates = pd.Series(pd.to_datetime(unread, format=form, errors="coerce").date, unread)
            days.update(dates.dropna())
    return days


def _possible(written: list[str], order: str | None) -> dict[str, Reading]:
    """The dates in each order that reads all of them. If they mix two orders, there is none."""
    orders = [order] if order else FORMATS_BY_ORDER
    readings = {name: _read(written, FORMATS_BY_ORDER[name]) for name in orders}
    if order:
        return readings
    readings = {name: days for name, days in readings.items() if not _swaps_day_and_year(days)}
    readable = set().union(*readings.values())
    return {name: days for name, days in readings.items() if len(days) == len(readable)}


def _swaps_day_and_year(reading: Reading) -> bool:
    """Whether its two-digit years vary as days do, and twice as much as its days."""
    dates = [day for fields, day in reading.items() if _is_short(fields)]
    years = {day.year for day in dates}
    return len(years) >= max(FEWEST_DISTINCT_DAYS, 2 * len({day.day for day in dates}))


def _chosen(fields: str, readings: dict[str, Reading]) -> date:
    """The one date that the possible orders leave."""
    if any(int(year) not in PLAUSIBLE_YEARS for year in re.findall(r"\d{4}", fields)):
        raise BadCellError(PLACEHOLDER)
    if not readings:
        raise BadCellError(
            "is among dates that mix two orders of day and month. A spreadsheet does that to a "
            "file from another country, and may have swapped others. Export them as YYYY-MM-DD"
        )
    if list(readings) == ["year-first"]:
        raise BadCellError(
            "is among dates that seem to start with a two-digit year. Write them as YYYY-MM-DD"
        )
    if re.search("[a-z]", fields):  # 14MAR19 has its day first, unless the others prove otherwise
        readings = {name: days for name, days in readings.items() if name != "year-first"}
    dates = {days[fields] for days in readings.values() if fields in days}
    if not dates:
        in_order = f" ({next(iter(readings))})" if len(readings) == 1 else ""
        raise BadCellError(f"is not a day{in_order}. Write it as YYYY-MM-DD")
    if len(dates) > 1:
        fields_first = "day, the month or the year" if _is_short(fields) else "day or the month"
        raise BadCellError(
            f"may have the {fields_first} first, and the other dates do not settle it. Set "
            "date_order: day-first or month-first in the config if the year is last, or write "
            "YYYY-MM-DD"
        )
    return dates.pop()


def _checked(day: date, is_short: bool) -> float:
    """The day number of a date that is no placeholder."""
    if is_short and (day.year not in TWO_DIGIT_YEARS or day in TWO_DIGIT_PLACEHOLDERS):
        raise BadCellError(
            "has a two-digit year whose century is in doubt. Write the year with four digits or, "
            "if it is a placeholder for no date, empty the cell"
        )
    if day.year not in PLAUSIBLE_YEARS or day in DAY_0.values():
        raise BadCellError(PLACEHOLDER)
    return day.toordinal()


def _from_serial(days: int, program: str | None) -> date:
    readings = {name: day_0 + timedelta(days) for name, day_0 in DAY_0.items()}
    if program is None:
        raise BadCellError(
            "is a count of days, as a program stores a date. Set serial_dates in the config: excel "
            f"reads it as {readings['excel']}, sas (also for Stata) as {readings['sas']}, and r as "
            f"{readings['r']}"
        )
    return readings[program]
