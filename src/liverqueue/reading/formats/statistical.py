"""SAS, Stata and SPSS files, read by pyreadstat."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...files.errors import InputError
from . import rows as limits
from .rows import Recogniser, Row, cell_text, too_big

READERS = {
    ".dta": "read_dta",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".por": "read_por",
}
MeansValue = Callable[[str, str, str], bool]  # of a column, a value and its label


def statistical_rows(path: Path, recognise: Recogniser, means_value: MeansValue) -> Iterator[Row]:
    """The header counts as row 1, as in a CSV. Columns that we do not know are left empty.

    A value gives way to its label, unless the value itself is meant.
    """
    _, about = _read(path, metadataonly=True)
    yield 1, list(about.column_names)
    if (about.number_rows or 0) > limits.MAX_ROWS:
        raise too_big(path, f"{about.number_rows:,} rows", f"{limits.MAX_ROWS:,}")
    places = {name: n for n, name in enumerate(about.column_names) if recognise([name])}
    values, about_used = _read(path, usecols=list(places))
    columns = []
    for name in places:
        labels = about_used.variable_value_labels.get(name, {}).items()
        texts = {value: cell_text(value) for value in set(values[name])}
        texts |= {x: label for x, label in labels if not means_value(name, cell_text(x), label)}
        columns.append([texts[value] for value in values.pop(name)])
    for number, cells in enumerate(zip(*columns, strict=True), 2):
        row = [""] * len(about.column_names)
        for place, cell in zip(places.values(), cells, strict=True):
            row[place] = cell
        yield number, row


def _read(path: Path, **options: Any) -> tuple[dict[str, Any], Any]:
    import pyreadstat

    read = getattr(pyreadstat, READERS[path.suffix.lower()])
    try:
        try:
            return read(path, output_format="dict", **options)
        except UnicodeDecodeError:  # a transport file does not say its encoding
            return read(path, output_format="dict", encoding="WINDOWS-1252", **options)
    except (
        pyreadstat.ReadstatError,
        pyreadstat.PyreadstatError,
        ValueError,
        OverflowError,
    ) as error:
        raise InputError(f"{path.name} cannot be read ({error}). Export it as CSV") from None
