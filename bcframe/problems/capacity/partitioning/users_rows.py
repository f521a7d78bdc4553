"""The user's cuts in the master. They are robust: their duals change only the costs that pricing sees.

A branch is priced as an undirected tree. So a cut on arcs is weakened to one on edges, in which each edge has
the coefficient of the direction that violates it less. The root's edges have only one direction. The search
of the listed branches takes such cuts in full.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from bcframe import Model
from bcframe.problems.capacity.partitioning.branches import Branches, BranchGraph
from bcframe.toolkit import Floats, Ints, Rows, Run, arcs_of, one_sided, show_point, users_cuts
from separators import Point


class UsersCode:
    """Shows it the master's points, which have every arc that pricing may use.

    Its cuts come back as `rows <= upper`, over the graph's edges and then its vertices.
    """

    def __init__(self, run: Run, graph: BranchGraph) -> None:
        self._run, self._graph = run, graph
        self.width = graph.problem.graph.m + graph.problem.n

    def show(self, branches: Branches, values: Floats) -> None:
        if self._run.settings.cuts or self._run.heuristics:
            show_point(self._run, self._point(branches, values))

    def violated(self, branches: Branches, values: Floats, violation: float) -> Rows:
        if not self._run.settings.cuts:
            return Rows.empty(self.width)
        cuts = self._model.over_columns(users_cuts(self._run, self._point(branches, values)))
        if not len(cuts):
            return Rows.empty(self.width)
        rows = self._on_edges(one_sided(cuts.normalised()))
        return rows[np.flatnonzero(over_branches(rows, branches).violations(values) > violation)]

    @cached_property
    def _arcs(self) -> Ints:
        """Their numbers in `arcs_of`."""
        tails, heads, _ = arcs_of(self._graph.problem.graph)
        return np.flatnonzero(np.isfinite(self._graph.cost[tails, heads]) & (heads != self._graph.root))

    @cached_property
    def _model(self) -> Model:
        """It has only views: a column for each of `_arcs`, and then one for each vertex."""
        problem, root = self._graph.problem, self._graph.root
        tails, heads, _ = arcs_of(problem.graph)
        model = Model(problem, root=root)
        model.set_arcs(tails[self._arcs], heads[self._arcs], model.binaries("arc", len(self._arcs)))
        vertex, is_root = model.binaries("vertex", problem.n), np.arange(problem.n) == root
        if not problem.shape.spans:
            model.set_view("vertex", vertex * ~is_root + is_root)
        return model

    def _point(self, branches: Branches, values: Floats) -> Point:
        columns = np.append((values @ branches.arcs)[self._arcs], values @ branches.vertices)
        return self._model.point(columns)

    def _on_edges(self, rows: Rows) -> Rows:
        m, count = self._graph.problem.graph.m, len(self._arcs)
        matrix = sparse.csc_array(rows.shifted(0, rows.width + 1).matrix)
        column = np.full(2 * m, rows.width)  # of zeros, for an arc that no branch has
        column[self._arcs] = np.arange(count)
        forward = np.where(column[:m] < count, column[:m], column[m:])
        backward = np.where(column[m:] < count, column[m:], column[:m])
        by_edge = matrix[:, forward].minimum(matrix[:, backward])
        return Rows(sparse.hstack([by_edge, matrix[:, count:-1]], format="csr"), rows.lower, rows.upper)


def over_branches(rows: Rows, branches: Branches) -> Rows:
    """Rows over the edges and the vertices, restated over these branches."""
    if not len(rows):
        return Rows.empty(len(branches))
    parts = sparse.hstack([branches.edges, branches.vertices], format="csr")
    return Rows(sparse.csr_array(rows.matrix @ parts.T), rows.lower, rows.upper)
