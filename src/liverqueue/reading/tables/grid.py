"""The cells of a table that is being read, and all that is said of its rows."""

import copy
import itertools
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...files.errors import InputError
from ...model.data import Step
from ..formats.finding import read_rows
from ..formats.rows import Row
from .cells import MISSING, fold
from .header import Namer, problems_of
from .reader import Reader

Values = NDArray[Any]
Numbers = Sequence[int] | Values  # of rows
SECOND_FILE = 10**9  # added to the row numbers of a table that is stacked under another


class Column(NamedTuple):
    """Distinct texts and a code for each row, so that each text is parsed once."""

    codes: Values
    texts: list[str]

    @classmethod
    def of(cls, cells: Sequence[str] | Values) -> "Column":
        codes, texts = pd.factorize(np.asarray(cells, object))
        return cls(codes.astype(np.int32), list(texts))

    def cells(self) -> Values:
        return np.array(self.texts, object)[self.codes]


class Grid:
    """`required` and `optional` are column names; "a|b" means either, the first by preference."""

    def __init__(
        self,
        path: Path,
        required: Sequence[str],
        optional: Sequence[str],
        reader: Reader,
        may_be_empty: bool = False,
        names: Namer | None = None,
    ) -> None:
        self.name, self.second_name, self.reader = path.name, "", reader
        self._earlier_problems = len(reader.problems)
        names = names or Namer(reader.options)
        known = {name for entry in (*required, *optional, "source") for name in entry.split("|")}
        rows, self._dot = read_rows(
            path, lambda row: len(known.intersection(names(row))), reader.notes, names.means_value
        )
        number, self.header = next(rows, (1, []))
        if not self.header:
            columns = ", ".join(entry.replace("|", " or ") for entry in required)
            raise InputError(
                f"{self.name} has no header row that we know. Start it with the columns {columns}"
            )
        reader.headers += self.header
        self.keys = keys = names(self.header)
        choices = [entry.split("|") for entry in (*required, *optional, "source")]
        used = list(
            dict.fromkeys(x for group in choices for x in [x for x in group if x in keys][:1])
        )
        if problems := problems_of(self.header, keys, required, optional, used):
            raise InputError(*(f"{self.name}, row {number}: {problem}" for problem in problems))
        self.unused = [
            cell for key, cell in zip(keys, self.header, strict=True) if key and key not in used
        ]
        if self.unused:
            more = f" and {len(self.unused) - 12:,} more" * (len(self.unused) > 12)
            reader.notes.append(f"{self.name}: unused columns {self.unused[:12]}{more}.")
        places = {name: keys.index(name) for name in used}
        self.rows, self.columns = self._collect(rows, len(self.header), places)
        self._bad = np.zeros(len(self.rows), bool)
        self.inherited: dict[str, Values] = {}  # the rows whose cell was taken from another row
        self._written_in: dict[str, Values] = {}  # and the number of that row
        self.steps = [Step("read", f"Rows of {self.name}", len(self.rows))]
        if not len(self.rows) and not may_be_empty:
            raise InputError(f"{self.name} has no rows under its header. Add them")
        reader.synthetic |= "source" in self and "synthetic" in self.texts("source")
        reader.paper |= "method" in self and set(self.texts("method")) == {"paper"}

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    @property
    def faulty(self) -> bool:
        return len(self.reader.problems) > self._earlier_problems

    def first_of(self, *columns: str) -> str:
        """The first of these that the table has, or nothing."""
        return next(filter(self.__contains__, columns), "")

    def texts(self, column: str) -> list[str]:
        return [fold(text) for text in self.columns[column].texts]

    def spelled(self, column: str) -> Values:
        """The cells as they were written."""
        codes, texts = self.columns[column]
        return np.array([text.strip() for text in texts], object)[codes]

    def blank(self, column: str) -> Values:
        if column not in self:
            return np.ones(len(self.rows), bool)
        return np.array([x in MISSING for x in self.texts(column)], bool)[
            self.columns[column].codes
        ]

    def repeated(self, columns: Sequence[str]) -> Values:
        """The rows that an earlier one equals in these columns."""
        keys = pd.DataFrame({"": np.zeros(len(self.rows))})
        for column in filter(self.__contains__, columns):
            keys[column] = Column.of(self.texts(column)).codes[self.columns[column].codes]
        return keys.duplicated().to_numpy()

    # Changes to the cells

    def quietly(self) -> Self:
        """The same cells, to try a reading whose problems and notes go nowhere."""
        other = copy.copy(self)
        other.reader = replace(self.reader, problems=[], notes=[], unknown={})
        other._bad, other.steps, other._earlier_problems = self._bad.copy(), [], 0
        return other

    def stack(self, other: "Grid") -> None:
        """Put another table's rows under these. A column that either lacks is empty there."""
        for name in dict.fromkeys([*self.columns, *other.columns]):
            parts = [
                part.columns[name].cells() if name in part else np.full(len(part.rows), "", object)
                for part in (self, other)
            ]
            self.columns[name] = Column.of(np.concatenate(parts))
        self.rows = np.append(self.rows, other.rows + SECOND_FILE)
        self._bad, self.steps = np.append(self._bad, other._bad), self.steps + other.steps
        self.second_name, self._dot = other.name, self._dot and other._dot

    def inherit(self, column: str, rows: Values, sources: Values) -> None:
        """Give these rows the cells of others. `sources` has the place of one for every row."""
        if column in self and rows.any():
            codes, texts = self.columns[column]
            self.columns[column] = Column(np.where(rows, codes[sources], codes), texts)
            self.inherited[column] = rows
            self._written_in[column] = np.where(rows, self.rows[sources], self.rows)

    def drop(self, rows: Values, reason: str) -> None:
        """Leave these rows out before they are parsed."""
        self.leave_out(self.rows[rows], reason)
        if rows.any():
            self.rows, self._bad = self.rows[~rows], self._bad[~rows]
            self.inherited = {name: x[~rows] for name, x in self.inherited.items()}
            self._written_in = {name: x[~rows] for name, x in self._written_in.items()}
            self.columns = {name: Column.of(x.cells()[~rows]) for name, x in self.columns.items()}

    def frame(self, columns: dict[str, Values]) -> pd.DataFrame:
        """The sound rows, indexed by row number. The others are all among the problems."""
        frame = pd.DataFrame(columns, index=self.rows)[~self._bad]
        frame.attrs = {"file": self.name}
        return frame

    # What is said of rows

    def refuse(self, rows: Values, cause: str, column: str = "") -> None:
        """Report these rows, but for those already known to be bad."""
        self._report(rows & ~self._bad, cause, column)

    def refuse_rows(self, numbers: Numbers, cause: str, column: str = "") -> None:
        if len(numbers):
            self.refuse(np.isin(self.rows, numbers), cause, column)

    def assume(self, numbers: Numbers, text: str, kind: str = "assumed") -> None:
        """Say what was made of these rows, in a note and in the flow."""
        if len(numbers):
            prefix = "left out: " * (kind == "left out")
            self.reader.notes.append(f"{self.place(numbers)}: {prefix}{text}.")
            self.steps.append(Step(kind, text[:1].upper() + text[1:], len(numbers)))

    def leave_out(self, numbers: Numbers, reason: str) -> None:
        self.assume(numbers, reason, "left out")

    def without(self, rows: pd.DataFrame, gone: "pd.Series[bool]", reason: str) -> pd.DataFrame:
        """A frame of this table's rows, less some that are accounted for."""
        self.leave_out(rows.index[gone], reason)
        return rows[~gone] if gone.any() else rows

    def warn(self, text: str, numbers: Numbers = ()) -> None:
        where = f"{self.place(numbers)}:" if len(numbers) else f"{self.name},"
        self.reader.notes.append(f"Warning: in {where} {text}.")

    def place(self, numbers: Numbers) -> str:
        ordered, parts = np.sort(numbers), []
        first, second = np.split(ordered, [np.searchsorted(ordered, SECOND_FILE)])
        for name, rows in (self.name, first), (self.second_name, second - SECOND_FILE):
            more = f" and {len(rows) - 3:,} more" if len(rows) > 3 else ""
            shown = ", ".join(map(str, rows[:3]))
            parts += [f"{name}, row{'s' * (len(rows) > 1)} {shown}{more}"] if len(rows) else []
        return ", and ".join(parts)

    def _report(self, rows: Values, cause: str, column: str) -> None:
        """A cell that was inherited is reported only where it was written."""
        self._bad |= rows
        if rows.any():
            where = f", column {column}" if column else ""
            place = self.place(np.unique(self._written_in.get(column, self.rows)[rows]))
            self.reader.problems.append(f"{place}{where}: {cause}")

    def _collect(
        self, rows: Iterator[Row], width: int, places: dict[str, int]
    ) -> tuple[Values, dict[str, Column]]:
        filled = (row for row in rows if "".join(row[1]).strip())
        first = list(itertools.islice(filled, 1))
        # R's write.table numbers the rows, and gives that column no name.
        shift = any(len(row) == width + 1 and row[-1] and row[0] == "1" for _, row in first)
        width += shift
        numbers, too_long, notes = [], [], []
        texts: dict[str, list[str]] = {name: [] for name in places}
        sinks = [(texts[name].append, place + shift) for name, place in places.items()]
        for number, row in itertools.chain(first, filled):
            if len(row) > width and "".join(row[width:]).strip():
                too_long.append(number)
            elif len(places) > 2 and not "".join(row[1:]).strip():
                notes.append(number)
            else:
                row.extend([""] * (width - len(row)))
                numbers.append(number)
                for append, place in sinks:
                    append(sys.intern(row[place]))
        for bad, cause in [
            (too_long, "more cells than the header. Put quotes around values that hold a comma"),
            (
                notes,
                "one cell only, like a footnote or a total. Remove it if it is one; else "
                "complete it",
            ),
        ]:
            if bad:
                self.reader.problems.append(f"{self.place(bad)}: {cause}")
        return np.array(numbers, int), {name: Column.of(texts.pop(name)) for name in places}
