"""A registry's layout: the keys of a config that say how to read its files, kept in a file."""

from pathlib import Path

from ...files.errors import InputError
from ...model.settings import DataOptions
from ..formats.config_file import read_values
from .cells import code, fold

SHIPPED = Path(__file__).with_name("layouts")
ITS_OWN = {"layout", "status_quo"}  # keys that name a file, which only the config may give


class Layout(DataOptions):
    """The options of a config, laid over those of its `layout`."""

    about: str = ""  # said whenever the layout is used
    may_lack: list[str] = []  # the files and columns that an extract need not have

    def lacks_freely(self, name: str) -> bool:
        return fold(name) in map(fold, self.may_lack)


def layout_files(options: DataOptions) -> list[Path]:
    """The file of the config's layout, if it has one."""
    if options.layout is None:
        return []
    shipped = {path.stem: path for path in sorted(SHIPPED.glob("*.yaml"))}
    path = shipped.get(options.layout.lower(), Path(options.layout))
    if not path.is_file():
        raise InputError(
            f"config: layout is {options.layout!r}. Write {', '.join(shipped)}, or the path of "
            "a layout file"
        )
    return [path]


def resolved(options: DataOptions) -> Layout:
    """The config wins entry by entry, so that one line mends one column, code or exclusion."""
    own = (
        {key: value for key, value in options if value not in (None, {})} if options.layout else {}
    )
    for path in layout_files(options):
        values = read_values(path)
        if named := sorted(ITS_OWN.intersection(values)):
            raise InputError(f"{path.name}: a layout cannot give {named[0]}. Move it to the config")
        base = Layout.of(values, f"{path.name}: ")
        own = {key: value for key, value in own.items() if value != getattr(Layout(), key)}
        for reason in options.exclude.keys() - base.exclude:
            if not options.exclude[reason]:
                raise InputError(
                    f"config, exclude: {path.name} has no exclusion {reason!r} to lift. Write one "
                    f"of {', '.join(map(repr, base.exclude))}"
                )
        merged = base.model_copy(update=own)
        groups = {fold(name) for name in merged.classes.indications}
        regroup = {name: rule for name, rule in base.regroup.items() if fold(name) in groups}
        labels = {
            column: _laid_over(base.labels.get(column, {}), options.labels.get(column, {}), column)
            for column in base.labels | options.labels
        }
        if options.indications:  # the layout's groups may be none of the user's
            theirs = options.labels.get("indication", {})
            pairs = labels.get("indication", {}).items()
            labels["indication"] = {a: b for a, b in pairs if a in theirs or fold(b) in groups}
        return merged.model_copy(
            update={
                "labels": labels,
                "files": base.files | options.files,
                "exclude": base.exclude | options.exclude,
                "regroup": regroup | options.regroup,
            }
        )
    return Layout.model_construct(**dict(options))


def _laid_over(base: dict[str, str], own: dict[str, str], column: str) -> dict[str, str]:
    """A column of ours that the config maps is no longer read where the layout says."""
    spoken = {code(fold(theirs)) for theirs in own}
    taken = set(own.values()) if column.endswith("columns") else set()
    return {a: b for a, b in base.items() if code(fold(a)) not in spoken and b not in taken} | own


def layout_hint(folder: Path) -> str:
    """The mend, if a folder holds the table of patients of a shipped layout."""
    stems = {path.stem.lower() for path in folder.rglob("*")} if folder.is_dir() else set()
    for path in sorted(SHIPPED.glob("*.yaml")):
        if (name := read_values(path)["files"]["patients"]).lower() in stems | {
            folder.stem.lower()
        }:
            return (
                f"If {name} is as its registry delivers it, write layout: {path.stem} in the config"
            )
    return ""
