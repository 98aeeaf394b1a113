"""The text of a table that is being read, with the problems and notes that concern its rows.

Rows are picked in two ways. A `mask` has a boolean for each row that the table now has. `numbers`
are row numbers in the file, which messages quote and which index the frames made from the table.
"""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from ...files.errors import InputError, Note
from ...model.data import Step
from ..formats.finding import read_rows
from ..formats.rows import Row
from .cells import MISSING, fold
from .columns import Column, Values, collect
from .header import Namer, alternatives, header_problems
from .reader import Origin, Reader

RowNumbers = Sequence[int] | Values
SECOND_FILE = 10**9  # added to the row numbers of a table that is stacked under another
ROWS_SHOWN = 3  # in a message
COLUMNS_SHOWN = 12


def and_more(count: int, shown: int) -> str:
    """The end of a list of which only the first few are shown."""
    return f" and {count - shown:,} more" if count > shown else ""


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _as_numbered_in(origin: Origin | None, rows: Iterator[Row]) -> Iterator[Row]:
    """The rows of a prepared table under their numbers in the user's file, if those are known."""
    if origin is None or origin.rows is None:
        return rows
    return zip(origin.rows.tolist(), (cells for _, cells in rows), strict=True)


class Grid:
    """The columns of one file as text, under their standard names.

    An entry of `required` or `optional` is a column name, or alternatives such as "a|b", of which
    the first that the file has is read.
    """

    def __init__(
        self,
        path: Path,
        required: Sequence[str],
        optional: Sequence[str],
        reader: Reader,
        may_be_empty: bool = False,
        namer: Namer | None = None,
    ) -> None:
        origin = reader.origins.get(path.name)
        self.name = origin.name if origin else path.name
        self.second_name = ""  # of a table that is stacked under this one
        self.reader = reader
        self._earlier_problems = len(reader.problems)

        namer = namer or Namer(reader.options)
        wanted = [alternatives(entry) for entry in (*required, *optional, "source")]
        known = {name for names in wanted for name in names}
        content = read_rows(
            path,
            lambda cells: len(known.intersection(namer(cells))),
            reader.notes,
            namer.keeps_value,
            lambda cells: namer.name_of(cells[0]) in known or not namer.ignores(cells[0]),
        )
        self._dot_is_decimal = content.dot_is_decimal

        header_number, self.header = next(content.rows, (1, []))
        if not self.header:
            columns = ", ".join(entry.replace("|", " or ") for entry in required)
            raise InputError(
                f"{self.name} has no header row that we know. Start it with the columns {columns}"
            )
        reader.headers += self.header
        self._names = namer(self.header)
        used = self._first_present(wanted)
        if problems := header_problems(self.header, self._names, required, optional, used):
            raise InputError(*(f"{self.name}, row {header_number}: {text}" for text in problems))
        self.unused = self._note_unused(used)

        examined = [cell for cell in self.unused if not namer.ignores(cell)]
        self._ids: pd.Series | None = None  # by row number, if the rows are in no file of the user
        self._read_body(_as_numbered_in(origin, content.rows), used, examined)
        if origin and origin.rows is None and "id" in self:
            self._ids = pd.Series(self.columns["id"].cells(), self.rows)
        if not len(self.rows) and not may_be_empty:
            raise InputError(f"{self.name} has no rows under its header. Add them")
        self._bad = np.zeros(len(self.rows), bool)  # the rows that `frame` leaves out
        self.inherited: dict[str, Values] = {}  # by column, a mask of the cells from another row
        self._written_in: dict[str, Values] = {}  # by column, the row that each cell came from
        self.steps = [Step("read", f"Rows of {self.name}", len(self.rows))]
        if "source" in self and "synthetic" in self.texts("source"):
            reader.synthetic = True
        if "method" in self and not reader.options.method:
            self._read_method()

    def _first_present(self, wanted: list[list[str]]) -> list[str]:
        """Of each group of alternative columns, the first that the header has."""
        used = []
        for names in wanted:
            present = [name for name in names if name in self._names]
            if present and present[0] not in used:
                used.append(present[0])
        return used

    def _note_unused(self, used: list[str]) -> list[str]:
        """Note and return the header's cells whose columns are not read."""
        cells = zip(self._names, self.header, strict=True)
        unused = [cell for name, cell in cells if name and name not in used]
        if unused:
            more = and_more(len(unused), COLUMNS_SHOWN)
            self.reader.notes.append(f"{self.name}: unused columns {unused[:COLUMNS_SHOWN]}{more}.")
        return unused

    def _read_body(self, rows: Iterator[Row], used: list[str], examined: list[str]) -> None:
        """Read the columns that are `used`, and a sample of the unused ones that are `examined`."""
        positions = {name: self._names.index(name) for name in used}
        sampled = {cell: self.header.index(cell) for cell in examined}
        body = collect(rows, len(self.header), positions, sampled)
        self.columns = body.columns
        self.rows = body.row_numbers
        self.unused_sample = body.sample
        self.is_sampled = 0 < len(body.sample) < len(self.rows)
        if body.too_long:
            self.reader.problems.append(
                f"{self.location(body.too_long)}: more cells than the header. Put quotes around "
                "values that hold a comma"
            )
        if body.footnotes:
            self.reader.problems.append(
                f"{self.location(body.footnotes)}: one cell only, like a footnote or a total. "
                "Remove it if it is one; else complete it"
            )

    def _read_method(self) -> None:
        """The paper's method is asked for on every row, or on none."""
        is_paper = np.array([text == "paper" for text in self.texts("method")])
        if is_paper.any():
            self.reader.asks_for_paper_method = True
            cause = "other rows ask for the paper's method. Write paper on every row, or on none"
            self.refuse(~is_paper[self.columns["method"].codes], cause, "method")
        else:
            self.reader.notes.append(f"{self.name}: the column method does not say paper.")

    # Looking at the cells

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    @property
    def has_problems(self) -> bool:
        """Whether a problem has been reported since this table was opened."""
        return len(self.reader.problems) > self._earlier_problems

    @property
    def in_second_file(self) -> Values:
        """A mask of the rows that come from the table stacked under this one."""
        return self.rows >= SECOND_FILE

    def present(self, *columns: str) -> list[str]:
        """Those of these columns that the table has."""
        return [column for column in columns if column in self]

    def first_of(self, *columns: str) -> str:
        """The first of these columns that the table has, or an empty string."""
        return next(iter(self.present(*columns)), "")

    def name_in_file(self, column: str) -> str:
        """A column's name as the header writes it, or its standard name if the header lacks it."""
        return self.header[self._names.index(column)] if column in self._names else column

    def texts(self, column: str) -> list[str]:
        """The distinct texts of a column, folded."""
        return [fold(text) for text in self.columns[column].texts]

    def spelled(self, column: str) -> Values:
        """The cells as they were written."""
        codes, texts = self.columns[column]
        return np.array([text.strip() for text in texts], object)[codes]

    def blank(self, column: str) -> Values:
        """A mask of the missing cells. In a column that the table lacks, all are."""
        if column not in self:
            return np.ones(len(self.rows), bool)
        is_missing = np.array([text in MISSING for text in self.texts(column)], bool)
        return is_missing[self.columns[column].codes]

    def repeated(self, columns: Sequence[str]) -> Values:
        """A mask of the rows that equal an earlier one in these columns."""
        # The constant column makes all rows equal if the table has none of the others.
        keys = pd.DataFrame({"": np.zeros(len(self.rows))})
        for column in self.present(*columns):
            folded = Column.of(self.texts(column))
            keys[column] = folded.codes[self.columns[column].codes]
        return keys.duplicated().to_numpy()

    def frame(self, columns: dict[str, Values]) -> pd.DataFrame:
        """These values as a frame, indexed by row number, without the rows that have a problem."""
        frame = pd.DataFrame(columns, index=self.rows)[~self._bad]
        frame.attrs = {"file": self.name}
        return frame

    def quietly(self) -> Self:
        """A view of the same cells, whose problems and notes do not reach the user."""
        view = copy.copy(self)
        view.reader = replace(self.reader, problems=[], notes=[], unknown_labels={})
        view.steps = []
        view._bad = self._bad.copy()
        view._earlier_problems = 0
        return view

    # Changing the cells

    def stack(self, other: "Grid") -> None:
        """Put another table's rows under these. A column that either lacks is empty there."""
        for name in dict.fromkeys([*self.columns, *other.columns]):
            parts = [self._cells_or_empty(name), other._cells_or_empty(name)]
            self.columns[name] = Column.of(np.concatenate(parts))
        self.rows = np.append(self.rows, other.rows + SECOND_FILE)
        self._bad = np.append(self._bad, other._bad)
        self.steps = self.steps + other.steps
        self.second_name = other.name
        other_sample = other.unused_sample.set_axis(other.unused_sample.index + SECOND_FILE)
        self.unused_sample = pd.concat([self.unused_sample, other_sample])
        self.is_sampled |= other.is_sampled
        if other._ids is not None:
            self._ids = pd.concat([self._ids, other._ids.set_axis(other._ids.index + SECOND_FILE)])
        self._dot_is_decimal = self._dot_is_decimal and other._dot_is_decimal

    def _cells_or_empty(self, column: str) -> Values:
        if column in self:
            return self.columns[column].cells()
        return np.full(len(self.rows), "", object)

    def inherit(self, column: str, mask: Values, sources: Values) -> None:
        """Give these rows the cells of others. `sources` has a row's position for every row."""
        if column in self and mask.any():
            codes, texts = self.columns[column]
            self.columns[column] = Column(np.where(mask, codes[sources], codes), texts)
            self.inherited[column] = mask
            self._written_in[column] = np.where(mask, self.rows[sources], self.rows)

    def drop(self, mask: Values, reason: str) -> None:
        """Leave these rows out before they are parsed."""
        if not mask.any():
            return
        self.leave_out(self.rows[mask], reason)
        kept = ~mask
        self.rows = self.rows[kept]
        self._bad = self._bad[kept]
        self.inherited = {name: values[kept] for name, values in self.inherited.items()}
        self._written_in = {name: values[kept] for name, values in self._written_in.items()}
        self.columns = {
            name: Column.of(column.cells()[kept]) for name, column in self.columns.items()
        }

    # Problems, notes and warnings

    def refuse(self, mask: Values, cause: str, column: str = "") -> None:
        """Report a problem in these rows, except in those that have one already."""
        self._report(mask & ~self._bad, cause, column)

    def refuse_rows(self, numbers: RowNumbers, cause: str, column: str = "") -> None:
        """Do the same as `refuse`, by row number."""
        if len(numbers):
            self.refuse(np.isin(self.rows, numbers), cause, column)

    def assume(self, numbers: RowNumbers, assumption: str, detail: str = "") -> None:
        """Record an assumption about these rows, in a note and in the flow."""
        if len(numbers):
            self._note(f"{self.location(numbers)}: {assumption}.", numbers, detail)
            self.steps.append(Step("assumed", capitalised(assumption), len(numbers)))

    def leave_out(self, numbers: RowNumbers, reason: str) -> None:
        """Record that these rows are left out, in a note and in the flow."""
        if len(numbers):
            self._note(f"{self.location(numbers)}: left out: {reason}.", numbers)
            self.steps.append(Step("left out", capitalised(reason), len(numbers)))

    def without(self, frame: pd.DataFrame, mask: "pd.Series[bool]", reason: str) -> pd.DataFrame:
        """A frame of this table's rows, less some that are recorded as left out."""
        self.leave_out(frame.index[mask], reason)
        return frame[~mask] if mask.any() else frame

    def warn(self, text: str, numbers: RowNumbers = (), detail: str = "") -> None:
        """Add a warning about these rows, or the whole table. Only its `detail` quotes a cell."""
        where = f"{self.location(numbers)}:" if len(numbers) else f"{self.name},"
        self._note(f"Warning: in {where} {text}.", numbers, detail)

    def warn_of_problems(self, view: "Grid", text: str) -> None:
        """Warn of the rows in which a view from `quietly` found a problem."""
        self.warn(text, self.rows[view._bad & ~self._bad], detail=f"{view.reader.problems[0]}.")

    def _note(self, text: str, numbers: RowNumbers, detail: str = "") -> None:
        self.reader.notes.append(Note(text, f"{detail}{self._ids_of(numbers)}".strip()))

    def location(self, numbers: RowNumbers) -> str:
        """The file and the first few of these rows, as in "a.csv, rows 2, 3, 4 and 9 more"."""
        ordered = np.sort(numbers)
        first, second = np.split(ordered, [np.searchsorted(ordered, SECOND_FILE)])
        parts = []
        for name, rows in (self.name, first), (self.second_name, second - SECOND_FILE):
            if len(rows):
                noun = "rows" if len(rows) > 1 else "row"
                shown = ", ".join(map(str, rows[:ROWS_SHOWN]))
                parts.append(f"{name}, {noun} {shown}{and_more(len(rows), ROWS_SHOWN)}")
        return ", and ".join(parts)

    def _ids_of(self, numbers: RowNumbers) -> str:
        """The first few ids, by which to find the rows that `prepare` has rearranged."""
        if self._ids is None:
            return ""
        ids = self._ids.reindex(np.sort(numbers)[:ROWS_SHOWN]).dropna().unique()
        return f" (id {', '.join(ids)})" if len(ids) else ""

    def _report(self, mask: Values, cause: str, column: str) -> None:
        """Report a problem. That of an inherited cell is reported where the cell was written."""
        self._bad |= mask
        if mask.any():
            numbers = np.unique(self._written_in.get(column, self.rows)[mask])
            in_column = f", column {column}" if column else ""
            where = f"{self.location(numbers)}{self._ids_of(numbers)}{in_column}"
            self.reader.problems.append(f"{where}: {cause}")
