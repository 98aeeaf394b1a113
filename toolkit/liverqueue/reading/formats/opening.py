"""Hand a file to the reader of its format."""

from pathlib import Path

from ...files.errors import InputError
from .described import description_of, read_described
from .finding import refuse_unread
from .raw import Hints, RawTable, too_big
from .statistical import READERS, read_statistical
from .text import read_delimited
from .workbook import read_workbook

MAX_TEXT_MB = 3000
MAX_WORKBOOK_MB = 50
ZIP_SIGNATURE = b"PK\x03\x04"  # a workbook starts with it, whatever the file is called


def open_table(path: Path, hints: Hints) -> RawTable:
    """A file's table. No error is raised here, since it may be a file that no one needs."""
    try:
        return _read(path, hints)
    except InputError as error:
        return RawTable(path.name, problems=error.problems)
    except OSError as error:
        return RawTable(path.name, problems=[f"{path} cannot be read: {error.strerror}"])


def _read(path: Path, hints: Hints) -> RawTable:
    refuse_unread([path])
    suffix = path.suffix.lower()
    if suffix in READERS:
        return read_statistical(path, hints)
    with path.open("rb") as file:
        is_workbook = file.read(len(ZIP_SIGNATURE)) == ZIP_SIGNATURE or suffix == ".xlsx"
    allowed = MAX_WORKBOOK_MB if is_workbook else MAX_TEXT_MB
    if (size := path.stat().st_size / 1e6) > allowed:
        raise too_big(path.name, f"{size:,.0f} MB", f"{allowed:,} MB")
    if is_workbook:
        return read_workbook(path, hints)
    if description := description_of(path):
        return read_described(path, description, hints)
    table = read_delimited(path, hints)
    if suffix == ".dat" and not hints.known_in(table.header):
        raise InputError(
            f"{path.name} has no header. Put {path.stem}.htm, which holds it, beside it"
        )
    return table
