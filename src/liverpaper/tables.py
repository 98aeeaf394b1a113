"""Read one CSV file of the data folder, and refuse a cell that cannot be used.

Semicolons, tabs, a decimal comma, a byte-order mark, letter case, empty rows and a title above the
header change nothing. A table's index is its row number in the file, which every message gives.
"""

import csv
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from . import TOOLKIT, InputError


class Column(NamedTuple):
    """What a column holds: one of some labels, any text, or else a number of 0 or more."""

    labels: tuple[str, ...] = ()
    is_text: bool = False
    default: str | None = None  # the value of every row if the file lacks the column


def read_table(path: Path, columns: dict[str, Column]) -> pd.DataFrame:
    """The file as a table of these columns, in their order."""
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    required = [name for name, column in columns.items() if column.default is None]
    header_row, separator = _find_header(path, lines, required)
    cells = _cells(path, lines, header_row, separator)

    names = list(cells.columns)
    for name in [*names, *required]:
        if name not in columns or names.count(name) != 1:
            cause = "is not known" if name not in columns else "is missing, or stands twice"
            raise InputError(
                f"{path}, row {header_row}: the column {name!r} {cause}. Give {', '.join(required)}"
                f", once each, and no other column than {', '.join(columns)}. {TOOLKIT}"
            )

    table = pd.DataFrame(index=cells.index)
    for name, column in columns.items():
        texts = cells.get(name, pd.Series(column.default, cells.index, name=name))
        if column.is_text:
            table[name] = texts
        elif column.labels:
            table[name] = _labels(path, texts, column.labels)
        else:
            table[name] = _numbers(path, texts, separator)
    return table


def refuse(path: Path, cells: pd.Series, problem: str) -> None:
    """If there are any of these bad cells, stop with the row of the first."""
    if len(cells):
        others = f" (and {len(cells) - 1:,} more)" if len(cells) > 1 else ""
        cell = f"{cells.name} is {str(cells.iloc[0])!r}"
        raise InputError(f"{path}, row {cells.index[0]}{others}: {cell}. {problem}")


def _find_header(path: Path, lines: list[str], required: list[str]) -> tuple[int, str]:
    """The first row that names two of the required columns, and its separator."""
    for row, line in enumerate(lines, start=1):
        separator = max(",;\t", key=line.count)
        names = {cell.strip('" ').lower() for cell in line.split(separator)}
        if len(names.intersection(required)) >= 2:
            return row, separator
    raise InputError(
        f"{path}, row 1: there is no header. Start with the row {','.join(required)}, and save the "
        f'file as "CSV UTF-8". {TOOLKIT}'
    )


def _cells(path: Path, lines: list[str], header_row: int, separator: str) -> pd.DataFrame:
    """The texts under the header, without the empty rows and the empty, unnamed columns."""
    rows = [next(csv.reader([line], delimiter=separator)) for line in lines[header_row - 1 :]]
    cells = pd.DataFrame(rows, range(header_row, len(lines) + 1)).fillna("").map(str.strip)
    cells = cells.loc[cells.ne("").any(axis=1), cells.ne("").any(axis=0)]
    header = cells.iloc[0].str.lower()
    if len(cells) == 1:
        raise InputError(f"{path}, row {header_row}: no row follows the header. Add the data")
    for position in header.index[header == ""]:
        stray = cells[position].rename("a cell under no header")
        refuse(path, stray[stray != ""], "Remove it. If it is a decimal part, write a point")
    return cells.iloc[1:].set_axis(list(header), axis=1)


def _labels(path: Path, texts: pd.Series, labels: tuple[str, ...]) -> pd.Series:
    found = texts.str.lower().map({label.lower(): label for label in labels})
    refuse(path, texts[found.isna()], f"Write one of {', '.join(labels)}. {TOOLKIT}")
    return found


def _numbers(path: Path, texts: pd.Series, separator: str) -> pd.Series:
    for mark in "," if separator == "," else ",.":
        marked = texts[texts.str.contains(mark, regex=False)]
        if marked.str.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}").all():
            fix = "Remove the mark if it parts thousands, or add a 0 if it starts decimals"
            refuse(path, marked, f"This can be read in two ways. {fix}")
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    refuse(path, texts[~numbers.between(0, 1e9)], "Write a number from 0 to a billion")
    return numbers.astype(int if (numbers % 1 == 0).all() else float)
