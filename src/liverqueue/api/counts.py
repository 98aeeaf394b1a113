"""A scenario's counts on disk, with the record of what made them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..files import provenance
from ..files.errors import InputError
from ..files.output import write_files
from ..model.settings import split_options
from ..model.shortage import Shortage, ShortageLike
from ..reading.models.model_folder import Folder, model_files, read_model
from ..reading.models.policy_file import policy_files, policy_name


def write_counts(counts: pd.DataFrame, folder: Folder, model: Folder, **arguments: Any) -> None:
    """Write counts.csv and its provenance. The arguments are those that `simulate` was given."""
    folder = Path(folder)
    record = record_of(Path(model), folder.name, **arguments)
    write_files({folder / "counts.csv": counts, folder / provenance.FILE: record})


def read_counts(
    results: Folder = "results", scenarios: Sequence[str] | None = None
) -> pd.DataFrame:
    """The counts of a study's scenarios, by default all, with their policy and shortage."""
    home = Path(results, "scenarios")
    names = scenarios or sorted(path.parent.name for path in home.glob("*/counts.csv"))
    if not names:
        raise InputError(f"{home} holds no counts. Run `snakemake --cores 8` first")
    tables = []
    for name in names:
        counts = pd.read_csv(home / name / "counts.csv", dtype={"indication": str})
        config = provenance.read_provenance(home / name)["config"]
        tables.append(counts.assign(policy=config["policy"], shortage=config["shortage"]))
    return pd.concat(tables, ignore_index=True)


def record_of(
    model: Path,
    name: str,
    policy: str = "ESDF",
    shortage: ShortageLike = 0.0,
    warmup_policy: str | None = None,
    **options: Any,
) -> str:
    """The provenance of one call of `simulate`. Its seed stands under `name`."""
    repeat, settings = split_options(options)
    inputs = [*model_files(model), *policy_files([policy, warmup_policy])]
    config = {
        "policy": policy_name(policy),
        "warmup_policy": policy_name(warmup_policy or policy),
        "shortage": Shortage.of(shortage).value,
    }
    return provenance.provenance(
        provenance.hashes(inputs),
        config | repeat.model_dump() | settings.model_dump(),
        {name: repeat.seed},
        synthetic=read_model(model).synthetic,
    )
