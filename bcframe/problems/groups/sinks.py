"""Groups as a Steiner problem. The group g gets a terminal n + g, its sink, with an edge from each member.

A tree must not pass through a sink. In an undirected graph, each edge of a sink costs more than any shortest
path, which could take the place of a second one. In a directed graph no arc leaves a sink. The first form
has all of the Steiner tree's reductions, and the second can also say that a group is entered only once.
If no vertex is required, the tree hangs from the sink of the smallest group. A single group gets a second
sink, lest the first be a tree by itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import sparse

from bcframe.algorithms.voronoi import voronoi_regions
from bcframe.core.constraints import Constraint
from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.shape import DIRECTED, SUBTREE, holds_for
from bcframe.core.tree import Tree
from bcframe.core.tree_points import merge_pairs
from bcframe.core.verification import vertices_of
from bcframe.engines.layered.rule import slots_of
from bcframe.engines.windows import Projection
from bcframe.modelling.gained_views import arcs_of
from bcframe.modelling.linear import Linear
from bcframe.modelling.model import Model
from bcframe.problems.arborescence.constraints import Arborescence
from bcframe.problems.steiner.constraints import Prizes, Terminals
from separators.arrays import Ints
from separators.pairs import Pairs
from separators.point import Space


@dataclass(frozen=True, eq=False)
class _FewArcs(Constraint):
    """Of the arcs `arcs[k]` with the same `owner[k]`, a tree has at most `most` for that owner."""

    arcs: Ints
    owner: Ints
    most: Ints
    kind: ClassVar[str] = "one-per-group"

    def faults(self, tree: Tree) -> Iterator[str]:
        if np.any(np.bincount(self.owner, tree.uses[self.arcs], len(self.most)) > self.most):
            yield "a group is entered too often"

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    @holds_for(DIRECTED, SUBTREE)
    def impose(self, model: Model) -> None:
        model.add("one of each group", model.edge[self.arcs].sum_by(self.owner, len(self.most)) <= self.most)


class SinkForm:
    """`problem` has the working costs of `grouped`, and each of its trees pays `fixed_cost` for the sinks."""

    def __init__(self, grouped: Problem, exclusive: list[Ints]) -> None:
        """A tree has at most one vertex of each of the `exclusive` groups."""
        self.grouped = grouped
        graph, n, groups = grouped.graph, grouped.n, grouped.shape.groups
        self._groups = groups = groups * 2 if len(groups) == 1 else groups
        members, sinks = np.concatenate(groups), n + np.repeat(np.arange(len(groups)), list(map(len, groups)))
        root = grouped.model_root
        self._root = root = n + int(np.argmin(list(map(len, groups)))) if root is None else root
        distance = voronoi_regions(n, graph.tails, graph.heads, grouped.costs, members[:1]).distance
        toll = math.ceil(2.001 * distance[distance < np.inf].max()) + 1
        is_directed = graph.directed or bool(exclusive) or bool(np.isinf(distance[members]).any())

        tails, heads, edges = (
            arcs_of(graph) if is_directed else (graph.tails, graph.heads, np.arange(graph.m))
        )
        is_top = sinks == root
        pays_toll = is_top | (not is_directed)
        self.fixed_cost = toll * len(np.unique(sinks[pays_toll]))
        larger = Graph(
            range(n + len(groups)),
            np.append(tails, np.where(is_top, sinks, members)),
            np.append(heads, np.where(is_top, members, sinks)),
            np.append(grouped.costs[edges], toll * pays_toll),
            is_directed,
        )
        absence = grouped.absence_costs
        prized = np.flatnonzero((absence > 0) & (absence < np.inf))
        parts: list[Constraint] = [
            Terminals([*np.flatnonzero(absence == np.inf).tolist(), *range(n, larger.n)]),
            Prizes(dict(zip(prized.tolist(), absence[prized].tolist(), strict=True))),
        ]
        if is_directed:
            parts += [Arborescence(root), *self._entered_once(larger, exclusive)]
        self.problem = Problem(larger, tuple(parts), root)

    def _entered_once(self, larger: Graph, exclusive: list[Ints]) -> Iterator[Constraint]:
        """A group that has the root is not entered at all. A sink that is the root has one arc."""
        by_head = np.argsort(larger.heads, kind="stable")
        start = larger.heads[by_head].searchsorted(np.arange(larger.n + 1))
        rows = [by_head[slots_of(start, group)[1]] for group in exclusive]
        most = [int(self._root not in group) for group in exclusive]
        if self._root >= self.grouped.n:
            rows.append(np.flatnonzero(larger.tails == self._root))
            most.append(1)
        if rows:
            owner = np.repeat(np.arange(len(rows)), list(map(len, rows)))
            yield _FewArcs(np.concatenate(rows), owner, np.array(most))

    def without_sinks(self, tree: Ints) -> Ints:
        larger, graph = self.problem.graph, self.grouped.graph
        own = tree[np.maximum(larger.tails[tree], larger.heads[tree]) < graph.n]
        return graph.edge_ids(larger.tails[own], larger.heads[own])

    def with_sinks(self, tree: Ints) -> Ints | None:
        """None if it lacks a group."""
        grouped, n = self.grouped, self.grouped.n
        holds = vertices_of(grouped, tree)
        members = np.array([group[holds[group].argmax()] for group in self._groups])
        if not holds[members].all():
            return None
        sinks = n + np.arange(len(members))
        rooted = RootedTree(
            grouped.graph, tree, (self._root if self._root < n else int(members[self._root - n]),)
        )
        children, is_top = np.array(rooted.order[1:], np.int64), sinks == self._root
        tails = np.append(rooted.parent[children], np.where(is_top, sinks, members))
        return self.problem.graph.edge_ids(tails, np.append(children, np.where(is_top, members, sinks)))

    def project(self, space: Space) -> Projection:
        """The points without the sinks. The arc out of a sink that is the root marks the `first_vertex`."""
        grouped, n = self.grouped, self.grouped.n
        variables = Linear(sparse.eye_array(space.size, format="csr"), np.zeros(space.size))
        arcs, arc = space.shapes["arc"], variables[space.slices["arc"]]
        assert isinstance(arcs, Pairs)
        own = np.flatnonzero(np.maximum(arcs.tails, arcs.heads) < n)
        shapes: dict[str, Pairs | int] = {}
        views = []
        for name, directed in (("edge", False), ("arc", True)):
            pairs, positions = merge_pairs(n, arcs.tails[own], arcs.heads[own], directed)
            shapes[name] = pairs
            views.append(arc[own].sum_by(positions, len(pairs)))
        shapes["vertex"] = n
        views.append(variables[space.slices["vertex"]][:n])
        if grouped.model_root is None:
            from_top = np.flatnonzero(arcs.tails == self._root)
            shapes["first_vertex"] = n
            views.append(arc[from_top].sum_by(arcs.heads[from_top], n))
        return Projection(
            Space(grouped.graph, grouped.limits, shapes, grouped.model_root), Linear.concatenate(views)
        )
