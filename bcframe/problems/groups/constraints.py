"""The shape, and its flags. Its solvers are imported when they are needed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe.core.constraints import Constraint, ShapePart
from bcframe.core.containers import as_members
from bcframe.core.errors import InputError
from bcframe.core.flags import Flag, Typed
from bcframe.core.shape import DIRECTED, SUBTREE, Shape, holds_for

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.tree import Tree
    from bcframe.modelling.model import Model
    from separators.arrays import Ints


@dataclass(frozen=True, repr=False)
class Groups(ShapePart):
    """The tree has a vertex of each group, and any others. Groups may share vertices.

    With `exactly_one` it has one of each, and may still use vertices of no group.
    """

    groups: Any
    exactly_one: bool = False
    kind: ClassVar[str] = "groups"
    _is_all_in_shape: ClassVar[bool] = False

    def __post_init__(self) -> None:
        listed = self.groups.values() if isinstance(self.groups, Mapping) else self.groups
        groups = tuple(tuple(dict.fromkeys(as_members(group, "a group"))) for group in listed)
        if not all(groups):
            raise InputError("a group has no vertex")
        object.__setattr__(self, "groups", groups)

    def __repr__(self) -> str:
        return f"Groups(<{len(self.groups):,} groups>{', exactly_one=True' if self.exactly_one else ''})"

    def members(self, graph: Graph) -> tuple[Ints, ...]:
        """The numbers of each group's vertices, in rising order."""
        import numpy as np

        def find() -> tuple[Ints, ...]:
            return tuple(np.unique([graph.index(label) for label in group]) for group in self.groups)

        return graph.remembered(self, find)

    def faults(self, tree: Tree) -> Iterator[str]:
        labels = tree.graph.labels
        for group in self.members(tree.graph):
            held = [labels[vertex] for vertex in group[tree.holds[group]].tolist()]
            if not held:
                yield f"the tree has no vertex of the group of {labels[group[0]]!r}"
            elif self.exactly_one and len(held) > 1:
                yield f"the tree has both {held[0]!r} and {held[1]!r}, which are in one group"

    def vertices(self) -> Iterable[Hashable]:
        return dict.fromkeys(label for group in self.groups for label in group)

    @holds_for(DIRECTED, SUBTREE)
    def impose(self, model: Model) -> None:
        from bcframe.problems.groups.model import add_groups

        add_groups(model, self.members(model.problem.graph), self.exactly_one)

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        groups = self.members(graph)
        shape = shape.with_trait(SUBTREE).requiring(group[0] for group in groups if len(group) == 1)
        return replace(shape, groups=(*shape.groups, *groups))


METHODS: dict[str, str] = {}
FLAGS: tuple[Flag, ...] = ()


def from_flags(typed: Typed) -> Iterator[Constraint]:
    yield from ()
