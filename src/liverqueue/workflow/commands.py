"""What each command does, and what it prints."""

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
from ..files.errors import InputError
from ..files.output import check_writable, write_files
from ..model.settings import DataOptions, split_options
from ..model.shortage import Shortage
from ..reading.formats.finding import EXPORTED, NOT_READ, holds_data
from ..reading.models.model_folder import model_files, read_model
from ..reading.models.policy_file import policy_files, policy_name
from ..report import account
from ..results import outcomes
from .configuration import NULLS, Config
from .scaffold import scaffold


def init(folder: Path) -> None:
    scaffold(folder)
    print(f"Wrote a study with synthetic example data. Run it:\n  cd {shlex.quote(str(folder))}")
    print("  snakemake --cores 8")


def check(folder: Path, config: Path | None = None) -> None:
    summary = checking.check(folder, **_data_options(config))
    _notes(summary.attrs["notes"], summary.attrs["synthetic"])
    print(summary.attrs["period"], end="\n\n")
    print(account.flow_text(summary.attrs["flow"]), end="\n\n")
    if summary.attrs["months"]:
        print(account.months_text(pd.DataFrame(summary.attrs["months"])), end="\n\n")
    print(summary.to_string(index=False), end="\n\n")
    totals = summary.select_dtypes("number").sum()
    print("In all:", ", ".join(f"{name} {value:.10g}" for name, value in totals.round(1).items()))
    print(f"Donors a year: {summary.attrs['donors_per_year']:.1f}")
    print(account.verdict(summary.attrs["notes"]))


def calibrate(folder: Path, out: Path, config: Path | None = None) -> None:
    print(f"Reading {folder} and fitting the Cox models...", file=sys.stderr)
    model = calibration.calibrate(folder, out, **_data_options(config))
    _notes(model.notes, model.synthetic)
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
    warmup_policy = None if warmup_policy in NULLS else warmup_policy
    repeat, model = split_options(options)[0], read_model(folder)
    options |= {"policy": policy, "shortage": shortage, "warmup_policy": warmup_policy}
    record = record_of(folder, "seed", **options)
    inputs = [*model_files(folder), *policy_files([policy, warmup_policy])]
    outputs = [path for path in (out, fates) if path]
    check_writable(*outputs)
    for path in outputs:
        if path.suffix.lower() in (".xlsx", ".tsv", ".json", ".html", *EXPORTED, *NOT_READ):
            raise InputError(
                f"{path} would be CSV under another format's name. Name it {path.stem}.csv"
            )
        beside_data = holds_data(path.parent)
        is_data = path.stem.lower() in ("listings", "donors", "follow_up", "life_table", "score")
        if path.resolve() in map(Path.resolve, inputs) or (beside_data and is_data):
            raise InputError(f"{path} is an input table. Give the output another name")
    _notes(model.notes, model.synthetic)

    from ..api import simulation

    files: dict[Path, pd.DataFrame | str] = {}
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_: print(message, file=sys.stderr)
        if fates:
            counts, files[fates], *_ = simulation.simulate_details(model, progress=True, **options)
        else:
            counts = simulation.simulate(model, progress=True, **options)
    if out:
        files[out] = counts
    write_files(files | {path.with_suffix(f".{provenance.FILE}"): record for path in outputs})
    scenario = f"{policy_name(policy)}, shortage {Shortage.of(shortage).label}"
    print(f"{scenario}, replications: {repeat.replications}")
    _summarise(counts)
    print(
        f"Wrote {' and '.join(map(str, outputs))}" if outputs else "Add --out to keep the counts."
    )


def _summarise(counts: pd.DataFrame) -> None:
    if not counts.listed.any():
        print("No patient was listed in the cohort's years.")
        return
    parts = [outcomes.rates(counts).assign(patients="all")]
    for column, prefix in ("indication", ""), ("blood_group", "blood group "):
        if column in counts:
            part = outcomes.rates(counts, column)
            parts.append(part.assign(patients=prefix + part[column]))
    table = pd.concat(parts)
    table["text"] = [_with_interval(*row) for row in table[["percent", "low", "high"]].to_numpy()]
    wide = table.pivot(index="patients", columns="outcome", values="text")
    wide = wide.loc[table.patients.unique(), list(outcomes.outcomes_of(counts))].rename_axis(
        index=None, columns="%"
    )
    print(wide.to_string())
    for row in outcomes.equity(counts)[["variance", "low", "high"]].to_numpy():
        print(f"DDTS variance between indications, without MXP: {_with_interval(*row)}")


def _with_interval(value: float, low: float, high: float) -> str:
    return f"{value:.1f}" if pd.isna(low) else f"{value:.1f} ({low:.1f}-{high:.1f})"


def _data_options(config: Path | None) -> dict[str, Any]:
    return Config.read(config).only(DataOptions).model_dump() if config else {}


def _notes(notes: Iterable[str], synthetic: bool) -> None:
    for note in ["The data are synthetic."] * synthetic + [*notes]:
        print(note, file=sys.stderr)
