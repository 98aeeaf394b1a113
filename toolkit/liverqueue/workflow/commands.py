"""What each command does. Results go to stdout, and progress, notes and warnings to stderr."""

import shlex
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from ..api import calibration, checking
from ..api.counts import record_of
from ..files import provenance
from ..files.errors import InputError, ModelWarning, warnings_in, with_detail
from ..files.output import check_writable
from ..files.ownership import refuse_unless_ours, write_results
from ..model import everyone
from ..model.classes import MXP
from ..model.settings import DataOptions, split_options
from ..model.shortage import Shortage
from ..reading.formats.config_file import NULLS
from ..reading.formats.finding import EXPORTED, NOT_READ, holds_data
from ..reading.models.model_folder import model_files, read_model
from ..reading.models.points_table import notes_for_policies
from ..reading.models.policy_file import policy_files, policy_name
from ..report import console
from ..report.words import ESDF_FOR_EXCEPTIONS
from .configuration import OWN_WARMUP, Config
from .scaffold import GITIGNORE, scaffold

OTHER_FORMATS = (".xlsx", ".tsv", ".json", ".html", *EXPORTED, *NOT_READ)
DATA_TABLES = ("listings", "donors", "follow_up", "life_table", "score")


def init(folder: Path) -> None:
    has_gitignore = (folder / GITIGNORE).exists()
    scaffold(folder)
    if has_gitignore:
        _to_stderr(f"Warning: your {GITIGNORE} is kept. See that it covers your export and runs/.")
    print("Wrote a study with synthetic example data. Run it:")
    print(f"  cd {shlex.quote(str(folder))}")
    print("  snakemake --cores 8")


def check(folder: Path, config: Path | None = None) -> None:
    study = _config(config)
    if study.status_quo is None:
        _to_stderr(f"Reading {folder}...")
    else:
        _to_stderr(f"Reading {folder}, fitting the model and simulating the list under its rule...")
    summary = checking.check(folder, **study.only(DataOptions).model_dump())
    with everyone.describing(summary.attrs["has_indications"]):
        print(console.data_text(summary))

    notes = notes_for_policies(summary.attrs["notes"], study.named_policies())
    if notes or summary.attrs["synthetic"]:
        _to_stderr("")
    _print_notes(notes, summary.attrs["synthetic"])
    print(console.verdict(notes))


def calibrate(folder: Path, out: Path, config: Path | None = None) -> None:
    study = _config(config)
    _to_stderr(f"Reading {folder} and fitting the Cox models...")
    model = calibration.calibrate(folder, out, **study.only(DataOptions).model_dump())
    _print_notes(notes_for_policies(model.notes, study.named_policies()), model.synthetic)
    assert model.coefficients is not None
    print(model.coefficients.round(3).to_string(index=False))
    print(f"Wrote {out}")


def simulate(
    folder: Path,
    out: Path | None = None,
    fates: Path | None = None,
    policy: str = "ESDF",
    shortage: str = "0",
    warmup_policy: str | None = None,
    **options: Any,
) -> None:
    if warmup_policy in (*NULLS, OWN_WARMUP):
        warmup_policy = None
    repetition, _ = split_options(options)
    options |= {"policy": policy, "shortage": shortage, "warmup_policy": warmup_policy}
    with warnings.catch_warnings(action="ignore", category=ModelWarning):  # they are in its notes
        model = read_model(folder)
        record = record_of(folder, "seed", **options)
    inputs = [*model_files(folder), *policy_files([policy, warmup_policy])]
    outputs = [path for path in (out, fates) if path]
    _check_outputs(outputs, inputs)
    _print_notes(notes_for_policies(model.notes, [policy, warmup_policy]), model.synthetic)

    def show_if_new(message: Warning | str, *_: object) -> None:
        if str(message) not in model.notes:
            _to_stderr(str(message))

    from ..api import simulation

    files: dict[Path, pd.DataFrame] = {}
    with warnings.catch_warnings():
        warnings.showwarning = show_if_new  # type: ignore[assignment]
        if fates:
            results = simulation.simulate_details(model, progress=True, **options)
            counts = results.counts
            files[fates] = results.fates
        else:
            counts = simulation.simulate(model, progress=True, **options)
    if out:
        files[out] = counts
    write_results(files, {path.with_suffix(f".{provenance.FILE}"): record for path in outputs})

    scenario = f"{policy_name(policy)}, shortage {Shortage.of(shortage).label}"
    print(f"{scenario}, replications: {repetition.replications}")
    with everyone.describing(model.has_indications):
        print(console.rates_text(counts))
    if policy_name(policy) == "ESDF" and MXP in set(counts.indication) and model.mxp_by_transplant:
        print(ESDF_FOR_EXCEPTIONS)
    if outputs:
        print(f"Wrote {' and '.join(map(str, outputs))}")
    else:
        print("Add --out to keep the counts.")


def _check_outputs(outputs: list[Path], inputs: list[Path]) -> None:
    """Refuse an output that cannot be written, is misnamed, or is an input or the user's own."""
    check_writable(*outputs)
    resolved_inputs = {path.resolve() for path in inputs}
    for path in outputs:
        if path.suffix.lower() in OTHER_FORMATS:
            raise InputError(
                f"{path} would be CSV under another format's name. Name it {path.stem}.csv"
            )
        is_data_table = holds_data(path.parent) and path.stem.lower() in DATA_TABLES
        if path.resolve() in resolved_inputs or is_data_table:
            raise InputError(f"{path} is an input table. Give the output another name")
    refuse_unless_ours(outputs)


def _config(path: Path | None) -> Config:
    return Config.read(path) if path else Config.of({})


def _print_notes(notes: Iterable[str], synthetic: bool) -> None:
    """Print the plain notes, and then the warnings."""
    notes = list(notes)
    warning_notes = warnings_in(notes)
    plain_notes = [note for note in notes if note not in warning_notes]
    if synthetic:
        _to_stderr("The data are synthetic.")
    for note in plain_notes + warning_notes:
        _to_stderr(with_detail(note))


def _to_stderr(line: str) -> None:
    """Both streams are flushed, so that the lines keep their order in a shared pipe."""
    sys.stdout.flush()
    print(line, file=sys.stderr, flush=True)
