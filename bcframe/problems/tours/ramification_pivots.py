"""Pivots that lower (Algorithm 3) or raise (Algorithm 4) the ramification index.

A pivot on the arc (i, j) hangs i, with all below it, from j. It is allowed unless j is below i, and it
changes the index by (depth(i) - depth(j) - 1) * size(i): Theorem 17, whose printed sign is reversed.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from bcframe.problems.tours.arc_lists import ArcLists
from bcframe.problems.tours.ramification_index import DepthsAndSizes, depths_and_sizes
from separators.arrays import Ints
from separators.compiled import inner, kernel, subroutine

Rule: TypeAlias = Literal["sweep", "best", "random"]
LOWER, RAISE = -1, 1


def pivots(
    arcs: ArcLists, parent: Ints, rule: Rule, direction: int, rng: np.random.Generator
) -> Iterator[Ints]:
    """Pivot `parent` in place until no arc moves the index in `direction`.

    After each pass over the arcs, yield the change of index by each pivot of that pass.
    """
    while True:
        measured = depths_and_sizes(parent)
        if rule != "sweep":
            draw = rng.random() if rule == "random" else -1.0
            changes = _pivot_once(arcs, parent, measured, direction, draw)
        else:
            onto_leaves = direction == LOWER
            changes = _sweep(arcs, parent, measured, direction, onto_leaves)
            if not len(changes):
                changes = _sweep(arcs, parent, measured, direction, False)
        if not len(changes):
            return
        yield changes


@kernel
def _pivot_once(arcs: ArcLists, parent: Ints, measured: DepthsAndSizes, direction: int, draw: float) -> Ints:
    """The paper's rule, in O(n + m): make the best pivot, or the one that a `draw` from [0, 1) selects."""
    _, depth, size = measured
    rank = _preorder(parent, measured)
    tails = np.full(len(arcs.head), 0)
    heads = np.full(len(arcs.head), 0)
    changes = np.full(len(arcs.head), 0)
    count = chosen = 0
    for i in range(len(parent)):
        for arc in range(arcs.start[i], arcs.start[i + 1]):
            j = arcs.head[arc]
            change = (depth[i] - depth[j] - 1) * size[i]
            if direction * change > 0 and not rank[i] <= rank[j] < rank[i] + size[i]:
                tails[count] = i
                heads[count] = j
                changes[count] = change
                if direction * change > direction * changes[chosen]:
                    chosen = count
                count += 1
    if count == 0:
        return np.full(0, 0)
    if draw >= 0:
        chosen = int(draw * count)
    parent[tails[chosen]] = heads[chosen]
    return np.full(1, changes[chosen])


@subroutine
def _preorder(parent: Ints, measured: DepthsAndSizes) -> Ints:
    """Ranks such that the vertices at or below i are those from rank[i] up to rank[i] + size[i]."""
    rank, next_rank = np.full(len(parent), 0), np.full(len(parent), 1)
    for place in range(1, len(parent)):
        vertex = measured.order[place]
        rank[vertex] = next_rank[parent[vertex]]
        next_rank[parent[vertex]] += measured.size[vertex]
        next_rank[vertex] = rank[vertex] + 1
    return rank


@kernel
def _sweep(arcs: ArcLists, parent: Ints, measured: DepthsAndSizes, direction: int, onto_leaves: bool) -> Ints:
    """Give every vertex, deepest first, its best pivot: up to n pivots in one pass of O(m log n).

    Invariant: a vertex that awaits its turn has its old ancestors, so its old depth is right. Any other
    lies `offset` below an ancestor that still waits, found by union-find. At i's turn nothing below i
    waits, so j is below i exactly when its waiting ancestor is i, and `size[i]` is complete.

    With `onto_leaves`, only a vertex with no child may take one, so no pivot makes a junction.
    """
    n, depth = len(parent), measured.depth
    above = np.full(n, -1)
    offset = np.full(n, 0)
    size = np.full(n, 1)
    children = np.full(n, 0)
    for place in range(1, n):
        children[parent[measured.order[place]]] += 1
    changes, count = np.full(n, 0), 0
    for place in range(n - 1, 0, -1):
        i = measured.order[place]
        best, best_rise = parent[i], 0
        for arc in range(arcs.start[i], arcs.start[i + 1]):
            j = arcs.head[arc]
            if onto_leaves and children[j] > 0:
                continue
            anchor, below = _waiting_ancestor(above, offset, j)
            rise = depth[i] - (depth[anchor] + below) - 1
            if anchor != i and direction * rise > direction * best_rise:
                best, best_rise = j, rise
        if best_rise != 0:
            children[parent[i]] -= 1
            children[best] += 1
            parent[i], changes[count] = best, best_rise * size[i]
            count += 1
        above[i], below = _waiting_ancestor(above, offset, best)
        offset[i] = below + 1
        size[above[i]] += size[i]
    return changes[:count]


@inner
def _waiting_ancestor(above: Ints, offset: Ints, vertex: int) -> tuple[int, int]:
    """The top of `vertex`'s set and the distance up to it. Halves the path on the way."""
    distance = 0
    while above[vertex] >= 0:
        step = above[vertex]
        if above[step] >= 0:
            above[vertex] = above[step]
            offset[vertex] += offset[step]
        distance += offset[vertex]
        vertex = above[vertex]
    return vertex, distance
