"""Which file of a data folder is which table: by the config, by its name, or by its columns."""

from contextlib import suppress
from pathlib import Path

from ...files.errors import InputError
from ...model.settings import DataOptions
from ..export.joining import STARTS
from ..formats.described import description_of
from ..formats.finding import find, find_named, names_in, refuse_unread, tables_in
from ..tables.header import Namer, columns_of
from ..tables.layout import Layout, layout_files, resolved

STEMS = {
    "listings": (),
    "donors": (),
    "follow_up": ("life_table",),
    "score": (),
    "after_transplant": (),
}
NAMED = {"patients": "follow_up", "updates": "updates"}  # by the key of the config's `files`
OF_PATIENTS, OF_UPDATES = {"outcome", "person_days"}, {"meld", "meld_class", "active"}
TELLING = {"id", "person_id", "listing_date", "patients", *STARTS, *OF_PATIENTS, *OF_UPDATES}


def paths_in(folder: Path, options: Layout, notes: list[str]) -> dict[str, Path]:
    """The file of each table. `folder` may be the export itself."""
    if folder.is_file():
        return _named(folder.parent, options, notes, ["updates"]) | {"follow_up": folder}
    paths = {name: path for name in STEMS if (path := find(folder, name, *STEMS[name]))}
    paths |= _named(folder, options, notes, list(NAMED))
    others = [path for path in tables_in(folder) if path not in paths.values()]
    if "follow_up" not in paths:
        paths["follow_up"] = _the_export(folder, others, options)
        others.remove(paths["follow_up"])
    updates = [path for path in others if _holds_updates(path, options)]
    if "updates" not in options.files and len(updates) == 1:
        own = _columns(paths["follow_up"], Namer(options))
        if "id" in own and own.isdisjoint(STARTS):
            paths["updates"] = others.pop(others.index(updates[0]))
    _account_for(others, paths["follow_up"], options, notes)
    return paths


def all_read(folder: Path, options: DataOptions) -> list[Path]:
    """Every file that may bear on what is read, so that a change to any is seen."""
    named = _named(folder, resolved(options), [], list(NAMED)).values()
    return with_companions(list(dict.fromkeys([*tables_in(folder), *named])), options)


def with_companions(paths: list[Path], options: DataOptions) -> list[Path]:
    return [*paths, *filter(None, map(description_of, paths)), *layout_files(options)]


def _named(folder: Path, options: Layout, notes: list[str], keys: list[str]) -> dict[str, Path]:
    found = {}
    for key, name in options.files.items():
        if key not in keys or not name:
            continue
        if path := find_named(folder, name):
            found[NAMED[key]] = path
        elif key == "updates" and options.lacks_freely(name):
            notes.append(
                f"Warning: there is no {name}, so no one's MELD changes. Add it, or write "
                'files: {updates: ""} in the config'
            )
        else:
            raise InputError(
                f"{folder} has no {name}: it holds {names_in(folder)}. Add it, or give its name "
                f"under files: {key}: in the config"
            )
    return found


def _the_export(folder: Path, tables: list[Path], options: Layout) -> Path:
    """The only table with an outcome or, failing that, the only one that could be it."""
    for likely in (
        [path for path in tables if _columns(path, Namer(options)) & OF_PATIENTS],
        [x for x in tables if x.suffix.lower() != ".txt" and not _holds_updates(x, options)],
        tables,
    ):
        if len(likely) == 1:
            return likely[0]
    refuse_unread([] if tables else sorted(folder.iterdir()))
    raise InputError(
        f"{folder} has no follow_up.csv: it holds {names_in(folder)}. Give the table of patients "
        "that name (.xlsx will do too), or write files: {patients: NAME, updates: NAME} in the "
        "config. If several files hold patients, join them in one"
    )


def _columns(path: Path, names: Namer) -> set[str]:
    """A file that cannot be read has none. It is reported if it is needed."""
    with suppress(InputError, OSError):
        return {"id" if x == "person_id" else x for x in columns_of(path, names, TELLING)}
    return set()


def _holds_updates(path: Path, options: Layout) -> bool:
    own = _columns(path, Namer(options, updates=True))
    return bool("id" in own and own & set(STARTS) and own & OF_UPDATES and not own & OF_PATIENTS)


def _account_for(unread: list[Path], export: Path, options: Layout, notes: list[str]) -> None:
    if unread:
        notes.append(f"Not read: {', '.join(path.name for path in unread)}.")
    for path in unread if "updates" not in options.files else []:
        own = _columns(path, Namer(options, updates=True))
        size, theirs = path.stat().st_size, export.stat().st_size
        if own:
            alike = own == _columns(export, Namer(options))
        else:  # no column is known, but a side file is seldom that large
            alike = path.suffix == export.suffix and size > max(theirs / 2, 5000)
        if size < 4 and path.suffix.lower() != ".txt":
            notes.append(f"Warning: {path.name} is empty. Export it again, or move it away.")
        elif alike or own & {"id", "listing_date", "meld_date", "meld"}:
            notes.append(
                f"Warning: {path.name} seems to hold patients or their updates, and is not read. "
                f"Write files: {{updates: {path.name}}} in the config if it holds updates. If it "
                "holds more patients, join them to the others in one file. Else move it away."
            )
