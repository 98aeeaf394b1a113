"""The record of the last run that the workflow started in a results folder.

Unlike a provenance, it holds the config's paths as they were written, so that a notebook can
follow that run.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

from .errors import InputError
from .output import write_files

FILE = "last_run.json"


class LastRun(NamedTuple):
    """What a run was asked for, and what it read."""

    config: dict[str, Any]  # every key, with those of --config and --configfile
    warmup_policy: str | None  # by its name
    policy_files: dict[str, str]  # the hash of each, by its name
    data_files: dict[str, str]  # the hash of each, by its path


def write_last_run(results: Path, run: LastRun) -> None:
    write_files({results / FILE: json.dumps(run._asdict(), indent=2) + "\n"})


def read_last_run(results: Path) -> LastRun | None:
    """The record, or None for results that were written by hand or by a version before 0.4."""
    path = results / FILE
    if not path.is_file():
        return None
    try:
        return LastRun(**json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise InputError(f"{path} is damaged. Delete it") from None
