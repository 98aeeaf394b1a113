"""Whether a coded value of a SAS file is understood without the label that a catalogue gives it."""

from ...model.classes import MELD_CLASSES
from ...model.settings import DataOptions
from . import cells


def is_understood(name_in_file: str, column: str, value: str, options: DataOptions) -> bool:
    """Whether a value has a meaning in this standard column, even one that no config names."""
    text = cells.fold(value)
    if column in ("meld", "meld_class"):
        return _is_meld(text)
    if column not in cells.VOCABULARY:  # an id, a date or a number, unless a condition may name it
        conditions = [*options.exclude.values(), *options.regroup.values()]
        in_conditions = {cells.canonical(name) for names in conditions for name in names}
        return cells.canonical(name_in_file) not in in_conditions

    configured = options.labels.get(column, {})  # type: ignore[call-overload]
    if cells.REST in configured:
        # The rest of a config that names labels does not stand for the codes of those labels.
        named = [cells.fold(key) for key in configured if key not in (cells.REST, "")]
        names_codes = bool(named) and all(map(cells.NUMERIC_CODE.fullmatch, named))
        if names_codes or not cells.NUMERIC_CODE.fullmatch(text):
            return True
    return cells.code(text) in cells.words(column, {}, options.classes.indications)


def _is_meld(text: str) -> bool:
    """Whether a value is a score or a class. A number below 6 is taken for the code of a class."""
    try:
        meld = cells.meld(text)
    except cells.BadCellError:
        return False
    return not (meld.out_of_range and meld.meld_class == MELD_CLASSES[0])
