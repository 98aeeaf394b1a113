"""Draws from a hazard, the points of a score, and the heap."""

import numpy as np
import pytest
from scipy.stats import kstest

from liverqueue.simulation.heap import ENTRY, pop, push
from liverqueue.simulation.laws import draw_time, hazard_table
from liverqueue.simulation.piecewise import points_table, value_at

STARTS = np.array([0, 0.25, 1, 1.5, 4])
RATES = np.array([1.2, 0.4, 0, 0.3, 0.1])
TABLE = hazard_table({3: (STARTS, RATES), 4: (np.array([0.0]), np.array([2.0]))}, 5)


def cumulative_hazard(t):
    return np.clip(np.asarray(t)[..., None] - STARTS, 0, np.diff(STARTS, append=np.inf)) @ RATES


@pytest.mark.parametrize("waited", [0, 0.1, 0.25, 1.2, 3, 4, 30])
def test_drawn_times_follow_their_conditional_law(waited):
    """30 years is far past the last piece, where the hazard must go on."""
    rng = np.random.default_rng(1)
    times = np.array([draw_time(TABLE, 3, float(waited), rng, 1.0) for _ in range(4000)])
    assert times.min() >= waited
    assert not ((times > max(1, waited)) & (times < 1.5)).any()
    assert (
        kstest(times, lambda t: 1 - np.exp(cumulative_hazard(waited) - cumulative_hazard(t))).pvalue
        > 1e-3
    )


def test_a_class_with_fewer_pieces_keeps_its_own_hazard():
    rng = np.random.default_rng(2)
    times = [draw_time(TABLE, 4, 5.0, rng, 1.0) - 5 for _ in range(4000)]
    assert kstest(times, "expon", (0, 0.5)).pvalue > 1e-3


def test_a_hazard_of_zero_never_fires():
    assert draw_time(TABLE, 0, 1.0, np.random.default_rng(3), 1.0) == np.inf


@pytest.mark.parametrize("times", [[0.0], [0, 1.0], [0.5, 1, 3]])
def test_points_are_linear_between_rows_and_flat_outside(times):
    points = np.array([-5.0, 20, 21])[: len(times)]
    table = points_table({2: (np.array(times), points)}, 3)
    waits = np.linspace(0, 5, 41)
    assert [value_at(table, 2, w) for w in waits] == pytest.approx(np.interp(waits, times, points))


def test_the_heap_gives_the_smallest_key_at_every_size():
    rng = np.random.default_rng(4)
    heap = np.empty(2000, ENTRY)
    size = 0
    held = {}
    for item in range(2000):
        if size and rng.random() < (0.35 if item < 1000 else 0.7):
            assert held.pop(heap[0]["item"]) == heap[0]["key"] <= min(held.values(), default=1)
            size = pop(heap, size)
        else:
            held[item] = rng.random()
            size = push(heap, size, held[item], item)
