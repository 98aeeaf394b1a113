"""SAS, Stata and SPSS files, read by pyreadstat."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...files.errors import InputError
from . import rows as limits
from .rows import KnownColumnCounter, Row, cell_text, too_big

READERS = {  # pyreadstat's function for each suffix
    ".dta": "read_dta",
    ".sas7bdat": "read_sas7bdat",
    ".xpt": "read_xport",
    ".sav": "read_sav",
    ".zsav": "read_sav",
    ".por": "read_por",
}
# Given a column, a value and its label: whether the value is read, and not the label.
KeepsValue = Callable[[str, str, str], bool]


def statistical_rows(
    path: Path, count_known: KnownColumnCounter, keeps_value: KeepsValue
) -> Iterator[Row]:
    """The header, which is row 1 as in a CSV, and then the rows. Unknown columns are left empty.

    A value that has a label is replaced by it, unless `keeps_value` says otherwise.
    """
    _, metadata = _read(path, metadataonly=True)
    header = list(metadata.column_names)
    width = len(header)
    positions = {name: position for position, name in enumerate(header) if count_known([name])}
    yield 1, header
    if (metadata.number_rows or 0) > limits.MAX_ROWS:
        raise too_big(path, f"{metadata.number_rows:,} rows", f"{limits.MAX_ROWS:,}")

    values, metadata = _read(path, usecols=list(positions))
    columns = []
    for name in positions:
        texts = {value: cell_text(value) for value in set(values[name])}
        for value, label in metadata.variable_value_labels.get(name, {}).items():
            if not keeps_value(name, cell_text(value), label):
                texts[value] = label
        columns.append([texts[value] for value in values.pop(name)])
    for number, cells in enumerate(zip(*columns, strict=True), 2):
        row = [""] * width
        for position, cell in zip(positions.values(), cells, strict=True):
            row[position] = cell
        yield number, row


def _read(path: Path, **options: Any) -> tuple[dict[str, Any], Any]:
    """The values by column, and the file's metadata."""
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
