"""One-trees (Held and Karp), with the order constraint of Glover and Klingman (1974, section 4)."""

from __future__ import annotations

import numpy as np

from bcframe.algorithms.glover_klingman import order_constrained_tree, split_at_root
from separators.arrays import Floats, Ints


def one_tree(
    n: int, tails: Ints, heads: Ints, costs: Floats, special: int, root: int | None = None, at_most: int = 2
) -> Ints | None:
    """A cheapest spanning tree of the vertices but `special`, then the two cheapest edges at `special`.

    With a `root`, the tree has at most `at_most` edges there. For 2, every tour is such a one-tree, so its
    cost bounds the tour's. Returns n edge ids, or None if there is no one-tree.
    """
    if root is None:
        spokes, tree = split_at_root(n, tails, heads, costs, special)
    else:
        at_special = (tails == special) | (heads == special)
        spokes, rest = np.flatnonzero(at_special), np.flatnonzero(~at_special)
        ends = without_vertex(tails[rest], special), without_vertex(heads[rest], special)
        found = order_constrained_tree(n - 1, *ends, costs[rest], root - (root > special), 0, at_most)
        if found is None:
            return None
        tree = rest[found]
    if len(tree) < n - 2 or len(spokes) < 2:
        return None
    return np.concatenate((tree, spokes[np.argsort(costs[spokes], kind="stable")[:2]]))


def without_vertex(vertices: Ints, deleted: int) -> Ints:
    """The numbers of these vertices once `deleted` is taken out of the graph."""
    return vertices - (vertices > deleted)
