"""A min-heap of episodes, on a preallocated array whose size the caller keeps.

A node has four children, which halves the depth, and the smallest is found without a branch.
"""

import numpy as np

from .jit import routine
from .laws import Records

ENTRY = np.dtype([("key", "f8"), ("episode", "i8")], align=True)


@routine
def push(heap: Records, size: int, key: float, episode: int) -> int:
    """Add an entry, and return the new size."""
    hole = size
    while hole > 0 and key < heap[(hole - 1) >> 2]["key"]:
        heap[hole] = heap[(hole - 1) >> 2]
        hole = (hole - 1) >> 2
    heap[hole]["key"], heap[hole]["episode"] = key, episode
    return size + 1


@routine
def pop(heap: Records, size: int) -> int:
    """Drop the smallest entry, heap[0], and return the new size."""
    size -= 1
    hole, first = 0, 1
    while first + 3 < size:  # the hole sinks to the bottom, where the last entry fills it
        a, b = heap[first]["key"], heap[first + 1]["key"]
        c, d = heap[first + 2]["key"], heap[first + 3]["key"]
        right = min(c, d) < min(a, b)
        child = first + 2 * right + ((right & (d < c)) | ((not right) & (b < a)))
        heap[hole] = heap[child]
        hole, first = child, 4 * child + 1
    if first < size:  # a last family of fewer than four
        child = first
        for other in range(first + 1, size):
            child = other if heap[other]["key"] < heap[child]["key"] else child
        heap[hole] = heap[child]
        hole = child
    if hole != size:
        push(heap, hole, heap[size]["key"], heap[size]["episode"])
    return size
