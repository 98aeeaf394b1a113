"""One request in a process of its own, so that its peak memory can be read. Linux only."""

import ctypes
import dataclasses
import json
import re
import sys
import time
from pathlib import Path
from typing import Any

import liverqueue as lq
from liverqueue.model.settings import split_options
from liverqueue.simulation import memory, system


def memory_mb(kind: str) -> float:
    """The memory that this process holds (VmRSS), or the most that it has held (VmHWM)."""
    kibibytes = re.findall(rf"{kind}:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return int(kibibytes) * 1024 / 1e6


def with_flow(model: lq.Model, factor: float) -> lq.Model:
    """The model with so many times its patients and organs."""
    arrivals = model.arrivals.assign(per_year=model.arrivals.per_year * factor)
    return dataclasses.replace(model, arrivals=arrivals, donors=model.donors * factor)


def simulate(
    folder: str, policy: str, flow: float, repeats: int, **options: Any
) -> dict[str, float]:
    """The best time in seconds, and the memory in MB: at the peak, above start-up, as estimated."""
    model = lq.read_model(folder)
    lq.simulate(with_flow(model, 1e-3), policy, replications=1)  # loads the compiled loops
    model = with_flow(model, flow)
    ctypes.CDLL(None).malloc_trim(0)  # or a small run would reuse freed memory, and seem smaller
    start_up = memory_mb("VmRSS")
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        lq.simulate(model, policy, **options)
        times.append(time.perf_counter() - start)
    repeat, settings = split_options(options)
    lists = system.systems(model, settings)
    estimate = memory.estimate(lists, settings, repeat, plans=1, fates=False) / 1e6
    peak = memory_mb("VmHWM")
    return {"seconds": min(times), "peak": peak, "above": peak - start_up, "estimate": estimate}


if __name__ == "__main__":
    print(json.dumps(simulate(**json.loads(sys.argv[1]))))
