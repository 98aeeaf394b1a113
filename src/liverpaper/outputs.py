"""Never replace a file that we did not write, or that has been edited since.

Snakemake deletes a job's outputs before it runs it. So each folder of outputs has a *record* of
their checksums, which travels with the folder, and a run stops at once if one of them differs.
"""

import atexit
import csv
import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock, Timeout

from . import InputError

RECORD = "liverqueue-outputs.json"
UNFINISHED = "unfinished"  # in place of a checksum, while a run may be writing that file
LARGEST_TABLE = 3_000_000  # bytes. A larger one would be slow to parse


def checksum(path: Path) -> str:
    """A SHA-256 of a file's values, which saving it again does not change, or of a folder's."""
    if path.is_dir():
        content = " ".join(map(checksum, sorted(path.glob("[!.]*")))).encode()
        return hashlib.sha256(content).hexdigest()
    content = path.read_bytes()
    with suppress(ValueError, LookupError, csv.Error, yaml.YAMLError):  # then the bytes count
        if path.suffix == ".ipynb":
            cells = json.loads(content)["cells"]
            content = json.dumps(["".join(cell["source"]) for cell in cells]).encode()
        elif path.suffix == ".yaml":
            content = yaml.safe_dump(yaml.safe_load(content)).encode()
        elif path.suffix == ".csv" and len(content) < LARGEST_TABLE:
            lines = content.decode("utf-8-sig").splitlines()
            rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
            content = "".join(",".join(map(_value, row)) + "\n" for row in rows if row).encode()
    return hashlib.sha256(content).hexdigest()


def _value(cell: str) -> str:
    try:
        return f"{float(cell.replace(',', '.')):.9g}"
    except ValueError:
        return cell


def recorded(folder: Path) -> dict[str, str]:
    """The checksum of each output in a folder. A missing or damaged record vouches for none."""
    try:
        return json.loads((folder / RECORD).read_bytes())
    except (OSError, ValueError):
        return {}


def record(paths: Iterable[Path], mark: str = "") -> None:
    """Record that these files are ours, by their checksums or by a `mark`."""
    for path in paths:
        entries = recorded(path.parent)
        entries[path.name] = mark or (checksum(path) if path.exists() else "")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{os.getpid()}.{RECORD}")
        draft.write_text(json.dumps(entries, indent=2, sort_keys=True) + "\n")
        draft.replace(path.with_name(RECORD))


def guard(workflow: Any, root: Path, also: Iterable[Path] = ()) -> None:
    """For `onstart`: check the results that this run reads or replaces, and then record them."""
    jobs = list(workflow.dag.needrun_jobs())
    names = {name for job in jobs for name in (*job.input, *job.output, *job.log)}
    made = {name for job in workflow.dag.jobs for name in (*job.output, *job.log)}
    paths = {*map(Path, names & made), *also}

    lock = FileLock(root / "results/run.lock")  # unlike Snakemake's own, it ends with a killed run
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"another run is writing in {root / 'results'}. Let it end") from None
    atexit.register(lock.release)

    foreign = [path for path in paths if path.is_symlink()]
    for path in filter(Path.exists, paths):
        if recorded(path.parent).get(path.name) not in (UNFINISHED, checksum(path)):
            foreign.append(path)
    if foreign:
        others = f" (and {len(foreign) - 1} more)" if len(foreign) > 1 else ""
        raise InputError(
            f"{min(foreign)}{others}: edited, or not written by this workflow. Move it away or "
            "delete it, and run again. Or set `output` to another folder"
        )
    record(paths, UNFINISHED)
    atexit.register(record, paths)
