"""The paper's plain simulator beside the bare loop, SimPy and the compiled one.

It is part of `make bench`. `python -m benchmarks.plain` prints its rows alone, in a minute.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

import liverqueue as lq
from liverpaper.calibration import build_model
from liverpaper.data import read_data
from liverpaper.model import Assumptions
from liverpaper.simulation import Scenario, simulate

from . import yardsticks
from .measuring import ROOT, Row, in_turns


def plain_run(compiled: lq.Model) -> Iterator[Row]:
    """One replication of each, in turns. The plain one is meant to be read, and has no target."""
    model = build_model(read_data(str(ROOT / "data")), Assumptions())
    for policy in "ESDF", "SCORE":
        calls = [
            partial(simulate, model, Scenario(policy)),
            partial(yardsticks.bare_loop, np.random.default_rng(1)),
            partial(yardsticks.with_simpy, 1),
            partial(lq.simulate, compiled, policy, replications=10),
        ]
        turns = in_turns(calls, 6)[1:]  # the first turn compiles
        plain, bare, simpy, ten_compiled = np.median(turns, axis=0)
        result = (
            f"{plain:.2f} s: {plain / bare:.0f}x the bare loop, {plain / simpy:.2f}x SimPy, "
            f"{10 * plain / ten_compiled:.0f}x the compiled one"
        )
        yield Row(f"One {policy} run of the paper's plain simulator", result)


if __name__ == "__main__":
    for row in plain_run(lq.calibrate(ROOT / "data")):
        print(f"{row.measure}: {row.result}")
