"""The one sheet of an Excel workbook that holds a table."""

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...files.errors import InputError
from .rows import MERGED, Recogniser, Row, cell_text, header_of


def sheet_rows(path: Path, recognise: Recogniser, notes: list[str]) -> Iterator[Row]:
    """The rows from the header on. No other sheet, hidden or not, is passed over in silence."""
    import openpyxl

    with path.open("rb") as file:
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            headers = {sheet: header_of(_rows(sheet), recognise) for sheet in book.worksheets}
            best = max(known for known, _ in headers.values())
            # A sheet with most of the columns may be more of the same table.
            least = min(best, max(2, best // 2))
            sheets = [sheet for sheet, (known, _) in headers.items() if known >= least > 0]
            if len(sheets) == 1:
                others = [
                    s for s in headers if s not in sheets and any(any(row) for _, row in _rows(s))
                ]
                if others or sheets[0].sheet_state != "visible":
                    unread = f", and not {_titles(others)}" if others else ""
                    notes.append(f"{path.name}: the sheet {_titles(sheets)} is read{unread}.")
                with sheets[0]._get_source() as source:  # a read-only sheet tells no more
                    markup = source.read()
                if hidden := len(re.findall(rb'<row [^>]*hidden="(?:1|true)"', markup)):
                    notes.append(
                        f"{path.name}: {hidden:,} rows are hidden, as by a filter, and are read "
                        "like the others. To leave them out, use exclude in the config."
                    )
                rows = _unmerged(sheets[0], markup)
                yield from itertools.islice(rows, headers[sheets[0]][1], None)
        except Exception as error:  # openpyxl has no error class of its own
            raise InputError(
                f"{path.name} cannot be opened as a workbook ({error}). Save it again"
            ) from None
    if len(sheets) > 1:
        raise InputError(
            f"{path.name}: the sheets {_titles(sheets)} each look like this table. If they hold "
            "different rows, stack them on one sheet. Then save that sheet in a file of its own. "
            "Patients and their MELD updates go in two files"
        )


def _titles(sheets: list[Any]) -> str:
    return " and ".join(repr(s.title) + " (hidden)" * (s.sheet_state != "visible") for s in sheets)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield number, [cell_text(value) for value in values]


def _unmerged(sheet: Any, markup: bytes) -> Iterator[Row]:
    """A label merged over several rows holds for each. A number does not: it may be a sum."""
    from openpyxl.utils import range_boundaries

    ranges = re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', markup)
    starts: dict[int, list[tuple[int, int]]] = {}
    for left, top, _, bottom in (range_boundaries(found.decode()) for found in ranges):
        starts.setdefault(top, []).append((left - 1, bottom))
    carried: dict[int, tuple[str, int]] = {}
    for number, cells in _rows(sheet):
        for column, (text, bottom) in carried.items():
            if number <= bottom and any(cells):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        for column, bottom in starts.get(number, []):
            text = cells[column] if column < len(cells) else ""
            carried[column] = MERGED if re.fullmatch(r"[\d.,e ]+", text) else text, bottom
        yield number, cells
