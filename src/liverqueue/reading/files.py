"""Find a table's file, and hand it to the reader of its format."""

import re
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..files.errors import InputError
from . import rows
from .rows import Recogniser, Row, cell_text, too_big
from .text import encoding_of, text_rows
from .workbook import sheet_rows

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
EXPORTED = (".gz", ".dta", ".sas7bdat", ".xpt")  # unless the table is there in one of those
NOT_READ = {
    **dict.fromkeys([".xls", ".xlsm", ".xlsb", ".ods"], "Save it as .xlsx"),
    **dict.fromkeys([".sav", ".zsav", ".por"], "In SPSS, save it as CSV, with value labels"),
    **dict.fromkeys(
        [".parquet", ".feather", ".arrow"], "Load it where it was made, and write it as CSV"
    ),
    **dict.fromkeys([".rds", ".rda", ".rdata"], "In R, save it with write.csv"),
    **dict.fromkeys([".zip", ".7z", ".bz2", ".xz"], "Unpack it"),
}


def find(folder: Path, *stems: str) -> Path | None:
    """The one file of a folder that has one of these names."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds the tables")
    named = [path for path in sorted(folder.iterdir()) if _stem(path) in stems]
    for suffixes in SUFFIXES, EXPORTED:
        found = [path for path in named if path.suffix.lower() in suffixes]
        if len(found) > 1:
            raise InputError(
                f"{folder} holds both {' and '.join(path.name for path in found)}. If they hold "
                "different rows, join them in one file. Move the other out of the folder"
            )
        if found:
            return found[0]
    refuse_unread(named)
    return None


def refuse_unread(paths: list[Path]) -> None:
    for path in paths:
        if mend := NOT_READ.get(path.suffix.lower()):
            raise InputError(f"{path.name} is in a format that is not read. {mend}")


def tables_in(folder: Path) -> list[Path]:
    """A folder's tables, without the lock files and hidden copies that programs leave there."""
    paths = (p for p in sorted(folder.iterdir()) if not p.name.startswith(("~$", ".")))
    return [path for path in paths if path.suffix.lower() in SUFFIXES + EXPORTED and path.is_file()]


def holds_data(folder: Path) -> bool:
    stems = map(_stem, tables_in(folder)) if folder.is_dir() else ()
    return not {"listings", "follow_up", "life_table"}.isdisjoint(stems)


def names_in(folder: Path) -> str:
    return ", ".join(path.name for path in sorted(folder.iterdir())[:12]) or "nothing"


def read_rows(path: Path, recognise: Recogniser, notes: list[str]) -> tuple[Iterator[Row], bool]:
    """The rows from the header on, and whether the format itself makes "." the decimal mark."""
    refuse_unread([path])
    suffix, size = path.suffix.lower(), path.stat().st_size
    allowed = rows.MAX_WORKBOOK_BYTES if suffix == ".xlsx" else rows.MAX_BYTES
    if size > allowed:
        raise too_big(path, f"{size / 1e6:,.0f} MB", f"{allowed / 1e6:,.0f} MB")
    with path.open("rb") as file:
        is_workbook = file.read(4) == b"PK\x03\x04" or suffix == ".xlsx"
    if is_workbook:
        return sheet_rows(path, recognise, notes), False
    return (_stata_or_sas(path), True) if suffix in EXPORTED[1:] else text_rows(path, recognise)


def _stem(path: Path) -> str:
    """`Follow-up.csv.gz` is follow_up."""
    return re.sub("[ -]", "_", re.sub(r"\.(csv|tsv|txt)$", "", path.stem.lower()))


def _sas_transport(path: Path) -> pd.DataFrame:
    """pandas takes blanks inside the last short rows for padding, and would drop a patient."""
    with pd.read_sas(path, iterator=True) as reader:
        filled = len(path.read_bytes().rstrip(b" ")) - reader.record_start
        reader.nobs = -(-filled // reader.record_length)
        return reader.read()


def _stata_or_sas(path: Path) -> Iterator[Row]:
    """Value labels are applied. The header counts as row 1, as in a CSV."""
    try:
        readers = {".dta": pd.read_stata, ".xpt": _sas_transport}
        table = readers.get(path.suffix.lower(), pd.read_sas)(path)
    except Exception as error:  # these readers have no error class of their own
        raise InputError(f"{path.name} cannot be read ({error}). Export it as CSV") from None
    yield 1, [str(name) for name in table.columns]
    for number, values in enumerate(table.itertuples(index=False), 2):
        decoded = (
            v.decode(encoding_of(v), "replace") if isinstance(v, bytes) else v for v in values
        )
        # The transport format gives 0 back as 5e-79.
        yield number, [cell_text(round(v, 30) if isinstance(v, float) else v) for v in decoded]
