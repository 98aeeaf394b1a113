"""SAS, Stata and SPSS files, read by pyreadstat."""

import contextlib
import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from ...files.errors import InputError
from .raw import Hints, Labels, RawTable, cell_text, check_rows, recoded, with_all_columns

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


def read_statistical(path: Path, hints: Hints) -> RawTable:
    """The values, and apart from them their labels. The header is row 1, as in a CSV file."""
    _, metadata = _read(path, metadataonly=True)
    header = list(metadata.column_names)
    check_rows(path.name, metadata.number_rows or 0)

    counts_from_1960 = path.suffix.lower() in (*SAS_SUFFIXES, ".dta")
    loaded = list(filter(hints.looks_at, header))
    values, metadata = _read(path, usecols=loaded, disable_datetime_conversion=counts_from_1960)
    cells = pd.DataFrame(index=values.index)
    for name in list(values):
        declared = metadata.original_variable_types[name] if counts_from_1960 else None
        text_of = partial(_text, declared=_format_name(declared or "").lower())
        cells[header.index(name)] = recoded(values.pop(name), text_of)
    return RawTable(
        path.name,
        with_all_columns(cells.set_axis(cells.index + 2), header),
        value_labels=_by_text(metadata.variable_value_labels),
        catalog_labels=_by_text(_catalog_labels(path, metadata.variable_to_label)),
    )


def _text(value: Any, declared: str) -> str:
    """A value as text: a date or a time of day if its `declared` format is one."""
    # A missing value, a text or a number beyond the calendar stays as it is.
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        if re.fullmatch(SAS_TIME_OF_DAY, declared):
            return str((DAY_0 + timedelta(seconds=float(value))).time())
        for formats, unit in UNIT_OF_FORMAT.items():
            if re.fullmatch(formats, declared):
                return cell_text(DAY_0 + float(value) * unit)
    return cell_text(value)


def _by_text(labels: Mapping[str, Mapping[Any, str]]) -> Labels:
    return {
        column: {cell_text(value): label for value, label in of_column.items()}
        for column, of_column in labels.items()
    }


def _catalog_labels(path: Path, formats: dict[str, str]) -> dict[str, dict[Any, str]]:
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


def _read(path: Path, **options: Any) -> tuple[pd.DataFrame, Any]:
    """The values, and the file's metadata."""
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
            return read(path, **options)
        except UnicodeDecodeError:  # a transport file does not say its encoding
            return read(path, encoding="WINDOWS-1252", **options)
    except (
        pyreadstat.ReadstatError,
        pyreadstat.PyreadstatError,
        ValueError,
        OverflowError,
    ) as error:
        raise InputError(f"{path.name} cannot be read ({error}). {fix}") from None
