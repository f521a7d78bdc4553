"""A solution seen from its root or centre, as formulations encode it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.verification import vertices_of
from separators.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class RootedTree:
    """The edges with these ids, directed away from some roots, such as the two ends of a central edge."""

    graph: Graph
    edges: Ints
    roots: tuple[int, ...]

    @classmethod
    def centred(cls, graph: Graph, edges: Ints, odd: bool) -> RootedTree:
        """The tree directed away from its middle, which is an edge if the diameter limit is odd."""
        start = int(graph.tails[edges].min()) if len(edges) else 0
        from_end = cls(graph, edges, (cls(graph, edges, (start,)).order[-1],))
        longest = [from_end.order[-1]]
        while from_end.parent[longest[-1]] >= 0:
            longest.append(int(from_end.parent[longest[-1]]))
        middle = (len(longest) - 1) // 2
        return cls(graph, edges, tuple(longest[middle : middle + (2 if odd else 1)]))

    @classmethod
    def of(cls, problem: Problem, edges: Ints) -> RootedTree:
        """A solution directed from the problem's root or roots, or else from its own first vertex."""
        if problem.shape.is_forest:
            return cls(problem.graph, edges, problem.shape.roots)
        root = problem.model_root
        if root is None:
            root = int(vertices_of(problem, edges).argmax())
        return cls(problem.graph, edges, (root,))

    @cached_property
    def _search(self) -> tuple[list[int], Ints, Ints]:
        ends = np.stack([self.graph.tails[self.edges], self.graph.heads[self.edges]], axis=1)
        slots = np.argsort(ends.ravel(), kind="stable")
        neighbours = ends[:, ::-1].ravel()[slots].tolist()
        start = ends.ravel()[slots].searchsorted(np.arange(self.graph.n + 1)).tolist()
        order = list(self.roots)
        parent = [-1] * self.graph.n
        depth = [-1] * self.graph.n
        for root in order:
            depth[root] = 0
        for vertex in order:
            for other in neighbours[start[vertex] : start[vertex + 1]]:
                if depth[other] < 0:
                    parent[other], depth[other] = vertex, depth[vertex] + 1
                    order.append(other)
        return order, np.array(parent), np.array(depth)

    @property
    def order(self) -> list[int]:
        """The vertices, parents before children."""
        return self._search[0]

    @property
    def parent(self) -> Ints:
        """Each vertex's parent, or -1 at a root and outside the tree."""
        return self._search[1]

    @property
    def depth(self) -> Ints:
        """Each vertex's number of arcs from a root, or -1 outside the tree."""
        return self._search[2]

    @property
    def holds(self) -> Bools:
        """Marks the tree's vertices."""
        return self.depth >= 0

    @cached_property
    def degree(self) -> Ints:
        """Each vertex's degree."""
        ends = np.append(self.graph.tails[self.edges], self.graph.heads[self.edges])
        return np.bincount(ends, minlength=self.graph.n)

    @cached_property
    def subtree_size(self) -> Ints:
        """The number of vertices at or below each vertex."""
        size = np.ones(self.graph.n, np.int64)
        for vertex in reversed(self.order[len(self.roots) :]):
            size[self.parent[vertex]] += size[vertex]
        return size

    def has_edge(self, edges: Ints) -> Bools:
        """Whether each of these edge ids is in the tree."""
        return np.isin(edges, self.edges)

    def has_arc(self, tails: Ints, heads: Ints) -> Bools:
        """Whether each tail is its head's parent or, in a directed graph, comes just before it."""
        if self.graph.directed:
            return self.has_edge(self.graph.edge_ids(tails, heads))
        return self.parent[heads] == tails

    def is_central(self, tails: Ints, heads: Ints) -> Bools:
        """Whether each pair of vertices is the central edge."""
        return (self.depth[tails] == 0) & (self.depth[heads] == 0)
