"""What a solution is: a spanning tree, unless a part of the problem says otherwise.

A constraint only removes solutions, so a bound may ignore it. Nothing may ignore a shape. So each piece of
reasoning names the shapes that it is true for, and is left out under the others.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from bcframe.core.errors import InputError

if TYPE_CHECKING:
    from separators.arrays import Bools, Floats, Ints

CYCLE = "cycle"
"""The solution is a cycle through every vertex."""
DIRECTED = "directed"
"""It is a tree of a directed graph, whose arcs lead away from a root."""
SUBTREE = "subtree"
"""It is a tree that may leave vertices out."""
TRAITS = (CYCLE, DIRECTED, SUBTREE)
FOREST = "forest"
"""It has a tree at each of several roots. `solve` restates it as one tree, so no method has this trait."""

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True, eq=False, kw_only=True)
class Shape:
    """The solutions before any constraint, by vertex number."""

    traits: frozenset[str] = frozenset()
    """How they differ from the spanning trees of an undirected graph."""
    required: Bools
    """Marks the vertices that every solution has."""
    prizes: Floats
    """What leaving each vertex out adds to the cost."""
    least: int
    """The least number of vertices."""
    most: int
    root: int | None = None
    """The vertex that arcs lead away from, if the user has named one."""
    ends: tuple[int, int] | None = None
    """The first and last vertex, if the tree is a path between given ones."""
    roots: tuple[int, ...] = ()
    """Those of a forest, in rising order."""
    vertex_costs: Floats | None = None
    """What having each vertex adds to the cost, if anything does."""
    counts_edges: bool = True
    """If false, the edges' own costs add nothing to a solution's. Constraints still read them."""
    groups: tuple[Ints, ...] = ()
    """Every solution has a vertex of each. The part that they come from enforces that, as a constraint."""

    @classmethod
    def spanning(cls, n: int) -> Shape:
        import numpy as np

        return cls(required=np.ones(n, np.bool_), prizes=np.zeros(n), least=n, most=n)

    @property
    def spans(self) -> bool:
        """Whether every solution has every vertex."""
        return SUBTREE not in self.traits

    @property
    def is_forest(self) -> bool:
        """Whether a solution has a tree at each of the `roots`."""
        return FOREST in self.traits

    @property
    def is_route(self) -> bool:
        """Whether a solution is a cycle, or a path between given ends."""
        return CYCLE in self.traits or self.ends is not None

    @property
    def limits_count(self) -> bool:
        """Whether the number of vertices is limited by more than `required` says."""
        return self.least > max(int(self.required.sum()), 1) or self.most < len(self.required)

    def with_trait(self, trait: str) -> Shape:
        """The same shape with one more trait. A subtree starts with no required vertex."""
        if trait in self.traits:
            return self
        shape = replace(self, traits=self.traits | {trait})
        if trait == SUBTREE:
            return replace(shape, required=~self.required, least=1)
        return shape

    def requiring(self, vertices: Iterable[int]) -> Shape:
        """The same shape, in which every solution has these vertices too."""
        required = self.required.copy()
        required[list(vertices)] = True
        return replace(self, required=required)


def holds_for(*traits: str) -> Callable[[Function], Function]:
    """Declare that a method of a constraint is true for these shapes too, alone or together.

    They are "directed", "subtree" and "cycle". Without this it is trusted for spanning trees alone.
    """
    for trait in traits:
        if trait not in TRAITS:
            raise InputError(f"holds_for takes shapes among {', '.join(map(repr, TRAITS))}, not {trait!r}")

    def declare(function: Function) -> Function:
        function.__dict__["_traits"] = frozenset(traits)
        return function

    return declare


def declared_traits(function: Callable[..., Any]) -> frozenset[str]:
    """What `holds_for` has said of a function."""
    return getattr(function, "_traits", frozenset())
