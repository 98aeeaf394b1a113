"""Measure everything in one run, and print a Markdown table: `make bench`."""

import dataclasses
import json
import math
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.workflow.scaffold import scaffold

from . import yardsticks

ROOT = Path(__file__).resolve().parents[1]
POLICIES = ("ESDF", "SCORE")
RELEASE = "ea647a7"
NOISE = 1.15  # a measured ratio moves by this much between two runs on a shared machine
Row = tuple[str, str, str, str]  # measure, result, target, verdict

EXAMPLES = ROOT / "examples/policies"
NATIONAL = ROOT / "examples/known_truth/high_ceiling"  # six years of an invented list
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


def verdict(*noisy: float, memory: float = 0) -> str:
    """Each figure is a share of its limit. A limit on the peak `memory` gets no room for noise."""
    if memory > 1 or max(noisy, default=0) > NOISE:
        return "NO"
    return "yes" if max(noisy, default=0) <= 1 else "within noise"


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def python(*arguments: str, **options: Any) -> str:
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)
    return str(done.stdout)


def probe(task: str, **request: Any) -> dict[str, float]:
    return json.loads(python("-m", "benchmarks.probe", task, json.dumps(request), cwd=ROOT))


def one_run(model: lq.Model) -> Iterator[Row]:
    """The rivals take turns, so that a change in the machine's speed touches all alike."""
    works: dict[str, Callable[[], object]] = {
        "bare": lambda: [yardsticks.bare_loop(np.random.default_rng(n)) for n in range(10)],
        **{policy: partial(lq.simulate, model, policy, replications=10) for policy in POLICIES},
    }
    rounds = pd.DataFrame(
        [{name: seconds(w) / 10 for name, w in works.items()} for _ in range(16)]
    )[1:]
    ciw = seconds(partial(yardsticks.with_ciw, 1))
    simpy = float(np.median([seconds(partial(yardsticks.with_simpy, n)) for n in range(3)]))
    for policy in POLICIES:
        ours, ratio = rounds[policy].median(), (rounds[policy] / rounds.bare).median()
        result = f"{ratio:.1f}x ({1e3 * ours:.0f} against {1e3 * rounds.bare.median():.0f} ms)"
        yield f"One {policy} run against the bare loop", result, "at most 3x", verdict(ratio / 3)
        for name, theirs, target in ("Ciw", ciw, 300), ("SimPy", simpy, 20):
            result = f"{theirs / ours:.0f}x faster ({theirs:.1f} s)"
            met = verdict(target * ours / theirs)
            yield f"The same against {name}", result, f"at least {target}x", met


def other_policies(model: lq.Model) -> Iterator[Row]:
    """A whole call of ten replications, which includes reading a Python policy day by day."""
    arrivals = model.arrivals.assign(per_year=10 * model.arrivals.per_year)
    large = dataclasses.replace(model, arrivals=arrivals, donors=10 * model.donors)

    def cost(policy: Any) -> tuple[str, str]:
        calls = (model, "ESDF"), (model, policy), (large, policy)
        turns = [[seconds(partial(lq.simulate, *call)) for call in calls] for _ in range(3)]
        esdf, ours, slower = np.median(turns, axis=0)
        result = f"{ours / esdf:.1f}x ESDF; {slower / ours:.0f}x its own time at ten times the size"
        return result, verdict(ours / esdf / 5, slower / ours / 15)

    for name, policy in OTHER_POLICIES.items():
        result, met = cost(policy)
        yield name, result, "at most 5x and 15x", met
    yield "The worst case: a priority that jumps erratically every day", cost(ERRATIC)[0], "", ""


