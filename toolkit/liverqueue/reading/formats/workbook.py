"""The one sheet of an Excel workbook that holds a table."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ...files.errors import InputError
from .rows import MERGED, Header, KnownColumnCounter, Row, cell_text, header_of

HIDDEN_ROW = re.compile(rb'<row [^>]*hidden="(?:1|true)"')
MERGED_RANGE = re.compile(rb'mergeCell ref="([A-Z0-9:]+)"')
FORMULA = re.compile(  # a cell, with the value that was stored when it was last calculated
    rb'<c r="(?P<cell>[A-Z]+\d+)"(?P<attributes>[^>]*)>\s*<f\b[^>]*(?:/>|>[^<]*</f>)\s*'
    rb"(?:<v[^>/]*>(?P<value>[^<]+)</v>)?"
)
LIKE_A_NUMBER = re.compile(r"[\d.,e ]+")


class MergedCell(NamedTuple):
    """What a merged cell gives to the rows under its first."""

    text: str
    last_row: int


def sheet_rows(path: Path, count_known: KnownColumnCounter, notes: list[str]) -> Iterator[Row]:
    """The rows from the header on. Any other sheet, hidden or not, gets a note or an error."""
    import openpyxl

    uncalculated = []
    with path.open("rb") as file:
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            headers = {sheet: header_of(_rows(sheet), count_known) for sheet in book.worksheets}
            candidates = _sheets_like_the_table(headers)
            if len(candidates) == 1:
                sheet = candidates[0]
                # A read-only sheet shows its hidden rows and merged cells only in its XML.
                with sheet._get_source() as source:
                    markup = source.read()
                notes += _notes_on(path, sheet, book.worksheets, markup)
                rows = itertools.islice(_unmerged(sheet, markup), headers[sheet].position, None)
                header = next(rows)
                yield header
                uncalculated = _read_among(_uncalculated(book, markup), header, count_known)
                yield from rows
        except Exception as error:  # openpyxl has no error class of its own
            raise InputError(
                f"{path.name} cannot be opened as a workbook ({error}). Save it again"
            ) from None
    if uncalculated:
        raise InputError(
            f"{path.name}, cell {uncalculated[0]}: a formula without a stored value, in "
            f"{len(uncalculated):,} cells in all. Open the workbook in Excel or LibreOffice, "
            "recalculate it and save it, or write values in place of the formulas"
        )
    if len(candidates) > 1:
        raise InputError(
            f"{path.name}: the sheets {_titles(candidates)} each look like this table. If they "
            "hold different rows, stack them on one sheet. Then save that sheet in a file of its "
            "own. Patients and their MELD updates go in two files"
        )


def _uncalculated(book: Any, markup: bytes) -> list[str]:
    """The cells, such as B2, whose formula a program wrote and no spreadsheet has calculated.

    openpyxl stores no value. XlsxWriter stores 0, and asks for a calculation on opening.
    """
    formulas = list(FORMULA.finditer(markup))
    only_zeros = formulas and all(match["value"] == b"0" for match in formulas)
    if not (only_zeros and b'fullCalcOnLoad="1"' in book._archive.read("xl/workbook.xml")):
        # A formula may well give an empty text, which has the type str.
        without_value = (match for match in formulas if not match["value"])
        formulas = [match for match in without_value if b't="str"' not in match["attributes"]]
    return [match["cell"].decode() for match in formulas]


def _read_among(cells: list[str], header: Row, count_known: KnownColumnCounter) -> list[str]:
    """Those of these cells that are in the header, or under it in a known column."""
    from openpyxl.utils import coordinate_to_tuple

    header_number, names = header
    known = {column for column, name in enumerate(names, 1) if count_known([name])}
    places = {cell: coordinate_to_tuple(cell) for cell in cells}
    return [
        cell
        for cell, (row, column) in places.items()
        if row == header_number or (row > header_number and column in known)
    ]


def _sheets_like_the_table(headers: dict[Any, Header]) -> list[Any]:
    """The sheet with the most known columns, and any with half of them, which may continue it."""
    most = max(header.known_columns for header in headers.values())
    if not most:
        return []
    enough = min(most, max(2, most // 2))
    return [sheet for sheet, header in headers.items() if header.known_columns >= enough]


def _notes_on(path: Path, sheet: Any, all_sheets: list[Any], markup: bytes) -> list[str]:
    """Notes on the sheets that are not read, and on what is read although it is hidden."""
    notes = []
    unread = [other for other in all_sheets if other is not sheet and _has_content(other)]
    if unread or _is_hidden(sheet):
        and_not = f", and not {_titles(unread)}" if unread else ""
        notes.append(f"{path.name}: the sheet {_titles([sheet])} is read{and_not}.")
    if hidden_rows := len(HIDDEN_ROW.findall(markup)):
        notes.append(
            f"{path.name}: {hidden_rows:,} rows are hidden, as by a filter, and are read "
            "like the others. To leave them out, use exclude in the config."
        )
    return notes


def _is_hidden(sheet: Any) -> bool:
    return sheet.sheet_state != "visible"


def _has_content(sheet: Any) -> bool:
    return any(any(cells) for _, cells in _rows(sheet))


def _titles(sheets: list[Any]) -> str:
    return " and ".join(
        f"{sheet.title!r} (hidden)" if _is_hidden(sheet) else repr(sheet.title) for sheet in sheets
    )


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, [cell_text(value) for value in values]


def _unmerged(sheet: Any, markup: bytes) -> Iterator[Row]:
    """The rows, with a merged label repeated in each. A merged number is not: it may be a sum."""
    from openpyxl.utils import range_boundaries

    last_rows: dict[int, dict[int, int]] = defaultdict(dict)  # by first row, and then by column
    for cell_range in MERGED_RANGE.findall(markup):
        left, top, _, bottom = range_boundaries(cell_range.decode())
        last_rows[top][left - 1] = bottom

    merged_above: dict[int, MergedCell] = {}  # by column
    for number, cells in _rows(sheet):
        for column, merged in merged_above.items():
            if number <= merged.last_row and any(cells):
                cells.extend(itertools.repeat("", column + 1 - len(cells)))
                cells[column] = merged.text
        for column, last_row in last_rows.get(number, {}).items():
            text = cells[column] if column < len(cells) else ""
            repeated = MERGED if LIKE_A_NUMBER.fullmatch(text) else text
            merged_above[column] = MergedCell(repeated, last_row)
        yield number, cells
