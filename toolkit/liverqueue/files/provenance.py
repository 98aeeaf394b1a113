"""What a result was made from. The record holds no path and no time, so it can be shared."""

import functools
import hashlib
import json
import platform
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from liverpaper.outputs import checksum
from liverpaper.stamps import CODE

from .. import __version__
from .errors import InputError

FORMAT_VERSION = 4
FILE = "provenance.json"
LAST_RUN = "last_run.json"  # the stamp of the last run that the workflow started in a folder
LIBRARIES = ("numpy", "scipy", "pandas", "numba", "matplotlib")
PACKAGE_SUFFIXES = (".py", ".pyi", ".j2", ".yaml")


def hashes(paths: Iterable[Path], folders: int = 0) -> dict[str, str]:
    """SHA-256 by file name, with that many parent folders in the name."""
    digests = {}
    for path in paths:
        name = "/".join(path.parts[-(folders + 1) :])
        with path.open("rb") as file:
            digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
    return digests


def fingerprint(paths: Iterable[Path], more: object = None) -> str:
    """One hash of the names and contents of these files, and of anything `more`."""
    contents = [more, *(hashes([path]) for path in paths)]
    return hashlib.sha256(json.dumps(contents).encode()).hexdigest()


def package_files() -> list[Path]:
    """The code, pages and layouts of both packages, without the study that `init` copies."""
    package = Path(__file__).parents[1]
    paths = (path for path in sorted(package.rglob("*")) if path.suffix in PACKAGE_SUFFIXES)
    own = [path for path in paths if not path.is_relative_to(package / "template")]
    return [*own, *CODE]


@functools.cache
def package_fingerprint() -> str:
    """A hash that changes with any file of the package, and with its libraries' versions."""
    return fingerprint(package_files(), versions())


@functools.cache
def versions() -> dict[str, str]:
    """The versions of Python, of this package and of the libraries that its results depend on."""
    libraries = {name: metadata.version(name) for name in LIBRARIES}
    return {"python": platform.python_version(), "liverqueue": __version__} | libraries


def provenance(
    inputs: dict[str, str], config: dict[str, Any], seeds: dict[str, int], **more: Any
) -> dict[str, Any]:
    """A provenance. Its versions are the present ones, unless `more` has some."""
    record = {"format_version": FORMAT_VERSION, "inputs": inputs, "config": config, "seeds": seeds}
    record |= more
    record.setdefault("versions", versions())
    return record


def as_text(record: dict[str, Any]) -> str:
    return json.dumps(record, indent=2, default=str) + "\n"


def edited(folder: Path) -> list[str]:
    """The tables of a folder that are gone, or no longer have the values of its provenance."""
    record = read_provenance(folder)
    paths = [folder / name for name in record.get("outputs", {})]
    return [path.name for path in paths if not path.is_file() or is_edited(path, record)]


def is_edited(path: Path, record: dict[str, Any]) -> bool:
    """Whether one of a provenance's outputs is there, with other values than it was given."""
    return path.is_file() and checksum(path) != record["outputs"][path.name]


def read_provenance(folder: Path) -> dict[str, Any]:
    """Read a folder's record. A folder written by hand has none, and is in format 1."""
    path = folder / FILE
    if not path.exists():
        return {}
    try:
        record: dict[str, Any] = json.loads(path.read_bytes())
        is_newer = record["format_version"] > FORMAT_VERSION
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged. Restore it, or make the folder again in a new place"
        ) from None
    if is_newer:
        raise InputError(
            f"{folder} is in format {record['format_version']}, and this liverqueue reads up to "
            f"format {FORMAT_VERSION}. Upgrade liverqueue"
        )
    return record


class LastRun(NamedTuple):
    """Unlike a provenance, it has the config's paths as written, so a notebook can follow it."""

    config: dict[str, Any]  # every key, with those of --config and --configfile
    policy_files: dict[str, str]  # the hash of each, by its name
    private_values: str | None  # their keyed hash


def read_last_run(results: Path) -> LastRun | None:
    """None for results that were written by hand, by the paper's workflow or before version 0.4."""
    path = results / LAST_RUN
    if not path.is_file():
        return None
    try:
        stamp = json.loads(path.read_bytes())
        if "parameters" not in stamp:  # as version 0.4 wrote it
            return LastRun(stamp["config"], stamp["policy_files"], None)
        files = {name: digest for digest, name in (line.split(" ", 1) for line in stamp["inputs"])}
        return LastRun(policy_files=files, **stamp["parameters"])
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path} is damaged. Delete it") from None
