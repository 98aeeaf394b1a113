"""Collect the rows of a file into columns of text."""

import itertools
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..formats.rows import Row

Values = NDArray[Any]  # one for each row of a table, unless it is said otherwise
MOST_SAMPLED = 20_000  # rows


class Column(NamedTuple):
    """A column's distinct texts and a code for each row, so that each text is parsed once."""

    codes: Values  # the position of each row's text in `texts`
    texts: list[str]

    @classmethod
    def of(cls, cells: Sequence[str] | Values) -> "Column":
        codes, texts = pd.factorize(np.asarray(cells, object))
        return cls(codes.astype(np.int32), list(texts))

    def cells(self) -> Values:
        """The text of each row."""
        return np.array(self.texts, object)[self.codes]


class Collected(NamedTuple):
    """The columns of a file, and the row numbers of what is in them and of what is not."""

    columns: dict[str, Column]
    row_numbers: Values
    sample: pd.DataFrame  # by row number
    too_long: list[int]  # rows with more cells than the header
    footnotes: list[int]  # rows with nothing after their first cell


def collect(
    rows: Iterator[Row],
    width: int,
    positions: dict[str, int],
    sampled: dict[str, int] | None = None,
    finds_footnotes: bool = True,
) -> Collected:
    """Keep the columns at these `positions`, of a file whose header has `width` cells.

    Of the `sampled` columns, only evenly spaced rows are kept if there are many.
    """
    sampled = sampled or {}
    filled_rows = ((number, cells) for number, cells in rows if "".join(cells).strip())
    first_row = list(itertools.islice(filled_rows, 1))
    offset = 1 if any(_has_row_name(cells, width) for _, cells in first_row) else 0
    width += offset
    needs_several_cells = finds_footnotes and len(positions) > 2

    numbers: list[int] = []
    too_long = []
    footnotes = []
    sample: list[list[str]] = []
    spacing = 1
    texts: dict[str, list[str]] = {name: [] for name in positions}
    appenders = [(texts[name].append, position + offset) for name, position in positions.items()]
    for number, cells in itertools.chain(first_row, filled_rows):
        if len(cells) > width and "".join(cells[width:]).strip():
            too_long.append(number)
        elif needs_several_cells and not "".join(cells[1:]).strip():
            footnotes.append(number)
        else:
            if len(cells) < width:
                cells.extend(itertools.repeat("", width - len(cells)))
            if sampled and len(numbers) % spacing == 0:
                sample.append([cells[position + offset] for position in sampled.values()])
                if len(sample) > MOST_SAMPLED:
                    sample = sample[::2]
                    spacing *= 2
            numbers.append(number)
            for append, position in appenders:
                append(sys.intern(cells[position]))  # equal texts then share their memory
    columns = {name: Column.of(texts.pop(name)) for name in positions}
    row_numbers = np.array(numbers, int)
    sample_rows = row_numbers[::spacing][: len(sample)]
    sample_frame = pd.DataFrame(sample, sample_rows, list(sampled), dtype=object)
    return Collected(columns, row_numbers, sample_frame, too_long, footnotes)


def _has_row_name(first_cells: list[str], width: int) -> bool:
    """Whether this is from R's write.table, which numbers the rows in a column without a name."""
    return len(first_cells) == width + 1 and first_cells[0] == "1" and first_cells[-1] != ""
