"""Tell which file of a data folder is which table: by the config, its name, or its columns."""

from pathlib import Path

from ...files.errors import InputError
from ...model.settings import DataOptions
from ..export.joining import START_COLUMNS
from ..formats.described import description_of
from ..formats.finding import NOT_READ, find, find_named, names_in, refuse_unread, tables_in
from ..formats.statistical import catalog_of
from ..tables.header import Namer, columns_of
from ..tables.layout import Layout, layout_files, resolved

FILE_STEMS = {  # the names that each table's file may have
    "listings": ("listings",),
    "donors": ("donors",),
    "follow_up": ("follow_up", "life_table"),
    "score": ("score",),
    "after_transplant": ("after_transplant",),
}
TABLE_OF_KEY = {"patients": "follow_up", "updates": "updates"}  # for the config's `files`

# The columns by which a file is recognised.
FOLLOW_UP_COLUMNS = {"outcome", "person_days"}
UPDATED_COLUMNS = {"meld", "meld_class", "active"}
PATIENT_LEVEL_COLUMNS = {"id", "listing_date", "meld_date", "meld"}
RECOGNISED_COLUMNS = {
    *("id", "person_id", "listing_date", "patients"),
    *START_COLUMNS,
    *FOLLOW_UP_COLUMNS,
    *UPDATED_COLUMNS,
}
EMPTY_BELOW_BYTES = 4  # room for a byte-order mark or a line end
SIDE_FILE_BYTES = 5000  # up to this size, a file without known columns is not taken for data


def paths_in(folder: Path, options: Layout, notes: list[str]) -> dict[str, Path]:
    """The file of each table. `folder` may be the export itself."""
    if folder.is_file():
        return _named_in_config(folder.parent, options, notes, ["updates"]) | {"follow_up": folder}
    paths = {table: path for table, stems in FILE_STEMS.items() if (path := find(folder, *stems))}
    paths |= _named_in_config(folder, options, notes, list(TABLE_OF_KEY))
    others = [path for path in tables_in(folder) if path not in paths.values()]
    if "follow_up" not in paths:
        paths["follow_up"] = _find_export(folder, others, options)
        others.remove(paths["follow_up"])

    with_updates = [path for path in others if _holds_updates(path, options)]
    if "updates" not in options.files and len(with_updates) == 1:
        export_columns = _columns(paths["follow_up"], Namer(options))
        if "id" in export_columns and export_columns.isdisjoint(START_COLUMNS):
            paths["updates"] = with_updates[0]
            others.remove(paths["updates"])
    _note_unread(others, paths["follow_up"], options, notes)
    for path in sorted(folder.iterdir()):
        if fix := NOT_READ.get(path.suffix.lower()):
            notes.append(f"Not read: {path.name}. If it is meant to be: {fix}.")
    return paths


def all_read(folder: Path, options: DataOptions) -> list[Path]:
    """Every file that may bear on what is read, so that a change to any is seen."""
    layout = resolved(options)
    if options.prepare:
        return with_companions(raw_files(folder, layout), options)
    named = _named_in_config(folder, layout, [], list(TABLE_OF_KEY))
    tables = dict.fromkeys([*tables_in(folder), *named.values()])
    return with_companions(list(tables), options)


def raw_files(source: Path, options: Layout) -> list[Path]:
    """The files that `prepare` is given. A table that the config names may be one that it makes."""
    if not source.exists():
        raise InputError(f"{source} is not a folder. Give the folder that holds the tables")
    folder = source.parent if source.is_file() else source
    named = [path for name in options.files.values() if name and (path := find_named(folder, name))]
    found = [source] if source.is_file() else tables_in(folder)
    if not found and not named:
        refuse_unread(sorted(folder.iterdir()))
        raise InputError(f"{folder} has no table: it holds {names_in(folder)}. Add the export")
    return list(dict.fromkeys([*found, *named]))


