"""Measure everything in one run, and print a Markdown table: `make bench`."""

import dataclasses
import json
import math
import os
import platform
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.workflow.scaffold import scaffold
from studies.export_of_model import export, with_blood_groups

from . import yardsticks
from .measuring import MISSED, ROOT, Row, in_turns, probe, python, seconds, verdict
from .plain import plain_run
from .probe import with_flow

POLICIES = ("ESDF", "SCORE")
FIRST_RELEASE = "ea647a7"

EXAMPLES = ROOT / "examples/policies"
LIVING_DONORS = EXAMPLES.parent / "prepare" / "living_donors.py"
NATIONAL = ROOT / "examples/known_truth/high_ceiling"  # six years of a synthetic list
OTHER_POLICIES: dict[str, Any] = {
    "PRACTICE": "PRACTICE",
    "A lottery by risk": EXAMPLES / "hazard_lottery.py",
    "A lottery whose weights change every day": lq.Policy(
        "smooth", priority=lambda p: p.meld + p.waited_years, lottery=True
    ),
    "Sickest first": EXAMPLES / "sickest_first.py",
    "A priority that rises with waiting": lq.Policy(
        "rising", priority=lambda p: p.meld + p.waited_years
    ),
    "Newest first": lq.Policy("newest", priority=lambda p: -p.waited_years),
    "A priority that rises and falls each year": lq.Policy(
        "waves", priority=lambda p: math.sin(6 * p.waited_years + p.meld)
    ),
}
ERRATIC = lq.Policy("erratic", priority=lambda p: (12345.678 * p.waited_years * p.meld) ** 2 % 1)


def one_run(model: lq.Model) -> Iterator[Row]:
    """One replication against the yardsticks. It is timed as a tenth of a call of ten."""

    def bare_loops() -> None:
        for seed in range(10):
            yardsticks.bare_loop(np.random.default_rng(seed))

    calls = [partial(lq.simulate, model, policy, replications=10) for policy in POLICIES]
    turns = in_turns([bare_loops, *calls], 16)[1:]  # the first turn compiles
    times = pd.DataFrame(turns / 10, columns=["bare", *POLICIES])
    ciw = seconds(partial(yardsticks.with_ciw, 1))
    simpy = float(np.median([seconds(partial(yardsticks.with_simpy, seed)) for seed in range(3)]))
    for policy in POLICIES:
        one = times[policy].median()
        ratio = (times[policy] / times.bare).median()
        result = f"{ratio:.1f}x ({1e3 * one:.0f} against {1e3 * times.bare.median():.0f} ms)"
        measure = f"One {policy} run against the bare loop"
        yield Row(measure, result, "at most 3x", verdict(ratio / 3))
        for name, comparator, target in ("Ciw", ciw, 300), ("SimPy", simpy, 20):
            result = f"{comparator / one:.0f}x faster ({comparator:.1f} s)"
            met = verdict(target * one / comparator)
            yield Row(f"The same against {name}", result, f"at least {target}x", met)


def other_policies(model: lq.Model) -> Iterator[Row]:
    """A whole call of ten replications, which includes tabulating a Python policy day by day."""
    large = with_flow(model, 10)

    def row_of(name: str, policy: Any) -> Row:
        calls = [
            partial(lq.simulate, model, "ESDF"),
            partial(lq.simulate, model, policy),
            partial(lq.simulate, large, policy),
        ]
        esdf, usual, tenfold = np.median(in_turns(calls, 3), axis=0)
        cost = usual / esdf
        growth = tenfold / usual
        result = f"{cost:.1f}x ESDF; {growth:.0f}x its own time at ten times the size"
        return Row(name, result, "at most 5x and 15x", verdict(cost / 5, growth / 15))

    for name, policy in OTHER_POLICIES.items():
        yield row_of(name, policy)
    worst = row_of("The worst case: a priority that jumps erratically every day", ERRATIC)
    yield Row(worst.measure, worst.result)


