"""A forest's problem as that of a single tree, which hangs from the vertex 0 of another graph."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint
from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.tree_points import merge_pairs
from bcframe.engines.windows import Projection, values_at
from bcframe.problems.arborescence.constraints import Arborescence
from bcframe.problems.groups.constraints import Groups
from bcframe.problems.steiner.constraints import Prizes, Terminals, VertexCosts, VertexCount
from separators.arrays import Bools, Floats, Ints
from separators.pairs import Pairs
from separators.point import LOAD_VIEW, Space, family_of


class _TopLabel(Enum):
    TOP = "the roots"

    def __repr__(self) -> str:
        return self.value


TOP = _TopLabel.TOP
"""The label of that vertex. No user's graph has it."""


@dataclass(frozen=True, eq=False)
class TreeForm:
    forest: Problem
    problem: Problem
    vertex: Ints
    """For each vertex of the forest's graph, its number here."""
    edge: Ints
    """For each edge here, its id in the forest's graph, or -1 if it only joins a root to the top."""

    @property
    def lacking_cost(self) -> Fraction:
        """What a forest costs more than its tree: the costs of the roots that were merged."""
        return self.forest.working.constant - self.problem.working.constant

    def as_forest(self, tree: Ints) -> Ints:
        edges = self.edge[tree]
        return edges[edges >= 0]

    def as_tree(self, forest: Ints) -> Ints:
        """It is no worse than that forest."""
        graph = self.forest.graph
        edges = self.problem.graph.edge_ids(
            self.vertex[graph.tails[forest]], self.vertex[graph.heads[forest]]
        )
        return np.append(np.flatnonzero(self.edge < 0), edges)

    def project(self, space: Space) -> Projection:
        """The forest's points have edges and vertices, and arcs if those lead away from the roots."""
        n, shapes, positions = self.forest.n, dict[str, Pairs | int](), []
        shown = ("edge", "vertex", "arc", LOAD_VIEW) if space.root == 0 else ("edge", "vertex")
        for view, pairs in space.shapes.items():
            if family_of(view) not in shown:
                continue
            if isinstance(pairs, Pairs):
                kept, tails, heads = self._in_forest(pairs)
                shapes[view], places = merge_pairs(n, tails, heads, pairs.directed)
                positions.append(space.slices[view].start + kept[np.argsort(places)])
            else:
                shapes[view] = n
                positions.append(space.slices[view].start + self.vertex)
        chosen = values_at(space, np.concatenate(positions))
        return Projection(Space(self.forest.graph, self.forest.limits, shapes), chosen)

    def _in_forest(self, pairs: Pairs) -> tuple[Ints, Ints, Ints]:
        """The places of the pairs that stand for an edge of the forest's graph, and their ends there."""
        inner, outer = self.problem.graph, self.forest.graph
        edges = np.maximum(inner.edge_ids(pairs.tails, pairs.heads), inner.edge_ids(pairs.heads, pairs.tails))
        kept = np.flatnonzero(np.append(self.edge, -1)[edges] >= 0)
        first, second = outer.tails[self.edge[edges[kept]]], outer.heads[self.edge[edges[kept]]]
        is_turned = self.vertex[first] != pairs.tails[kept]
        return kept, np.where(is_turned, second, first), np.where(is_turned, first, second)


def by_label(graph: Graph, values: Floats | Ints, chosen: Bools) -> dict[Hashable, Any]:
    return {graph.labels[vertex]: values[vertex].item() for vertex in np.flatnonzero(chosen).tolist()}


def shape_parts(forest: Problem, stays: Bools) -> Iterator[Constraint]:
    """The forest's shape as that of a tree on the top and the vertices that stay."""
    graph, shape = forest.graph, forest.shape
    if graph.directed:
        yield Arborescence(TOP)
    if shape.spans:
        return
    yield Terminals(
        [TOP, *(graph.labels[vertex] for vertex in np.flatnonzero(shape.required & stays).tolist())]
    )
    if prizes := by_label(graph, shape.prizes, ~shape.required & (shape.prizes != 0)):
        yield Prizes(prizes)
    if (costs := shape.vertex_costs) is not None:
        yield VertexCosts(by_label(graph, costs, stays & (costs != 0)), counts_edges=shape.counts_edges)
    for part in forest.constraints:
        if part._built_in and isinstance(part, Groups):  # a group that has a merged root is served by that
            groups = [group.tolist() for group in part.members(graph) if stays[group].all()]
            if groups:
                yield Groups([[graph.labels[each] for each in group] for group in groups], part.exactly_one)
    more = 1 - int(np.count_nonzero(~stays))
    if shape.least > shape.required.sum():
        yield VertexCount(at_least=shape.least + more)
    if shape.most < graph.n:
        yield VertexCount(at_most=shape.most + more)
