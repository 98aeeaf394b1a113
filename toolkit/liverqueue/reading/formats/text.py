"""Delimited text, whatever its encoding and separator, plain or gzipped."""

import codecs
import csv
import gzip
import itertools
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...files.errors import InputError
from . import rows as limits
from .rows import (
    HEADER_WITHIN,
    FileRows,
    Header,
    KnownColumnCounter,
    Row,
    header_of,
    megabytes,
    too_big,
)

# The first wins a tie, so a file of one column keeps its decimal commas.
DELIMITERS = (";", "\t", ",", "|")
UTF_8 = "utf-8-sig"  # with or without a byte-order mark
OLD_ENCODINGS = ("cp1252", "mac_roman", "cp850")  # Windows, Excel for Mac, DOS
FRENCH_CHARACTERS = "éèêàâçîïôùûëÉÈ\u00a0\u2013"
DOS_END_OF_FILE = "\x1a"
BLOCK_BYTES = 4 * 1024 * 1024
LONGEST_LINE_BYTES = 1024 * 1024  # a block is read on to the end of its line, but no further


def text_rows(path: Path, count_known: KnownColumnCounter) -> FileRows:
    """The rows from the header on, split at the delimiter that gives the most known columns."""
    encoding = file_encoding(path)
    best = Header(known_columns=0, position=0)
    delimiter = DELIMITERS[0]
    for candidate in DELIMITERS:
        header = header_of(_rows(path, encoding, candidate, strict=False), count_known)
        if header.known_columns > best.known_columns:
            best = header
            delimiter = candidate
    if not best.known_columns:
        return FileRows(iter([]), dot_is_decimal=False)
    rows = itertools.islice(_rows(path, encoding, delimiter, strict=True), best.position, None)
    return FileRows(rows, dot_is_decimal=delimiter == "," or best.known_columns == 1)


def encoding_of(block: bytes) -> str:
    """The encoding that a byte-order mark names, else UTF-8, else the most French code page."""
    if block.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # In UTF-16 without a mark, every other byte of plain text is 0.
    start = block[:1024]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        block.decode("utf-8")
    except UnicodeDecodeError:
        return max(OLD_ENCODINGS, key=lambda name: _french_count(block.decode(name, "replace")))
    return UTF_8


def _french_count(text: str) -> int:
    """The number of French characters, in which the commonest, é, counts twice."""
    return sum(text.count(character) for character in FRENCH_CHARACTERS) + text.count("é")


def _open(path: Path, mode: str, **options: Any) -> Any:
    if path.suffix.lower() == ".gz":
        return gzip.open(path, mode, **options)
    return path.open(mode, **options)


def file_encoding(path: Path) -> str:
    """Find the encoding in one pass over the bytes, which also refuses a file that is too large."""
    encoding = UTF_8
    lines = 0
    size = 0
    try:
        with _open(path, "rb") as file:
            while block := file.read(BLOCK_BYTES) + file.readline(LONGEST_LINE_BYTES):
                lines += max(block.count(b"\n"), block.count(b"\r"))
                size += len(block)
                if size > limits.MAX_BYTES:
                    raise too_big(path, f"over {megabytes(size)}", megabytes(limits.MAX_BYTES))
                if encoding == UTF_8:
                    encoding = encoding_of(block)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(
            f"{path.name} is not a whole gzip file. Copy or compress it again"
        ) from None
    if lines > limits.MAX_ROWS + HEADER_WITHIN:
        raise too_big(path, f"{lines:,} rows", f"{limits.MAX_ROWS:,}")
    return encoding


def _rows(path: Path, encoding: str, delimiter: str, strict: bool) -> Iterator[Row]:
    """A quote that is never closed is an error if `strict`, and otherwise ends the rows."""
    number = 1  # of the line on which the next row starts
    with _open(path, "rt", encoding=encoding, errors="replace", newline="") as file:
        lines = (line.replace(DOS_END_OF_FILE, "") for line in file)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                spans_lines = reader.line_num > number
                if strict and spans_lines and _holds_other_rows(cells, delimiter):
                    raise csv.Error
                yield number, cells
                number = reader.line_num + 1
        except csv.Error:
            if strict:
                raise InputError(
                    f"{path.name}, row {number}: a quote opens here and runs over the rows "
                    "below. Close or remove it"
                ) from None


def _holds_other_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what look like rows, and not a remark."""
    delimiters_in_a_row = max(1, len(cells) - 1)
    later_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return any(line.count(delimiter) >= delimiters_in_a_row for line in later_lines)
