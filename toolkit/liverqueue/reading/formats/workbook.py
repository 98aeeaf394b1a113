"""The one sheet of an Excel workbook that holds a table.

`pandas.read_excel` would make an empty cell of an error such as #REF!, so the sheet's values go
straight into a DataFrame. Merged cells and uncalculated formulas show only in the sheet's XML.
"""

import itertools
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ...files.errors import InputError
from .raw import HEADER_WITHIN, MERGED, UNCALCULATED, Hints, RawTable, as_text, cell_text

HIDDEN_ROW = re.compile(rb'<row [^>]*hidden="(?:1|true)"')
MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z0-9:]+)"')
FORMULA = re.compile(  # a cell, with the value that was stored when it was last calculated
    rb'<c r="(?P<cell>[A-Z]+\d+)"(?P<attributes>[^>]*)>\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*'
    rb"(?:<v[^>/]*>(?P<value>[^<]+)</v>)?"
)
LIKE_A_NUMBER = re.compile(r"[\d.,e ]+")


def read_workbook(path: Path, hints: Hints) -> RawTable:
    """The sheet with the likeliest header. Any other, hidden or not, gets a note or an error."""
    import openpyxl

    with path.open("rb") as file:
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            headers = {sheet: _header(sheet, hints) for sheet in book.worksheets}
            sheet = max(headers, key=lambda each: hints.likeness_to_a_header(headers[each][1]))
            values = pd.DataFrame(sheet.values, dtype=object)
            markup = sheet._get_source().read()
            is_stale = b'fullCalcOnLoad="1"' in book._archive.read("xl/workbook.xml")
        except Exception as error:  # openpyxl has no error class of its own
            raise InputError(
                f"{path.name} cannot be opened as a workbook ({error}). Save it again"
            ) from None

    header_row, _ = headers[sheet]
    _mark_cells(values, markup, is_stale)
    values = values.set_axis(values.index + 1)
    if len(values):
        values = values.iloc[header_row:].set_axis(values.loc[header_row], axis=1)
    names = {each: header for each, (_, header) in headers.items() if any(header)}
    return RawTable(
        path.name,
        as_text(values),
        header_row,
        dot_is_decimal=False,
        problems=_about_rivals(path.name, sheet, names, hints),
        notes=_notes(path.name, sheet, list(names), markup),
    )


def _header(sheet: Any, hints: Hints) -> tuple[int, list[str]]:
    """The number of the header's row, and its cells."""
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    rows = [list(map(cell_text, row)) for row in itertools.islice(sheet.values, HEADER_WITHIN)]
    position = hints.header_among(rows)
    return position + 1, rows[position] if rows else []


def _mark_cells(values: pd.DataFrame, markup: bytes, is_stale: bool) -> None:
    """Fill in the cells that only seem to be empty.

    A merged label holds for each of its rows. A merged number does not, since it may be a sum.
    For a formula, openpyxl stores no value. XlsxWriter stores 0, and marks the book as stale.
    """
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    is_filled = values.notna().any(axis=1)
    for cell_range in MERGED_RANGE.findall(markup):
        left, top, _, bottom = range_boundaries(cell_range.decode())
        below = is_filled.iloc[top:bottom]
        if below.any() and left - 1 in values:
            text = cell_text(values.iat[top - 1, left - 1])
            repeated = MERGED if LIKE_A_NUMBER.fullmatch(text) else text
            values.loc[below.index[below], left - 1] = repeated

    formulas = list(FORMULA.finditer(markup))
    are_all_unset = is_stale and all(formula["value"] == b"0" for formula in formulas)
    for formula in formulas:
        # A formula may well give an empty text, which has the type str.
        if are_all_unset or not (formula["value"] or b't="str"' in formula["attributes"]):
            row, column = coordinate_to_tuple(formula["cell"].decode())
            values.iat[row - 1, column - 1] = UNCALCULATED


def _about_rivals(name: str, sheet: Any, headers: dict[Any, list[str]], hints: Hints) -> list[str]:
    """Refuse a second sheet with half as many known columns, which may continue the table."""
    columns = {each: hints.known_in(header) for each, header in headers.items()}
    if not columns.get(sheet):  # a table for `prepare` may have any names
        columns = {each: set(header) - {""} for each, header in headers.items()}
    own = columns.get(sheet, set())
    enough = min(len(own), max(2, len(own) // 2))
    alike = [each for each, names in columns.items() if len(names) >= enough and names & own]
    if len(alike) < 2:
        return []
    return [
        f"{name}: the sheets {_titles(alike)} each look like this table. If they hold different "
        "rows, stack them on one sheet. Then save that sheet in a file of its own. Patients and "
        "their MELD updates go in two files"
    ]


def _notes(name: str, sheet: Any, filled_sheets: list[Any], markup: bytes) -> list[str]:
    """Notes on the sheets that are not read, and on what is read although it is hidden."""
    notes = []
    unread = [other for other in filled_sheets if other is not sheet]
    if unread or sheet.sheet_state != "visible":
        and_not = f", and not {_titles(unread)}" if unread else ""
        notes.append(f"{name}: the sheet {_titles([sheet])} is read{and_not}.")
    if hidden_rows := len(HIDDEN_ROW.findall(markup)):
        notes.append(
            f"{name}: {hidden_rows:,} rows are hidden, as by a filter, and are read like the "
            "others. To leave them out, use exclude in the config."
        )
    return notes


def _titles(sheets: list[Any]) -> str:
    return " and ".join(
        repr(sheet.title) if sheet.sheet_state == "visible" else f"{sheet.title!r} (hidden)"
        for sheet in sheets
    )
