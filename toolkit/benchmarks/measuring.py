"""How the benchmark times a task, and judges the result against its target."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

ROOT = Path(__file__).resolve().parents[1]  # toolkit/
EXAMPLES = ROOT / "examples/policies"
NATIONAL = ROOT / "examples/known_truth/high_ceiling"  # six years of a synthetic list
NOISE = 1.15  # a measured ratio moves by this much between two runs on a shared machine
MISSED = "NO"


class Row(NamedTuple):
    """A row of the benchmark's table. One without a target is only shown."""

    measure: str
    result: str
    target: str = ""
    verdict: str = ""


def verdict(*noisy: float, memory: float = 0) -> str:
    """Each figure is a share of its limit. A limit on the peak `memory` gets no room for noise."""
    worst = max(noisy, default=0)
    if memory > 1 or worst > NOISE:
        return MISSED
    return "yes" if worst <= 1 else "within noise"


def seconds(task: Callable[[], object]) -> float:
    """The time that a task takes by the clock."""
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def in_turns(tasks: Sequence[Callable[[], object]], turns: int) -> np.ndarray[Any, Any]:
    """Seconds by turn and task. With turns, a change in the machine's speed touches all alike."""
    return np.array([[seconds(task) for task in tasks] for _ in range(turns)])


def python(*arguments: str, **options: Any) -> str:
    """Run Python in a new process, and return what it prints."""
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)
    return str(done.stdout)


def probe(**request: Any) -> dict[str, float]:
    """Run `probe.simulate` in a new process."""
    return json.loads(python("-m", "benchmarks.probe", json.dumps(request), cwd=ROOT))
