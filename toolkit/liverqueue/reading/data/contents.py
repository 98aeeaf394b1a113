"""Tell which file of a data folder is which table: by the config, its name, or its columns."""

from pathlib import Path
from typing import NamedTuple

from ...files.errors import InputError
from ...model.settings import DataOptions
from ..formats.described import description_of
from ..formats.finding import (
    NOT_READ,
    find_named,
    is_table,
    only_table,
    refuse_unread,
    stem_of,
    tables_in,
)
from ..formats.opening import open_table
from ..formats.raw import RawTable
from ..formats.statistical import catalog_of
from ..tables.header import STANDARD_NAMES, START_COLUMNS, Namer, hints
from ..tables.layout import Layout, layout_files, resolved

TABLE_OF_STEM = {  # the table that a file of each name holds
    "listings": "listings",
    "donors": "donors",
    "follow_up": "follow_up",
    "life_table": "follow_up",
    "score": "score",
    "after_transplant": "after_transplant",
}
TABLE_OF_KEY = {"patients": "follow_up", "updates": "updates"}  # for the config's `files`

# The columns by which a file is recognised.
FOLLOW_UP_COLUMNS = {"outcome", "person_days"}
UPDATED_COLUMNS = {"meld", "meld_class", "active"}
PATIENT_LEVEL_COLUMNS = {"id", "listing_date", "meld_date", "meld"}
SIDE_FILE_ROWS = 100  # up to this length, a file without known columns is not taken for data
FILES_SHOWN = 12  # in a message


class Contents(NamedTuple):
    """The tables of a folder, of one export, or of what `prepare` returns."""

    folder: Path
    files: list[Path]  # all that is there, opened or not
    tables: dict[Path, RawTable]
    named: dict[str, Path | None]  # by the config's key under `files`
    is_one_export: bool = False  # which is then the first of the tables

    def lacks(self, what: str) -> str:
        """The start of a message."""
        held = ", ".join(path.name for path in self.files[:FILES_SHOWN]) or "nothing"
        return f"{self.folder} has no {what}: it holds {held}"


def open_contents(source: Path, options: Layout) -> Contents:
    """Open a folder's tables. `source` may be the export itself."""
    named = _named_files(source, options)
    to_open = hints(options, whole=bool(options.prepare))
    tables = {path: open_table(path, to_open) for path in _table_files(source, named, options)}
    folder = source.parent if source.is_file() else source
    return Contents(folder, sorted(folder.iterdir()), tables, named, source.is_file())


def all_read(folder: Path, options: DataOptions) -> list[Path]:
    """Every file that may bear on what is read, so that a change to any is seen."""
    layout = resolved(options)
    return with_companions(_table_files(folder, _named_files(folder, layout), layout), options)


def _named_files(source: Path, options: Layout) -> dict[str, Path | None]:
    if not source.exists():
        raise InputError(f"{source} is not a folder. Give the folder that holds the tables")
    folder = source.parent if source.is_file() else source
    return {key: find_named(folder, name) for key, name in options.files.items() if name}


def _table_files(source: Path, named: dict[str, Path | None], options: Layout) -> list[Path]:
    found = [source] if source.is_file() else tables_in(source)
    needs_no_search = source.is_dir() and options.files.keys() == TABLE_OF_KEY.keys()
    if needs_no_search and not options.prepare:  # a registry's delivery has many large tables
        found = [path for path in found if stem_of(path) in TABLE_OF_STEM]
    return list(dict.fromkeys([*found, *filter(None, named.values())]))


def with_companions(paths: list[Path], options: DataOptions) -> list[Path]:
    """These tables, with any .htm file or SAS catalogue of theirs, and the layout's file."""
    companions = [beside(path) for path in paths for beside in (description_of, catalog_of)]
    return list(dict.fromkeys([*paths, *filter(None, companions), *layout_files(options)]))


