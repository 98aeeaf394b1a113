"""What every file format is turned into: numbered rows of text."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from ...files.errors import InputError

# A row's number in the file, from 1, and its cells. It is a plain tuple since there are millions.
Row = tuple[int, list[str]]
KnownColumnCounter = Callable[[list[str]], int]  # how many known column names a row holds

MAX_ROWS = 10_000_000
MAX_BYTES = 3_000_000_000
MAX_WORKBOOK_BYTES = 50_000_000
HEADER_WITHIN = 50  # rows
MERGED = "(merged)"  # stands for a number in a cell that is merged with the one above


class FileRows(NamedTuple):
    """The content of a file."""

    rows: Iterator[Row]  # from the header on
    dot_is_decimal: bool  # whether the format itself makes "." the decimal mark


class Header(NamedTuple):
    """The row that holds the column names."""

    known_columns: int
    position: int  # the number of rows above it, such as titles


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def too_big(path: Path, size: str, limit: str) -> InputError:
    return InputError(
        f"{path.name} holds {size}, and the limit is {limit}. Save it as CSV without the unused "
        "columns, or count equal rows in a `patients` column"
    )


def header_of(rows: Iterator[Row], count_known: KnownColumnCounter) -> Header:
    """Of the first rows, the one with the most known column names."""
    counts = [count_known(cells) for _, cells in itertools.islice(rows, HEADER_WITHIN)] or [0]
    return Header(known_columns=max(counts), position=counts.index(max(counts)))


def cell_text(value: object) -> str:
    """A value of a workbook or a statistical file, as the text that a CSV would hold."""
    if value is None or value is pd.NaT or value != value:  # only NaN differs from itself
        return ""
    if not isinstance(value, float):
        return str(value)
    if value.is_integer():
        return str(int(value))
    # With an exponent, 1.234 cannot be mistaken for a number with a thousands separator.
    text = f"{value}"
    return text if "e" in text else f"{text}e0"
