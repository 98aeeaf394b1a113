"""SAS, Stata and SPSS files, read by pyreadstat."""

from collections.abc import Callable, Collection, Iterator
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
Codes = Callable[[str], Collection[str]]  # the codes of a column that the config speaks of


def statistical_rows(path: Path, recognise: Recogniser, codes: Codes) -> Iterator[Row]:
    """The header counts as row 1, as in a CSV. Columns that we do not know are left empty.

    A value gives way to its label, unless the config speaks of that value itself.
    """
    _, about = _read(path, metadataonly=True)
    yield 1, list(about.column_names)
    if (about.number_rows or 0) > limits.MAX_ROWS:
        raise too_big(path, f"{about.number_rows:,} rows", f"{limits.MAX_ROWS:,}")
    places = {name: n for n, name in enumerate(about.column_names) if recognise([name])}
    values, about_used = _read(path, usecols=list(places))
    columns = []
    for name in places:
        labels, kept = about_used.variable_value_labels.get(name, {}), codes(name)
        texts = {value: cell_text(value) for value in set(values[name])}
        texts |= {value: text for value, text in labels.items() if cell_text(value) not in kept}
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
