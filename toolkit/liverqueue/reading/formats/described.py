"""A .DAT file of tab-separated values, whose column names are in the .htm file beside it."""

import csv
import re
from pathlib import Path

import pandas as pd
from bs4 import BeautifulSoup

from ...files.errors import InputError
from .decoding import read_text
from .raw import Hints, RawTable, check_rows
from .text import with_body

# These files hold lone quotes, as in 5" tall, after which pandas would join rows. So quotes count
# only in a row with too many tabs, and only if a cell both starts and ends with one.
QUOTED_CELL = re.compile(r'(?<![^\t])"(?:[^"]|"")*"(?![^\t])')
OUTER_QUOTES = re.compile(r'(?<![^\t])"+|"+(?![^\t])')


def description_of(path: Path) -> Path | None:
    """The .htm file that names the columns of a .DAT file, if there is one."""
    if path.suffix.lower() != ".dat":
        return None
    names = {f"{path.stem}.{suffix}".lower() for suffix in ("htm", "html")}
    for neighbour in sorted(path.parent.iterdir()):
        if neighbour.name.lower() in names:
            return neighbour
    return None


def read_described(path: Path, description: Path, hints: Hints) -> RawTable:
    header = _column_names(description)
    table = RawTable(path.name, pd.DataFrame(columns=header), header_row=0)
    text, problems = read_text(path, hints.encoding)
    lines = text.split("\n")
    del text
    check_rows(path.name, len(lines))
    tabs = len(header) - 1
    for position, line in enumerate(lines):
        if not line.strip() or line == "\t".join(header):
            lines[position] = "\t" * tabs
        elif line.count("\t") > tabs:
            lines[position] = QUOTED_CELL.sub(lambda cell: cell[0].replace("\t", " "), line)
        if (cells_found := lines[position].count("\t") + 1) != len(header):
            problem = (
                f"{path.name}, row {position + 1}: it has {cells_found} cells, and "
                f"{description.name} names {len(header)} columns. If a text in that row holds a "
                "tab, put the text in double quotes. Otherwise use the two files of one delivery"
            )
            return table._replace(problems=[problem])
        if '"' in line:
            lines[position] = OUTER_QUOTES.sub("", lines[position])

    content = "\n".join(lines).encode()
    del lines
    table = with_body(table, content, hints, sep="\t", quoting=csv.QUOTE_NONE)
    return table._replace(problems=problems)


def _column_names(description: Path) -> list[str]:
    """Read SAS's page, which has a row for each column of the data and its name under LABEL.

    `pandas.read_html` would need another parser to be installed, for this one use.
    """
    page = BeautifulSoup(description.read_bytes(), "html.parser")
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
