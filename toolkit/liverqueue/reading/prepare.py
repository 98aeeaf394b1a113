"""Run the user's own `prepare(tables)` on the raw tables, before they are read as usual.

What it returns becomes text again, in memory, so that one reader checks every export.
"""

import io
import runpy
import traceback
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..files.errors import InputError, Note, with_detail
from ..model.data import Step
from ..model.policy import importing_from
from .data.contents import TABLE_OF_STEM, Contents
from .formats.finding import refuse_unread, stem_of
from .formats.raw import RawTable, from_frame
from .tables.header import hints
from .tables.reader import Reader
from .tables.typed import TypedTable, typed

SIGNATURE = "def prepare(tables): ..."
CHARACTERS_SHOWN = 300  # of a table's column names
LINES_OF_PROSE = 50  # a longer .txt file whose lines all fit its header is taken for a table


class Prepared(NamedTuple):
    """The prepared tables, and what they came from."""

    contents: Contents
    files: list[Path]
    steps: tuple[Step, ...]  # the rows of each raw table


def prepare(contents: Contents, reader: Reader) -> Prepared:
    script = Path(reader.options.prepare)
    if script.suffix.lower() != ".py" or not script.is_file():
        raise InputError(f"config: prepare is {str(script)!r}. Give the path of a .py file")
    files = _tables_among(contents, reader)
    given = {path.name: reader.attempt(typed, contents.tables[path], reader) for path in files}
    reader.stop_on_problems()
    frames = _as_tables(_run_quietly(script, given, reader), script, list(given))

    folder = Path(f"what {script.name} returns")
    all_dot_decimal = all(table.dot_is_decimal for table in given.values())
    tables: dict[Path, RawTable] = {}
    for name, frame in frames.items():
        path = folder / f"{stem_of(Path(name))}.csv"
        if path in tables:
            raise InputError(f"{script} returns two tables named {path.stem}. Rename one")
        before = given.get(name)
        table = from_frame(f"{name} after {script.name}", frame)
        if before and _keeps_its_rows(frame, before.frame):
            table = table._replace(cells=table.cells.set_axis(before.rows[frame.index]))
        else:
            table = table._replace(is_rearranged=True)
        dot_is_decimal = before.dot_is_decimal if before else all_dot_decimal
        tables[path] = table._replace(dot_is_decimal=dot_is_decimal)

    by_stem = {path.stem: path for path in tables}
    for path in files:
        is_side_table = TABLE_OF_STEM.get(stem_of(path), "follow_up") != "follow_up"
        if is_side_table and stem_of(path) not in by_stem:
            reader.notes.append(
                f"Warning: {script.name} does not return {path.name}, so it is not read. Return it "
                "with the others, or move it out of the folder."
            )
    named = {key: by_stem.get(stem_of(Path(name))) for key, name in reader.options.files.items()}
    steps = [Step("before prepare", f"Rows of {name}", len(given[name].frame)) for name in given]
    return Prepared(Contents(folder, list(tables), tables, named), files, tuple(steps))


def _tables_among(contents: Contents, reader: Reader) -> list[Path]:
    """The files that hold a table. An empty one does not, nor does a README beside the data."""
    files = []
    for path, raw in contents.tables.items():
        is_side_text = path.suffix.lower() == ".txt" and len(contents.tables) > 1
        may_be_prose = is_side_text and len(hints(reader.options).known_in(raw.header)) < 2
        is_prose = may_be_prose and (raw.problems or len(raw.cells) < LINES_OF_PROSE)
        if is_prose or not (raw.header or raw.problems):
            reader.notes.append(f"Not read: {path.name}.")
        else:
            files.append(path)
    if not files:
        refuse_unread(contents.files)
        raise InputError(f"{contents.lacks('table')}. Add the export")
    return files


def _run_quietly(script: Path, given: dict[str, TypedTable], reader: Reader) -> Any:
    """What the script prints may hold patients' rows, which a notebook or a log would keep."""
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(printed):
            returned = _run(script, {name: table.frame.copy() for name, table in given.items()})
    except InputError as error:
        causes = [with_detail(note) for table in given.values() for note in table.left_as_text]
        causes += [f"It printed:\n{printed.getvalue()}"] if printed.getvalue() else []
        raise InputError(*error.problems, *causes) from error.__cause__
    if printed.getvalue():
        text = f"{script.name} printed some text, which only the terminal shows."
        reader.notes.append(Note(text, f"\n{printed.getvalue()}"))
    return returned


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
        exports = [name for name in names if stem_of(Path(name)) not in TABLE_OF_STEM]
        return {exports[0] if len(exports) == 1 else "follow_up.csv": returned}
    values = list(returned.values()) if isinstance(returned, dict) else []
    others = [value for value in values or [returned] if not isinstance(value, pd.DataFrame)]
    if others:
        raise InputError(
            f"{script}: prepare returns {type(others[0]).__name__} in place of the tables. End it "
            "with `return tables`, a dict of DataFrames by file name"
        )
    return {Path(str(name)).name: frame for name, frame in returned.items()}


def _keeps_its_rows(frame: pd.DataFrame, before: pd.DataFrame) -> bool:
    """Whether the rows were only filtered or recoded, so that the index still gives the file's.

    That is so if the index picks the same values, in the column that best tells rows apart.
    """
    index = frame.index
    if not pd.api.types.is_integer_dtype(index.dtype):
        return False
    is_subset = index.is_unique and index.is_monotonic_increasing and index.isin(before.index).all()
    shared = before.columns.intersection(frame.columns)
    has_a_key = before.columns.is_unique and frame.columns.is_unique and not shared.empty
    if frame.empty or not (is_subset and has_a_key):
        return False
    key = before[shared].nunique().idxmax()
    return frame[key].equals(before[key].loc[index])
