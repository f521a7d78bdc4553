"""The ways in which the methods show a solution to a separator.

A tree alone decides `edge`, `internal` and `vertex`. The other views follow from the vertices at depth 0: a
fixed root, any centre from which the diameter limit holds, or any vertex of a tree that need have no
particular one. Depths are the true ones. A Miller-Tucker-Zemlin model also admits larger labels, but it
always admits the true ones, so a cut that keeps those loses no tree.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bcframe.core.problem import Problem
from bcframe.core.shape import DIRECTED
from bcframe.core.tree_points import graph_space
from bcframe.engines.layered.base_rule import rule_of
from bcframe.polyhedra.enumeration import Small, Solutions
from bcframe.problems.depth.limit import DepthLimit, has_depth_graph
from separators.arrays import Ints
from separators.pairs import Pairs
from separators.point import Space, depth_of, family_of

TREE_VIEWS = frozenset({"edge", "internal", "vertex"})


@dataclass(frozen=True)
class Encoding:
    """A set of views, and where the arcs start."""

    name: str
    views: frozenset[str]
    root: int | None = None
    native: bool = True
    """Whether it is that of the methods made for these constraints, not of one that takes them as rows."""

    @property
    def has_many_roots(self) -> bool:
        """Whether it shows a solution once for each centre or first vertex."""
        return self.root is None and bool(self.views & {"centre", "first_vertex"})

    def space(self, problem: Problem) -> Space:
        return graph_space(problem, self.views, self.root)


def encodings(problem: Problem, by_depth: bool = False) -> list[Encoding]:
    """Every encoding that some method has for this problem, the one with the most views first.

    With `by_depth`, those that have depths also have `arc_at` and `vertex_at`.
    """
    limits, source = problem.limits, problem.path[0] if problem.path else None
    plain = frozenset({"edge", "internal"} if "min-degree" in problem.kinds else {"edge"})
    if not problem.shape.spans:
        plain |= {"vertex"}
    if problem.graph.directed:
        root = problem.shape.root if DIRECTED in problem.shape.traits else source
        return [Encoding("directed arcs", plain | {"arc"}, root)]
    found = _with_depths(problem, plain, by_depth) if has_depth_graph(problem) else []
    if not limits.tour:
        found += _from_roots(problem, plain | {"arc"}, has_depths=bool(found))
    return [*found, Encoding("no arcs", plain)]


def _with_depths(problem: Problem, plain: frozenset[str], by_depth: bool) -> list[Encoding]:
    limits, found = problem.limits, []
    layered = plain | {"arc", "centre", "depth"}

    def down_to(most: int) -> frozenset[str]:
        depths = range(max(min(most, problem.n - 1), 1) + 1) if by_depth else ()
        return layered | {f"vertex_at({h})" for h in depths} | {f"arc_at({h})" for h in depths if h}

    if limits.max_diameter is not None and limits.max_diameter % 2:
        found.append(
            Encoding("arcs from a central edge", down_to(limits.max_diameter // 2) | {"central_edge"})
        )
    elif limits.max_diameter is not None:
        found.append(Encoding("arcs from a central vertex", down_to(limits.max_diameter // 2)))
    if limits.max_hops and (root := DepthLimit.of(problem).root) is not None:
        found.append(Encoding("arcs from the root of the hop limit", down_to(limits.max_hops[root]), root))
    return found


def _from_roots(problem: Problem, views: frozenset[str], has_depths: bool) -> list[Encoding]:
    """Arcs with no depths, from each vertex that a model may take for its root."""
    if problem.model_root is None:
        return [Encoding("arcs from any vertex of the tree", views | {"first_vertex"}, None, not has_depths)]
    own_roots = _own_roots(problem)
    roots = np.flatnonzero(problem.shape.required).tolist()
    if problem.root in roots or problem.shape.root is not None:
        roots = [root for root in roots if root == problem.model_root or root in own_roots]
    found = []
    for root in sorted(roots, key=lambda root: root not in own_roots):
        native = not has_depths and (root in own_roots or not own_roots)
        name = "arcs from a fixed root" if native else "arcs from an unrelated root"
        found.append(Encoding(name, views, root, native))
    return found


def _own_roots(problem: Problem) -> list[int | None]:
    """Where the methods made for this problem start their arcs: at a path's end, or a path rule's root."""
    if problem.path is not None:
        return [problem.path[0]]
    return [base.rule.root for part in problem.constraints if (base := rule_of(part, problem))]


@dataclass(frozen=True, eq=False)
class Encoded:
    """Solutions in an encoding. Entry k is the solution `numbers[k]`, with the depths `depth[:, k]`."""

    problem: Problem
    solutions: Solutions
    encoding: Encoding
    most_depth: int | None = None
    """How far a vertex may be from a centre, if not half the diameter limit."""

    @cached_property
    def _rooted(self) -> tuple[Ints, Small]:
        solutions = self.solutions
        hops = self.solutions.hops
        graph = self.problem.graph
        each = np.arange(len(solutions))
        if (graph.directed and self.problem.shape.is_route) or "arc" not in self.encoding.views:
            return each, np.zeros((0, len(each)), np.int8)
        if self.encoding.root is not None:
            return each, hops[self.encoding.root]
        most = min(self.most_depth or (self.problem.limits.max_diameter or 0) // 2, graph.n)
        if "first_vertex" in self.encoding.views:
            most = graph.n
        odd = "central_edge" in self.encoding.views
        numbers, depths = [], []
        for u, v in zip(graph.tails, graph.heads, strict=True) if odd else enumerate(range(graph.n)):
            depth = np.minimum(hops[u], hops[v])
            numbers.append(np.flatnonzero((hops[u, v] == odd) & (depth.max(axis=0) <= most)))
            depths.append(depth.take(numbers[-1], axis=1))
        return np.concatenate(numbers), np.hstack(depths)

    @property
    def numbers(self) -> Ints:
        return self._rooted[0]

    @property
    def depth(self) -> Small:
        return self._rooted[1]

    def values(self, space: Space, views: Iterable[str], entries: Ints | None = None) -> Small:
        """One row for each variable of these views, and one column for each entry."""
        numbers, depth = self._rooted
        if entries is not None:
            numbers, depth = numbers[entries], depth[:, entries]
        solutions = self.solutions if entries is None and not self.encoding.has_many_roots else None
        solutions = self.solutions[numbers] if solutions is None else solutions
        return np.vstack([self._view(view, space.shapes[view], solutions, depth) for view in views])

    def _view(self, view: str, shape: Pairs | int, solutions: Solutions, depth: Small) -> Small:
        if not isinstance(shape, Pairs):
            if view == "depth":
                return depth.clip(0)
            if view == "vertex":
                return solutions.holds.view(np.int8)
            return (solutions.degree > 1 if view == "internal" else depth == depth_of(view)).view(np.int8)
        used = solutions.used[shape.tails, shape.heads]
        if self.problem.graph.directed:
            if view == "edge":
                used |= solutions.used[shape.heads, shape.tails]
        elif view == "arc":
            used &= depth[shape.tails] < depth[shape.heads]
        elif family_of(view) == "arc_at":
            used &= (depth[shape.tails] < depth[shape.heads]) & (depth[shape.heads] == depth_of(view))
        elif view == "central_edge":
            used &= depth[shape.tails] == depth[shape.heads]
        return used.view(np.int8)
