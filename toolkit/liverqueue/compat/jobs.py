"""What the Snakefile of version 0.1 calls, as `workflow.jobs` and `workflow.config`."""

import json
from pathlib import Path
from typing import Any

from ..files.provenance import package_files
from ..model.settings import MELD_KEYS, DataOptions, Settings
from ..workflow.configuration import Config
from ..workflow.pipeline import check_inputs, data_files, flags, load

__all__ = ["check_inputs", "data_files", "flags", "load"]
CALIBRATION_KEYS: tuple[str, ...] = ("data", *DataOptions.model_fields, *MELD_KEYS)
SIMULATION_KEYS: tuple[str, ...] = (
    *Settings.model_fields,
    "warmup_policy",
    "replications",
    "seed",
    "paired",
)


def code(*patterns: str) -> list[Path]:
    """Every file of the package, since the patterns name files that have moved."""
    return package_files()


def parameters(config: Config, *keys: str, **changes: Any) -> str:
    """A notebook's one parameter: these keys of the config."""
    values = config.model_dump(mode="json", include=set(keys)) | changes
    return json.dumps({"config": values | {"output": config.root().as_posix()}})