def by_meld_score(paper: lq.Model, scratch: Path) -> Iterator[Row]:
    """A national list by MELD score, with its fitted acceptance. Calls are of ten replications."""
    folder = scratch / "by_meld_score"
    rule = scratch_rule(scratch)
    model = lq.calibrate(NATIONAL, folder, status_quo=rule)
    large = with_flow(model, 10)
    policies = {"The list's own rule": rule, "ESDF": "ESDF", "SCORE": "SCORE"}
    for name, policy in (policies | OTHER_POLICIES | {"The erratic priority": ERRATIC}).items():
        calls = [partial(lq.simulate, paper, "ESDF"), partial(lq.simulate, model, policy)]
        esdf, usual = np.median(in_turns(calls, 5), axis=0)
        cost = usual / esdf
        growth = seconds(partial(lq.simulate, large, policy)) / usual
        measure = f"By MELD score: {name}"
        result = f"{cost:.1f}x the paper's ESDF; {growth:.0f}x at ten times the size"
        if policy is ERRATIC:
            yield Row(measure, result)
        else:
            yield Row(measure, result, "at most 12x and 15x", verdict(cost / 12, growth / 15))

    request = {"folder": str(folder), "policy": str(rule), "repeats": 1, "replications": 2}
    usual_mb = probe("simulate", **request, flow=1)["peak"]
    tenfold_mb = probe("simulate", **request, flow=10)["peak"]
    result = f"{usual_mb:.0f} MB, and {tenfold_mb:.0f} MB at ten times the size"
    yield Row("By MELD score: memory", result, "under 1 GB", verdict(memory=tenfold_mb / 1000))


def scratch_rule(scratch: Path) -> Path:
    """The rule of the national export, which is the example's with another ceiling."""
    text = (EXAMPLES / "meld_with_exceptions.py").read_text().replace("12, 30", "12, 32")
    (scratch / "rule.py").write_text(text)
    return scratch / "rule.py"


def against_release(folder: str, scratch: Path) -> Iterator[Row]:
    """The first release's code, from git, takes turns with ours on the same tables."""
    command = ["git", "archive", FIRST_RELEASE, "src"]
    archive = subprocess.run(command, cwd=ROOT.parent, capture_output=True)
    if archive.returncode:
        yield Row("Against the first release", "not measured: this is no full clone")
        return
    subprocess.run(["tar", "-x", "-C", scratch], input=archive.stdout, check=True)
    tables = shutil.copytree(
        folder, scratch / "tables", ignore=shutil.ignore_patterns("*.json", "classes.csv")
    )
    hazards = pd.read_csv(tables / "hazards.csv").query("law != 'transplanted'")
    hazards.drop(columns="clock").to_csv(tables / "hazards.csv", index=False)
    code = (
        "import sys, timeit, liverqueue as lq; model = lq.read_model(sys.argv[1]); "
        "print(min(timeit.repeat(lambda: lq.simulate(model, sys.argv[2]), number=1, repeat=12)))"
    )

    def best_time(beside_package: Path, policy: str) -> float:
        """`python -c` imports from its working folder before any other."""
        return float(python("-c", code, str(tables), policy, cwd=beside_package))

    for policy in POLICIES:
        turns = [[best_time(scratch / "src", policy), best_time(ROOT, policy)] for _ in range(3)]
        released, current = np.min(turns, axis=0)
        ratio = current / released
        measure = f"{policy} against the first release"
        yield Row(measure, f"{ratio:.2f}x its time", "at most 1.05x", verdict(ratio / 1.05))