def by_point(paper: lq.Model, scratch: Path) -> Iterator[Row]:
    """A national list by MELD point, with its fitted acceptance. Calls are of ten replications."""
    model = lq.calibrate(NATIONAL, scratch / "by_point", status_quo=scratch_rule(scratch))
    arrivals = model.arrivals.assign(per_year=10 * model.arrivals.per_year)
    large = dataclasses.replace(model, arrivals=arrivals, donors=10 * model.donors)
    policies = {"The list's own rule": scratch / "rule.py", "ESDF": "ESDF", "SCORE": "SCORE"}
    for name, policy in (policies | OTHER_POLICIES | {"The erratic priority": ERRATIC}).items():
        calls = (paper, "ESDF"), (model, policy)
        turns = [[seconds(partial(lq.simulate, *call)) for call in calls] for _ in range(5)]
        esdf, ours = np.median(turns, axis=0)
        slower = seconds(partial(lq.simulate, large, policy)) / ours
        result = f"{ours / esdf:.1f}x the paper's ESDF; {slower:.0f}x at ten times the size"
        judged = "at most 10x and 15x", verdict(ours / esdf / 10, slower / 15)
        yield f"By MELD point: {name}", result, *(("", "") if policy is ERRATIC else judged)
    request = {"folder": str(scratch / "by_point"), "policy": str(scratch / "rule.py")}
    small, big = (probe("simulate", **request, flow=x, repeats=1, replications=2) for x in (1, 10))
    result = f"{small['peak']:.0f} MB, and {big['peak']:.0f} MB at ten times the size"
    yield "By MELD point: memory", result, "under 1 GB", verdict(memory=big["peak"] / 1000)


def scratch_rule(scratch: Path) -> Path:
    """The rule of the national export, which is the example's with another ceiling."""
    text = (EXAMPLES / "meld_with_exceptions.py").read_text().replace("12, 30", "12, 32")
    (scratch / "rule.py").write_text(text)
    return scratch / "rule.py"


def against_release(folder: str, scratch: Path) -> Iterator[Row]:
    """The first release's code, from git, takes turns with ours on the same tables."""
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        yield "Against the first release", "not measured: this is no full clone", "", ""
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
    sources = [os.environ | {"PYTHONPATH": str(root / "src")} for root in (scratch, ROOT)]
    for policy in POLICIES:
        turns = [
            [float(python("-c", code, str(tables), policy, env=e)) for e in sources]
            for _ in range(3)
        ]
        old, new = np.min(turns, axis=0)
        yield (
            f"{policy} against the first release",
            f"{new / old:.2f}x its time",
            "at most 1.05x",
            verdict(new / old / 1.05),
        )


def scaling(folder: str) -> Iterator[Row]:
    larger: dict[str, dict[str, Any]] = {"arrivals": {"flow": 10}, "years": {"warmup_years": 240}}
    for policy in POLICIES:
        request = {"folder": folder, "policy": policy, "flow": 1, "replications": 1, "repeats": 5}
        for name, change in larger.items():
            small, large = (
                pd.DataFrame([probe("simulate", **asked) for _ in range(3)]).median()
                for asked in (request, request | change)
            )
            slower, bigger = (large[key] / small[key] for key in ("seconds", "above"))
            result = f"{slower:.1f}x the time, {bigger:.1f}x the memory"
            met = verdict(slower / 15, bigger / 11)
            yield f"Ten times the {name}, {policy}", result, "at most 15x and 11x", met
    result = f"{large['estimate']:.0f} against {large['above']:.0f} MB"
    yield "That last run's estimated memory against its measured", result, "", ""


def many_runs(folder: str) -> Iterator[Row]:
    request = {"folder": folder, "policy": "ESDF", "flow": 1, "repeats": 1, "jobs": 2}
    few, many = (probe("simulate", **request, replications=n)["peak"] for n in (100, 1000))
    result = f"{many:.0f} MB, {many / few:.2f}x that of 100"
    yield (
        "1,000 replications on two cores",
        result,
        "under 500 MB, flat",
        verdict(memory=many / min(500, 1.1 * few)),
    )
    run = partial(lq.simulate, lq.read_model(folder), replications=100)
    one, two = np.sum([[seconds(partial(run, jobs=n)) for n in (1, 2)] for _ in range(10)], axis=0)
    result = f"{one / two:.2f}x ({two:.0f} against {one:.0f} s)"
    met = verdict(1.7 * two / one)
    yield "1,000 in turns of 100, two cores against one", result, "at least 1.7x", met
    yield "A million runs, at that rate", f"{one / 3.6:.1f} core-hours", "", ""