def with_companions(paths: list[Path], options: DataOptions) -> list[Path]:
    """These tables, with any .htm file or SAS catalogue of theirs, and the layout's file."""
    companions = [beside(path) for path in paths for beside in (description_of, catalog_of)]
    return list(dict.fromkeys([*paths, *filter(None, companions), *layout_files(options)]))


def _named_in_config(
    folder: Path, options: Layout, notes: list[str], keys: list[str]
) -> dict[str, Path]:
    """The files that the config names under these keys of `files`, by table."""
    paths = {}
    for key, name in options.files.items():
        if key not in keys or not name:
            continue
        if path := find_named(folder, name):
            paths[TABLE_OF_KEY[key]] = path
        elif key == "updates" and options.is_optional(name):
            notes.append(
                f"Warning: there is no {name}, so no one's MELD changes. Add it, or write "
                'files: {updates: ""} in the config'
            )
        else:
            raise InputError(
                f"{folder} has no {name}: it holds {names_in(folder)}. Add it, or give its name "
                f"under files: {key}: in the config"
            )
    return paths


def _find_export(folder: Path, tables: list[Path], options: Layout) -> Path:
    """The only table with an outcome or, failing that, the only one that could be the export."""
    with_outcomes = [path for path in tables if _columns(path, Namer(options)) & FOLLOW_UP_COLUMNS]
    if len(with_outcomes) == 1:
        return with_outcomes[0]
    possible = [
        path
        for path in tables
        if path.suffix.lower() != ".txt" and not _holds_updates(path, options)
    ]
    if len(possible) == 1:
        return possible[0]
    if len(tables) == 1:
        return tables[0]
    if not tables:
        refuse_unread(sorted(folder.iterdir()))
    raise InputError(
        f"{folder} has no follow_up.csv: it holds {names_in(folder)}. Give the table of patients "
        "that name (.xlsx will do too), or write files: {patients: NAME, updates: NAME} in the "
        "config. If several files hold patients, join them in one"
    )


def _columns(path: Path, namer: Namer) -> set[str]:
    """The recognised columns of a file, with `person_id` as `id`."""
    try:
        columns = columns_of(path, namer, RECOGNISED_COLUMNS)
    except (InputError, OSError):  # it is reported later, if the file is needed
        return set()
    return {"id" if name == "person_id" else name for name in columns}


def _holds_updates(path: Path, options: Layout) -> bool:
    """Whether a file has an id, a start and something to update, but no outcome."""
    columns = _columns(path, Namer(options, updates=True))
    return (
        "id" in columns
        and not columns.isdisjoint(START_COLUMNS)
        and not columns.isdisjoint(UPDATED_COLUMNS)
        and columns.isdisjoint(FOLLOW_UP_COLUMNS)
    )


def _note_unread(unread: list[Path], export: Path, options: Layout, notes: list[str]) -> None:
    """Name the tables that are not read, and warn of those that look like data."""
    if unread:
        notes.append(f"Not read: {', '.join(path.name for path in unread)}.")
    if "updates" in options.files:
        return
    for path in unread:
        if path.stat().st_size < EMPTY_BELOW_BYTES and path.suffix.lower() != ".txt":
            notes.append(f"Warning: {path.name} is empty. Export it again, or move it away.")
        elif _looks_like_data(path, export, options):
            notes.append(
                f"Warning: {path.name} seems to hold patients or their updates, and is not read. "
                f"Write files: {{updates: {path.name}}} in the config if it holds updates. If it "
                "holds more patients, join them to the others in one file. Else move it away."
            )


def _looks_like_data(path: Path, export: Path, options: Layout) -> bool:
    columns = _columns(path, Namer(options, updates=True))
    if not columns:  # a side file is seldom half as large as the export
        is_large = path.stat().st_size > max(export.stat().st_size / 2, SIDE_FILE_BYTES)
        return is_large and path.suffix == export.suffix
    return bool(columns & PATIENT_LEVEL_COLUMNS) or columns == _columns(export, Namer(options))
