"""Limits on the diameter and on hops, as a greatest depth below a centre or a root."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.shape import SUBTREE
from bcframe.engines.layered.layers import Centres
from bcframe.problems.depth.hops import hop_distances
from separators.arrays import Ints

DEPTH_KINDS = ("max-diameter", "max-hops")


@dataclass(frozen=True)
class DepthLimit:
    """What one layered graph expresses: at most `depth` arcs from `root`, or else from a centre."""

    depth: int
    root: int | None
    odd: bool
    shallow: tuple[tuple[int, int], ...] = ()
    """Vertices with a smaller limit on their own depth, and those limits."""

    @classmethod
    def cases(cls, problem: Problem) -> list[DepthLimit]:
        """Limits such that a tree meets all of the problem's if and only if it meets one of them.

        The farthest that any vertex is from a vertex r is the distance from r to the tree's centre, plus the
        tree's radius. So once the diameter is fixed, a hop limit only bounds the depth of its own root, and
        one layered graph holds all limits.
        """
        tightest, limits = cls.of(problem), problem.limits
        if len(tightest.implied(problem)) == sum(each._kind in DEPTH_KINDS for each in problem.constraints):
            return [tightest]
        longest = min(2 * min(limits.max_hops.values()), limits.max_diameter or problem.n, problem.n - 1)
        cases = []
        for diameter in range(longest, 1, -1):
            depth, odd = divmod(diameter, 2)
            deepest = {root: hops - depth - odd for root, hops in limits.max_hops.items()}
            shallow = tuple((root, most) for root, most in deepest.items() if most < depth)
            case = cls(depth, None, bool(odd), shallow)
            if len(case.centres(problem).cost):
                cases.append(case)
            if not shallow:  # then it holds the smaller diameters too
                break
        return cases

    @classmethod
    def of(cls, problem: Problem) -> DepthLimit:
        """The tightest of the problem's limits."""
        diameter, hops = problem.limits.max_diameter, problem.limits.max_hops
        binding = {root: most for root, most in hops.items() if diameter is None or most < diameter}
        if diameter is not None and all(4 * most > 3 * diameter for most in binding.values()):
            return cls._centred(problem, diameter)
        root = min(binding, key=binding.__getitem__)
        return cls(min(binding[root], problem.n - 1), root, False)

    @classmethod
    def of_one(cls, problem: Problem, constraint: Any) -> DepthLimit:
        """The tightest of the problem's limits that have the same centre or root as this constraint."""
        if constraint._kind == "max-diameter":
            return cls._centred(problem, min(problem.limits.max_diameter or constraint.d, constraint.d))
        root = problem.graph.index(constraint.root)
        return cls(
            min(problem.limits.max_hops.get(root, constraint.h), constraint.h, problem.n - 1), root, False
        )

    @classmethod
    def _centred(cls, problem: Problem, diameter: int) -> DepthLimit:
        return cls(min(diameter // 2, problem.n // 2), None, diameter % 2 == 1)

    def implied(self, problem: Problem) -> list[Constraint]:
        """The problem's limits on the diameter and on hops that follow from this one."""

        def follows(constraint: Any) -> bool:
            longest = min(2 * self.depth + self.odd, problem.n - 1)
            if constraint._kind == "max-diameter":
                return longest <= constraint.d
            root = problem.graph.index(constraint.root)
            own = 0 if root == self.root else dict(self.shallow).get(root, self.depth)
            return min(own + self.depth + self.odd, longest) <= constraint.h

        return [each for each in problem.constraints if each._kind in DEPTH_KINDS and follows(each)]

    def is_all_of(self, problem: Problem) -> bool:
        """Whether the problem has no constraint that does not follow from this limit."""
        return not problem.besides(*self.implied(problem))

    def centres(self, problem: Problem) -> Centres:
        """Every candidate for depth 0."""
        graph, vertices = problem.graph, np.arange(problem.n) if self.root is None else np.array([self.root])
        centres = Centres(graph.tails, graph.heads, problem.costs) if self.odd else Centres.at(vertices)
        for vertex, depth in self.shallow:
            near = hop_distances(problem.adjacency, np.array([vertex])) <= depth
            centres = centres.take(near[centres.first] | near[centres.second])
        return centres

    def deepest(self, n: int) -> Ints:
        """The greatest depth of each vertex."""
        depths = np.full(n, self.depth)
        for vertex, depth in self.shallow:
            depths[vertex] = depth
        return depths

    def orient(self, problem: Problem, edges: Ints) -> RootedTree:
        """A tree directed away from its depth 0."""
        if self.root is None:
            return RootedTree.centred(problem.graph, edges, self.odd)
        return RootedTree(problem.graph, edges, (self.root,))


def has_depth_graph(problem: Problem) -> bool:
    """Whether this folder builds the problem's layered graph.

    It does for spanning trees, and for a diameter, which needs centres. A hop limit under another shape is
    a rule like any other.
    """
    limits = problem.limits
    if not problem.shape.traits:
        return limits.max_diameter is not None or bool(limits.max_hops)
    return problem.shape.traits == {SUBTREE} and (limits.max_diameter or 0) >= 2 and not limits.max_hops
