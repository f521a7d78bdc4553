"""The variables of a model's views by their labels, for messages.

A view of the user's own does not say what its axes run over. Their lengths mostly tell, and where they do
not, as on a triangle, so do the edges that its entries share a row with.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from bcframe.modelling.gained_views import arcs_of
from bcframe.modelling.linear import Linear, widen
from bcframe.modelling.model import Model
from separators.arrays import Ints
from separators.point import DEPTH_VIEWS, VERTEX_VIEWS, family_of

_BUILT_IN = (*VERTEX_VIEWS, *DEPTH_VIEWS, "vertex", "first_vertex", "factor")


class ViewNames:
    """Names such as `arc[hub, a]`, `arrival[a]` and `colour[a, 2]`."""

    def __init__(self, model: Model) -> None:
        self._model, self._graph = model, model.problem.graph
        self._axes: dict[str, list[Sequence[object]]] = {}

    def __call__(self, position: int) -> str:
        """The name of the variable at this position of the model's `space`."""
        model, space = self._model, self._model.space
        view, offset = space._locate(position)
        if view not in model.views or view in model.pairs or family_of(view) in _BUILT_IN:
            return space.describe(position, self._graph.labels.__getitem__)
        shape = model._view_shapes.get(view, model.views[view].shape)
        if view not in self._axes:
            places = np.indices(shape).reshape(len(shape), -1)
            self._axes[view] = [
                self._axis(model.views[view], *each) for each in zip(places, shape, strict=True)
            ]
        indices = zip(self._axes[view], np.unravel_index(offset, shape), strict=True)
        return f"{view}[{', '.join(str(names[int(index)]) for names, index in indices)}]"

    def _axis(self, view: Linear, place: Ints, length: int) -> Sequence[object]:
        """The names along one axis. `place` is where each entry of the view lies on it."""
        graph, labels = self._graph, self._graph.labels
        lists = [each for each in self._lists_of_pairs() if len(each[0]) == length]
        if not lists and length != graph.n:
            return range(length)
        entries = sparse.csr_array((np.ones(len(place)), (place, np.arange(len(place)))))
        index, edge = (entries @ self._columns_of(view) @ self._edges_beside).nonzero()

        def bears_out(is_own: np.ndarray) -> bool:
            return set(index[is_own].tolist()) == set(index.tolist())

        fitting = [each for each in lists if bears_out(each[2][index] == edge)]
        is_at_vertex = (graph.tails[edge] == index) | (graph.heads[edge] == index)
        if length == graph.n and bears_out(is_at_vertex):
            return labels
        if not fitting:
            return range(length)
        return [f"{labels[tail]}, {labels[head]}" for tail, head in zip(*fitting[0][:2], strict=True)]

    def _lists_of_pairs(self) -> list[tuple[Ints, Ints, Ints]]:
        """The tails, heads and edge ids of each list of edges or arcs that a user has at hand."""
        graph = self._graph
        lists = [(graph.tails, graph.heads, np.arange(graph.m))]
        own = [self._model._pair_parts["arc"][:2]] if "arc" in self._model._pair_parts else []
        declared = [(tails, heads, graph.edge_ids(tails, heads)) for tails, heads in own]
        asked_for = [arcs_of(graph)]
        return lists + (asked_for + declared if self._model._arcs_by_root else declared + asked_for)

    @cached_property
    def _edges_beside(self) -> sparse.csr_array:
        """For each column, the edge that it stands for, and any that is the only edge in a row with it."""
        model, m = self._model, self._graph.m
        parts = [model.usage, *((arcs.edges, arcs) for arcs in model._arcs_by_root.values())]
        of_edge = sum(self._columns_of(used.sum_by(edges, m)) for edges, used in parts)
        own, rows = sparse.csr_array(of_edge).T, abs(model.matrix.matrix)
        edges_in_row = sparse.csr_array(rows @ own)
        has_one = np.flatnonzero(np.diff(edges_in_row.indptr) == 1)
        return sparse.csr_array(own + rows[has_one].T @ edges_in_row[has_one])

    def _columns_of(self, expressions: Linear) -> sparse.csr_array:
        return abs(widen(expressions.matrix, self._model.width))