def million_rows(folder: Path) -> Iterator[Row]:
    """250,000 patients with four MELD updates each: as one export, and as two tables."""
    rng, patients = np.random.default_rng(1), 250_000
    listed = np.datetime64("2010-01-01") + rng.integers(3650, size=(patients, 1))
    steps = rng.integers(1, 200, (patients, 4)).cumsum(axis=1)
    each = {
        "id": np.arange(patients),
        "indication": rng.choice(["CIRRH", "HCC", "OTHER"], patients),
        "listing_date": listed[:, 0],
        "exit_date": listed[:, 0] + steps[:, -1],
        "outcome": rng.choice(["ddts", "transplanted", "removed", "waiting"], patients),
    }
    rows = pd.DataFrame({name: values.repeat(4) for name, values in each.items()})
    rows["meld_date"] = np.hstack([listed, listed + steps[:, :-1]]).ravel()
    rows["meld"] = rng.integers(6, 41, len(rows))
    pair = {
        "patients": rows.drop_duplicates("id").drop(columns="meld_date"),
        "updates": rows[["id", "meld_date", "meld"]],
    }
    for form, tables in {
        "in one table": {"export": rows},
        "joined to their patients": pair,
    }.items():
        (own := folder / form).mkdir(parents=True)
        for name, table in tables.items():
            table.to_csv(own / f"{name}.csv", index=False)
        found = probe("calibrate", folder=str(own))
        result = f"{found['seconds']:.0f} s, {found['peak']:.0f} MB"
        met = verdict(found["seconds"] / 30, memory=found["peak"] / 1000)
        yield f"Calibrating a million history rows, {form}", result, "under 30 s and 1 GB", met


def start_up(scratch: Path) -> Iterator[Row]:
    def timed(*arguments: str, cache: str = "first", **options: Any) -> float:
        environment = os.environ | {"NUMBA_CACHE_DIR": str(scratch / cache)}
        return seconds(lambda: python(*arguments, env=environment, **options))

    study = scratch / "study"
    scaffold(study)
    whole = timed("-m", "snakemake", "--cores", "8", cache="second", cwd=study)
    yield (
        "`snakemake --cores 8`, compilation included",
        f"{whole:.0f} s",
        "at most 90 s",
        verdict(whole / 90),
    )

    keys = [f"data={NATIONAL}", f"status_quo={scratch_rule(scratch)}", "policies=[ESDF]"]
    whole = timed("-m", "snakemake", "--cores", "2", "--config", *keys, cache="third", cwd=study)
    measure = "A national export to its report: its rule and ESDF at four shortages"
    yield measure, f"{whole:.0f} s", "at most 300 s", verdict(whole / 300)

    cold, warm = (timed("-m", "liverqueue.workflow.precompile") for _ in range(2))
    yield "Compiling the event engine, once", f"{cold - warm:.1f} s", "", ""
    yield "Starting Python and loading it", f"{warm:.1f} s", "", ""
    notebook = json.loads((study / "notebooks/scenario.ipynb").read_bytes())
    notebook["cells"] = [notebook["cells"][2] | {"source": "from liverqueue import notebook"}]
    (study / "idle.ipynb").write_text(json.dumps(notebook))
    idle = timed("-m", "liverqueue.workflow.execute", "idle.ipynb", "out.ipynb", "{}", cwd=study)
    yield "A notebook that only imports", f"{idle:.1f} s", "", ""
    ratio = min(timed("-m", "liverqueue", "--help") for _ in range(5)) / min(
        timed("-c", "pass") for _ in range(5)
    )
    yield "`liverqueue --help` against an empty Python", f"{ratio:.1f}x", "", ""


def main() -> int:
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Result | Target | Met |\n|---|---|---|---|")
    missed = False
    with tempfile.TemporaryDirectory() as scratch:
        folder = f"{scratch}/model"
        model = lq.calibrate(ROOT / "data", folder)
        parts = (
            one_run(model),
            against_release(folder, Path(scratch)),
            other_policies(model),
            by_point(model, Path(scratch)),
            scaling(folder),
            many_runs(folder),
        )
        for part in *parts, million_rows(Path(scratch, "million")), start_up(Path(scratch)):
            for row in part:
                print("|", " | ".join(row), "|", flush=True)
                missed |= row[-1] == "NO"
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
