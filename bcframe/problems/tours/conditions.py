"""Cheap necessary conditions for a Hamiltonian cycle, and the arcs that they rule out.

An undirected graph is given by both arcs of each edge. Each function raises `NoCycle` when it has a proof.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from bcframe.problems.tours.arc_lists import ArcLists
from bcframe.problems.tours.cover import Cover
from separators.arrays import Bools, Ints
from separators.compiled import kernel


class NoCycle(Exception):
    """A proof that there is no Hamiltonian cycle. Any `{}` in `reason` stands for `vertex`."""

    def __init__(self, reason: str, vertex: int = -1) -> None:
        super().__init__(reason)
        self.reason, self.vertex = reason, vertex


def _refuse(culprits: Bools, reason: str) -> None:
    if culprits.any():
        raise NoCycle(reason, int(culprits.argmax()))


def check_degrees(arcs: ArcLists, directed: bool) -> None:
    """Every vertex needs a way in and another way out."""
    leaving = np.diff(arcs.start)
    if directed:
        _refuse(leaving == 0, "no usable arc leaves vertex {}")
        _refuse(np.bincount(arcs.head, minlength=arcs.n) == 0, "no usable arc enters vertex {}")
    else:
        _refuse(leaving < 2, "vertex {} has too few usable edges")


def check_connection(arcs: ArcLists, directed: bool, origin: int) -> None:
    """The graph must be strongly connected, and stay in one piece without any one vertex."""
    component = _components(arcs)
    _refuse(component != component[origin], "vertex {} cannot be reached, or has no way onward")
    if (vertex := _cut_vertex(arcs.both_ways() if directed else arcs)) >= 0:
        raise NoCycle("vertex {} is the only link between two parts of the graph", vertex)


def without_blocked_edges(arcs: ArcLists) -> ArcLists:
    """One round of deductions from the vertices of degree two, whose edges are forced. Undirected only.

    An edge goes if one of its ends has two forced edges, or if it would close a path of them too early.
    """
    tails = arcs.tails()
    heads = arcs.head
    tight = np.diff(arcs.start) == 2
    forced = tight[tails] | tight[heads]
    count = np.bincount(tails[forced], minlength=arcs.n)
    _refuse(count > 2, "more than two edges are forced at vertex {}")
    chain = _components(arcs.only(forced))
    short = np.bincount(chain)[chain] < arcs.n
    closed = np.bincount(chain, weights=count < 2)[chain] == 0
    _refuse(short & closed, "forced edges close a short cycle through vertex {}")
    blocked = (count[tails] == 2) | (count[heads] == 2) | (short[tails] & (chain[tails] == chain[heads]))
    return arcs.only(forced | ~blocked)


def without_uncovered_arcs(arcs: ArcLists, cover: Cover) -> ArcLists:
    """The arcs that lie in some cycle cover: those on an alternating cycle of this one (Dulmage-Mendelsohn).

    Reversing a cover of an undirected graph gives another, so both arcs of an edge stay or go together.
    """
    displaced = cover.predecessor[arcs.head]
    component = _components(ArcLists(arcs.start, displaced))
    return arcs.only(component[arcs.tails()] == component[displaced])


def _components(arcs: ArcLists) -> Ints:
    return csgraph.connected_components(arcs.matrix(), connection="strong")[1]


@kernel
def _cut_vertex(arcs: ArcLists) -> int:
    """A cut vertex of a connected undirected graph, or -1, by depth-first low points in O(m)."""
    n = len(arcs.start) - 1
    rank = np.full(n, -1)
    low = np.full(n, 0)
    parent = np.full(n, -1)
    next_arc = arcs.start.copy()
    rank[0] = 0
    visited = 1
    vertex = 0
    while True:
        if next_arc[vertex] < arcs.start[vertex + 1]:
            other = arcs.head[next_arc[vertex]]
            next_arc[vertex] += 1
            if rank[other] < 0:
                rank[other] = visited
                low[other] = visited
                parent[other] = vertex
                vertex, visited = other, visited + 1
            low[vertex] = min(low[vertex], rank[other])
        elif parent[vertex] <= 0:
            return 0 if visited < n else -1
        elif low[vertex] >= rank[parent[vertex]]:
            return parent[vertex]
        else:
            low[parent[vertex]] = min(low[parent[vertex]], low[vertex])
            vertex = parent[vertex]
