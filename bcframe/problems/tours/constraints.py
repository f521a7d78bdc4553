"""Tours and Hamiltonian paths. Their solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from bcframe.core.constraints import Constraint, ShapePart
from bcframe.core.errors import InputError
from bcframe.core.flags import Flag, Typed
from bcframe.core.shape import CYCLE, Shape
from bcframe.problems.max_degree.constraints import DegreeConstraint

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.tree import Tree
    from bcframe.engines.method import Method
    from separators.point import Limits


class _Route(DegreeConstraint, ShapePart):
    _only_for_one_tree: ClassVar[bool] = True

    def method(self, problem: Problem) -> Method | None:
        from bcframe.problems.tours.method import TOUR

        return TOUR if problem.has_only("tour", "path", "lazy") else None


@dataclass(frozen=True)
class Tour(_Route):
    """The solution is a cycle through every vertex, in place of a tree."""

    kind: ClassVar[str] = "tour"

    def faults(self, tree: Tree) -> Iterator[str]:
        degrees = zip(tree.graph.labels, tree.degrees, strict=True)
        return (f"{label!r} has degree {degree}, not 2" for label, degree in degrees if degree != 2)

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        return shape.with_trait(CYCLE)

    def _tighten(self, limits: Limits, graph: Graph) -> Limits:
        two = graph.by_vertex(2, 2)
        return replace(limits, required_degree=two, max_degree=two, tour=True)


@dataclass(frozen=True)
class Path(_Route):
    """The tree is a path from `source` to `target` through every vertex."""

    source: Hashable
    target: Hashable
    kind: ClassVar[str] = "path"
    _only_narrows: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.source == self.target:
            raise InputError(f"a path needs two different ends, not {self.source!r} twice; a tour has none")

    def faults(self, tree: Tree) -> Iterator[str]:
        graph, start = tree.graph, tree.graph.index(self.source)
        if tree.hops_from(start)[graph.index(self.target)] != graph.n - 1:
            yield f"the edges are not a path from {self.source!r} to {self.target!r}"
        elif graph.directed and start in graph.heads[tree.edge_ids]:
            yield f"the path runs from {self.target!r} to {self.source!r}, the wrong way"

    def vertices(self) -> list[Hashable]:
        return [self.source, self.target]

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        if shape.ends is not None:
            raise InputError("give one path, not several")
        return replace(shape, ends=(graph.index(self.source), graph.index(self.target)))

    def _tighten(self, limits: Limits, graph: Graph) -> Limits:
        degrees = graph.by_vertex({self.source: 1, self.target: 1}, 2)
        low, high = degrees.clip(limits.required_degree), degrees.clip(max=limits.max_degree)
        return replace(limits, required_degree=low, max_degree=high)


METHODS = {"tour": "method:TOUR"}
FLAGS = (
    Flag("--tour", "", "A cycle through every vertex, not a tree.", arity=0),
    Flag("--path", "S T", "A path from S to T through every vertex.", arity=2),
)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    from bcframe.formats.tables.side_tables import label_of

    if typed.values["--tour"]:
        yield Tour()
    if ends := typed.values["--path"]:
        yield Path(*(label_of(end, typed.graph) for end in ends))
