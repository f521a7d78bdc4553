"""Spanning arborescences and their ramification index (Thompson and Singhal, 1983).

As in the paper, arcs point toward the root: `parent[i] = j` stands for the arc (i, j). The root's parent
is -1. The index is zero exactly when the arborescence is a path.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from bcframe.problems.tours.arc_lists import ArcLists
from separators.arrays import Ints
from separators.compiled import kernel


def split(arcs: ArcLists, vertex: int) -> ArcLists:
    """Section 2.1: a new last vertex takes the arcs into `vertex`, so that cycles become paths to it."""
    return ArcLists(np.append(arcs.start, arcs.start[-1]), np.where(arcs.head == vertex, arcs.n, arcs.head))


def between_ends(arcs: ArcLists, source: int, target: int) -> ArcLists:
    """Section 2: the arcs that neither enter `source` nor leave `target`."""
    tails = arcs.tails()
    usable = (arcs.head != source) & (tails != target)
    return ArcLists.between(arcs.n, tails[usable], arcs.head[usable])


def arborescence(arcs: ArcLists, root: int, rng: np.random.Generator | None = None) -> Ints | None:
    """Algorithm 1: a spanning arborescence, or None if some vertex cannot reach the root.

    Without `rng` it is the greedy, breadth-first one. With it, each step takes a uniformly random arc from
    an unmarked to a marked vertex, which is what Dijkstra's method does under exponential lengths.
    """
    backward = arcs.matrix().T.tocsr()
    if rng is None:
        _, parent = csgraph.breadth_first_order(backward, root)
    else:
        backward.data = rng.exponential(size=backward.nnz)
        _, parent = csgraph.dijkstra(backward, indices=root, return_predecessors=True)
    if np.count_nonzero(parent < 0) > 1:
        return None
    return np.maximum(parent, -1).astype(np.int64)


class DepthsAndSizes(NamedTuple):
    """What the index and the pivots need to know of an arborescence."""

    order: Ints
    """The vertices by increasing depth."""
    depth: Ints
    size: Ints
    """The successor function of Definition 10: the vertices at or below each vertex."""


@kernel
def depths_and_sizes(parent: Ints) -> DepthsAndSizes:
    """Measure an arborescence in O(n), by a breadth-first walk from its root."""
    n = len(parent)
    order = np.full(n, 0)
    depth = np.full(n, 0)
    size = np.full(n, 1)
    first_child, sibling = np.full(n, -1), np.full(n, -1)
    for vertex in range(n):
        if parent[vertex] < 0:
            order[0] = vertex
        else:
            sibling[vertex] = first_child[parent[vertex]]
            first_child[parent[vertex]] = vertex
    reached = 1
    for place in range(n):
        child = first_child[order[place]]
        while child >= 0:
            order[reached], depth[child] = child, depth[order[place]] + 1
            reached += 1
            child = sibling[child]
    for place in range(n - 1, 0, -1):
        size[parent[order[place]]] += size[order[place]]
    return DepthsAndSizes(order, depth, size)


def index_by_successors(parent: Ints) -> int:
    """Definition 12: n(n - 1)/2 less the successor function of every vertex but the root."""
    n = len(parent)
    return n * (n - 1) // 2 - int(depths_and_sizes(parent).size[parent >= 0].sum())


def index_by_junctions(parent: Ints) -> int:
    """Theorem 15: the sum, over pairs of siblings, of the product of their successor functions."""
    size = depths_and_sizes(parent).size
    child = parent >= 0
    in_siblings = size[parent[child]] - 1 - size[child]
    return int(size[child] @ in_siblings) // 2


def path_order(parent: Ints) -> Ints | None:
    """The vertices from the far end to the root if the arborescence is a path (Theorem 16), else None."""
    children = np.bincount(parent + 1, minlength=len(parent) + 1)[1:]
    return None if children.max() > 1 else _climb(parent, int(children.argmin()))


@kernel
def _climb(parent: Ints, vertex: int) -> Ints:
    order = np.empty(len(parent), np.int64)
    for place in range(len(parent)):
        order[place], vertex = vertex, parent[vertex]
    return order
