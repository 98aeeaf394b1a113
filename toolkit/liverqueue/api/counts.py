"""A scenario's counts on disk, with the record of what made them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import pandas as pd

from ..files import provenance
from ..files.errors import InputError
from ..files.output import write_files
from ..model.settings import split_options
from ..model.shortage import Shortage, ShortageLike
from ..reading.models.model_folder import Folder, model_files, read_model
from ..reading.models.policy_file import policy_files, policy_name
from .keywords import SimulationKeywords, with_options
from .stale_counts import comparable


@with_options
def write_counts(
    counts: pd.DataFrame,
    folder: Folder,
    model: Folder,
    *,
    policy: str = "ESDF",
    shortage: ShortageLike = 0.0,
    warmup_policy: str | None = None,
    **options: Unpack[SimulationKeywords],
) -> None:
    """Write a scenario's counts.csv, and its provenance beside it.

    Parameters
    ----------
    counts : DataFrame
        What `simulate` returned.
    folder : path
        Where to write. `read_counts` looks in results/scenarios/NAME.
    model : path
        The folder of the model that was simulated.
    policy : str, default "ESDF"
        The name or the file that `simulate` was given.
    shortage : float, dict or str, default 0
        The one that `simulate` was given.
    warmup_policy : str, optional
        The one that `simulate` was given.
    **options
        Those that `simulate` was given.

    Examples
    --------
    >>> model = lq.calibrate("data", out="study/model")
    >>> counts = lq.simulate(model, "SCORE", 0.3, replications=2)
    >>> folder = "study/scenarios/SCORE-30"
    >>> lq.write_counts(counts, folder, "study/model", policy="SCORE", shortage=0.3, replications=2)
    """
    folder = Path(folder)
    record = record_of(Path(model), folder.name, policy, shortage, warmup_policy, **options)
    write_files({folder / "counts.csv": counts, folder / provenance.FILE: record})


def read_counts(
    results: Folder = "results", scenarios: Sequence[str] | None = None
) -> pd.DataFrame:
    """Read the counts of a study's scenarios.

    Parameters
    ----------
    results : path, default "results"
        The study's results folder.
    scenarios : list of str, optional
        The names of the folders in results/scenarios to read. By default, all that were run on the
        model in results/model, with the settings and the policy files of the study's last run.

    Returns
    -------
    DataFrame
        Their counts, stacked, with the columns `policy` and `shortage`.

    Warns
    -----
    ModelWarning
        Names the scenarios that are left out, and any that are read although they come from
        another model or other settings.

    Examples
    --------
    >>> counts = lq.simulate(lq.calibrate("data", out="study/model"), replications=2)
    >>> lq.write_counts(counts, "study/scenarios/ESDF-0", "study/model", replications=2)
    >>> lq.read_counts("study", ["ESDF-0"]).policy.unique().tolist()
    ['ESDF']
    """
    home = Path(results, "scenarios")
    names = scenarios or sorted(path.parent.name for path in home.glob("*/counts.csv"))
    if not names:
        raise InputError(f"{home} holds no counts. Run `snakemake --cores 8` first")
    records = {name: provenance.read_provenance(home / name) for name in names}
    for name, record in records.items():
        if not record or not (home / name / "counts.csv").is_file():
            raise InputError(
                f"{home / name} lacks counts.csv or {provenance.FILE}. Run `snakemake --cores 8`, "
                "or name the scenarios to read"
            )
    tables = []
    for name in comparable(Path(results), records, may_leave_out=not scenarios):
        counts = pd.read_csv(home / name / "counts.csv", dtype={"indication": str})
        config = records[name]["config"]
        tables.append(counts.assign(policy=config["policy"], shortage=config["shortage"]))
    return pd.concat(tables, ignore_index=True)


def record_of(
    model: Path,
    name: str,
    policy: str = "ESDF",
    shortage: ShortageLike = 0.0,
    warmup_policy: str | None = None,
    **options: Unpack[SimulationKeywords],
) -> str:
    """The provenance of one call of `simulate`. Its seed stands under `name`."""
    repetition, settings = split_options(options)
    inputs = [*model_files(model), *policy_files([policy, warmup_policy])]
    config = {
        "policy": policy_name(policy),
        "warmup_policy": policy_name(warmup_policy or policy),
        "shortage": Shortage.of(shortage).value,
    }
    return provenance.provenance(
        provenance.hashes(inputs),
        config | repetition.model_dump() | settings.model_dump(),
        {name: repetition.seed},
        synthetic=read_model(model).synthetic,
    )
