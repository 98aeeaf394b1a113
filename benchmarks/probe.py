"""One request in a process of its own, so that its peak memory can be read. Linux only."""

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


def peak_mb() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e6


def simulate(
    folder: str, policy: str, flow: float, repeats: int, **options: Any
) -> dict[str, float]:
    def with_flow(factor: float) -> lq.Model:
        arrivals = model.arrivals.assign(per_year=model.arrivals.per_year * factor)
        return dataclasses.replace(model, arrivals=arrivals, donors=model.donors * factor)

    model = lq.read_model(folder)
    lq.simulate(with_flow(1e-3), policy, replications=1)
    model, start_up, times = with_flow(flow), peak_mb(), []
    for _ in range(repeats):
        start = time.perf_counter()
        lq.simulate(model, policy, **options)
        times.append(time.perf_counter() - start)
    repeat, settings = split_options(options)
    estimate = memory.estimate(system.systems(model, settings), settings, repeat, 1, False) / 1e6
    peak = peak_mb()
    return {"seconds": min(times), "peak": peak, "above": peak - start_up, "estimate": estimate}


def calibrate(folder: str) -> dict[str, float]:
    start = time.perf_counter()
    lq.calibrate(folder)
    return {"seconds": time.perf_counter() - start, "peak": peak_mb()}


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2]))))
