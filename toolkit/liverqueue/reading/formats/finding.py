"""Find a table's file."""

import re
from pathlib import Path

from ...files.errors import InputError
from .statistical import READERS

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


def find(folder: Path, *stems: str) -> Path | None:
    """The one file of a folder that has one of these names."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds the tables")
    candidates = [path for path in sorted(folder.iterdir()) if stem_of(path) in stems]
    return only_table(folder, candidates)


def find_named(folder: Path, name: str) -> Path | None:
    """The file that a config names, with or without its suffix, in the folder or any below it."""
    if (folder / name).is_file():
        return folder / name
    stem = stem_of(Path(f"{name}.csv"))
    if in_folder := find(folder, stem):
        return in_folder
    in_subfolders = [path for path in sorted(folder.rglob("*.*")) if stem_of(path) == stem]
    return only_table(folder, in_subfolders)


def only_table(folder: Path, candidates: list[Path]) -> Path | None:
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


def is_table(path: Path) -> bool:
    """The lock files and hidden copies that programs leave in a folder are none."""
    return path.suffix.lower() in SUFFIXES + EXPORTED and not path.name.startswith(("~$", "."))


def tables_in(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if is_table(path) and path.is_file()]


def holds_data(folder: Path) -> bool:
    """Whether a folder has a table that only a data folder would have."""
    if not folder.is_dir():
        return False
    stems = set(map(stem_of, tables_in(folder)))
    return not stems.isdisjoint(["listings", "follow_up", "life_table"])


def stem_of(path: Path) -> str:
    """The name of the table in a file: `Follow-up.csv.gz` holds follow_up."""
    without_suffixes = re.sub(r"\.(csv|tsv|txt)$", "", path.stem.lower())
    return re.sub("[ -]", "_", without_suffixes)
