"""Find a table's file and split it into rows of text, whatever saved it."""

import codecs
import csv
import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError

Row = tuple[int, list[str]]  # its number in the file, from 1, and its cells
Recogniser = Callable[[list[str]], int]  # how many known column names a row holds

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
MAX_ROWS = 3_000_000
MAX_BYTES = {".xlsx": 50_000_000, "": 500_000_000}
HEADER_WITHIN = 50  # rows


def find(folder: Path, *stems: str) -> Path | None:
    """The one file of a folder that has one of these names."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the folder that holds the tables")
    named = [p for p in sorted(folder.iterdir()) if re.sub("[ -]", "_", p.stem.lower()) in stems]
    found = [path for path in named if path.suffix.lower() in SUFFIXES]
    if len(found) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(f"{folder} holds both {names}. Keep the one to use")
    if not found and (other := [p for p in named if p.suffix.lower() in (".xls", ".ods")]):
        raise InputError(f"{other[0].name} is in a format that is not read. Save it as .xlsx")
    return found[0] if found else None


def tables_in(folder: Path) -> list[Path]:
    """A folder's tables, without the lock files and hidden copies that programs leave there."""
    paths = (p for p in sorted(folder.iterdir()) if not p.name.startswith(("~$", ".")))
    return [path for path in paths if path.suffix.lower() in SUFFIXES]


def read_rows(path: Path, recognise: Recogniser) -> tuple[Iterator[Row], bool]:
    """The rows from the header on, and whether the format itself makes "." the decimal mark."""
    size, allowed = path.stat().st_size, MAX_BYTES.get(path.suffix.lower(), MAX_BYTES[""])
    if size > allowed:
        raise _too_big(path, f"{size / 1e6:,.0f} MB", f"{allowed / 1e6:,.0f} MB")
    with path.open("rb") as file:
        start = file.read(1024)
    if start.startswith(b"PK\x03\x04") or path.suffix.lower() == ".xlsx":
        return _sheet(path, recognise), False
    encoding = _encoding(path, start)
    best, delimiter, skip = 0, ";", 0
    for candidate in ";\t,|":  # a one-column file has no delimiter, and keeps its decimal commas
        known, place = _header(_text_rows(path, encoding, candidate, strict=False), recognise)
        if known > best:
            best, delimiter, skip = known, candidate, place
    rows = itertools.islice(_text_rows(path, encoding, delimiter, strict=True), skip, None)
    return (rows if best else iter([])), delimiter == "," or best == 1


def _too_big(path: Path, size: str, limit: str) -> InputError:
    return InputError(
        f"{path.name} holds {size}, and the limit is {limit}. Save it as CSV without the unused "
        "columns, or count equal rows in a `patients` column"
    )


def _header(rows: Iterator[Row], recognise: Recogniser) -> tuple[int, int]:
    """The most known names in one of the first rows, and that row's place. Titles lose to it."""
    known = [recognise(cells) for _, cells in itertools.islice(rows, HEADER_WITHIN)] or [0]
    return max(known), known.index(max(known))


def _encoding(path: Path, start: bytes) -> str:
    """The encoding. One pass over the bytes also refuses a file of too many rows."""
    decoder, lines, encoding = codecs.getincrementaldecoder("utf-8")(), 0, "utf-8-sig"
    with path.open("rb") as file:
        while block := file.read(1 << 22):
            lines += max(block.count(b"\n"), block.count(b"\r"))
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                encoding = "cp1252"
    if lines > MAX_ROWS + HEADER_WITHIN:
        raise _too_big(path, f"{lines:,} rows", f"{MAX_ROWS:,}")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "cp1252" if decoder.getstate()[0] else encoding


def _text_rows(path: Path, encoding: str, delimiter: str, strict: bool) -> Iterator[Row]:
    number = 0
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        lines = (line.replace("\x1a", "") for line in file)  # DOS's end-of-file mark
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                if strict and reader.line_num > number + 1 and _swallows_rows(cells, delimiter):
                    raise csv.Error
                yield number + 1, cells
                number = reader.line_num
        except csv.Error:
            if strict:
                raise InputError(
                    f"{path.name}, row {number + 1}: a quote opens here and runs over the rows "
                    "below. Close or remove it"
                ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like rows, and not a remark."""
    lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(delimiter) >= max(1, len(cells) - 1) for line in lines)


def _sheet(path: Path, recognise: Recogniser) -> Iterator[Row]:
    import openpyxl

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            yield number, [_cell_text(value) for value in values]

    with path.open("rb") as file:
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            headers = {sheet: _header(rows(sheet), recognise) for sheet in book.worksheets}
            best = max(known for known, _ in headers.values())
            sheets = [sheet for sheet, (known, _) in headers.items() if known == best > 0]
            if len(sheets) == 1:
                yield from itertools.islice(rows(sheets[0]), headers[sheets[0]][1], None)
        except Exception as error:  # openpyxl has no error class of its own
            raise InputError(
                f"{path.name} cannot be opened as a workbook ({error}). Save it again"
            ) from None
    if len(sheets) > 1:
        titles = " and ".join(repr(sheet.title) for sheet in sheets)
        raise InputError(f"{path.name}: the sheets {titles} each hold this table. Keep one")


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, float):
        return f"{value}" if "e" in f"{value}" else f"{value}e0"  # no doubt on its decimal mark
    return "" if value is None else str(value)
