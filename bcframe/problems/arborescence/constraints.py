"""The shape of a directed tree, and its flag."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from bcframe.core.constraints import Constraint, ShapePart
from bcframe.core.errors import InputError
from bcframe.core.flags import Flag, Typed
from bcframe.core.roots import root_labels, root_numbers
from bcframe.core.shape import DIRECTED, Shape

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.tree import Tree


@dataclass(frozen=True)
class Arborescence(ShapePart):
    """The tree's arcs lead away from `root`. In an undirected graph, each edge may be taken either way."""

    root: Hashable
    kind: ClassVar[str] = "arborescence"
    _takes_arcs: ClassVar[bool] = True
    _hangs_from_root: ClassVar[bool] = True

    def faults(self, tree: Tree) -> Iterator[str]:
        graph = tree.graph
        if graph.directed:
            hops = tree._hops_from_nearest(root_numbers(self.root, graph))
            for tail, head in tree.edges:
                if hops[graph.index(tail)] > hops[graph.index(head)]:
                    yield f"the arc {(tail, head)!r} leads toward the root {self.root!r}"

    def vertices(self) -> list[Hashable]:
        return list(root_labels(self.root))

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        if not shape.is_forest:  # whose roots are those of `Roots`
            root = graph.index(self.root)
            if shape.root is not None and shape.root != root:
                raise InputError(
                    f"an arborescence has one root, not {graph.labels[shape.root]!r} and {self.root!r}; for "
                    "a tree at each, give Arborescence(Roots([...]))"
                )
            shape = replace(shape, root=root)
        return shape.with_trait(DIRECTED) if graph.directed else shape


METHODS: dict[str, str] = {}
FLAGS = (Flag("--arborescence", "", "A tree of a directed graph, leading away from the root.", arity=0),)


def from_flags(typed: Typed) -> Iterator[Constraint]:
    if typed.values["--arborescence"]:
        yield Arborescence(typed.rooted("--arborescence"))
