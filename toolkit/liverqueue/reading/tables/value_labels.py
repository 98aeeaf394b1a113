"""Choose between the codes of a SAS, Stata or SPSS file and their labels."""

import re
from collections.abc import Mapping
from functools import partial

import pandas as pd

from ...model.classes import MELD_CLASSES
from ...model.settings import DataOptions
from ..formats.raw import RawTable, any_filled, recoded
from ..formats.spelling import fold
from . import cells
from .header import Namer

BOUND = re.compile(r"[<>]|-?[\d.]+ to ")  # the start of a condition such as <18 or 0 to 17


def labelled_rows(raw: RawTable, namer: Namer) -> pd.DataFrame:
    """The rows that are not empty, with a label in place of each code that is not asked for.

    The labels of a SAS catalogue are used only in a column that is not understood without them.
    """
    labelled = raw.cells.copy(deep=False)
    for name in labelled.columns.intersection([*raw.value_labels, *raw.catalog_labels]):
        column = _Column(name, namer.name_of(name), namer.options)
        labels = raw.value_labels.get(name, {})
        present = set(labelled[name].unique()) - {""}
        in_catalog = raw.catalog_labels.get(name, {})
        if not all(map(column.is_understood, present.intersection(in_catalog))):
            labels = in_catalog
        labelled[name] = recoded(labelled[name], partial(column.text_of, labels))
    return labelled[any_filled(labelled)]


class _Column:
    """What the config says of one column's values."""

    def __init__(self, name_in_file: str, standard: str, options: DataOptions) -> None:
        self.standard = standard
        self.indications = options.classes.indications
        self.mapped = [fold(text) for text in options.labels.get(standard, {})]
        self.in_conditions = [
            fold(text).removeprefix("not ")
            for conditions in (*options.exclude.values(), *options.regroup.values())
            for name, accepted in conditions.items()
            if cells.canonical(name) == cells.canonical(name_in_file)
            for text in accepted
        ]

    def text_of(self, labels: Mapping[str, str], value: str) -> str:
        """A MELD score stays, and so does a value that the config names."""
        label = labels.get(value, value)
        is_score = cells.is_coded_meld(value) or re.fullmatch(rf"\D*{re.escape(value)}\D*", label)
        keeps_value = (self.standard == "meld" and is_score) or self._is_named(value)
        return value if keeps_value or not value else label

    def is_understood(self, value: str) -> bool:
        """Whether a value has a meaning as it stands."""
        text = fold(value)
        if self._is_named(value):
            return True
        if self.standard in ("meld", "meld_class"):
            return _is_meld(text)
        if self.standard not in cells.VOCABULARY:  # an id, a date or a number
            return not self.in_conditions
        if cells.REST in self.mapped:
            # The rest of a config that names labels does not stand for the codes of those labels.
            named = [key for key in self.mapped if key not in (cells.REST, "")]
            names_codes = bool(named) and all(map(cells.NUMERIC_CODE.fullmatch, named))
            if names_codes or not cells.NUMERIC_CODE.fullmatch(text):
                return True
        return cells.code(text) in cells.words(self.standard, {}, self.indications)

    def _is_named(self, value: str) -> bool:
        """Whether the config names a value, or compares its column with a bound."""
        texts = [*self.mapped, *self.in_conditions]
        return any(
            cells.code(text) == cells.canonical(value) or BOUND.match(text) for text in texts
        )


def _is_meld(text: str) -> bool:
    """Whether a value is a score or a class. A number below 6 is taken for the code of a class."""
    try:
        meld = cells.meld(text)
    except cells.BadCellError:
        return False
    return not (meld.out_of_range and meld.meld_class == MELD_CLASSES[0])
