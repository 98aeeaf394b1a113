"""A table's columns as labels, numbers, dates and classes, with every problem kept and placed."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...files.errors import InputError
from ...model.classes import MXP, PatientClass
from . import cells, dates
from .cells import BadCellError, UnknownLabelError
from .grid import Column, Grid, Values

SHOWN = 8  # bad values listed for one column and cause


class Table(Grid):
    @property
    def meld_column(self) -> str:
        return self.first_of("meld_class", "meld")

    def parse(self, column: str, parser: Callable[[str], Any], dtype: Any = object) -> Values:
        """The column's values. Each kind of bad cell gets one message, and its rows are marked."""
        codes, originals = self.columns[column]
        values, counts = np.zeros(len(originals), dtype), np.bincount(codes, None, len(originals))
        causes = defaultdict(list)
        for code, text in enumerate(self.texts(column)):
            try:
                values[code] = parser(text) if counts[code] else values[code]
            except BadCellError as error:
                causes[str(error).split(".")[0]].append((code, error))
                if isinstance(error, UnknownLabelError):
                    known = self.reader.unknown.setdefault(column, {})
                    label = originals[code].strip()
                    known[label] = known.get(label, 0) + int(counts[code])
        for (first, cause), *others in causes.values():
            shown = [repr(originals[code][:40]) for code, _ in others[:SHOWN]]
            shown += [f"and {len(others) - SHOWN:,} more"] * (len(others) > SHOWN)
            likewise = f". The same goes for {', '.join(shown)}" * bool(shown)
            rows = np.isin(codes, [first, *(code for code, _ in others)])
            self._report(rows, f"{originals[first][:40]!r} {cause}{likewise}", column)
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
        if cells.REST in spellings and column != "active":  # where the rest is every score
            rest = self.parse(column, lambda text: cells.key_of(text, spellings) is None, bool)
            rest &= ~self.inherited.get(column, np.False_)
            named = ", ".join(pd.Series(self.spelled(column)[rest]).value_counts().index[:SHOWN])
            counted = spellings[cells.REST]
            self.assume(self.rows[rest], f"{column} counted as {counted} by default: {named}")
        return self.parse(column, lambda text: cells.label(text, column, spellings))

    def dates(self, columns: Sequence[str]) -> dict[str, Values]:
        """Day numbers, or NaN where empty. Any date of these columns may settle their order."""
        options = self.reader.options
        texts = (text for column in columns for text in self.texts(column))
        order = options.date_order or dates.order_shown(texts)
        day = partial(dates.day_number, order=order, serial=options.serial_dates)
        return {column: self.parse(column, day, float) for column in columns}

    def translate(self, column: str, meanings: dict[str, str]) -> None:
        """Replace some codes, or ranges such as `71 to 99`, by what the config says they mean."""
        meant = {cells.code(cells.fold(theirs)): ours for theirs, ours in meanings.items()}
        ranges = {key: test for key in meant if " to " in key and (test := cells.bound_of(key))}

        def meaning(text: str) -> str:
            key = cells.key_of(cells.fold(text), meant)
            if key is None and re.fullmatch(cells.SIGNED, number := text.split(":")[0].strip()):
                key = next((key for key in ranges if ranges[key](float(number))), None)
            return text if key is None else meant[key]

        if meant and column in self:
            codes, texts = self.columns[column]
            self.columns[column] = Column(codes, [meaning(text) for text in texts])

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
        outside = parsed["outside"] & ~self.inherited.get(column, np.False_)
        self.assume(self.rows[outside], "MELD outside 6 to 40, counted in the nearest class")
        if any(map(cells.is_coded_meld, self.texts(column))):
            self.reader.notes.append(f"{self.name}: MELD is read as {cells.MELD_CODE} + the score.")
        found = {"indication": self.indications(), "meld_class": parsed["name"]}
        keys = pd.DataFrame(found | {"awaits": False if awaits is None else awaits})
        spare = np.zeros(len(keys), bool)
        for key in keys[~self._bad].drop_duplicates().itertuples(index=False):
            if cause := self.reader.classes.why_not(PatientClass(*key)):
                rows = (keys == key).all(axis=1).to_numpy() & ~self._bad
                self.refuse(rows & ~np.asarray(empty), cause, f"indication and {column}")
                spare |= rows & empty
        self.leave_out(self.rows[spare], "the model has no such class, and no patient is in it")
        self._bad |= spare
        return found

    def refuse_repeats(self, columns: Sequence[str], mend: str) -> None:
        if self.unused:
            mend = (
                f"If {' or '.join(self.unused)} is the blood group or the period, map it under "
                f"labels: columns: in the config. Otherwise: {mend}"
            )
        self.refuse(self.repeated(columns), f"repeats an earlier row. {mend}")
