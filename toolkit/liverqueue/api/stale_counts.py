"""Find the scenarios of a results folder that were run on another model, or with other settings."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

from ..files import provenance
from ..files.errors import ModelWarning
from ..files.last_run import read_last_run
from ..model.settings import Settings
from ..reading.models.model_folder import READERS, model_files

MODEL_TABLES = {"classes", "transitions", *READERS}
CALLER = 4  # the stack level of the code that called `read_counts`
Record = dict[str, Any]  # the provenance of a scenario


class Conditions(NamedTuple):
    """What must be the same for the counts of two scenarios to be comparable."""

    model: dict[str, str]  # the hash of each table, or nothing if the model is not known
    settings: dict[str, Any]
    policy_files: dict[str, str]  # the hash of each, by its name


def comparable(results: Path, records: dict[str, Record], may_leave_out: bool) -> list[str]:
    """The names of the scenarios to read, with a warning about any that are not comparable.

    Those that differ from the study's present model or last run are left out, unless no other is
    left. If the study does not say which are the present ones, all are kept.
    """
    stale = _differences(records, _conditions_of_study(results))
    current = {name: record for name, record in records.items() if name not in stale}
    if stale and may_leave_out and current:
        fix = "To have one back, add it to the config and run again. Otherwise delete its folder"
        _warn(stale, "left out, as not of the study's present model and settings", fix)
    elif stale:
        fix = "Run them again before you set them beside its results"
        _warn(stale, "read, but not of the study's present model and settings", fix)
        return list(records)

    if read_last_run(results) is None:
        for name, record in current.items():
            if mixed := _differences(current, _conditions_of_scenario(record)):
                fix = "Name those that belong together in `scenarios`"
                _warn(mixed, f"read, but not comparable with {name}", fix)
                break
    return list(current)


def _conditions_of_study(results: Path) -> Conditions:
    """Those of the model in the folder and of the last run, as far as the folder holds them."""
    folder = results / "model"
    model = _model_tables(provenance.hashes(model_files(folder))) if folder.is_dir() else {}
    run = read_last_run(results)
    if run is None:
        return Conditions(model, settings={}, policy_files={})
    settings = _settings(run.config) | {"warmup_policy": run.warmup_policy}
    return Conditions(model, settings, run.policy_files)


def _conditions_of_scenario(record: Record) -> Conditions:
    inputs = record.get("inputs", {})
    model = _model_tables(inputs)
    policy_files = {name: digest for name, digest in inputs.items() if name not in model}
    config = record["config"]
    settings = _settings(config)
    if config.get("warmup_policy") not in (None, config["policy"]):
        settings["warmup_policy"] = config["warmup_policy"]
    return Conditions(model, settings, policy_files)


def _model_tables(hashes: dict[str, str]) -> dict[str, str]:
    return {name: digest for name, digest in hashes.items() if Path(name).stem in MODEL_TABLES}


def _settings(config: dict[str, Any]) -> dict[str, Any]:
    return {key: config[key] for key in Settings.model_fields if key in config}


def _differences(records: dict[str, Record], wanted: Conditions) -> dict[str, str]:
    """For each scenario that was not run under these conditions, the first way that it differs."""
    causes = {name: _difference(record, wanted) for name, record in records.items()}
    return {name: cause for name, cause in causes.items() if cause}


def _difference(record: Record, wanted: Conditions) -> str:
    found = _conditions_of_scenario(record)
    # A policy's file that is named like a table of the model takes its place in a provenance.
    tables = {*found.model, *wanted.model}.difference(wanted.policy_files)
    is_same_model = all(found.model.get(name) == wanted.model.get(name) for name in tables)
    if found.model and wanted.model and not is_same_model:
        return "another model"
    for name, digest in wanted.policy_files.items():
        if found.policy_files.get(name, digest) != digest:
            return f"another version of {name}"
    for key, value in _settings(wanted.settings).items():
        if found.settings.get(key, value) != value:
            return f"another {key}"
    if "warmup_policy" in wanted.settings:
        own_policy = record["config"]["policy"]  # which warms up a list that names no other
        warmup = found.settings.get("warmup_policy", own_policy)
        if warmup != (wanted.settings["warmup_policy"] or own_policy):
            return "another warmup_policy"
    return ""


def _warn(causes: dict[str, str], consequence: str, fix: str) -> None:
    listed = ", ".join(f"{name} ({cause})" for name, cause in causes.items())
    subject = "1 scenario is" if len(causes) == 1 else f"{len(causes)} scenarios are"
    message = f"Warning: {subject} {consequence}: {listed}. {fix}."
    warnings.warn(message, ModelWarning, stacklevel=CALLER)
