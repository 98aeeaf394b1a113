"""Read one file of the data folder, and refuse a cell that cannot be used.

Semicolons, tabs, a decimal comma, a byte-order mark, letter case, empty rows and a title above the
header change nothing. A table's index is its row number in the file, which every message gives.
"""

import csv
import runpy
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from . import TOOLKIT, InputError
from .classes import DAYS_PER_YEAR, ELIGIBLE_CLASSES

# The waits at which a formula is read: each day for six months, then in steps of 0.5% to 50 years.
WAITS = np.unique([0, *np.geomspace(1, 50 * DAYS_PER_YEAR, 2000) // 1]) / DAYS_PER_YEAR


class Column(NamedTuple):
    """What a column holds: one of some labels, any text, or else a number."""

    labels: tuple[str, ...] = ()
    is_text: bool = False
    default: str | None = None  # the value of every row if the file lacks the column
    limits: tuple[float, float] = (0, 10**9)
    advice: str = ""  # for a number outside them
    is_key: bool = False  # no two rows have the same values in all such columns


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
            table[name] = texts.str.lower().map({label.lower(): label for label in column.labels})
            fix = f"Write one of {', '.join(column.labels)}. {TOOLKIT}"
            refuse(path, texts[table[name].isna()], fix)
        else:
            table[name] = _numbers(path, texts, separator, column)
    if keys := [name for name in columns if columns[name].is_key]:
        repeats = table.loc[table.duplicated(keys), keys[-1]]
        refuse(path, repeats, f"An earlier row has the same {', '.join(keys)}. Keep one")
    return table


def read_formula(path: Path) -> pd.DataFrame:
    """The table of a file's `score(indication, meld, waited_years)`, at a class's middle MELD."""
    rows = []
    call = "loading its function score(indication, meld, waited_years)"
    try:
        score = runpy.run_path(str(path))["score"]
        for indication, meld_class, _ in ELIGIBLE_CLASSES:
            meld = sum(map(int, meld_class.split("-"))) / 2
            points = 0.0
            for waited in WAITS.tolist():
                call = f"score({indication!r}, {meld:g}, {waited:.4g})"
                earlier, points = points, round(float(score(indication, meld, waited)), 9)
                if not earlier <= points < np.inf:
                    raise ValueError(
                        f"{points:g} points. Give 0 or more, which never fall with time"
                    )
                rows.append((indication, meld_class, waited, points))
    except Exception as error:
        raise InputError(f"{path}: {call} gives {error!r}") from None
    table = pd.DataFrame(rows, columns=["indication", "meld_class", "waited_years", "points"])
    return table.assign(source="")


def refuse(path: Path, cells: pd.Series, problem: str) -> None:
    """If there are any of these bad cells, stop with the row of the first."""
    if len(cells):
        others = f" (and {len(cells) - 1:,} more)" if len(cells) > 1 else ""
        cell = f"{cells.name} is {str(cells.iloc[0])!r}"
        raise InputError(f"{path}, row {cells.index[0]}{others}: {cell}. {problem}")


def check_curve(path: Path, name: str, times: pd.Series, values: pd.Series) -> None:
    """Refuse a curve that has no row, or that falls with time."""
    if times.empty:
        raise InputError(f"{path} has no row for {name}. Add its rows")
    values = values[times.sort_values().index]
    fix = f"An earlier time of {name} has more. Give values that never fall with time"
    refuse(path, values[values.diff() < 0], fix)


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


def _numbers(path: Path, texts: pd.Series, separator: str, column: Column) -> pd.Series:
    for mark in "," if separator == "," else ",.":
        marked = texts[texts.str.contains(mark, regex=False)]
        if marked.str.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}").all():
            fix = "Remove the mark if it parts thousands, or add a 0 if it starts decimals"
            refuse(path, marked, f"This can be read in two ways. {fix}")
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    fix = "Write a number from {:,} to {:,}".format(*column.limits)
    refuse(path, texts[~numbers.between(*column.limits)], fix + column.advice)
    return numbers.astype(int if (numbers % 1 == 0).all() else float)
