"""Measure everything in one run, and print a Markdown table: `make bench`."""

import json
import math
import os
import platform
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import liverqueue as lq
from liverqueue.model.policy import BUILT_IN
from liverqueue.workflow.scaffold import scaffold

from . import yardsticks
from .exports import against_release
from .measuring import (
    EXAMPLES,
    MISSED,
    NATIONAL,
    ROOT,
    Row,
    in_turns,
    probe,
    python,
    seconds,
    verdict,
)
from .plain import plain_run
from .probe import with_flow

POLICIES = ("ESDF", "SCORE")

OTHER_POLICIES: dict[str, Any] = {
    "A lottery by risk": EXAMPLES / "hazard_lottery.py",
    "A lottery whose weights change every day": lq.Policy(
        "smooth", priority=lambda p: p.meld + p.waited_years, lottery=True
    ),
    "Sickest first": EXAMPLES / "sickest_first.py",
    "A priority that rises with waiting": lq.Policy(
        "rising", priority=lambda p: p.meld + p.waited_years
    ),
}
CONTRIVED = {  # no list would use these, so they are shown without a limit
    "Newest first": lq.Policy("newest", priority=lambda p: -p.waited_years),
    "A priority that rises and falls each year": lq.Policy(
        "waves", priority=lambda p: math.sin(6 * p.waited_years + p.meld)
    ),
    "A priority that jumps erratically every day": lq.Policy(
        "erratic", priority=lambda p: (12345.678 * p.waited_years * p.meld) ** 2 % 1
    ),
}


def one_run(model: lq.Model) -> Iterator[Row]:
    """One replication against the yardsticks. It is timed as a tenth of a call of ten."""

    def bare_loops() -> None:
        for seed in range(10):
            yardsticks.bare_loop(np.random.default_rng(seed))

    calls = [partial(lq.simulate, model, policy, replications=10) for policy in BUILT_IN]
    turns = in_turns([bare_loops, *calls], 16)[1:]  # the first turn compiles
    times = pd.DataFrame(turns / 10, columns=["bare", *BUILT_IN])
    ciw = seconds(partial(yardsticks.with_ciw, 1))
    simpy = float(np.median([seconds(partial(yardsticks.with_simpy, seed)) for seed in range(3)]))
    for policy in BUILT_IN:
        one = times[policy].median()
        ratio = (times[policy] / times.bare).median()
        result = f"{ratio:.1f}x ({1e3 * one:.0f} against {1e3 * times.bare.median():.0f} ms)"
        measure = f"One {policy} run against the bare loop"
        if policy == "PRACTICE":  # a lottery needs more than a heap, and has its limit below
            yield Row(measure, result)
        else:
            yield Row(measure, result, "at most 3.5x", verdict(ratio / 3.5))
    esdf = times.ESDF.median()
    for name, comparator, target in ("Ciw", ciw, 300), ("SimPy", simpy, 20):
        result = f"{comparator / esdf:.0f}x faster ({comparator:.1f} s)"
        met = verdict(target * esdf / comparator)
        yield Row(f"One ESDF run against {name}", result, f"at least {target}x", met)


def policies_on(
    model: lq.Model, policies: dict[str, Any], paper: lq.Model, limit: int, title: str
) -> Iterator[Row]:
    """Whole calls of ten replications, which include tabulating a Python policy day by day."""
    large = with_flow(model, 10)
    for name, policy in (policies | OTHER_POLICIES | CONTRIVED).items():
        calls = [partial(lq.simulate, paper, "ESDF"), partial(lq.simulate, model, policy)]
        esdf, usual = np.median(in_turns(calls, 5), axis=0)
        cost = usual / esdf
        growth = in_turns([partial(lq.simulate, large, policy)], 2).min() / usual
        measure = f"{title}: {name}"
        result = f"{cost:.1f}x the paper's ESDF; {growth:.0f}x at ten times the size"
        if name in CONTRIVED:
            yield Row(measure, result)
        else:
            met = verdict(cost / limit, growth / 15)
            yield Row(measure, result, f"at most {limit}x and 15x", met)


def by_meld_score(paper: lq.Model, scratch: Path) -> Iterator[Row]:
    """A national list by MELD score, with its fitted acceptance."""
    folder = scratch / "by_meld_score"
    rule = scratch_rule(scratch)
    model = lq.calibrate(NATIONAL, folder, status_quo=rule)
    policies = {"The list's own rule": rule} | {name: name for name in (*POLICIES, "PRACTICE")}
    yield from policies_on(model, policies, paper, 12, "By MELD score")

    request = {"folder": str(folder), "policy": str(rule), "repeats": 1, "replications": 2}
    usual_mb = probe(**request, flow=1)["peak"]
    tenfold_mb = probe(**request, flow=10)["peak"]
    result = f"{usual_mb:.0f} MB, and {tenfold_mb:.0f} MB at ten times the size"
    yield Row("By MELD score: memory", result, "under 1 GB", verdict(memory=tenfold_mb / 1000))


def scratch_rule(scratch: Path) -> Path:
    """The rule of the national export, which is the example's with another ceiling."""
    text = (EXAMPLES / "meld_with_exceptions.py").read_text().replace("12, 30", "12, 32")
    (scratch / "rule.py").write_text(text)
    return scratch / "rule.py"


def scaling(folder: str) -> Iterator[Row]:
    """How time and memory grow with the arrivals, and with the years."""

    def median_of(request: dict[str, Any]) -> pd.Series:
        return pd.DataFrame([probe(**request) for _ in range(3)]).median()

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
    few_mb = probe(**request, replications=100)["peak"]
    many_mb = probe(**request, replications=1000)["peak"]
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
    others = {name: name for name in BUILT_IN if name not in POLICIES}
    yield from policies_on(model, others, model, 5, "Paper's model")
    yield from by_meld_score(model, scratch)
    yield from scaling(folder)
    yield from many_runs(folder)
    yield from against_release(scratch)
    yield from start_up(scratch)


def main() -> int:
    """Print the table, and return 1 if a target was missed."""
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Result | Target | Met |\n|---|---|---|---|")
    missed = False
    warnings.simplefilter("ignore", lq.ModelWarning)
    with tempfile.TemporaryDirectory() as scratch:
        for row in all_rows(Path(scratch)):
            print("|", " | ".join(row), "|", flush=True)
            missed |= row.verdict == MISSED
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
