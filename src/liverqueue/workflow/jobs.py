"""What each job depends on, and what it is told. The Snakefiles of format 1 call these by name."""

import contextlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..reading.files import tables_in
from ..settings import DataOptions
from ..shipped import shipped
from .config import Config

PACKAGE = Path(__file__).resolve().parents[1]


@contextlib.contextmanager
def short_errors() -> Iterator[None]:
    """Bad input ends the run with its message, and without a traceback."""
    try:
        yield
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def load(values: dict[str, Any]) -> Config:
    with short_errors():
        config = Config.of(values, "config: ")
        for scenario in config.scenarios().values():
            config.policy_files(scenario)
        if not Path(config.data).is_dir():
            raise InputError(f"config: data is {config.data!r}, which is not a folder")
        if set("{}") & set(f"{config.data}{config.output}{config.policies}{config.warmup_policy}"):
            raise InputError("config: a path holds braces, which Snakemake cannot use. Rename it")
    return config


def check_inputs(config: Config) -> None:
    """Read the data and the policies before any earlier result is removed."""
    from ..folders import check
    from ..reading.policy_file import read_policy

    with short_errors():
        notes = check(config.data, **config.only(DataOptions).model_dump()).attrs["notes"]
        for policy in filter(None, [*config.policies, config.warmup_policy]):
            read_policy(policy)
    if config.meld_change_rate:
        notes = [
            *notes,
            f"meld_change_rate {config.meld_change_rate:g} replaces the model's own MELD changes. "
            "Without a MELD history, that counts progression twice.",
        ]
    print(*notes, sep="\n", file=sys.stderr)


def code(*patterns: str) -> list[Path]:
    """Files of the package. Snakemake does not see the code that a job imports."""
    return sorted({path for pattern in patterns for path in PACKAGE.glob(f"{pattern}.py")})


def data_files(config: Config) -> list[Path]:
    tables = tables_in(Path(config.data))
    has_score = any(path.stem.lower() == "score" for path in tables)
    return tables if has_score else [*tables, shipped("data/score.csv")]


def parameters(config: Config, *keys: str, **changes: Any) -> str:
    """A notebook's parameters. It gets only the keys it uses, so no other key reruns it."""
    values = config.model_dump(mode="json", include=set(keys)) | changes
    return json.dumps({"config": values | {"output": config.root().as_posix()}})


def flags(config: Config, scenario: str, batch: int) -> list[str]:
    """The flags of `liverqueue simulate` for one batch."""
    options = config.options(config.scenarios()[scenario], batch)
    return [
        f"--{key.replace('_', '-')}={value}" for key, value in options.items() if value is not None
    ]
