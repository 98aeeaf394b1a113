"""Tables that are read like files but are on no disk, so that no run leaves a copy of an export."""

import io
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Self, cast


class PathInMemory(zipfile.Path):
    """A path within an archive, with the few more methods that the readers call."""

    def __lt__(self, other: Self) -> bool:
        return self.name < other.name

    def __eq__(self, other: object) -> bool:
        return str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))

    def stat(self) -> Any:
        return SimpleNamespace(st_size=self.root.getinfo(self.at).file_size)

    def rglob(self, pattern: str) -> Iterator[Self]:
        return iter([])  # there is no subfolder


def folder_in_memory(name: str, texts: Mapping[str, str]) -> Path:
    """A folder that holds these texts, by file name. Messages call it by `name`."""
    archive = zipfile.ZipFile(io.BytesIO(), "w")
    for file_name, text in texts.items():
        archive.writestr(file_name, text)
    archive.filename = name
    return cast(Path, PathInMemory(archive))
