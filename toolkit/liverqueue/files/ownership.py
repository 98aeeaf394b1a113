"""Write results, and never over a file that we did not write, or that has been edited since.

A file is ours if a record beside it has its checksum. That is the `outputs` of its provenance or,
for figures and all else that a workflow writes, the record of `liverpaper.outputs`.
"""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from liverpaper.outputs import UNFINISHED, checksum, recorded

from . import provenance
from .errors import InputError
from .output import as_csv, staged

# The tables of formats 1 and 2, whose provenance does not list them.
FIRST_TABLES = ["arrivals", "donors", "hazards", "score", "transitions", "coefficients"]
FIRST_TABLES += ["arrivals_by_period", "donors_by_period"]
# The hash of the stand-in score in a model of format 1, which recorded none.
FIRST_STAND_IN = "6b6ce26d2f391cee2020134ab619ff5f50e655aba991c52ecb4c41a6ee16a641"


def write_results(
    tables: Mapping[Path, pd.DataFrame],
    records: Mapping[Path, dict[str, Any]],
    outdated: Iterable[Path] = (),
) -> None:
    """Write tables with their provenance, and delete the `outdated` files: all of it, or none."""
    outdated = list(outdated)
    with staged(*tables, *records) as drafts:
        draft_of = dict(zip([*tables, *records], drafts, strict=True))
        outputs = {}
        for path, table in tables.items():
            as_csv(table, draft_of[path])
            outputs[path] = checksum(draft_of[path])
        changing = [path for path in tables if path.exists() and checksum(path) != outputs[path]]
        refuse_unless_ours([*changing, *records, *outdated])
        for path, record in records.items():
            own = {table.name: value for table, value in outputs.items() if path in _records(table)}
            text = provenance.as_text(record | {"outputs": own})
            draft_of[path].write_text(text, encoding="utf-8", newline="\n")
    for path in outdated:
        path.unlink()


def refuse_unless_ours(paths: Iterable[Path]) -> None:
    """Raise an error that names those of these files whose replacement would lose something."""
    foreign = [path for path in paths if path.is_file() and path.stat().st_size]
    foreign = [path for path in foreign if not is_ours(path)]
    if foreign:
        raise InputError(
            f"{', '.join(map(str, foreign))}: edited, or not written by liverqueue, and would be "
            "overwritten or deleted. Move it away, or choose another place for the output"
        )


def is_ours(path: Path) -> bool:
    """Whether we wrote this file, and it still has the values that we gave it."""
    if path.name.endswith(provenance.FILE):
        return bool(_our_record(path))
    known = {recorded(path.parent).get(path.name)}
    for place in _records(path):
        record = _our_record(place)
        if record and "outputs" not in record and _is_of_a_release(path, place, record):
            return True
        known.add(record.get("outputs", {}).get(path.name))
    return UNFINISHED in known or checksum(path) in known


def _records(path: Path) -> list[Path]:
    """Where a table's provenance may be: the folder's, or its own."""
    return [path.with_name(provenance.FILE), path.with_suffix(f".{provenance.FILE}")]


def _our_record(path: Path) -> dict[str, Any]:
    """A provenance, or nothing if it is missing or was written by hand."""
    try:
        record = json.loads(path.read_bytes())
        return record if "liverqueue" in record["versions"] else {}
    except (OSError, ValueError, LookupError, TypeError):
        return {}


def _is_of_a_release(path: Path, place: Path, record: dict[str, Any]) -> bool:
    """Up to version 0.4 a provenance had no checksums, so only an edit of the score shows."""
    if place.name != provenance.FILE:
        return True
    if "policy" in record.get("config", {}):
        return path.name == "counts.csv"
    if path.name == "score.csv":
        return provenance.hashes([path])[path.name] in (record.get("score_sha256"), FIRST_STAND_IN)
    is_model = "notes" in record
    return is_model and path.name in [f"{name}.csv" for name in record.get("tables", FIRST_TABLES)]
