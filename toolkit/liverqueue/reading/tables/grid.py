"""The cells of a table that is being read, as a DataFrame of text under the standard names.

A `mask` has a boolean for each row that the table now has.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from ...files.errors import InputError
from ...model.data import Step
from ..formats.raw import UNCALCULATED, RawTable, Values, any_filled, recoded, sampling_step, where
from ..formats.spelling import fold
from .cells import MISSING
from .header import Header, Namer
from .log import SECOND_FILE, Log, RowNumbers, and_more
from .reader import Reader
from .value_labels import labelled_rows

COLUMNS_SHOWN = 12
NO_VALUE = (
    "a formula without a stored value. Open the workbook in Excel or LibreOffice, recalculate it "
    "and save it, or write values in place of the formulas"
)


class Grid(Log):
    """The `cells` that are read, and evenly spaced rows of the `unused` columns not ignored.

    An entry of `required` or `optional` is a column name, or alternatives such as "a|b", of which
    the first that the file has is read.
    """

    def __init__(
        self,
        raw: RawTable,
        required: Sequence[str],
        optional: Sequence[str],
        reader: Reader,
        may_be_empty: bool = False,
        namer: Namer | None = None,
    ) -> None:
        namer = namer or Namer(reader.options)
        reader.notes += raw.checked().notes
        if UNCALCULATED in raw.header:
            raise InputError(f"{raw.name}, row {raw.header_row}: {NO_VALUE}")
        reader.headers += raw.header
        header = Header.of(raw, required, [*optional, "source"], namer)
        super().__init__(raw, header, reader)
        if header.unused:
            shown = f"{header.unused[:COLUMNS_SHOWN]}{and_more(len(header.unused), COLUMNS_SHOWN)}"
            reader.notes.append(f"{self.name}: unused columns {shown}.")

        written = labelled_rows(raw, namer)
        is_footnote = ~any_filled(written.iloc[:, 1:]) & (len(header.used) > 2)
        self.cells = written.iloc[:, list(header.used.values())].set_axis(list(header.used), axis=1)
        self.refuse(
            is_footnote,
            "one cell only, like a footnote or a total. Remove it if it is one; else complete it",
        )
        self.cells = self.cells[~is_footnote].copy()
        sample = written.iloc[:: sampling_step(len(written))]
        self.unused = [
            column
            for name, column in (*sample.items(), *raw.sample.items())
            if name in header.unused and not namer.ignores(name)
        ]
        self._dot_is_decimal = raw.dot_is_decimal
        if self.cells.empty and not may_be_empty:
            raise InputError(f"{self.name} has no rows under its header. Add them")
        for name, column in self.cells.items():
            if (is_unset := (column == UNCALCULATED).to_numpy()).any():
                raise InputError(f"{self.location(self.rows[is_unset])}, column {name}: {NO_VALUE}")

        self.steps.append(Step("read", f"Rows of {self.name}", len(self.rows)))
        if "source" in self and "synthetic" in self.texts("source"):
            reader.synthetic = True
        if "method" in self and not reader.options.method:
            self._read_method()

    def _read_method(self) -> None:
        """The paper's method is asked for on every row, or on none."""
        is_paper = self.where("method", lambda text: text == "paper")
        if is_paper.any():
            self.reader.asks_for_paper_method = True
            cause = "other rows ask for the paper's method. Write paper on every row, or on none"
            self.refuse(~is_paper, cause, "method")
        else:
            self.reader.notes.append(f"{self.name}: the column method does not say paper.")

    # Looking at the cells

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    def ids_of(self, numbers: RowNumbers) -> list[str]:
        return list(self.cells["id"].reindex(numbers).dropna().unique()) if "id" in self else []

    @property
    def rows(self) -> Values:
        """The number of each row."""
        return self.cells.index.to_numpy()

    @property
    def in_second_file(self) -> Values:
        """A mask of the rows that come from the table stacked under this one."""
        return self.rows >= SECOND_FILE

    @property
    def is_refused(self) -> Values:
        return np.isin(self.rows, self._refused)

    def texts(self, column: str) -> list[str]:
        """The distinct texts of a column, folded."""
        return [fold(text) for text in self.cells[column].unique().tolist()]

    def where(self, column: str, test: Callable[[str], object]) -> Values:
        """A mask of the cells whose folded text passes a test."""
        return where(self.cells[column], lambda text: test(fold(text)))

    def spelled(self, column: str) -> Values:
        """The cells as they were written."""
        return recoded(self.cells[column], str.strip).to_numpy(object)

    def blank(self, column: str) -> Values:
        """A mask of the missing cells. In a column that the table lacks, all are."""
        if column not in self:
            return np.ones(len(self.rows), bool)
        return self.where(column, lambda text: text in MISSING)

    def inherited(self, column: str) -> Values:
        """A mask of the cells that came from another row."""
        return self.cells.index.isin(self._written_in.get(column, pd.Series()).index)

    def repeated(self, columns: Sequence[str]) -> Values:
        """A mask of the rows that equal an earlier one in these columns."""
        keys = {column: recoded(self.cells[column], fold) for column in self.present(*columns)}
        # The constant column makes all rows equal if the table has none of the others.
        return pd.DataFrame({"": 0} | keys, self.cells.index).duplicated().to_numpy()

    def frame(self, columns: dict[str, Values]) -> pd.DataFrame:
        """These values as a frame, indexed by row number, without the rows that have a problem."""
        frame = pd.DataFrame(columns, index=self.rows)[~self.is_refused]
        frame.attrs = {"file": self.name}
        return frame

    def refuse(self, mask: Values, cause: str, column: str = "") -> None:
        """Do the same as `refuse_rows`, by a mask."""
        self.refuse_rows(self.rows[mask], cause, column)

    # Changing the cells

    def stack(self, other: "Grid") -> None:
        """Put another table's rows under these. A column that either lacks is empty there."""
        columns = {
            name: union_categoricals([self._or_empty(name), other._or_empty(name)])
            for name in dict.fromkeys([*self.cells, *other.cells])
        }
        self.cells = pd.DataFrame(columns, np.append(self.rows, other.rows + SECOND_FILE))
        self.unused += [column.set_axis(column.index + SECOND_FILE) for column in other.unused]
        self.steps += other.steps
        self.second_name = other.name
        self._refused = np.append(self._refused, other._refused + SECOND_FILE)
        self._is_rearranged |= other._is_rearranged
        self._dot_is_decimal &= other._dot_is_decimal

    def _or_empty(self, column: str) -> pd.Series:
        return self.cells[column] if column in self else pd.Series("", self.rows, "category")

    def inherit(self, column: str, mask: Values, sources: Values) -> None:
        """Give these rows the cells of others. `sources` has a row's position for every row."""
        if column in self and mask.any():
            positions = np.where(mask, sources, np.arange(len(mask)))
            self.cells[column] = self.cells[column].array.take(positions)
            rows = self.rows.astype(np.int32)
            self._written_in[column] = pd.Series(rows[sources[mask]], rows[mask])

    def overwrite(self, column: str, mask: Values, text: str) -> None:
        self.cells[column] = self.cells[column].astype(object).mask(mask, text).astype("category")

    def drop(self, mask: Values, reason: str) -> None:
        """Leave these rows out before they are parsed."""
        if mask.any():
            self.leave_out(self.rows[mask], reason)
            self.cells = self.cells[~mask].copy()
