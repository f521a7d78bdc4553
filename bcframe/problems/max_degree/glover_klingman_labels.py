"""The dual and primal methods of Glover and Klingman (1974, section 3), one exchange at a time.

The tree hangs from the root. Each vertex carries the paper's two labels: t, the root's child above it, and
w, the heaviest edge between that child and itself. An exchange relabels only the subtree that it moves.
Two departures from the print: w starts at minus infinity, so that costs may be negative, and an edge inside
one branch is no candidate for lowering the order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bcframe.algorithms.glover_klingman import split_at_root
from separators.arrays import Floats, Ints
from separators.compiled import inner, kernel


class _Labels(NamedTuple):
    root: int
    tails: Ints
    heads: Ints
    costs: Floats
    parent: Ints
    up: Ints  # the edge to the parent
    child: Ints  # the first child; `younger` and `older` link it to its siblings
    younger: Ints
    older: Ints
    depth: Ints
    branch: Ints  # the label t
    heaviest: Ints  # the label w, as the vertex below that edge; -1 stands for minus infinity


class _Exchange(NamedTuple):
    change: float  # the paper's theta; infinite if there is no exchange
    entering: int
    inside: int  # the end of `entering` in the subtree that moves
    top: int  # the top of that subtree, whose edge to its parent leaves


class LabelledTree:
    """A spanning tree that moves by the paper's exchanges. Each costs O(n), on any graph.

    Only the starting tree, the root's edges and the minimum spanning forest of the rest are looked at.
    """

    def __init__(self, n: int, tails: Ints, heads: Ints, costs: Floats, root: int, tree: Ints) -> None:
        self._ids = ids = np.unique(np.concatenate((tree, *split_at_root(n, tails, heads, costs, root))))
        self._labels = _Labels(
            root=root,
            tails=tails[ids],
            heads=heads[ids],
            costs=costs[ids],
            parent=np.full(n, -1),
            up=np.full(n, -1),
            child=np.full(n, -1),
            younger=np.full(n, -1),
            older=np.full(n, -1),
            depth=np.full(n, -1),
            branch=np.full(n, -1),
            heaviest=np.full(n, -1),
        )
        self._resume = 0
        _plant(self._labels, np.searchsorted(ids, tree))

    @property
    def edges(self) -> Ints:
        """The ids of the tree's edges."""
        return self._ids[np.delete(self._labels.up, self._labels.root)]

    @property
    def order(self) -> int:
        """The number of tree edges at the root."""
        return int(np.count_nonzero(self._labels.parent == self._labels.root))

    def increase(self) -> bool:
        """Theorem 2: go from an optimal tree to one of the next order. False if there is none."""
        return self._make(_best_increase(self._labels))

    def decrease(self) -> bool:
        """Its corollary: go from an optimal tree to one of the previous order. False if there is none."""
        return self._make(_best_decrease(self._labels))

    def improve(self) -> bool:
        """Theorem 1: go to a cheaper tree of the same order. False if the tree is optimal."""
        single = _next_improvement(self._labels, self._resume)
        if self._make(single):
            self._resume = single.entering
            return True
        lower = _best_decrease(self._labels)
        if lower.change + _best_increase(self._labels).change >= 0:
            return False
        return self._make(lower) and self.increase()

    def _make(self, exchange: _Exchange) -> bool:
        if exchange.change == np.inf:
            return False
        _pivot(self._labels, exchange.entering, exchange.inside, exchange.top)
        return True


@kernel
def _best_increase(tree: _Labels) -> _Exchange:
    """The cheapest way to trade an edge away from the root for one at the root."""
    best = _Exchange(np.inf, -1, -1, -1)
    for edge in range(len(tree.costs)):
        if tree.root in (tree.tails[edge], tree.heads[edge]):
            end = tree.tails[edge] + tree.heads[edge] - tree.root
            change = tree.costs[edge] - _weight(tree, tree.heaviest[end])
            if change < best.change:
                best = _Exchange(change, edge, end, tree.heaviest[end])
    return best


@kernel
def _best_decrease(tree: _Labels) -> _Exchange:
    """The cheapest way to trade an edge at the root for one between two branches."""
    best = _Exchange(np.inf, -1, -1, -1)
    for edge in range(len(tree.costs)):
        u, v = tree.tails[edge], tree.heads[edge]
        if tree.root not in (u, v) and tree.branch[u] != tree.branch[v]:
            end = u if _weight(tree, tree.branch[u]) >= _weight(tree, tree.branch[v]) else v
            change = tree.costs[edge] - _weight(tree, tree.branch[end])
            if change < best.change:
                best = _Exchange(change, edge, end, tree.branch[end])
    return best


