"""What a file of any format becomes: a DataFrame of text, indexed by the rows' numbers.

Its columns are categorical, so that each distinct text is stored once and parsed once.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...files.errors import InputError
from .spelling import matches, short_key

Values = NDArray[Any]  # one for each row of a table, unless it is said otherwise
Labels = Mapping[str, Mapping[str, str]]  # by column, and then by value

MAX_ROWS = 10_000_000
MOST_SAMPLED = 20_000  # rows of a column that is not read
HEADER_WITHIN = 50  # rows
KNOWN_NAME_WEIGHT = 10  # against any other word, in the search for a header
# What stands in a cell of a workbook that has no value of its own.
MERGED = "(merged)"
UNCALCULATED = "(uncalculated)"


class Hints(NamedTuple):
    """What the config tells of a file before it is opened."""

    known: Collection[str]  # the columns that may be read, each by its `short_key`
    ignored: Sequence[str]  # patterns of the other columns that no one looks at
    encoding: str | None
    whole: bool  # whether every column is needed in full

    def known_in(self, names: Sequence[str]) -> set[str]:
        return set(map(short_key, names)).intersection(self.known)

    def reads(self, name: str) -> bool:
        return self.whole or short_key(name) in self.known

    def looks_at(self, name: str) -> bool:
        return self.reads(name) or not matches(name, self.ignored)

    def likeness_to_a_header(self, row: Sequence[str]) -> int:
        words = {cell for cell in row if re.match(r"\s*[^\W\d]", cell)}
        return len(words) + KNOWN_NAME_WEIGHT * len(self.known_in(row))

    def header_among(self, rows: Sequence[Sequence[str]]) -> int:
        """The position of the header, which may stand under titles."""
        return int(np.argmax([*map(self.likeness_to_a_header, rows), 0]))


class RawTable(NamedTuple):
    """A table as it is written. Its problems and notes count only if it is used."""

    name: str
    cells: pd.DataFrame = pd.DataFrame()
    header_row: int = 1
    dot_is_decimal: bool = True  # whether the format itself makes "." the decimal mark
    problems: Sequence[str] = ()
    notes: Sequence[str] = ()
    sample: pd.DataFrame = pd.DataFrame()  # some rows of the columns that `cells` leaves empty
    value_labels: Labels = {}  # that a statistical file gives its codes
    catalog_labels: Labels = {}  # that the catalogue beside a SAS file gives them
    is_rearranged: bool = False  # whether `prepare` has cut its rows loose from those of the file

    @property
    def header(self) -> list[str]:
        return list(self.cells.columns)

    def checked(self) -> "RawTable":
        if self.problems:
            raise InputError(*self.problems)
        return self


def too_big(name: str, size: str, limit: str) -> InputError:
    return InputError(
        f"{name} holds {size}, and the limit is {limit}. Save it as CSV without the unused "
        "columns, or count equal rows in a `patients` column"
    )


def check_rows(name: str, rows: int) -> None:
    if rows > MAX_ROWS:
        raise too_big(name, f"{rows:,} rows", f"{MAX_ROWS:,}")


def sampling_step(rows: int) -> int:
    return rows // MOST_SAMPLED + 1


def recoded(column: pd.Series, text_of: Callable[[Any], str]) -> pd.Series:
    """A column of text, by one call for each distinct value."""
    codes, values = pd.factorize(column, use_na_sentinel=False)
    new_codes, texts = pd.factorize(np.array([text_of(value) for value in values], object))
    cells = pd.Categorical.from_codes(new_codes[codes], texts)
    return pd.Series(cells, column.index, name=column.name)


def where(column: pd.Series, test: Callable[[str], object]) -> Values:
    """A mask of the cells that pass a test."""
    passes = [bool(test(text)) for text in column.cat.categories.tolist()]
    return np.array(passes, bool)[column.cat.codes]


def any_filled(cells: pd.DataFrame) -> Values:
    """A mask of the rows in which some cell holds more than spaces."""
    is_filled = np.zeros(len(cells), bool)
    for _, column in cells.items():
        if not is_filled.all():
            is_filled |= where(column, str.strip)
    return is_filled


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Values of any type, as the texts that a CSV file would hold."""
    columns = [
        # Objects go one by one, since True equals 1 and a list cannot be hashed.
        recoded(column.map(cell_text) if column.dtype == object else column, cell_text)
        for _, column in frame.items()
    ]
    texts = pd.DataFrame({place: column.array for place, column in enumerate(columns)}, frame.index)
    return texts.set_axis(list(map(cell_text, frame.columns)), axis=1)


def cell_text(value: object) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, pd.Timedelta):
        value = value / pd.Timedelta(days=1)
    if not isinstance(value, float):
        return str(value).removesuffix(" 00:00:00")
    if value.is_integer():
        return str(int(value))
    return re.sub(r"(\.\d{3})$", r"\g<1>0", str(value))  # or 1.234 might pass for 1234


def from_frame(name: str, frame: pd.DataFrame) -> RawTable:
    """A DataFrame, whose first row is row 2 as in a file. A named index counts as columns."""
    if any(frame.index.names):
        in_columns = [level for level in frame.index.names if level in frame.columns]
        frame = frame.drop(columns=in_columns).reset_index()
    return RawTable(name, as_text(frame).set_axis(range(2, len(frame) + 2)))


def with_all_columns(cells: pd.DataFrame, header: Sequence[str]) -> pd.DataFrame:
    """Columns that are labelled by position, under their names. Those not loaded are empty."""
    empty = pd.Categorical.from_codes(np.zeros(len(cells), np.int8), [""])
    columns = {place: cells.get(place, empty) for place in range(len(header))}
    return pd.DataFrame(columns, cells.index).set_axis(list(header), axis=1)
