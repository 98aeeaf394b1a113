"""A scenario's counts on disk, with the record of what made them."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from liverpaper.outputs import checksum

from ..files import provenance
from ..files.errors import InputError, ModelWarning
from ..files.ownership import write_results
from ..model.options import SimulationKeywords
from ..model.settings import Settings, split_options
from ..model.shortage import Shortage, ShortageLike
from ..reading.models.model_folder import TABLES, Folder, model_files, read_model
from ..reading.models.policy_file import policy_files, policy_name
from .keywords import with_options

Record = dict[str, Any]  # the provenance of a scenario
MODEL_FILES = [f"{name}.csv" for name in TABLES]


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
    folder = Path(folder).expanduser()
    model = Path(model).expanduser()
    record = record_of(model, folder.name, policy, shortage, warmup_policy, **options)
    write_results({folder / "counts.csv": counts}, {folder / provenance.FILE: record})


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
    results = Path(results).expanduser()
    home = results / "scenarios"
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
    for name in _comparable(results, records, may_leave_out=not scenarios):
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
) -> Record:
    """The provenance of one call of `simulate`. Its seed stands under `name`."""
    repetition, settings = split_options(options)
    tables = model_files(model)
    inputs = [*tables, *policy_files([policy, warmup_policy])]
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
        model_checksums={path.name: checksum(path) for path in tables},
    )


def _comparable(results: Path, records: dict[str, Record], may_leave_out: bool) -> list[str]:
    """The scenarios to read. Those of another model or run are left out, if any other is left."""
    run = provenance.read_last_run(results)
    hashes: dict[str, set[str | None]] = {}  # those that each file may have, where None is absent
    if (results / "model").is_dir():
        hashes = {name: {None} for name in MODEL_FILES}
        for path in model_files(results / "model"):
            hashes[path.name] = {checksum(path), *provenance.hashes([path]).values()}
    for name, digest in run.policy_files.items() if run else ():
        hashes.setdefault(name, {None}).add(digest)

    stale = {}
    for name, record in records.items():
        was_edited = provenance.edited(results / "scenarios" / name)
        if cause := "edited" if was_edited else _difference(record, hashes, run and run.config):
            stale[name] = cause
    current = [name for name in records if name not in stale]
    if stale and not (may_leave_out and current):
        fix = "Run them again before you set them beside its results"
        _warn(stale, "read, but not of the study's present model and settings", fix)
        return list(records)
    fix = "To have one back, add it to the config and run again. Otherwise delete its folder"
    _warn(stale, "left out, as not of the study's present model and settings", fix)

    if run is None:  # nothing says which are the present settings
        first = records[current[0]]
        hashes = {name: {digest, None} for name, digest in _hashes_of(first).items()}
        config = first["config"].copy()
        if config.get("warmup_policy") == config["policy"]:
            config["warmup_policy"] = None
        causes = {name: _difference(records[name], hashes, config) for name in current}
        mixed = {name: cause for name, cause in causes.items() if cause}
        fix = "Name those that belong together in `scenarios`"
        _warn(mixed, f"read, but not comparable with {current[0]}", fix)
    return current


def _hashes_of(record: Record) -> dict[str, str]:
    return record.get("inputs", {}) | record.get("model_checksums", {})


def _difference(record: Record, hashes: dict[str, set[str | None]], config: Record | None) -> str:
    """The first way in which a scenario was not made from these files and this config."""
    for name, accepted in hashes.items():
        if accepted.isdisjoint([_hashes_of(record).get(name), record["inputs"].get(name)]):
            return "another model" if name in MODEL_FILES else f"another version of {name}"
    if config is None:
        return ""
    used = record["config"]
    for key in Settings.model_fields:
        if key in used and key in config and used[key] != config[key]:
            return f"another {key}"
    warmup = Path(config.get("warmup_policy") or used["policy"]).stem
    is_same_warmup = warmup.upper() == (used.get("warmup_policy") or used["policy"]).upper()
    return "" if is_same_warmup else "another warmup_policy"


def _warn(causes: dict[str, str], consequence: str, fix: str) -> None:
    if causes:
        listed = ", ".join(f"{name} ({cause})" for name, cause in causes.items())
        subject = "1 scenario is" if len(causes) == 1 else f"{len(causes)} scenarios are"
        message = f"Warning: {subject} {consequence}: {listed}. {fix}."
        warnings.warn(message, ModelWarning, stacklevel=4)  # the caller of `read_counts`