def scaling(folder: str) -> Iterator[Row]:
    """How time and memory grow with the arrivals, and with the years."""

    def median_of(request: dict[str, Any]) -> pd.Series:
        return pd.DataFrame([probe("simulate", **request) for _ in range(3)]).median()

    tenfold: dict[str, dict[str, Any]] = {"arrivals": {"flow": 10}, "years": {"warmup_years": 240}}
    for policy in POLICIES:
        request = {"folder": folder, "policy": policy, "flow": 1, "replications": 1, "repeats": 5}
        for name, change in tenfold.items():
            small = median_of(request)
            large = median_of(request | change)
            slower = large["seconds"] / small["seconds"]
            bigger = large["above"] / small["above"]
            result = f"{slower:.1f}x the time, {bigger:.1f}x the memory"
            met = verdict(slower / 15, bigger / 11)
            yield Row(f"Ten times the {name}, {policy}", result, "at most 15x and 11x", met)
    result = f"{large['estimate']:.0f} against {large['above']:.0f} MB"
    yield Row("That last run's estimated memory against its measured", result)


def many_runs(folder: str) -> Iterator[Row]:
    """The memory of many replications, and the gain from a second core."""
    request = {"folder": folder, "policy": "ESDF", "flow": 1, "repeats": 1, "jobs": 2}
    few_mb = probe("simulate", **request, replications=100)["peak"]
    many_mb = probe("simulate", **request, replications=1000)["peak"]
    result = f"{many_mb:.0f} MB, {many_mb / few_mb:.2f}x that of 100"
    met = verdict(memory=many_mb / min(500, 1.1 * few_mb))
    yield Row("1,000 replications on two cores", result, "under 500 MB, flat", met)

    run = partial(lq.simulate, lq.read_model(folder), replications=100)
    one_core, two_cores = in_turns([partial(run, jobs=1), partial(run, jobs=2)], 10).sum(axis=0)
    gain = one_core / two_cores
    result = f"{gain:.2f}x ({two_cores:.0f} against {one_core:.0f} s)"
    measure = "1,000 in turns of 100, two cores against one"
    yield Row(measure, result, "at least 1.7x", verdict(1.7 / gain))
    core_hours = 1000 * one_core / 3600
    yield Row("A million runs, at that rate", f"{core_hours:.1f} core-hours")


def million_rows(folder: Path) -> Iterator[Row]:
    """250,000 patients with four MELD updates each: as one export, two tables, and prepared."""
    rng = np.random.default_rng(1)
    patients = 250_000
    listed = np.datetime64("2010-01-01") + rng.integers(3650, size=(patients, 1))
    days = rng.integers(1, 200, (patients, 4)).cumsum(axis=1)  # to three updates, and the exit
    by_patient = {
        "id": np.arange(patients),
        "indication": rng.choice(["CIRRH", "HCC", "OTHER"], patients),
        "listing_date": listed[:, 0],
        "exit_date": listed[:, 0] + days[:, -1],
        "outcome": rng.choice(["ddts", "transplanted", "removed", "waiting"], patients),
    }
    rows = pd.DataFrame({name: values.repeat(4) for name, values in by_patient.items()})
    rows["meld_date"] = np.hstack([listed, listed + days[:, :-1]]).ravel()
    rows["meld"] = rng.integers(6, 41, len(rows))
    is_living = (rows.outcome == "transplanted") & (rows.id % 10 == 0)
    donor_types = np.where(is_living, "living", "")
    layouts = {
        "in one table": {"export": rows},
        "joined to their patients": {
            "patients": rows.drop_duplicates("id").drop(columns="meld_date"),
            "updates": rows[["id", "meld_date", "meld"]],
        },
        "through a recipe of `prepare`": {"export": rows.assign(donor_type=donor_types)},
    }
    for layout, tables in layouts.items():
        data = folder / layout
        data.mkdir(parents=True)
        for name, table in tables.items():
            table.to_csv(data / f"{name}.csv", index=False)
        options = {"prepare": str(LIVING_DONORS)} if "prepare" in layout else {}
        cost = probe("calibrate", folder=str(data), **options)
        measure = f"Calibrating a million history rows, {layout}"
        result = f"{cost['seconds']:.0f} s, {cost['peak']:.0f} MB"
        met = verdict(cost["seconds"] / 30, memory=cost["peak"] / 1000)
        yield Row(measure, result, "under 30 s and 1 GB", met)


