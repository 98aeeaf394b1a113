"""SAS, Stata and SPSS files, read by pyreadstat."""

import contextlib
import re
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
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
SAS_SUFFIXES = (".sas7bdat", ".xpt")
CATALOG_SUFFIX = ".sas7bcat"
# SAS and Stata store a date as a count since this day, and its format tells the unit. pyreadstat
# knows only some of the formats, and takes DTDATE for days.
DAY_0 = datetime(1960, 1, 1)
UNIT_OF_FORMAT = {
    r"%-?t?d.*": timedelta(days=1),
    r"%-?tc.*": timedelta(milliseconds=1),
    r"datetime|dateampm|mdyampm|dt(date|wkdatx|monyy)|(b|e|is)8601(d[ntxz]|lx)|nldatm.*|...dfdt": (
        timedelta(seconds=1)
    ),
    r"date|(ddmmyy|mmddyy|yymmdd|mmyy|yymm)[bcdnps]?|(b|e|is)8601da|(week|word)dat[ex]|julian"
    r"|monyy|yymon|nldate.*|...df(dd|de|my|wdx|wkx)": timedelta(days=1),
}
SAS_TIME_OF_DAY = r"time|timeampm|hhmm|tod|(b|e|is)8601tm"
# Given a column, a value and its label: whether the value is read, and not the label.
# With an empty label: whether the value is understood as it stands.
KeepsValue = Callable[[str, str, str], bool]
Labels = dict[Any, str]  # by value


def catalog_of(path: Path) -> Path | None:
    """The catalogue beside a SAS file: that of its own name, formats.sas7bcat, or the only one."""
    if path.suffix.lower() not in SAS_SUFFIXES:
        return None
    catalogs = {
        neighbour.stem.lower(): neighbour
        for neighbour in sorted(path.parent.iterdir())
        if neighbour.suffix.lower() == CATALOG_SUFFIX and not neighbour.name.startswith(".")
    }
    if len(catalogs) == 1:
        return next(iter(catalogs.values()))
    return catalogs.get(path.stem.lower()) or catalogs.get("formats")


def statistical_rows(
    path: Path, count_known: KnownColumnCounter, keeps_value: KeepsValue
) -> Iterator[Row]:
    """The header, which is row 1 as in a CSV, and then the rows. Unknown columns are left empty.

    A value that has a label is replaced by it, unless `keeps_value` says otherwise. The labels
    of a SAS catalogue are used only in a column that is not understood without them.
    """
    _, metadata = _read(path, metadataonly=True)
    header = list(metadata.column_names)
    width = len(header)
    positions = {name: position for position, name in enumerate(header) if count_known([name])}
    yield 1, header
    if (metadata.number_rows or 0) > limits.MAX_ROWS:
        raise too_big(path, f"{metadata.number_rows:,} rows", f"{limits.MAX_ROWS:,}")

    counts_from_1960 = path.suffix.lower() in (*SAS_SUFFIXES, ".dta")
    values, metadata = _read(
        path, usecols=list(positions), disable_datetime_conversion=counts_from_1960
    )
    in_catalog = _catalog_labels(path, metadata.variable_to_label)
    columns = []
    for name in positions:
        declared = metadata.original_variable_types[name] if counts_from_1960 else None
        texts = _texts(set(values[name]), _format_name(declared or "").lower())
        labels = metadata.variable_value_labels.get(name, {})
        labelled = {
            value: label for value, label in in_catalog.get(name, {}).items() if texts.get(value)
        }
        if not all(keeps_value(name, texts[value], "") for value in labelled):
            labels = labelled
        for value, label in labels.items():
            if not keeps_value(name, cell_text(value), label):
                texts[value] = label
        columns.append([texts[value] for value in values.pop(name)])
    for number, cells in enumerate(zip(*columns, strict=True), 2):
        row = [""] * width
        for position, cell in zip(positions.values(), cells, strict=True):
            row[position] = cell
        yield number, row


def _texts(values: set[Any], declared: str) -> dict[Any, str]:
    """The text of each value, as a date or a time of day if its `declared` format is one."""
    texts = {value: cell_text(value) for value in values}
    is_time = re.fullmatch(SAS_TIME_OF_DAY, declared)
    units = (unit for formats, unit in UNIT_OF_FORMAT.items() if re.fullmatch(formats, declared))
    unit = timedelta(seconds=1) if is_time else next(units, None)
    if unit is None:
        return texts
    for value in values:
        # A missing value, a text or a number beyond the calendar stays as it is.
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            moment = DAY_0 + value * unit
            texts[value] = str(moment.time() if is_time else moment).removesuffix(" 00:00:00")
    return texts


def _catalog_labels(path: Path, formats: dict[str, str]) -> dict[str, Labels]:
    """The labels that a file's catalogue gives each column, by the name of its format."""
    catalog = catalog_of(path)
    if catalog is None:
        return {}
    _, metadata = _read(catalog)
    by_format = {_format_name(name): labels for name, labels in metadata.value_labels.items()}
    return {column: by_format.get(_format_name(name), {}) for column, name in formats.items()}


def _format_name(text: str) -> str:
    """A SAS format without its width and decimals: `exit12.` is EXIT."""
    return re.sub(r"[\d.]+$", "", text).upper()


def _read(path: Path, **options: Any) -> tuple[dict[str, Any], Any]:
    """The values by column, and the file's metadata."""
    import pyreadstat

    if path.suffix.lower() == CATALOG_SUFFIX:
        read = pyreadstat.read_sas7bcat
        fix = (
            "Copy the catalogue again, or move it out of the folder and map the codes under "
            "labels: in the config"
        )
    else:
        read = getattr(pyreadstat, READERS[path.suffix.lower()])
        fix = "Export it as CSV"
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
        raise InputError(f"{path.name} cannot be read ({error}). {fix}") from None
