"""Write and read results/. It is in the toolkit's format 4, so that the toolkit opens it too."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import pandas as pd

from . import InputError
from .classes import CLASSES
from .data import Data
from .model import Assumptions, Model
from .outputs import checksum
from .simulation import Scenario
from .stamps import versions

FORMAT_VERSION = 4
MODEL_FIELDS = [field.name for field in fields(Model)]
MODEL_TABLES = ["classes", *MODEL_FIELDS]
CLASS_TABLE = pd.DataFrame(CLASSES).astype({"awaits_exception": int})
STAND_IN = "SCORE uses the shipped score, a stand-in: it is not the official French formula."


def output_folder(folder: str, output: str | None) -> Path:
    """Where results go. Other data than data/ never write over the study's own results."""
    data = Path(folder).resolve()
    if output or data == Path("data").resolve():
        return Path(output or ".")
    name = re.sub(r"[^\w-]+", "_", data.name)
    if data.parent != Path.cwd().resolve() or name != data.name:  # two folders may share a name
        name += "-" + hashlib.sha256(bytes(data)).hexdigest()[:6]
    return Path("runs", name)


def write_table(table: pd.DataFrame, path: Path, digits: int = 8) -> None:
    """The last digits would differ between processors, so they are left out."""
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, float_format=f"%.{digits}g", lineterminator="\n")


def write_folder(folder: Path, tables: dict[str, pd.DataFrame], **record: Any) -> None:
    """Write tables, and provenance.json: what they were made from, with no path and no time."""
    outputs = {}
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv")
        outputs[f"{name}.csv"] = checksum(folder / f"{name}.csv")
    record |= {"format_version": FORMAT_VERSION, "outputs": outputs, "versions": versions()}
    (folder / "provenance.json").write_text(json.dumps(record, indent=2) + "\n", newline="\n")


def read_record(folder: str | Path) -> dict[str, Any]:
    """Read the folder's provenance.json, and check that its tables are as they were written."""
    path = Path(folder, "provenance.json")
    record = json.loads(path.read_bytes()) if path.exists() else {}
    if "outputs" not in record:
        raise InputError(f"The paper's workflow has not made {folder}. Run `snakemake --cores 8`")
    for name, written in record["outputs"].items():
        table = Path(folder, name)
        if not table.exists() or checksum(table) != written:
            raise InputError(f"{table} is not as it was written. Delete it, and run Snakemake")
    return record


def write_model(model: Model, folder: Path, data: Data, assumptions: Assumptions) -> None:
    """Write a model folder, with the record of its data and its assumptions."""
    write_folder(
        folder,
        {name: getattr(model, name) for name in MODEL_FIELDS} | {"classes": CLASS_TABLE},
        inputs=data.hashes(),
        config=asdict(assumptions),
        seeds={},
        method="registry" if "transitions.csv" in data else "paper",  # whose MELD changes hold
        synthetic=bool(data.synthetic()),
        notes=[STAND_IN] if "score.csv" in data.synthetic() else [],
    )


def read_model(folder: str | Path) -> Model:
    """Read what `write_model` wrote."""
    read_record(folder)
    return Model(**{name: pd.read_csv(Path(folder, f"{name}.csv")) for name in MODEL_FIELDS})


def write_counts(counts: pd.DataFrame, folder: Path, model: str | Path, scenario: Scenario) -> None:
    """Write a scenario's counts, with the record of its model's folder and its settings."""
    model_record = read_record(model)
    inputs = model_record["outputs"]
    if model_record["method"] == "paper":  # the toolkit then takes MELD changes from the settings
        del inputs["transitions.csv"]
    run = {
        "warmup_policy": scenario.warmup_policy or scenario.policy,
        "seed": scenario.own_seed,
        "first_replication": int(counts.replication.min()),
        "replications": counts.replication.nunique(),
    }
    write_folder(
        folder,
        {"counts": counts},
        inputs=inputs,
        config=asdict(scenario) | run | model_record["config"],
        seeds={scenario.name: scenario.own_seed},
        synthetic=model_record["synthetic"],
    )


def read_counts(results: str | Path, scenarios: Sequence[str]) -> pd.DataFrame:
    """The counts of the scenarios of these names, with the columns `policy` and `shortage`."""
    model_tables = read_record(Path(results, "model"))["outputs"]
    tables = []
    for name in scenarios:
        folder = Path(results, "scenarios", name)
        record = read_record(folder)
        if not record["inputs"].items() <= model_tables.items():
            raise InputError(f"{folder} comes from an earlier model. Run Snakemake again")
        labels = {key: record["config"][key] for key in ("policy", "shortage")}
        tables.append(pd.read_csv(folder / "counts.csv").assign(**labels))
    return pd.concat(tables, ignore_index=True)
