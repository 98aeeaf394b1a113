"""A .DAT file of tab-separated values, whose column names are in the .htm file beside it."""

from collections.abc import Iterator
from pathlib import Path

from ...files.errors import InputError
from .rows import Row
from .text import encoding_of, file_encoding


def description_of(path: Path) -> Path | None:
    if path.suffix.lower() != ".dat":
        return None
    names = {f"{path.stem}.{suffix}".lower() for suffix in ("htm", "html")}
    return next((p for p in sorted(path.parent.iterdir()) if p.name.lower() in names), None)


def described_rows(path: Path, description: Path) -> Iterator[Row]:
    """The header is row 0, so that a row's number is that of its line."""
    header = _names(description)
    yield 0, header
    with path.open(encoding=file_encoding(path), errors="replace") as file:
        for number, line in enumerate(file, 1):
            cells = line.rstrip("\n\x1a").split("\t")
            if line.strip(" \n\x1a") and len(cells) != len(header):
                raise InputError(
                    f"{path.name}, row {number}: it has {len(cells)} cells, and {description.name} "
                    f"names {len(header)} columns. Use the two files of one delivery, whole"
                )
            if number > 1 or cells != header:
                yield number, [cell.strip('"') for cell in cells] if '"' in line else cells


def _names(description: Path) -> list[str]:
    """SAS's page has a row for each column of the data, with its name under LABEL."""
    from bs4 import BeautifulSoup

    content = description.read_bytes()
    page = BeautifulSoup(content.decode(encoding_of(content), "replace"), "html.parser")
    rows = [[c.get_text(strip=True) for c in row(["th", "td"])] for row in page("tr")]
    for place, titles in enumerate(rows):
        if "LABEL" in (titles := [title.upper() for title in titles]):
            column = titles.index("LABEL")
            return [row[column] for row in rows[place + 1 :] if len(row) == len(titles)]
    raise InputError(
        f"{description.name} has no table with a column LABEL, which names the columns of the "
        "data. Use the file as it was delivered"
    )
