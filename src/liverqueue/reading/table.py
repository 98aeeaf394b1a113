"""A table being read: its columns by name, parsed with every problem kept and placed."""

import copy
import itertools
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..files.errors import InputError
from ..model.classes import MXP, PAPER_CLASSES, Classes, PatientClass
from ..model.settings import DataOptions
from . import cells
from .cells import BadCellError, fold
from .files import read_rows
from .header import namer, problems_of
from .rows import Row

Values = NDArray[Any]
SHOWN = 8  # bad values listed for one column and cause


@dataclass
class Reader:
    """How tables are read, and what there is to say: problems stop the work, notes do not."""

    options: DataOptions = field(default_factory=DataOptions)
    classes: Classes = PAPER_CLASSES
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    synthetic: bool = False
    paper: bool = False  # the follow-up asks for the paper's method

    def attempt(self, read: Callable[..., Any], *arguments: Any) -> Any:
        """The result of `read`, or None and its problems, so that the next file is still read."""
        try:
            return read(*arguments)
        except InputError as error:
            self.problems += error.problems
        except OSError as error:
            self.problems.append(f"{error.filename} cannot be read: {error.strerror}")
        return None

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))


class Table:
    """Columns are kept as their distinct texts and a code a row, so each text is parsed once.

    `required` and `optional` are column names; "a|b" means either, the first by preference.
    """

    def __init__(
        self,
        path: Path,
        required: Sequence[str],
        optional: Sequence[str],
        reader: Reader,
        may_be_empty: bool = False,
    ) -> None:
        self.name, self.reader = path.name, reader
        self._earlier_problems = len(reader.problems)
        names = namer(reader.options)
        wanted = [entry.split("|") for entry in (*required, *optional, "source")]
        known = {name for choices in wanted for name in choices}
        rows, self._dot = read_rows(
            path, lambda row: len(known.intersection(names(row))), reader.notes
        )
        number, header = next(rows, (1, []))
        if not header:
            columns = ", ".join(entry.replace("|", " or ") for entry in required)
            raise InputError(
                f"{self.name} has no header row that we know. Start it with the columns {columns}"
            )
        keys = names(header)
        places = {
            n: keys.index(n) for choices in wanted for n in [x for x in choices if x in keys][:1]
        }
        if problems := problems_of(header, keys, required, optional, list(places)):
            raise InputError(*(f"{self.name}, row {number}: {problem}" for problem in problems))
        self.unused = [
            cell for key, cell in zip(keys, header, strict=True) if key and key not in places
        ]
        if self.unused:
            reader.notes.append(f"{self.name}: unused columns {self.unused}.")
        self.rows, self._columns = self._collect(rows, len(header), places)
        self._bad = np.zeros(len(self.rows), bool)
        if not len(self.rows) and not may_be_empty:
            raise InputError(f"{self.name} has no rows under its header. Add them")
        reader.synthetic |= "source" in self and "synthetic" in self.texts("source")
        reader.paper |= "method" in self and set(self.texts("method")) == {"paper"}

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    @property
    def faulty(self) -> bool:
        return len(self.reader.problems) > self._earlier_problems

    @property
    def meld_column(self) -> str:
        return "meld_class" if "meld_class" in self else "meld"

    def copy_for(self, reader: Reader) -> "Table":
        """The same cells, whose problems go to another reader and mark no row of this table."""
        other = copy.copy(self)
        other.reader, other._bad = reader, self._bad.copy()
        return other

    def ids(self, column: str) -> Values:
        """A number for each distinct id. A row without one is a patient of its own."""
        own = -1 - np.arange(len(self.rows))[::-1]
        if column not in self:
            return own
        codes, texts = self._columns[column]
        names = pd.Series(texts).str.strip()
        totals = names.str.casefold().str.fullmatch(cells.SUM).to_numpy()[codes]
        if totals.any():
            self._report(totals, "this is a total row. Remove it, and fill in nothing", column)
        return np.where(
            names.str.casefold().isin(cells.MISSING).to_numpy()[codes],
            own,
            pd.factorize(names)[0][codes],
        )

    def repeats(self, column: str) -> bool:
        return column in self and len(self._columns[column][1]) < len(self.rows)

    def texts(self, column: str) -> list[str]:
        return [fold(text) for text in self._columns[column][1]]

    def spelled(self, column: str) -> Values:
        """The cells as they were written."""
        codes, texts = self._columns[column]
        return np.array([text.strip() for text in texts], object)[codes]

    def parse(self, column: str, parser: Callable[[str], Any], dtype: Any = object) -> Values:
        """The column's values. A bad cell is reported, and its row left out of later checks."""
        codes, originals = self._columns[column]
        values = np.zeros(len(originals), dtype)
        causes = defaultdict(list)
        for code, text in enumerate(self.texts(column)):
            try:
                values[code] = parser(text)
            except BadCellError as error:
                causes[str(error).split(".")[0]].append((code, error))
        for found in causes.values():
            for code, cause in found[:SHOWN]:
                self._report(codes == code, f"{originals[code][:40]!r} {cause}", column)
            if rest := [code for code, _ in found[SHOWN:]]:
                self._report(np.isin(codes, rest), "more values with the same fault", column)
        return values[codes]

    def labels(self, column: str, empty: str | None = None) -> Values:
        """Labels in our own words. `empty` is the label of an empty cell."""
        own: Any = self.reader.options.labels
        try:
            spellings = cells.words(column, own.get(column, {}), self.reader.classes.indications)
        except BadCellError as error:
            raise InputError(f"config, labels: {column}: {error}") from None
        if empty is not None:
            spellings = dict.fromkeys(cells.MISSING, empty) | spellings
        return self.parse(column, lambda text: cells.label(text, column, spellings))

    def numbers(
        self,
        column: str,
        whole: bool = False,
        above: float | None = None,
        empty: float | None = None,
    ) -> Values:
        """Numbers of 0 or more, or `above` a bound. `empty` is the value of an empty cell."""
        texts = self.texts(column)
        mark = cells.thousands_mark(texts, self._dot) if whole else cells.decimal_mark(texts)

        def parse(text: str) -> float:
            if empty is not None and text in (*cells.MISSING, "inf"):
                return empty
            known = mark or ("." if self._dot and "." in text and not whole else None)
            if column.endswith("years"):  # never a thousand of those
                known = "," if "," in text else "."
            value = cells.number(text, known)
            if value < 0 if above is None else value <= above:
                bound = "0 or more" if above is None else f"above {above:g}"
                raise BadCellError(
                    f"is too low: it must be {bound}. If it is a code for a missing value, look "
                    "the true one up"
                )
            if whole and not (value.is_integer() and value < 1e15):
                raise BadCellError("is not a whole number. Write a count")
            return value

        return self.parse(column, parse, float)

    def blood_groups(self) -> dict[str, Values]:
        return {"blood_group": self.labels("blood_group")} if "blood_group" in self else {}

    def melds(self, column: str) -> Values:
        """The MELD class of each cell, which may hold a class or a score."""
        return self.parse(column, lambda text: cells.meld(text, self.reader.classes.melds)[0])

    def indications(self) -> Values:
        """Without that column, everyone is of the user's only group, or else has cirrhosis."""
        if "indication" in self:
            return self.labels("indication")
        names = [name for name in self.reader.classes.indications if name != MXP]
        if len(names) > 1 and self.reader.options.indications:
            raise InputError(
                f"{self.name} has no column indication, and the config lists several. Add it, or "
                "map yours under labels: columns: in the config"
            )
        self.reader.notes.append(
            f"{self.name} has no indication, so {names[0]} stands for everyone."
        )
        return np.full(len(self.rows), names[0], object)

    def classes(self, empty: Values | bool, awaits: Values | None = None) -> dict[str, Values]:
        """The `indication` and `meld_class` columns, checked to be classes of the model.

        A full grid also has cells for classes that do not exist. Such a row is left out, with a
        note, if it is `empty` of patients.
        """
        column = self.meld_column
        meld = partial(cells.meld, classes=self.reader.classes.melds)
        parsed = self.parse(column, meld, [("name", object), ("outside", bool)])
        if parsed["outside"].any():
            self.note(parsed["outside"], "MELD outside 6 to 40, counted in the nearest class")
        found = {"indication": self.indications(), "meld_class": parsed["name"]}
        keys = pd.DataFrame(found | {"awaits": False if awaits is None else awaits})
        spare = np.zeros(len(keys), bool)
        for key in keys[~self._bad].drop_duplicates().itertuples(index=False):
            if cause := self.reader.classes.why_not(PatientClass(*key)):
                rows = (keys == key).all(axis=1).to_numpy() & ~self._bad
                self.refuse(rows & ~np.asarray(empty), cause, f"indication and {column}")
                spare |= rows & empty
        if spare.any():
            self.note(spare, "not used, since the model has no such class and no patient is in it")
            self._bad |= spare
        return found

    def repeated(self, columns: Sequence[str]) -> Values:
        """The rows that an earlier one equals in these columns."""
        keys = pd.DataFrame({"": np.zeros(len(self.rows))})
        for column in filter(self.__contains__, columns):
            keys[column] = np.array(self.texts(column), object)[self._columns[column][0]]
        return keys.duplicated().to_numpy()

    def refuse_repeats(self, columns: Sequence[str], mend: str) -> None:
        if self.unused:
            mend = (
                f"If {' or '.join(self.unused)} is the blood group or the period, map it under "
                f"labels: columns: in the config. Otherwise: {mend}"
            )
        self.refuse(self.repeated(columns), f"repeats an earlier row. {mend}")

    def refuse(self, rows: Values, cause: str, column: str = "") -> None:
        """Report these rows, but for those already known to be bad."""
        if (rows & ~self._bad).any():
            self._report(rows & ~self._bad, cause, column)

    def refuse_rows(self, numbers: Sequence[int], cause: str, column: str = "") -> None:
        self.refuse(np.isin(self.rows, numbers), cause, column)

    def refuse_ids(self, rows: pd.DataFrame, cause: str) -> None:
        """Report a frame's rows id by id, each under the id's own text."""
        shown = rows.id.isin(rows.id.unique()[:SHOWN])
        for _, own in rows[shown].groupby("id"):
            codes, texts = self._columns["id"]
            text = texts[codes[np.searchsorted(self.rows, own.index[0])]]
            self.refuse_rows(own.index, f"the id {text!r} {cause}", "id")
        self.refuse_rows(rows.index[~shown], "more ids with the same fault", "id")

    def note(self, rows: Values, text: str) -> None:
        self.note_rows(self.rows[rows], text)

    def note_rows(self, numbers: Sequence[int] | Values, text: str) -> None:
        self.reader.notes.append(f"{self._place(np.sort(numbers))}: {text}.")

    def frame(self, columns: dict[str, Values]) -> pd.DataFrame:
        """The sound rows, indexed by row number. The others are all among the problems."""
        frame = pd.DataFrame(columns, index=self.rows)[~self._bad]
        frame.attrs = {"file": self.name}
        return frame

    def _place(self, rows: Sequence[int] | Values) -> str:
        more = f" and {len(rows) - 3:,} more" if len(rows) > 3 else ""
        return f"{self.name}, row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:3]))}{more}"

    def _report(self, rows: Values, cause: str, column: str) -> None:
        self._bad |= rows
        where = f", column {column}" if column else ""
        self.reader.problems.append(f"{self._place(self.rows[rows])}{where}: {cause}")

    def _collect(
        self, rows: Iterator[Row], width: int, places: dict[str, int]
    ) -> tuple[Values, dict[str, tuple[Values, list[str]]]]:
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
                self.reader.problems.append(f"{self._place(bad)}: {cause}")
        coded = {name: pd.factorize(np.array(column, object)) for name, column in texts.items()}
        return np.array(numbers, int), {n: (codes, list(x)) for n, (codes, x) in coded.items()}
