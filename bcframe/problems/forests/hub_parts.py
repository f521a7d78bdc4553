"""The parts of a tree with a hub that no public class can state. The hub's edges count for none of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

from bcframe.core.constraints import Constraint
from bcframe.core.graph import Graph
from bcframe.core.objective import Objective, terms_of
from bcframe.core.problem import Problem
from bcframe.core.shape import DIRECTED, SUBTREE, holds_for
from bcframe.core.tree import Tree
from bcframe.core.verification import extra_cost, faults_under
from bcframe.modelling.model import Model
from bcframe.problems.crossings.constraints import NoCrossings
from bcframe.problems.crossings.plane import Plane
from bcframe.problems.loads.constraints import LoadCosts, LoadedPart
from bcframe.problems.loads.loading import Loading
from separators.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class HubCapacity(LoadedPart):
    loading: Loading
    kind: ClassVar[str] = "load-costs"  # the method for loads takes it, and that for a capacity does not

    def _on(self, graph: Graph) -> Loading:
        return self.loading


@dataclass(frozen=True, repr=False)
class HubLoadCosts(LoadCosts):
    loading: Any = field(default=None, compare=False)
    kind: ClassVar[str] = "load-costs"

    def _on(self, graph: Graph) -> Loading:
        return self.loading


@dataclass(frozen=True)
class HubCrossings(NoCrossings):
    plane: Plane
    kind: ClassVar[str] = "no-crossings"

    def _on(self, graph: Graph) -> Plane:
        return self.plane


@dataclass(frozen=True, eq=False)
class MinDegreeAtRoots(Constraint):
    """Each of these vertices has at most one child, or else the `least` number."""

    roots: Ints
    least: Ints

    def faults(self, tree: Tree) -> Iterator[str]:
        for root, least in zip(self.roots.tolist(), self.least.tolist(), strict=True):
            if 1 < tree.degrees[root] - 1 < least:
                yield f"{tree.graph.labels[root]!r} is no leaf, yet below the minimum degree {least}"

    @holds_for(DIRECTED, SUBTREE)
    def impose(self, model: Model) -> None:
        roots, children = self.roots, model.degree[self.roots] - 1
        busy = model.binaries("root is internal", len(roots), encode=lambda tree: tree.degree[roots] > 2)
        model.add("least degree of a root", children >= busy * self.least)
        model.add("a root as a leaf", children <= 1 + busy * model.problem.graph.degrees[roots])


@dataclass(frozen=True, eq=False)
class UsersConstraint(Constraint):
    """It shows a user's part the forest. Only the part's truth is used, since the rest is for one tree."""

    part: Any
    forest: Problem
    _built_in: ClassVar[bool] = False

    def _edges_of(self, tree: Tree) -> Ints:
        count = len(self.forest.shape.roots)
        return tree.edge_ids[tree.edge_ids >= count] - count

    def faults(self, tree: Tree) -> Iterable[str]:
        return faults_under(self.part, Tree(self.forest, self._edges_of(tree)))


class UsersObjective(UsersConstraint, Objective):
    _built_in = False

    @property
    def counts_edges(self) -> bool:  # type: ignore[override]
        return bool(self.part.counts_edges)

    def cost(self, tree: Tree) -> float:
        return extra_cost(self.forest, self._edges_of(tree))


class UsersBoundedObjective(UsersObjective):
    _built_in = False

    def terms(self, graph: Graph) -> Floats:
        return terms_of(self.part, self.forest.graph)
