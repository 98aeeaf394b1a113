"""A min-heap on a preallocated array, whose size the caller keeps.

Node k has the four children 4k + 1 to 4k + 4, which halves the depth of a binary heap.
"""

import numpy as np

from .jit import routine
from .piecewise import Records

ENTRY = np.dtype([("key", "f8"), ("item", "i8")], align=True)  # an item is most often an episode


@routine
def push(heap: Records, size: int, key: float, item: int) -> int:
    """Add an entry, and return the new size."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 2
        if not key < heap[parent]["key"]:
            break
        heap[hole] = heap[parent]
        hole = parent
    heap[hole]["key"] = key
    heap[hole]["item"] = item
    return size + 1


@routine
def pop(heap: Records, size: int) -> int:
    """Drop the smallest entry, heap[0], and return the new size.

    The hole that it leaves sinks to the bottom, where the last entry fills it.
    """
    size -= 1
    hole = 0
    first_child = 1
    while first_child + 3 < size:
        # The smallest of four children, found without a branch: first its pair, then which of them.
        a = heap[first_child]["key"]
        b = heap[first_child + 1]["key"]
        c = heap[first_child + 2]["key"]
        d = heap[first_child + 3]["key"]
        in_second_pair = min(c, d) < min(a, b)
        second_of_pair = (in_second_pair & (d < c)) | ((not in_second_pair) & (b < a))
        smallest = first_child + 2 * in_second_pair + second_of_pair
        heap[hole] = heap[smallest]
        hole = smallest
        first_child = 4 * smallest + 1
    if first_child < size:  # a last node with fewer than four children
        smallest = first_child
        for child in range(first_child + 1, size):
            smallest = child if heap[child]["key"] < heap[smallest]["key"] else smallest
        heap[hole] = heap[smallest]
        hole = smallest
    if hole != size:
        push(heap, hole, heap[size]["key"], heap[size]["item"])
    return size
