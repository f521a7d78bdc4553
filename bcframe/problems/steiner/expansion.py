"""The points of a contracted graph as those of the user's graph. That is a linear map.

An edge that is left stands for a path, whose edges and inner vertices all have its value. The contracted
edges form a subtree for each vertex that is left, and have that vertex's value. A tree enters such a part by
exactly one arc, unless it starts there. So a contracted edge points away from the side that this arc reaches.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.core.problem import Problem
from bcframe.core.tree_points import merge_pairs
from bcframe.engines.windows import Projection
from bcframe.modelling.linear import Linear
from bcframe.problems.steiner.contraction import Contraction
from separators.arrays import Ints
from separators.pairs import Pairs
from separators.point import Space


class Expansion:
    """`small` is the contraction's problem. Its root, if any, is the vertex that has the user's."""

    def __init__(self, problem: Problem, contraction: Contraction, small: Problem) -> None:
        self._problem = problem
        self._contraction = contraction
        self._small = small

    def project(self, space: Space) -> Projection:
        problem = self._problem
        graph = self._problem.graph
        fixed = self._contraction.fixed
        variables = Linear(sparse.eye_array(space.size, format="csr"), np.zeros(space.size))
        arcs, arc = space.shapes["arc"], variables[space.slices["arc"]]
        assert isinstance(arcs, Pairs)

        # A step is one of the user's edges on the path of one of the model's arcs.
        steps = self._contraction.paths[self._small.graph.edge_ids(arcs.tails, arcs.heads)].tocoo()
        tails, heads = self._along_paths(steps.col, forward=(arcs.tails < arcs.heads)[steps.row])
        walked = arc[steps.row]
        is_last = self._part[heads] >= 0
        turned = self._entered_below(heads[is_last]) @ walked[is_last]
        upper, lower = self._away_from_anchors(fixed)

        all_tails, all_heads = np.concatenate([tails, upper, lower]), np.concatenate([heads, lower, upper])
        used = Linear.concatenate(
            [walked, variables[space.slices["vertex"]][self._part[upper]] - turned, turned]
        )
        shapes: dict[str, Pairs | int] = {}
        views = []
        for name, directed in (("edge", False), ("arc", True)):
            pairs, positions = merge_pairs(graph.n, all_tails, all_heads, directed)
            shapes[name] = pairs
            views.append(used.sum_by(positions, len(pairs)))
        shapes["vertex"] = graph.n
        if problem.model_root is None:
            first = variables[space.slices["first_vertex"]].sum_by(self._contraction.anchors, graph.n)
            shapes["first_vertex"] = graph.n
            views += [used.sum_by(all_heads, graph.n) + first, first]
        else:
            views.append(used.sum_by(all_heads, graph.n) + (np.arange(graph.n) == problem.model_root))
        return Projection(Space(graph, problem.limits, shapes, problem.model_root), Linear.concatenate(views))

    @cached_property
    def _part(self) -> Ints:
        return self._contraction.parts()

    @cached_property
    def _parent(self) -> Ints:
        """In the forest in which each part hangs from its anchor, and each path from its first part.

        A path lacks its last edge there. An anchor's parent is -1.
        """
        graph = self._problem.graph
        contraction = self._contraction
        small = self._small.graph
        steps = contraction.paths.tocoo()
        ends = self._part[graph.tails[steps.col]], self._part[graph.heads[steps.col]]
        is_last = (ends[0] == small.heads[steps.row]) | (ends[1] == small.heads[steps.row])
        edges = np.append(contraction.fixed, steps.col[~is_last])
        anchors = contraction.anchors.copy()
        if (root := self._problem.model_root) is not None:
            anchors[self._part[root]] = root
        tails = np.append(graph.tails[edges], np.full(len(anchors), graph.n))
        heads = np.append(graph.heads[edges], anchors)
        links = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(graph.n + 1, graph.n + 1))
        parent = csgraph.breadth_first_order(links, graph.n, directed=False)[1][:-1].astype(np.int64)
        return np.where((parent < 0) | (parent == graph.n), -1, parent)

    def _away_from_anchors(self, edges: Ints) -> tuple[Ints, Ints]:
        """The upper and the lower ends of some edges of that forest."""
        tails, heads = self._problem.graph.tails[edges], self._problem.graph.heads[edges]
        is_down = self._parent[heads] == tails
        return np.where(is_down, tails, heads), np.where(is_down, heads, tails)

    def _along_paths(self, edges: Ints, forward: Ints) -> tuple[Ints, Ints]:
        """The tails and heads of edges on paths, from the first part to the second where `forward`."""
        graph, paths = self._problem.graph, self._contraction.paths.tocoo()
        second = np.zeros(graph.m, np.int64)
        second[paths.col] = self._small.graph.heads[paths.row]
        tails, heads = graph.tails[edges], graph.heads[edges]
        is_onward = (self._parent[heads] == tails) | (self._part[heads] == second[edges])
        return np.where(is_onward == forward, tails, heads), np.where(is_onward == forward, heads, tails)

    def _entered_below(self, entries: Ints) -> sparse.csr_array:
        """For each contracted edge, marks those of these vertices that are below it in their part."""
        fixed = self._contraction.fixed
        above = np.zeros(self._problem.n, np.int64)
        above[self._away_from_anchors(fixed)[1]] = np.arange(len(fixed))
        rows, columns = [], []
        column, vertex = np.arange(len(entries)), entries
        while len(vertex):
            has_parent = self._parent[vertex] >= 0
            column, vertex = column[has_parent], vertex[has_parent]
            rows.append(above[vertex])
            columns.append(column)
            vertex = self._parent[vertex]
        places = np.concatenate([entries[:0], *rows]), np.concatenate([entries[:0], *columns])
        return sparse.csr_array((np.ones(len(places[0])), places), shape=(len(fixed), len(entries)))
