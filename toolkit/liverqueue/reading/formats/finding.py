"""Find a table's file, and hand it to the reader of its format."""

import re
from pathlib import Path

from ...files.errors import InputError
from . import rows as limits
from .described import described_rows, description_of
from .rows import FileRows, KnownColumnCounter, megabytes, too_big
from .statistical import READERS, KeepsValue, statistical_rows
from .text import text_rows
from .workbook import sheet_rows

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
EXPORTED = (".gz", ".dat", *READERS)  # read only if the table has no file with one of SUFFIXES
NOT_READ = {  # the fix, for each format that is refused
    **dict.fromkeys([".xls", ".xlsm", ".xlsb", ".ods"], "Save it as .xlsx"),
    **dict.fromkeys(
        [".parquet", ".feather", ".arrow"], "Load it where it was made, and write it as CSV"
    ),
    **dict.fromkeys([".rds", ".rda", ".rdata"], "In R, save it with write.csv"),
    **dict.fromkeys([".zip", ".7z", ".bz2", ".xz"], "Unpack it"),
}
ZIP_SIGNATURE = b"PK\x03\x04"  # a workbook starts with it, whatever the file is called
LARGE_BYTES = 50_000_000
FILES_SHOWN = 12  # in a message


def find(folder: Path, *stems: str) -> Path | None:
    """The one file of a folder that has one of these names."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds the tables")
    candidates = [path for path in sorted(folder.iterdir()) if stem_of(path) in stems]
    return _only_table(folder, candidates)


def find_named(folder: Path, name: str) -> Path | None:
    """The file that a config names, with or without its suffix, in the folder or any below it."""
    if (folder / name).is_file():
        return folder / name
    stem = stem_of(Path(f"{name}.csv"))
    if in_folder := find(folder, stem):
        return in_folder
    in_subfolders = [path for path in sorted(folder.rglob("*.*")) if stem_of(path) == stem]
    return _only_table(folder, in_subfolders)


def _only_table(folder: Path, candidates: list[Path]) -> Path | None:
    """The candidate to read. Two in formats of the same preference are an error."""
    for suffixes in SUFFIXES, EXPORTED:
        readable = [path for path in candidates if path.suffix.lower() in suffixes]
        if len(readable) > 1:
            both = " and ".join(str(path.relative_to(folder)) for path in readable)
            raise InputError(
                f"{folder} holds both {both}. If they hold "
                "different rows, join them in one file. Move the other out of the folder"
            )
        if readable:
            return readable[0]
    refuse_unread(candidates)
    return None


def refuse_unread(paths: list[Path]) -> None:
    """Raise an error if one of these files is in a data format that is not read."""
    for path in paths:
        if fix := NOT_READ.get(path.suffix.lower()):
            raise InputError(f"{path.name} is in a format that is not read. {fix}")


def tables_in(folder: Path) -> list[Path]:
    """A folder's tables, without the lock files and hidden copies that programs leave there."""
    visible = (path for path in sorted(folder.iterdir()) if not path.name.startswith(("~$", ".")))
    readable = SUFFIXES + EXPORTED
    return [path for path in visible if path.suffix.lower() in readable and path.is_file()]


def holds_data(folder: Path) -> bool:
    """Whether a folder has a table that only a data folder would have."""
    if not folder.is_dir():
        return False
    stems = set(map(stem_of, tables_in(folder)))
    return not stems.isdisjoint(["listings", "follow_up", "life_table"])


def names_in(folder: Path) -> str:
    """What a folder holds, for a message."""
    return ", ".join(path.name for path in sorted(folder.iterdir())[:FILES_SHOWN]) or "nothing"


def read_rows(
    path: Path,
    count_known: KnownColumnCounter,
    notes: list[str],
    keeps_value: KeepsValue,
    also_wanted: KnownColumnCounter | None = None,
) -> FileRows:
    """The rows of a file in any format, from its header on.

    A statistical file gives only its known columns and, unless it is large, those `also_wanted`.
    """
    refuse_unread([path])
    suffix = path.suffix.lower()
    size = path.stat().st_size
    if suffix in READERS:
        wanted = also_wanted if also_wanted and size < LARGE_BYTES else count_known
        return FileRows(statistical_rows(path, wanted, keeps_value), dot_is_decimal=True)
    allowed = limits.MAX_WORKBOOK_BYTES if suffix == ".xlsx" else limits.MAX_BYTES
    if size > allowed:
        raise too_big(path, megabytes(size), megabytes(allowed))
    with path.open("rb") as file:
        is_workbook = file.read(len(ZIP_SIGNATURE)) == ZIP_SIGNATURE or suffix == ".xlsx"
    if is_workbook:
        return FileRows(sheet_rows(path, count_known, notes), dot_is_decimal=False)
    if description := description_of(path):
        return FileRows(described_rows(path, description), dot_is_decimal=True)
    if suffix == ".dat" and next(text_rows(path, count_known).rows, None) is None:
        raise InputError(
            f"{path.name} has no header. Put {path.stem}.htm, which holds it, beside it"
        )
    return text_rows(path, count_known)


def stem_of(path: Path) -> str:
    """The name of the table in a file: `Follow-up.csv.gz` holds follow_up."""
    without_suffixes = re.sub(r"\.(csv|tsv|txt)$", "", path.stem.lower())
    return re.sub("[ -]", "_", without_suffixes)
