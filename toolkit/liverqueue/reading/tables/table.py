"""Step 3, validate: parse columns as labels, numbers, dates and classes, and report bad cells."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.classes import MXP, Classes, PatientClass
from ..formats.raw import Values, recoded
from ..formats.spelling import fold
from . import cells, dates, numerals
from .cells import BadCellError, UnknownLabelError
from .grid import Grid

VALUES_SHOWN = 8  # bad values listed for one column and cause
CHARACTERS_SHOWN = 40  # of each
LONGEST_WAIT_YEARS = 50
LARGEST_COUNT = 1e15  # a float holds whole numbers exactly up to here


class Table(Grid):
    """A grid whose columns can be parsed. A bad cell adds a problem and marks its row."""

    @property
    def meld_column(self) -> str:
        return self.first_of("meld_class", "meld")

    @property
    def meld_name(self) -> str:
        """The header's name for the MELD column, which may be only in the table of updates."""
        in_header = [name for name in ("meld", "meld_class") if name in self.header.names]
        return self.header.written(in_header[0]) if in_header else "meld"

    def parse(self, column: str, parser: Callable[[str], Any], dtype: Any = object) -> Values:
        """The value that `parser` gives each cell. Cells with the same fault share a message."""
        codes, distinct = pd.factorize(self.cells[column])
        written = distinct.tolist()
        values = np.zeros(len(written), dtype)
        counts = np.bincount(codes)
        errors_by_fault: dict[str, dict[str, BadCellError]] = defaultdict(dict)
        for code, text in enumerate(written):
            try:
                values[code] = parser(fold(text))
            except BadCellError as error:
                first_sentence = str(error).split(".")[0]
                errors_by_fault[first_sentence][text] = error
                if isinstance(error, UnknownLabelError):
                    unknown = self.reader.unknown_labels.setdefault(column, {})
                    unknown[text.strip()] = unknown.get(text.strip(), 0) + int(counts[code])
        for errors in errors_by_fault.values():
            self._report_cells(column, errors)
        return values[codes]

    def _report_cells(self, column: str, errors: dict[str, BadCellError]) -> None:
        """Report the first of these errors, which are by text, and list the other cells."""
        first, *others = errors
        message = f"{first[:CHARACTERS_SHOWN]!r} {errors[first]}"
        if others:
            shown = [repr(text[:CHARACTERS_SHOWN]) for text in others[:VALUES_SHOWN]]
            if len(others) > VALUES_SHOWN:
                shown.append(f"and {len(others) - VALUES_SHOWN:,} more")
            message += f". The same goes for {', '.join(shown)}"
        self._report(self.rows[self.cells[column].isin(errors)], message, column)

    def labels(self, column: str, empty: str | None = None) -> Values:
        """The standard label of each cell. `empty` is the label of an empty one."""
        configured = self.reader.options.labels
        try:
            spellings = cells.words(
                column, configured.get(column, {}), self.reader.classes.indications
            )
        except BadCellError as error:
            raise InputError(f"config, labels: {column}: {error}") from None
        if empty is not None:
            spellings = dict.fromkeys(cells.MISSING, empty) | spellings
        # In a column of status codes, the rest is every MELD score, which needs no note.
        if cells.REST in spellings and column != "active":
            self._note_the_rest(column, spellings)
        if "" in spellings and empty is None:
            is_missing = self.blank(column) & ~self.inherited(column)
            self.assume(self.rows[is_missing], f"{column} missing, and counted as {spellings['']}")
        return self.parse(column, lambda text: cells.label(text, column, spellings))

    def _note_the_rest(self, column: str, spellings: dict[str, str]) -> None:
        """Record the rows whose label is mapped only by the config's "*"."""
        is_rest = self.where(column, lambda text: cells.key_of(text, spellings) is None)
        is_rest &= ~self.inherited(column)
        commonest = pd.Series(self.spelled(column)[is_rest]).value_counts().index[:VALUES_SHOWN]
        self.assume(
            self.rows[is_rest],
            f"{column} counted as {spellings[cells.REST]} by default",
            detail=f"The commonest are {', '.join(commonest)}.",
        )

    def dates(self, columns: Sequence[str]) -> dict[str, Values]:
        """Day numbers, or NaN where empty. Any date of these columns may settle their order."""
        options = self.reader.options
        texts = (text for column in columns for text in self.texts(column))
        day_number = dates.parser(texts, options.date_order, options.serial_dates)
        return {column: self.parse(column, day_number, float) for column in columns}

    def translate(self, column: str, configured: dict[str, str]) -> None:
        """Replace some codes, or ranges such as `71 to 99`, by what the config says they mean."""
        if not configured or column not in self:
            return
        meanings = {cells.canonical(written): meant for written, meant in configured.items()}
        ranges = {key: test for key in meanings if " to " in key and (test := cells.bound_of(key))}

        def translated(text: str) -> str:
            if (key := cells.key_of(fold(text), meanings)) is not None:
                return meanings[key]
            number = cells.without_label(text)
            if re.fullmatch(cells.SIGNED, number):
                for key, contains in ranges.items():
                    if contains(float(number)):
                        return meanings[key]
            return text

        self.cells[column] = recoded(self.cells[column], translated)

    def numbers(
        self,
        column: str,
        whole: bool = False,
        above: float | None = None,
        empty: float | None = None,
    ) -> Values:
        """Numbers of 0 or more, or `above` a bound. `empty` is the value of an empty cell."""
        texts = self.texts(column)
        if whole:
            column_mark = numerals.decimal_mark_of_counts(texts, self._dot_is_decimal)
        else:
            column_mark = numerals.decimal_mark(texts)

        def decimal_mark(text: str) -> str | None:
            if column.endswith("years"):  # there are never thousands of years
                return "," if "," in text else "."
            if column_mark is None and self._dot_is_decimal and "." in text and not whole:
                return "."
            return column_mark

        def number(text: str) -> float:
            if empty is not None and (text in cells.MISSING or text == "inf"):
                return empty
            value = numerals.number(text, decimal_mark(text))
            too_low = value < 0 if above is None else value <= above
            if too_low:
                bound = "0 or more" if above is None else f"above {above:g}"
                raise BadCellError(
                    f"is too low: it must be {bound}. If it is a code for a missing value, look "
                    "the true one up"
                )
            if whole and not (value.is_integer() and value < LARGEST_COUNT):
                raise BadCellError("is not a whole number. Write a count")
            return value

        return self.parse(column, number, float)

    def years_waited(self, column: str) -> Values:
        """Times in years. One time past any wait may stand for "ever after", unless it is 365."""
        years = self.numbers(column)
        is_past_any_wait = years > LONGEST_WAIT_YEARS
        if len(set(years[is_past_any_wait])) == 1:
            is_past_any_wait &= (years % 30 == 0) | (years % 365 < 1)
        cause = "no one waits so many years. If these are days or months, give them in years"
        self.refuse(is_past_any_wait, cause, column)
        return years

    def blood_groups(self) -> dict[str, Values]:
        """The `blood_group` column under its name, or nothing if the table has none."""
        return {"blood_group": self.labels("blood_group")} if "blood_group" in self else {}

    def melds(self, column: str) -> Values:
        """The MELD class of each cell, which may hold a class or a score."""
        classes = self.reader.classes.melds
        return self.parse(column, lambda text: cells.meld(text, classes).meld_class)

    def indications(self) -> Values:
        """The indications. Without that column, all are the user's only group, or cirrhosis."""
        if "indication" in self:
            self.reader.has_indications = True
            return self.labels("indication")
        groups = [name for name in self.reader.classes.indications if name != MXP]
        if len(groups) > 1 and self.reader.options.indications:
            raise InputError(
                f"{self.name} has no column indication, and the config lists several. Add it, or "
                "map yours under labels: columns: in the config"
            )
        self.reader.notes.append(
            f"{self.name} has no indication, so all patients are one group, whose code is "
            f"{groups[0]}."
        )
        return np.full(len(self.rows), groups[0], object)

    def classes(self, empty: Values | bool, awaits: Values | None = None) -> dict[str, Values]:
        """The `indication` and `meld_class` columns, checked to be classes of the model.

        A table of every indication by every MELD has rows for classes that do not exist. Such a
        row is left out, with a note, if it is `empty` of patients. `awaits` marks the rows of
        patients who await an exception.
        """
        meld_classes = self._melds_with_notes()
        columns = {"indication": self.indications(), "meld_class": meld_classes}
        keys = pd.DataFrame(columns | {"awaits": False if awaits is None else awaits})
        if self.reader.may_add_classes:
            in_use = keys[~self.is_refused & ~np.asarray(empty)].drop_duplicates()
            if not set(in_use.itertuples(index=False, name=None)) <= set(self.reader.classes):
                self.reader.classes = Classes.of(self.reader.classes.indications)
        left_out = np.zeros(len(keys), bool)
        for key in keys[~self.is_refused].drop_duplicates().itertuples(index=False):
            if cause := self.reader.classes.why_not(PatientClass(*key)):
                in_class = (keys == key).all(axis=1).to_numpy() & ~self.is_refused
                with_patients = in_class & ~np.asarray(empty)
                self.refuse(with_patients, cause, f"indication and {self.meld_column}")
                left_out |= in_class & empty
        self.leave_out(self.rows[left_out], "the model has no such class, and no patient is in it")
        self._refused = np.union1d(self._refused, self.rows[left_out])
        return columns

    def _melds_with_notes(self) -> Values:
        """The MELD classes, with a note on scores that are coded or out of range."""
        column = self.meld_column
        parser = partial(cells.meld, classes=self.reader.classes.melds)
        melds = self.parse(column, parser, [("meld_class", object), ("out_of_range", bool)])
        out_of_range = melds["out_of_range"] & ~self.inherited(column)
        self.assume(self.rows[out_of_range], "MELD outside 6 to 40, counted in the nearest class")
        if any(map(cells.is_coded_meld, self.texts(column))):
            self.reader.notes.append(f"{self.name}: MELD is read as {cells.MELD_CODE} + the score.")
        return melds["meld_class"]

    def refuse_repeats(self, columns: Sequence[str], fix: str) -> None:
        """Report the rows that equal an earlier one in these columns."""
        if unused := self.header.unused:
            fix = (
                f"If {' or '.join(unused)} is the blood group or the period, map it under "
                f"labels: columns: in the config. Otherwise: {fix}"
            )
        self.refuse(self.repeated(columns), f"repeats an earlier row. {fix}")