def identify(contents: Contents, options: Layout, notes: list[str]) -> dict[str, Path]:
    """The file of each table, such as `follow_up` or `donors`."""
    if contents.is_one_export:
        updates = _named_in_config(contents, "updates", options, notes)
        return updates | {"follow_up": next(iter(contents.tables))}
    paths = {}
    for table in dict.fromkeys(TABLE_OF_STEM.values()):
        candidates = [path for path in contents.files if TABLE_OF_STEM.get(stem_of(path)) == table]
        if path := only_table(contents.folder, candidates):
            if path not in contents.tables:
                raise InputError(f"{path} is a folder or a broken link. Put the table there")
            paths[table] = path
    for key in TABLE_OF_KEY:
        paths |= _named_in_config(contents, key, options, notes)

    others = {path: raw for path, raw in contents.tables.items() if path not in paths.values()}
    if "follow_up" not in paths:
        paths["follow_up"] = _find_export(contents, others, options)
        del others[paths["follow_up"]]
    if "updates" not in options.files:
        export = contents.tables[paths["follow_up"]]
        columns = _columns(export, Namer(options))
        with_updates = [path for path, raw in others.items() if _holds_updates(raw, options)]
        if len(with_updates) == 1 and "id" in columns and columns.isdisjoint(START_COLUMNS):
            paths["updates"] = with_updates[0]
            del others[paths["updates"]]
        notes += filter(None, (_warning(*other, export, options) for other in others.items()))

    if unread := [path for path in filter(is_table, contents.files) if path not in paths.values()]:
        notes.append(f"Not read: {', '.join(path.name for path in unread)}.")
    for path in contents.files:
        if fix := NOT_READ.get(path.suffix.lower()):
            notes.append(f"Not read: {path.name}. If it is meant to be: {fix}.")
    return paths


def _named_in_config(
    contents: Contents, key: str, options: Layout, notes: list[str]
) -> dict[str, Path]:
    """The file that the config names under this key of `files`, if any, by its table."""
    if not (name := options.files.get(key)):
        return {}
    if path := contents.named.get(key):
        return {TABLE_OF_KEY[key]: path}
    if key == "patients" or not options.is_optional(name):
        raise InputError(
            f"{contents.lacks(name)}. Add it, or give its name under files: {key}: in the config"
        )
    notes.append(
        f"Warning: there is no {name}, so no one's MELD changes. Add it, or write "
        'files: {updates: ""} in the config'
    )
    return {}


def _find_export(contents: Contents, tables: dict[Path, RawTable], options: Layout) -> Path:
    """The only table with an outcome or, failing that, the only one that could be the export."""
    namer = Namer(options)
    with_outcomes = [path for path in tables if _columns(tables[path], namer) & FOLLOW_UP_COLUMNS]
    possible = [
        path
        for path in tables
        if path.suffix.lower() != ".txt" and not _holds_updates(tables[path], options)
    ]
    for candidates in with_outcomes, possible, list(tables):
        if len(candidates) == 1:
            return candidates[0]
    if not tables:
        refuse_unread(contents.files)
    raise InputError(
        f"{contents.lacks('follow_up.csv')}. Give the table of patients that name (.xlsx will do "
        "too), or write files: {patients: NAME, updates: NAME} in the config. If several files "
        "hold patients, join them in one"
    )


def _columns(raw: RawTable, namer: Namer) -> set[str]:
    """The standard columns of a table, with `person_id` as `id`."""
    columns = STANDARD_NAMES.intersection(namer(raw.header))
    return {"id" if name == "person_id" else name for name in columns}


def _holds_updates(raw: RawTable, options: Layout) -> bool:
    """Whether a table has an id, a start and something to update, but no outcome."""
    columns = _columns(raw, Namer(options, updates=True))
    return (
        "id" in columns
        and not columns.isdisjoint(START_COLUMNS)
        and not columns.isdisjoint(UPDATED_COLUMNS)
        and columns.isdisjoint(FOLLOW_UP_COLUMNS)
    )


def _warning(path: Path, raw: RawTable, export: RawTable, options: Layout) -> str | None:
    """The warning for a table that is not read, if it is empty, damaged or looks like data."""
    if not raw.header and path.suffix.lower() != ".txt":
        return f"Warning: {path.name} is empty or damaged. Export it again, or move it away."
    columns = _columns(raw, Namer(options, updates=True))
    is_like_export = columns == _columns(export, Namer(options))
    is_like_data = is_like_export or not columns.isdisjoint(PATIENT_LEVEL_COLUMNS)
    if not columns:  # a side file is seldom half as long as the export
        is_long = len(raw.cells) > max(len(export.cells) / 2, SIDE_FILE_ROWS)
        is_like_data = is_long and path.suffix.lower() in export.name.lower()
    if not is_like_data:
        return None
    return (
        f"Warning: {path.name} seems to hold patients or their updates, and is not read. Write "
        f"files: {{updates: {path.name}}} in the config if it holds updates. If it holds more "
        "patients, join them to the others in one file. Else move it away."
    )