def offers_of_a_large_list(folder: Path) -> Iterator[Row]:
    """A synthetic list of US size with blood groups, from its export to its fitted acceptance.

    Its MELD changes are made more frequent, so that it has a million rows.
    """
    rule = str(EXAMPLES / "meld_with_exceptions.py")
    model = with_flow(lq.calibrate(NATIONAL, status_quo=rule), 5)
    assert model.moves is not None
    model = dataclasses.replace(model, moves=model.moves.eval("per_year = 5 * per_year"))
    rows = export(with_blood_groups(model), rule, seed=1)
    folder.mkdir()
    rows.to_csv(folder / "export.csv", index=False)
    cost = probe("calibrate", folder=str(folder), status_quo=rule)
    measure = f"Calibrating with a rule: {rows.id.nunique():,} registrations, {len(rows):,} rows"
    result = f"{cost['seconds']:.0f} s, {cost['peak']:.0f} MB"
    met = verdict(cost["seconds"] / 30, memory=cost["peak"] / 1000)
    yield Row(measure, result, "under 30 s and 1 GB", met)


def start_up(scratch: Path) -> Iterator[Row]:
    """Whole workflows from an empty compilation cache, and the fixed costs within them."""

    def timed(*arguments: str, cache: str = "first", **options: Any) -> float:
        environment = os.environ | {"NUMBA_CACHE_DIR": str(scratch / cache)}
        return seconds(lambda: python(*arguments, env=environment, **options))

    study = scratch / "study"
    scaffold(study)
    whole = timed("-m", "snakemake", "--cores", "8", cache="second", cwd=study)
    measure = "`snakemake --cores 8` in a new study folder, compilation included"
    yield Row(measure, f"{whole:.0f} s", "at most 90 s", verdict(whole / 90))

    keys = [f"data={NATIONAL}", f"status_quo={scratch_rule(scratch)}", "policies=[ESDF]"]
    whole = timed("-m", "snakemake", "--cores", "2", "--config", *keys, cache="third", cwd=study)
    measure = "A national export to its report: its rule and ESDF at four shortages"
    yield Row(measure, f"{whole:.0f} s", "at most 300 s", verdict(whole / 300))

    cold = timed("-m", "liverqueue.workflow.precompile")
    warm = timed("-m", "liverqueue.workflow.precompile")
    yield Row("Compiling the event engine, once", f"{cold - warm:.1f} s")
    yield Row("Starting Python and loading it", f"{warm:.1f} s")

    notebook = json.loads((study / "notebooks/scenario.ipynb").read_bytes())
    code_cell = next(cell for cell in notebook["cells"] if cell["cell_type"] == "code")
    notebook["cells"] = [code_cell | {"metadata": {}, "source": "from liverqueue import notebook"}]
    (study / "idle.ipynb").write_text(json.dumps(notebook))
    idle = timed("-m", "liverqueue.workflow.execute", "idle.ipynb", "out.ipynb", "{}", cwd=study)
    yield Row("A notebook that only imports", f"{idle:.1f} s")

    help_time = min(timed("-m", "liverqueue", "--help") for _ in range(5))
    empty_time = min(timed("-c", "pass") for _ in range(5))
    yield Row("`liverqueue --help` against an empty Python", f"{help_time / empty_time:.1f}x")


def all_rows(scratch: Path) -> Iterator[Row]:
    """Every measure, in the order of the table."""
    folder = str(scratch / "model")
    model = lq.calibrate(ROOT / "data", folder)
    yield from one_run(model)
    yield from plain_run(model)
    yield from against_release(folder, scratch)
    yield from other_policies(model)
    yield from by_meld_score(model, scratch)
    yield from scaling(folder)
    yield from many_runs(folder)
    yield from million_rows(scratch / "million")
    yield from offers_of_a_large_list(scratch / "large")
    yield from start_up(scratch)


def main() -> int:
    """Print the table, and return 1 if a target was missed."""
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Result | Target | Met |\n|---|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        for row in all_rows(Path(scratch)):
            print("|", " | ".join(row), "|", flush=True)
            missed |= row.verdict == MISSED
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