@kernel
def _next_improvement(tree: _Labels, resume: int) -> _Exchange:
    """The first improving exchange that keeps the order (cases 1 and 2), from the edge `resume` round."""
    for step in range(len(tree.costs)):
        edge = (resume + step) % len(tree.costs)
        u, v = tree.tails[edge], tree.heads[edge]
        if tree.root in (u, v):
            end = u + v - tree.root
            top = tree.branch[end]
        elif tree.branch[u] != tree.branch[v]:
            end = u if _weight(tree, tree.heaviest[u]) >= _weight(tree, tree.heaviest[v]) else v
            top = tree.heaviest[end]
        else:
            end, top = _heaviest_between(tree, u, v)
        if tree.costs[edge] < _weight(tree, top):
            return _Exchange(tree.costs[edge] - _weight(tree, top), edge, end, top)
    return _Exchange(np.inf, -1, -1, -1)


@inner
def _weight(tree: _Labels, vertex: int) -> float:
    return tree.costs[tree.up[vertex]] if vertex >= 0 else -np.inf


@inner
def _heaviest_between(tree: _Labels, u: int, v: int) -> tuple[int, int]:
    """The one of u and v that lies below the heaviest edge between them, and the lower end of that edge."""
    end, top = -1, -1
    above_u, above_v = u, v
    while above_u != above_v:
        if tree.depth[above_u] < tree.depth[above_v]:
            u, v, above_u, above_v = v, u, above_v, above_u
        if _weight(tree, above_u) > _weight(tree, top):
            end, top = u, above_u
        above_u = tree.parent[above_u]
    return end, top


@kernel
def _pivot(tree: _Labels, entering: int, inside: int, top: int) -> None:
    """Cut off the subtree at `top`, turn it so that `inside` is its top, and hang it from `entering`."""
    vertex = inside
    edge = entering
    above = -1
    while above != top:
        next_vertex, next_edge = tree.parent[vertex], tree.up[vertex]
        _unlink(tree, vertex)
        _link(tree, vertex, edge)
        above = vertex
        vertex = next_vertex
        edge = next_edge
    _relabel(tree, inside)


@kernel
def _plant(tree: _Labels, edges: Ints) -> None:
    """Hang the tree from the root by plucking leaves, each of which knows its last edge as a sum. O(n)."""
    n = len(tree.parent)
    degree, edge_sum = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for edge in edges:
        for end in (tree.tails[edge], tree.heads[edge]):
            degree[end] += 1
            edge_sum[end] += edge
    for leaf in range(n):
        while leaf != tree.root and degree[leaf] == 1:
            _link(tree, leaf, edge_sum[leaf])
            parent = tree.parent[leaf]
            degree[leaf] = 0
            degree[parent] -= 1
            edge_sum[parent] -= edge_sum[leaf]
            leaf = parent
    for vertex in range(n):
        if tree.parent[vertex] == tree.root:
            _relabel(tree, vertex)


@inner
def _link(tree: _Labels, vertex: int, edge: int) -> None:
    parent = tree.tails[edge] + tree.heads[edge] - vertex
    tree.parent[vertex], tree.up[vertex] = parent, edge
    tree.older[vertex], tree.younger[vertex] = -1, tree.child[parent]
    if tree.child[parent] >= 0:
        tree.older[tree.child[parent]] = vertex
    tree.child[parent] = vertex


@inner
def _unlink(tree: _Labels, vertex: int) -> None:
    older, younger = tree.older[vertex], tree.younger[vertex]
    if older >= 0:
        tree.younger[older] = younger
    else:
        tree.child[tree.parent[vertex]] = younger
    if younger >= 0:
        tree.older[younger] = older


@inner
def _relabel(tree: _Labels, top: int) -> None:
    """Label the subtree at `top` from its parent's labels, in preorder. Linear in its size."""
    vertex = top
    while True:
        parent = tree.parent[vertex]
        tree.depth[vertex] = tree.depth[parent] + 1
        if parent == tree.root:
            tree.branch[vertex], tree.heaviest[vertex] = vertex, -1
        else:
            inherited = tree.heaviest[parent]
            tree.branch[vertex] = tree.branch[parent]
            tree.heaviest[vertex] = vertex if _weight(tree, vertex) > _weight(tree, inherited) else inherited
        if tree.child[vertex] >= 0:
            vertex = tree.child[vertex]
            continue
        while vertex != top and tree.younger[vertex] < 0:
            vertex = tree.parent[vertex]
        if vertex == top:
            return
        vertex = tree.younger[vertex]
