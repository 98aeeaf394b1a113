"""A registry's layout: the keys of a config that say how to read its files, kept in a file."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

from ...files.errors import InputError
from ...model.options import Conditions
from ...model.settings import DataOptions
from ..formats.config_file import read_values
from ..formats.spelling import fold
from .cells import canonical

SHIPPED = Path(__file__).with_name("layouts")
UNUSED = "unused"  # a column that the config maps to this is known, and is not to be read
# The keys that name a file, which a layout may not give.
CONFIG_ONLY = {"layout", "status_quo", "prepare"}


class Layout(DataOptions):
    """The options of a config, merged with those of its `layout`."""

    about: str = ""  # a note that is shown whenever the layout is used
    may_lack: list[str] = []  # the files and columns that an extract need not have

    @property
    def transfer_codes(self) -> list[str]:
        """The outcomes that mark a move to another centre, by that spelling of `removed`."""
        outcomes = self.labels.get("outcome", {})
        return [canonical(code) for code, meant in outcomes.items() if meant == "transferred"]

    def is_optional(self, name: str) -> bool:
        """Whether an extract may lack this file or column."""
        return fold(name) in map(fold, self.may_lack)


def layout_files(options: DataOptions) -> list[Path]:
    """The file of the config's layout, if it has one."""
    if options.layout is None:
        return []
    shipped = _shipped_paths()
    path = shipped.get(options.layout.lower(), Path(options.layout))
    if not path.is_file():
        raise InputError(
            f"config: layout is {options.layout!r}. Write {', '.join(shipped)}, or the path of "
            "a layout file"
        )
    return [path]


def resolved(options: DataOptions) -> Layout:
    """The config merged with its layout.

    The config wins entry by entry, so that one line fixes one column, code or exclusion.
    """
    paths = layout_files(options)
    if not paths:
        return Layout.model_construct(**dict(options))
    path = paths[0]
    layout = _shipped_layout(path) if path.parent == SHIPPED else _read_layout(path)
    for reason, conditions in options.exclude.items():
        if not conditions and reason not in layout.exclude:
            raise InputError(
                f"config, exclude: {path.name} has no exclusion {reason!r} to lift. Write one "
                f"of {', '.join(map(repr, layout.exclude))}"
            )

    defaults = Layout()
    given = {
        key: value
        for key, value in options
        if key in CONFIG_ONLY or value != getattr(defaults, key)
    }
    merged = layout.model_copy(update=given)
    groups = {fold(name) for name in merged.classes.indications}
    regroup = {name: rule for name, rule in layout.regroup.items() if fold(name) in groups}
    labels = {
        column: _merged_labels(
            layout.labels.get(column, {}), options.labels.get(column, {}), column
        )
        for column in layout.labels | options.labels
    }
    if options.indications:  # the layout may map codes to groups that the user does not have
        configured = options.labels.get("indication", {})
        labels["indication"] = {
            written: group
            for written, group in labels.get("indication", {}).items()
            if written in configured or fold(group) in groups
        }
    return merged.model_copy(
        update={
            "labels": labels,
            "files": layout.files | options.files,
            "exclude": layout.exclude | options.exclude,
            "regroup": _merged_regroup(regroup, options.regroup),
            "about": " ".join([layout.about, *_replacements(layout, options)]).strip(),
        }
    )


def _merged_regroup(
    of_layout: dict[str, Conditions], of_config: dict[str, Conditions]
) -> dict[str, Conditions]:
    """The config's columns join the layout's for the same group. An empty entry lifts them."""
    merged = dict(of_layout)
    for group, conditions in of_config.items():
        earlier = next((merged.pop(name) for name in of_layout if fold(name) == fold(group)), {})
        respecified = set(map(fold, conditions))
        kept = {name: values for name, values in earlier.items() if fold(name) not in respecified}
        if conditions:
            merged[group] = kept | conditions
    return merged


def _replacements(layout: Layout, options: DataOptions) -> Iterator[str]:
    """A sentence for each condition of the layout that the config's own takes the place of."""
    for reason, conditions in options.exclude.items():
        if conditions and reason in layout.exclude:
            yield f"The config's exclusion {reason!r} replaces the layout's."
    for group, of_layout in layout.regroup.items():
        for name, conditions in options.regroup.items():
            shared = [column for column in conditions if fold(column) in map(fold, of_layout)]
            if fold(name) == fold(group) and shared:
                yield f"For {group}, the config's values of {shared[0]} replace the layout's."


def layout_hint(folder: Path) -> str:
    """Advice to use a shipped layout, if the folder holds its table of patients."""
    stems = {folder.stem.lower()}
    if folder.is_dir():
        stems |= {path.stem.lower() for path in folder.rglob("*")}
    for name, path in _shipped_paths().items():
        patients = _shipped_layout(path).files["patients"]
        if patients.lower() in stems:
            return (
                f"If {patients} is as its registry delivers it, write layout: {name} in the config"
            )
    return ""


def _shipped_paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(SHIPPED.glob("*.yaml"))}


@cache
def _shipped_layout(path: Path) -> Layout:
    """A shipped layout is parsed once. A user's own is not cached, since it may be edited."""
    return _read_layout(path)


def _read_layout(path: Path) -> Layout:
    values = read_values(path)
    if misplaced := sorted(CONFIG_ONLY.intersection(values)):
        raise InputError(f"{path.name}: a layout cannot give {misplaced[0]}. Move it to the config")
    return Layout.of(values, f"{path.name}: ")


def _merged_labels(
    of_layout: dict[str, str], of_config: dict[str, str], column: str
) -> dict[str, str]:
    """The labels of one column, or the column names, without those that the config replaces."""
    respecified = {canonical(written) for written in of_config}
    # A standard column that the config maps is no longer read where the layout says.
    remapped = set(of_config.values()) - {UNUSED} if column.endswith("columns") else set()
    kept = {
        written: standard
        for written, standard in of_layout.items()
        if canonical(written) not in respecified and standard not in remapped
    }
    return kept | of_config
