"""A candidate solution, as a constraint's `faults` is shown it."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from bcframe.core.opposite_arcs import Refused, direction_errors
from separators.arrays import Bools, Ints

if TYPE_CHECKING:
    from bcframe.core.problem import Problem

_MANY_VERTICES = 20_000


class Tree:
    """A tree of `graph`, a forest or a tour. It is walked with none of the solvers' code.

    A tree with no edge is the vertex `alone`, or else the best single vertex.
    """

    def __init__(self, problem: Problem, edge_ids: Ints, alone: int | None = None) -> None:
        graph = problem.graph
        self._problem = problem
        self.graph = graph
        self._alone = alone
        self.edge_ids = edge_ids.view()
        """The positions of its edges in `graph.tails`, `graph.heads` and `graph.costs`."""
        self.edge_ids.flags.writeable = False

    @cached_property
    def degrees(self) -> tuple[int, ...]:
        """Each vertex's degree, by number."""
        return tuple(np.bincount(np.concatenate(self._ends), minlength=self.graph.n).tolist())

    @cached_property
    def _ends(self) -> tuple[Ints, Ints]:
        return self.graph.tails[self.edge_ids], self.graph.heads[self.edge_ids]

    @cached_property
    def _start(self) -> list[int]:
        return list(accumulate(self.degrees, initial=0))  # a list for each vertex would be slow

    @cached_property
    def _neighbours(self) -> list[int]:
        return np.concatenate(self._ends[::-1])[np.concatenate(self._ends).argsort()].tolist()

    @cached_property
    def edges(self) -> list[tuple[Hashable, Hashable]]:
        """Its edges, as pairs of labels."""
        return self.graph.labelled(self.edge_ids)

    @cached_property
    def uses(self) -> Bools:
        """Marks its edges among the graph's."""
        marks = np.zeros(self.graph.m, np.bool_)
        marks[self.edge_ids] = True
        return marks

    @cached_property
    def holds(self) -> Bools:
        """Marks its vertices among the graph's."""
        from bcframe.core.verification import vertices_of

        return vertices_of(self._problem, self.edge_ids, self._alone)

    @cached_property
    def vertices(self) -> list[Hashable]:
        """The labels of its vertices."""
        return [self.graph.labels[vertex] for vertex in np.flatnonzero(self.holds).tolist()]

    def to_networkx(self) -> Any:
        """The tree with the user's labels and attributes, and its costs as `weight`."""
        graph = self.graph
        tree = graph.to_networkx(self.edge_ids, np.flatnonzero(self.holds))
        errors = graph.remembered(direction_errors, lambda: direction_errors(graph, graph.edge_data))
        for name in errors.keys() - {"weight"}:
            for _, _, record in tree.edges(data=True):
                record[name] = Refused(errors[name])
        return tree

    def neighbours(self, vertex: int) -> list[int]:
        """The numbers of the vertices next to the one with this number."""
        return self._neighbours[self._start[vertex] : self._start[vertex + 1]]

    def hops_from(self, vertex: int) -> list[int]:
        """The number of edges from the vertex with this number to each one, or -1 outside the tree."""
        return self._hops_from_nearest([vertex])

    def _hops_from_nearest(self, vertices: list[int]) -> list[int]:
        """`hops_from` for the roots of a forest."""
        if self.graph.n > _MANY_VERTICES:
            return self._hops_in_large_graph(vertices).tolist()
        hops = [-1] * self.graph.n
        queue = list(vertices)
        start = self._start
        neighbours = self._neighbours
        for vertex in vertices:
            hops[vertex] = 0
        for near in queue:
            for other in neighbours[start[near] : start[near + 1]]:
                if hops[other] < 0:
                    hops[other] = hops[near] + 1
                    queue.append(other)
        return hops

    def _hops_in_large_graph(self, vertices: list[int]) -> Ints:
        from scipy import sparse
        from scipy.sparse import csgraph

        links = sparse.csr_array((np.ones(len(self.edge_ids)), self._ends), shape=(self.graph.n,) * 2)
        hops = csgraph.dijkstra(links, directed=False, indices=vertices, unweighted=True, min_only=True)
        return np.where(hops < np.inf, hops, -1).astype(np.int64)

    def __repr__(self) -> str:
        return f"<Tree of {len(self.edge_ids)} edges>"
