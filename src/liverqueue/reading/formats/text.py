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
from .rows import HEADER_WITHIN, Recogniser, Row, header_of, too_big

OLD_ENCODINGS = ("cp1252", "mac_roman", "cp850")  # Windows, Excel for Mac, DOS
FRENCH = "éèêàâçîïôùûëÉÈ\u00a0\u2013"


def text_rows(path: Path, recognise: Recogniser) -> tuple[Iterator[Row], bool]:
    """The rows from the header on, and whether the format itself makes "." the decimal mark."""
    encoding = file_encoding(path)
    best, delimiter, skip = 0, ";", 0
    for candidate in ";\t,|":  # a one-column file has no delimiter, and keeps its decimal commas
        known, place = header_of(_rows(path, encoding, candidate, strict=False), recognise)
        if known > best:
            best, delimiter, skip = known, candidate, place
    rows = itertools.islice(_rows(path, encoding, delimiter, strict=True), skip, None)
    return (rows if best else iter([])), delimiter == "," or best == 1


def encoding_of(block: bytes) -> str:
    """By a byte-order mark, else UTF-8, else the old code page that gives French letters."""
    if block.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if (start := block[:1024]).count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        block.decode("utf-8")
    except UnicodeDecodeError:
        texts = {name: block.decode(name, "replace") for name in OLD_ENCODINGS}
        return max(
            texts, key=lambda name: sum(map(texts[name].count, FRENCH)) + texts[name].count("é")
        )
    return "utf-8-sig"


def _open(path: Path, mode: str, **options: Any) -> Any:
    return (gzip.open if path.suffix.lower() == ".gz" else open)(path, mode, **options)


def file_encoding(path: Path) -> str:
    """One pass over the bytes, which also refuses a file that is too large."""
    encoding, lines, size = "utf-8-sig", 0, 0
    try:
        with _open(path, "rb") as file:
            while block := file.read(1 << 22) + file.readline(1 << 20):
                lines, size = lines + max(block.count(b"\n"), block.count(b"\r")), size + len(block)
                if size > limits.MAX_BYTES:
                    raise too_big(
                        path, f"over {size / 1e6:,.0f} MB", f"{limits.MAX_BYTES / 1e6:,.0f} MB"
                    )
                if encoding == "utf-8-sig":
                    encoding = encoding_of(block)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise InputError(
            f"{path.name} is not a whole gzip file. Copy or compress it again"
        ) from None
    if lines > limits.MAX_ROWS + HEADER_WITHIN:
        raise too_big(path, f"{lines:,} rows", f"{limits.MAX_ROWS:,}")
    return encoding


def _rows(path: Path, encoding: str, delimiter: str, strict: bool) -> Iterator[Row]:
    number = 0
    with _open(path, "rt", encoding=encoding, errors="replace", newline="") as file:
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
