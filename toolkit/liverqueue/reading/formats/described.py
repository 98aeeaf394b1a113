"""A .DAT file of tab-separated values, whose column names are in the .htm file beside it."""

import re
from collections.abc import Iterator
from pathlib import Path

from ...files.errors import InputError
from .rows import Row
from .text import DOS_END_OF_FILE, encoding_of, file_encoding

# A cell and the tab that ends it. Only a cell that both starts and ends with a quote may hold tabs.
CELL = re.compile(r'("(?:[^"]|"")*"|[^\t]*)\t')


def description_of(path: Path) -> Path | None:
    """The .htm file that names the columns of a .DAT file, if there is one."""
    if path.suffix.lower() != ".dat":
        return None
    names = {f"{path.stem}.{suffix}".lower() for suffix in ("htm", "html")}
    for neighbour in sorted(path.parent.iterdir()):
        if neighbour.name.lower() in names:
            return neighbour
    return None


def described_rows(path: Path, description: Path) -> Iterator[Row]:
    """The header and then the rows. The header is row 0, so a row's number is that of its line."""
    header = _column_names(description)
    yield 0, header
    line_end = "\n" + DOS_END_OF_FILE
    with path.open(encoding=file_encoding(path), errors="replace") as file:
        for number, line in enumerate(file, 1):
            cells = line.rstrip(line_end).split("\t")
            if len(cells) > len(header):
                cells = CELL.findall(line.rstrip(line_end) + "\t")
            if len(cells) != len(header) and line.strip(" " + line_end):
                raise InputError(
                    f"{path.name}, row {number}: it has {len(cells)} cells, and {description.name} "
                    f"names {len(header)} columns. If a text in that row holds a tab, put the "
                    "text in double quotes. Otherwise use the two files of one delivery, whole"
                )
            if number == 1 and cells == header:
                continue
            if '"' in line:
                cells = [cell.strip('"') for cell in cells]
            yield number, cells


def _column_names(description: Path) -> list[str]:
    """Read SAS's page, which has a row for each column of the data and its name under LABEL."""
    from bs4 import BeautifulSoup

    content = description.read_bytes()
    page = BeautifulSoup(content.decode(encoding_of(content), "replace"), "html.parser")
    rows = [
        [cell.get_text(strip=True) for cell in row.find_all(["th", "td"])]
        for row in page.find_all("tr")
    ]
    for position, cells in enumerate(rows):
        titles = [cell.upper() for cell in cells]
        if "LABEL" in titles:
            column = titles.index("LABEL")
            return [row[column] for row in rows[position + 1 :] if len(row) == len(titles)]
    raise InputError(
        f"{description.name} has no table with a column LABEL, which names the columns of the "
        "data. Use the file as it was delivered"
    )
