"""The shape of a forest. It may also stand wherever a constraint takes a root."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

from bcframe.core.constraints import ShapePart
from bcframe.core.containers import ByPosition, members_and_mask
from bcframe.core.errors import InputError
from bcframe.core.shape import FOREST, Shape

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.tree import Tree


@dataclass(frozen=True, repr=False, init=False)
class Roots(ShapePart):
    """A forest, each of whose trees has exactly one of these vertices. A root alone is such a tree.

    As the root of another constraint, it makes that limit hold at each of them.
    """

    roots: tuple[Hashable, ...]
    kind: ClassVar[str] = "roots"
    _mask: ClassVar[ByPosition | None] = None
    """The mask in which they were ticked."""

    def __init__(self, vertices: Iterable[Hashable]) -> None:
        if isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable):
            raise InputError(f"Roots takes a list of vertices, as in ['a', 'b'], not {vertices!r}")
        given, mask = members_and_mask(vertices, "Roots")
        object.__setattr__(self, "_mask", mask)
        try:
            object.__setattr__(self, "roots", tuple(dict.fromkeys(given)))
        except TypeError as error:
            raise InputError(f"a root must be the label of a vertex: {error}") from None
        if not self.roots:
            raise InputError("Roots needs at least one vertex")

    def __repr__(self) -> str:
        count = len(self.roots)
        return f"Roots({list(self.roots)})" if count <= 10 else f"Roots(<{count:,} vertices>)"

    def faults(self, tree: Tree) -> Iterator[str]:
        """None: verification has tested that the edges are a forest of this shape."""
        return iter(())

    def vertices(self) -> tuple[Hashable, ...]:
        return self.roots

    def required_vertices(self) -> tuple[Hashable, ...]:
        return self.roots

    def allows_pruning(self, problem: Problem) -> bool:
        return True

    def _reshape(self, shape: Shape, graph: Graph) -> Shape:
        if self._mask is not None:
            self._mask.check_fits(graph.labels)
        roots = tuple(sorted(map(graph.index, self.roots)))
        if shape.roots not in ((), roots):
            others = [graph.labels[root] for root in shape.roots]
            raise InputError(f"a forest has one set of roots, not Roots({others}) and {self!r}")
        return replace(shape.with_trait(FOREST), roots=roots)


def root_labels(root: Any) -> tuple[Hashable, ...]:
    """The vertices that a constraint's `root` stands for."""
    return root.roots if isinstance(root, Roots) else (root,)


def root_numbers(root: Any, graph: Graph) -> list[int]:
    """The numbers of the vertices that a constraint's `root` stands for: one, or all of its `Roots`."""
    return [graph.index(label) for label in root_labels(root)]


def refuse_forests(parts: Iterable[Any], caller: str) -> None:
    """For the functions that list single trees."""
    if any(isinstance(each, Roots) for part in parts for each in (part, getattr(part, "root", None))):
        raise InputError(f"{caller} lists single trees, and does not take Roots")
