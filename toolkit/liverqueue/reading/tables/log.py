"""The problems, notes and flow that concern the rows of one table. Rows go by their numbers."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd

from ...files.errors import Note
from ...model.data import Step
from ..formats.raw import RawTable, Values
from .header import START_COLUMNS, Header
from .reader import Reader

RowNumbers = Sequence[int] | Values
SECOND_FILE = 10**9  # added to the row numbers of a table that is stacked under another
ROWS_SHOWN = 3  # in a message


def and_more(count: int, shown: int) -> str:
    """The end of a list of which only the first few are shown."""
    return f" and {count - shown:,} more" if count > shown else ""


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


class Log(ABC):
    """All that a step after the validation may use of a table. It gives no cell to compute with."""

    def __init__(self, raw: RawTable, header: Header, reader: Reader) -> None:
        self.name = raw.name
        self.second_name = ""  # of a table that is stacked under this one
        self.header = header
        self.reader = reader
        self.steps: list[Step] = []
        self._is_rearranged = raw.is_rearranged
        self._earlier_problems = len(reader.problems)
        self._refused = np.empty(0, int)  # the rows that have a problem
        # By column, for each row whose cell is inherited, the row in which it was written.
        self._written_in: dict[str, pd.Series] = {}

    @abstractmethod
    def __contains__(self, column: str) -> bool:
        """Whether a column is read."""

    @abstractmethod
    def ids_of(self, numbers: RowNumbers) -> list[str]:
        """The distinct ids of these rows as they are written, for a message."""

    def present(self, *columns: str) -> list[str]:
        """Those of these columns that the table has."""
        return [column for column in columns if column in self]

    def first_of(self, *columns: str) -> str:
        """The first of these columns that the table has, or an empty string."""
        return next(iter(self.present(*columns)), "")

    @property
    def has_starts(self) -> bool:
        """Whether the rows say when they begin to hold, as those of a history do."""
        return bool(self.first_of(*START_COLUMNS))

    def is_in_history_file(self, numbers: Values) -> Values:
        """Whether each of these rows is among the updates or, without those, in the only table."""
        return numbers >= SECOND_FILE if self.second_name else np.ones(len(numbers), bool)

    @property
    def has_problems(self) -> bool:
        """Whether a problem has been reported since this table was opened."""
        return len(self.reader.problems) > self._earlier_problems

    def refuse_rows(self, numbers: RowNumbers, cause: str, column: str = "") -> None:
        """Report a problem in these rows, except in those that have one already."""
        self._report(np.setdiff1d(np.asarray(numbers, int), self._refused), cause, column)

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

    def warn_of_problems(self, view: "Log", text: str) -> None:
        """Warn of the rows in which a view from `quietly` found a problem."""
        numbers = np.setdiff1d(view._refused, self._refused)
        self.warn(text, numbers, detail=f"{view.reader.problems[0]}.")

    def quietly(self) -> Self:
        """A view of the same table, whose problems and notes do not reach the user."""
        view = copy.copy(self)
        view.reader = replace(self.reader, problems=[], notes=[], unknown_labels={})
        view.steps = []
        view._earlier_problems = 0
        return view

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

    def _note(self, text: str, numbers: RowNumbers, detail: str = "") -> None:
        self.reader.notes.append(Note(text, f"{detail}{self._by_id(numbers)}".strip()))

    def _by_id(self, numbers: RowNumbers) -> str:
        """The first few ids, by which to find the rows that `prepare` has rearranged."""
        ids = self.ids_of(np.sort(numbers)[:ROWS_SHOWN]) if self._is_rearranged else []
        return f" (id {', '.join(ids)})" if ids else ""

    def _report(self, numbers: Values, cause: str, column: str) -> None:
        """Report a problem. That of an inherited cell is reported where the cell was written."""
        if not len(numbers):
            return
        self._refused = np.union1d(self._refused, numbers)
        if column in self._written_in:
            own = pd.Series(numbers, numbers)
            numbers = np.unique(self._written_in[column].reindex(numbers).fillna(own).astype(int))
        in_column = f", column {column}" if column else ""
        where = f"{self.location(numbers)}{self._by_id(numbers)}{in_column}"
        self.reader.problems.append(f"{where}: {cause}")
