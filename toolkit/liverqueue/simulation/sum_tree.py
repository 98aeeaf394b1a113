"""A binary tree of partial sums, to draw by weight and change a weight in logarithmic time.

Node k has the children 2k and 2k + 1, and holds their sum. In a tree with n leaves, the weights are
the nodes n to 2n - 1.
"""

from ..model.tables import Floats
from .jit import routine

TOTAL = 1  # the root, which holds the sum of all the weights


@routine
def set_weight(sums: Floats, node: int, weight: float) -> None:
    """Set a leaf. Each sum above it is made anew from its two parts, so no error builds up."""
    subtotal = weight
    sums[node] = subtotal
    while node > TOTAL:
        sibling = node ^ 1
        subtotal += sums[sibling]
        node >>= 1
        sums[node] = subtotal


@routine
def find_leaf(sums: Floats, leaves: int, target: float) -> int:
    """The leaf at which the running sum of the weights passes `target`."""
    node = TOTAL
    while node < leaves:  # arithmetic on `goes_right` compiles without a branch
        left = 2 * node
        goes_right = (sums[left] <= target) & (sums[left + 1] > 0)
        target -= goes_right * sums[left]
        node = left + goes_right
    return node


@routine
def double_leaves(sums: Floats, leaves: int) -> int:
    """Make room for twice as many weights, and return the new number of leaves."""
    for leaf in range(leaves, 2 * leaves):
        sums[leaf + leaves] = sums[leaf]
    for node in range(2 * leaves - 1, 0, -1):
        sums[node] = sums[2 * node] + sums[2 * node + 1]
    return 2 * leaves
