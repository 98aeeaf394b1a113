"""Upper bounds on a priority that changes with the time waited, each for a block of days.

With a bound as their key, a patient far down the ranking need not be ranked again every day.

The bounds come from a rank tree. A rank is the place of a priority among all the distinct ones. For
each class, a binary tree over the days waited holds the highest rank of each block of days. Node 1
is the root, node k has the children 2k and 2k + 1, and the second half of the nodes are single
days. A node that is `level` steps above them covers 2**level days.
"""

import numpy as np
import pandas as pd

from ..model.classes import DAYS_PER_YEAR
from ..model.tables import Floats
from .jit import routine
from .piecewise import Records

ROOT = 1
NODES_A_YEAR = 256  # a tree has more nodes than this for each year that it covers


def rank_tree(by_day: Floats) -> Records:
    """The rank tree of each class, from the priorities by class and whole days waited."""
    classes, days = by_day.shape
    ranks, _ = pd.factorize(by_day.ravel(), sort=True)
    width = 1 << days.bit_length()  # of the level being filled, which starts at that same node
    tree = np.zeros((classes, 2 * width), np.int32)
    tree[:, width : width + days] = ranks.reshape(classes, days)
    while width > 1:
        children = tree[:, width : 2 * width]
        tree[:, width // 2 : width] = np.maximum(children[:, ::2], children[:, 1::2])
        width //= 2
    return tree


@routine
def leaf_of(tree: Records, waited: float) -> int:
    """The node of the single day that holds a time waited."""
    return tree.shape[1] // 2 + int(waited * DAYS_PER_YEAR)


@routine
def key_of(tree: Records, class_id: int, node: int, origin: float) -> float:
    """A node's rank and then the time waited, as one number. A lower key is a higher priority."""
    years_a_rank = float(tree.shape[1] // NODES_A_YEAR + 1)  # longer than any wait
    return origin - tree[class_id, node] * years_a_rank


@routine
def bound_from(
    tree: Records,
    class_id: int,
    origin: float,
    now: float,
    days_ahead: int,
    level: int,
    heap_key: float,
) -> tuple[float, float]:
    """A key that bounds a patient's priority from now on, and the date on which it expires.

    The block starts at 2**level days. It is doubled for as long as that leaves the key as it is, or
    leaves it above `heap_key`, so that the patient is not shortlisted anyway. The tree is read
    `days_ahead` days ahead.
    """
    node = max(ROOT, (leaf_of(tree, now - origin) + days_ahead) >> level)
    tightest = key_of(tree, class_id, node, origin)
    if tightest == key_of(tree, class_id, ROOT, origin):  # the priority can never be higher
        return tightest, np.inf
    while node > ROOT:
        parent = node >> 1
        wider = key_of(tree, class_id, parent, origin)
        if wider < tightest and wider <= heap_key:
            break
        node = parent
        level += 1
    leaf_after_block = (node + 1) << level
    days_waited = leaf_after_block - leaf_of(tree, 0.0) - days_ahead
    expires = max(now, origin + days_waited / DAYS_PER_YEAR)
    return key_of(tree, class_id, node, origin), expires
