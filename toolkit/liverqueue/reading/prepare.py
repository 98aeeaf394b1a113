"""Run the user's own `prepare(tables)` on the raw tables, before they are read as usual.

What it returns is kept as text in memory, so that one reader checks every export.
"""

import io
import runpy
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..files.errors import InputError, Note, with_detail
from ..model.data import Step
from ..model.policy import importing_from
from .data.contents import FILE_STEMS, raw_files
from .formats.finding import stem_of
from .formats.in_memory import folder_in_memory
from .tables.columns import Values
from .tables.frames import RawTable, as_text, read_raw_tables
from .tables.layout import Layout
from .tables.reader import Origin, Reader

SIGNATURE = "def prepare(tables): ..."
CHARACTERS_SHOWN = 300  # of a table's column names


class Prepared(NamedTuple):
    """The prepared tables, and what they came from."""

    folder: Path
    files: list[Path]
    steps: tuple[Step, ...]  # the rows of each raw table


def prepare(source: Path, reader: Reader) -> Prepared:
    """Prepare the tables of `source`, and tell the reader where each is from."""
    options = reader.options
    assert options.prepare is not None
    script = Path(options.prepare)
    if script.suffix.lower() != ".py" or not script.is_file():
        raise InputError(f"config: prepare is {options.prepare!r}. Give the path of a .py file")

    paths = raw_files(source, options)
    raw = read_raw_tables(paths, reader)
    reader.stop_on_problems()
    if not raw:
        raise InputError(f"{paths[0].name} holds no table. Export it again")
    printed = io.StringIO()  # it may hold patients' rows, which a notebook or a log would keep
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            returned = _run(script, {name: table.frame.copy() for name, table in raw.items()})
    except InputError as error:
        causes = [with_detail(note) for table in raw.values() for note in table.left_as_text]
        causes += [f"It printed:\n{printed.getvalue()}"] if printed.getvalue() else []
        raise InputError(*error.problems, *causes) from error.__cause__
    if printed.getvalue():
        text = f"{script.name} printed some text, which only the terminal shows."
        reader.notes.append(Note(text, f"\n{printed.getvalue()}"))
    frames = _as_tables(returned, script, list(raw))

    all_dot_decimal = all(table.dot_is_decimal for table in raw.values())
    texts: dict[str, str] = {}
    for name, frame in frames.items():
        before = raw.get(name)
        path = Path(f"{stem_of(Path(name))}.csv")
        if path.name in texts:
            raise InputError(f"{script} returns two tables named {path.stem}. Rename one")
        texts[path.name] = as_text(frame, before.dot_is_decimal if before else all_dot_decimal)
        rows = _rows_in_the_file(frame, before) if before else None
        reader.origins[path.name] = Origin(f"{name} after {script.name}", rows)

    for name in raw:
        stem = stem_of(Path(name))
        is_side_table = stem in FILE_STEMS and stem != "follow_up"
        if is_side_table and f"{stem}.csv" not in texts:
            reader.notes.append(
                f"Warning: {script.name} does not return {name}, so it is not read. Return it "
                "with the others, or move it out of the folder."
            )
    reader.options = _with_new_names(options)
    steps = [Step("before prepare", f"Rows of {name}", len(raw[name].frame)) for name in raw]
    folder = folder_in_memory(f"what {options.prepare} returns", texts)
    return Prepared(folder, [path for path in paths if path.name in raw], tuple(steps))


def _run(script: Path, tables: dict[str, pd.DataFrame]) -> Any:
    contents = [
        f"{name} ({', '.join(frame.columns)[:CHARACTERS_SHOWN]})" for name, frame in tables.items()
    ]
    try:
        with importing_from(script.resolve().parent):
            function = runpy.run_path(str(script)).get("prepare")
            if callable(function):
                return function(tables)
    except (Exception, SystemExit) as error:
        message = f"{_place_of(error, script)}: {type(error).__name__}: {error}"
        if isinstance(error, KeyError | AttributeError):
            message += f". The tables and their columns are {' and '.join(contents)}"
        raise InputError(message) from error
    raise InputError(f"{script} defines no prepare. Add `{SIGNATURE}`")


def _place_of(error: BaseException, script: Path) -> str:
    """The file, and the last of its lines that the error passed through, with that line's code."""
    if isinstance(error, SyntaxError) and error.filename == str(script):
        return f"{script}, line {error.lineno}"
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if frame.filename == str(script)]
    return f"{script}, line {own[-1].lineno} (`{own[-1].line}`)" if own else str(script)


def _as_tables(returned: Any, script: Path, names: list[str]) -> dict[str, pd.DataFrame]:
    """The tables by name. One DataFrame alone is the export."""
    if isinstance(returned, pd.DataFrame):
        exports = [name for name in names if stem_of(Path(name)) not in FILE_STEMS]
        return {exports[0] if len(exports) == 1 else "follow_up.csv": returned}
    values = list(returned.values()) if isinstance(returned, dict) else []
    others = [value for value in values or [returned] if not isinstance(value, pd.DataFrame)]
    if others:
        raise InputError(
            f"{script}: prepare returns {type(others[0]).__name__} in place of the tables. End it "
            "with `return tables`, a dict of DataFrames by file name"
        )
    return {Path(str(name)).name: frame for name, frame in returned.items()}


def _rows_in_the_file(frame: pd.DataFrame, before: RawTable) -> Values | None:
    """The file's row of each row, if they were only filtered or recoded, and else None.

    That is so if the index still picks the same values, in the column that best tells rows apart.
    """
    index = frame.index
    raw = before.frame
    if not pd.api.types.is_integer_dtype(index.dtype):
        return None
    is_subset = index.is_unique and index.is_monotonic_increasing and index.isin(raw.index).all()
    if not (is_subset and raw.columns.is_unique and frame.columns.is_unique):
        return None
    shared = raw.columns.intersection(frame.columns)
    if shared.empty or frame.empty:
        return None
    key = raw[shared].nunique().idxmax()
    if not frame[key].equals(raw[key].loc[index]):
        return None
    return before.row_numbers[np.asarray(index, int)]


def _with_new_names(options: Layout) -> Layout:
    """The options, with the `files` named as they are written."""
    files = {key: name and stem_of(Path(name)) for key, name in options.files.items()}
    return options.model_copy(update={"files": files})
