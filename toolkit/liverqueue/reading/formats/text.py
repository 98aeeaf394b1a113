"""Delimited text, read by pandas once its delimiter and its header are found."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from .decoding import read_text
from .raw import (
    HEADER_WITHIN,
    Hints,
    RawTable,
    any_filled,
    check_rows,
    sampling_step,
    with_all_columns,
)

# The first wins a tie, so a file of one column keeps its decimal commas.
DELIMITERS = (";", "\t", ",", "|")
CELLS_AT_A_TIME = 2_000_000
SPARE_COLUMNS = 2  # in which to find the rows that are longer than the header


def with_body(
    table: RawTable, content: bytes, hints: Hints, before: int = 0, after: int = 0, **options: Any
) -> RawTable:
    """Fill a table that has only its header. Its rows may have cells `before` and `after` that.

    `usecols` would be quicker, but lets a row that is too long pass.
    """
    header = table.header
    spare = range(len(header), len(header) + after)
    # The first column is always kept, so that a footnote or a row with only an id is seen.
    kept = [at for at, name in enumerate(header) if at == 0 or hints.reads(name)] + list(spare)
    sampled = [at for at, name in enumerate(header) if at not in kept and hints.looks_at(name)]
    labels = range(-before, spare.stop)  # by position in the header
    kinds = dict.fromkeys(kept, "category") | dict.fromkeys(sampled, "object")
    chunks = pd.read_csv(
        io.BytesIO(content),
        names=list(map(str, labels)),
        dtype={str(at): kinds.get(at, "S1") for at in labels},  # one byte is the least to parse
        na_filter=False,
        skip_blank_lines=False,
        low_memory=False,
        chunksize=CELLS_AT_A_TIME // len(labels),
        **options,
    )
    step = sampling_step(content.count(b"\n"))
    parts = []
    samples = []
    for chunk in chunks:
        chunk.columns = labels
        chunk.index += 1
        body = chunk.loc[table.header_row + 1 :]
        parts.append(body[kept])
        samples.append(body.iloc[::step][sampled])
    columns = {at: union_categoricals([part[at] for part in parts]) for at in kept}
    cells = pd.DataFrame(columns, np.concatenate([part.index for part in parts]))

    too_long = cells.index[any_filled(cells[spare])]
    return table._replace(
        cells=with_all_columns(cells, header),
        sample=pd.concat(samples).set_axis([header[at] for at in sampled], axis=1),
        problems=[*table.problems, *(_too_long(table.name, row) for row in too_long[:1])],
    )


def read_delimited(path: Path, hints: Hints) -> RawTable:
    text, problems = read_text(path, hints.encoding)
    lines = text.count("\n") + (not text.endswith("\n"))
    check_rows(path.name, lines)
    delimiter, first_rows = _first_rows(text, hints)
    position = hints.header_among(first_rows)
    if not first_rows or not (header := first_rows[position]):
        return RawTable(path.name, problems=problems)
    table = RawTable(
        path.name,
        pd.DataFrame(columns=header),
        header_row=position + 1,
        dot_is_decimal=delimiter == "," or len(header) == 1,
        problems=problems,
    )

    content = text.encode()
    del text
    before = int(_has_row_names(first_rows[position + 1 :], len(header)))
    after = max(map(len, first_rows)) - len(header) + SPARE_COLUMNS
    body = _without_padding(content, delimiter)
    try:
        table = with_body(table, body, hints, before, after, sep=delimiter, skipinitialspace=True)
    except pd.errors.ParserError as error:
        return table._replace(problems=[*problems, _parser_problem(path.name, str(error))])
    has_cells_of_several_lines = table.header_row + len(table.cells) < lines
    if has_cells_of_several_lines and (row := _runaway_quote(content, delimiter, len(header))):
        return table._replace(problems=[*table.problems, _open_quote(path.name, row)])
    return table


def _first_rows(text: str, hints: Hints) -> tuple[str, list[list[str]]]:
    """The delimiter that gives the likeliest header, and the first rows as it splits them.

    pandas can guess a delimiter too, but only from the first line, which may be a title.
    """
    lines = io.StringIO(text[: csv.field_size_limit() - 1]).readlines()[:HEADER_WITHIN]
    rows = {
        delimiter: list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        for delimiter in DELIMITERS
    }
    best = max(rows, key=lambda each: max(map(hints.likeness_to_a_header, rows[each]), default=0))
    return best, rows[best]


def _without_padding(content: bytes, delimiter: str) -> bytes:
    """Excel ends some rows with empty cells and others not, which pandas would refuse."""
    padding = re.escape(delimiter.encode()) * (SPARE_COLUMNS + 1)
    return re.sub(padding + b"++$", b"", content, flags=re.MULTILINE)


def _has_row_names(rows: list[list[str]], width: int) -> bool:
    """Whether this is from R's write.table, which numbers the rows in a column without a name."""
    return bool(rows) and len(rows[0]) == width + 1 and rows[0][0] == "1" and rows[0][-1] != ""


def _runaway_quote(content: bytes, delimiter: str, width: int) -> int | None:
    """The line of a quoted cell that holds what look like rows, and not a remark."""
    mark = delimiter.encode()
    for cell in re.finditer(rb'(?<![^\n%b]) *"(?:[^"]+|"")*"?' % mark, content):
        if any(line.count(mark) >= max(1, width - 1) for line in cell[0].split(b"\n")[1:]):
            return content.count(b"\n", 0, cell.start()) + 1
    return None


def _parser_problem(name: str, message: str) -> str:
    if match := re.search(r"fields in line (\d+)", message):
        return _too_long(name, int(match[1]))
    if match := re.search(r"string starting at row (\d+)", message):
        return _open_quote(name, int(match[1]) + 1)
    return f"{name} cannot be read ({message.strip()}). Save it again as CSV"


def _too_long(name: str, row: int) -> str:
    return f"{name}, row {row}: more cells than the header. Put quotes around values with a comma"


def _open_quote(name: str, row: int) -> str:
    return f"{name}, row {row}: a quote opens here and runs over the rows below. Close or remove it"
