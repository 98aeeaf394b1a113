"""What every file format is turned into: numbered rows of text."""

import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from ...files.errors import InputError

Row = tuple[int, list[str]]  # its number in the file, from 1, and its cells
Recogniser = Callable[[list[str]], int]  # how many known column names a row holds

MAX_ROWS = 10_000_000
MAX_BYTES, MAX_WORKBOOK_BYTES = 3_000_000_000, 50_000_000
HEADER_WITHIN = 50  # rows
MERGED = "(merged)"  # stands for a number in a cell that is merged with the one above


def too_big(path: Path, size: str, limit: str) -> InputError:
    return InputError(
        f"{path.name} holds {size}, and the limit is {limit}. Save it as CSV without the unused "
        "columns, or count equal rows in a `patients` column"
    )


def header_of(rows: Iterator[Row], recognise: Recogniser) -> tuple[int, int]:
    """The most known names in one of the first rows, and that row's place. Titles lose to it."""
    known = [recognise(cells) for _, cells in itertools.islice(rows, HEADER_WITHIN)] or [0]
    return max(known), known.index(max(known))


def cell_text(value: object) -> str:
    if value is None or value is pd.NaT or value != value:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, float):
        return f"{value}" if "e" in f"{value}" else f"{value}e0"  # no doubt on its decimal mark
    return str(value)
