"""Find a table's file, and hand it to the reader of its format."""

import re
from collections.abc import Iterator
from pathlib import Path

from ...files.errors import InputError
from . import rows
from .described import described_rows, description_of
from .rows import Recogniser, Row, too_big
from .statistical import READERS, MeansValue, statistical_rows
from .text import text_rows
from .workbook import sheet_rows

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
EXPORTED = (".gz", ".dat", *READERS)  # unless the table is there in one of those
NOT_READ = {
    **dict.fromkeys([".xls", ".xlsm", ".xlsb", ".ods"], "Save it as .xlsx"),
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
    return _only(folder, [path for path in sorted(folder.iterdir()) if _stem(path) in stems])


def find_named(folder: Path, name: str) -> Path | None:
    """The file that a config names, with or without its suffix, in the folder or any below it."""
    if (folder / name).is_file():
        return folder / name
    stem = _stem(Path(f"{name}.csv"))
    return find(folder, stem) or _only(
        folder, [path for path in sorted(folder.rglob("*.*")) if _stem(path) == stem]
    )


def _only(folder: Path, named: list[Path]) -> Path | None:
    for suffixes in SUFFIXES, EXPORTED:
        found = [path for path in named if path.suffix.lower() in suffixes]
        if len(found) > 1:
            both = " and ".join(str(path.relative_to(folder)) for path in found)
            raise InputError(
                f"{folder} holds both {both}. If they hold "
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


def read_rows(
    path: Path, recognise: Recogniser, notes: list[str], means_value: MeansValue
) -> tuple[Iterator[Row], bool]:
    """The rows from the header on, and whether the format itself makes "." the decimal mark."""
    refuse_unread([path])
    suffix, size = path.suffix.lower(), path.stat().st_size
    if suffix in READERS:
        return statistical_rows(path, recognise, means_value), True
    allowed = rows.MAX_WORKBOOK_BYTES if suffix == ".xlsx" else rows.MAX_BYTES
    if size > allowed:
        raise too_big(path, f"{size / 1e6:,.0f} MB", f"{allowed / 1e6:,.0f} MB")
    with path.open("rb") as file:
        is_workbook = file.read(4) == b"PK\x03\x04" or suffix == ".xlsx"
    if is_workbook:
        return sheet_rows(path, recognise, notes), False
    if description := description_of(path):
        return described_rows(path, description), True
    found, dot = text_rows(path, recognise)
    if suffix == ".dat" and not next(text_rows(path, recognise)[0], None):
        raise InputError(
            f"{path.name} has no header. Put {path.stem}.htm, which holds it, beside it"
        )
    return found, dot


def _stem(path: Path) -> str:
    """`Follow-up.csv.gz` is follow_up."""
    return re.sub("[ -]", "_", re.sub(r"\.(csv|tsv|txt)$", "", path.stem.lower()))
