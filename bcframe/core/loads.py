"""The load of an edge of a tree: the demand of the vertices that it joins to the root."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

from bcframe.core.constraints import numbers_by_vertex
from bcframe.core.errors import InputError
from bcframe.core.roots import root_labels, root_numbers
from bcframe.core.tolerance import as_whole_numbers

if TYPE_CHECKING:
    from bcframe.core.graph import Graph
    from bcframe.core.problem import Problem
    from bcframe.core.tree import Tree
    from separators.arrays import Floats, Ints


class EdgeLoads(NamedTuple):
    """The ids of a tree's edges, each with its load. Only a part that prices loads gives the other two."""

    edges: Ints
    loads: Floats
    prices: Floats | None = None
    types: Floats | None = None
    """The capacity of each edge's type."""


@runtime_checkable
class CarriesLoads(Protocol):
    """A part whose loads a result reports."""

    @property
    def root(self) -> Hashable: ...
    def _loads_in(self, tree: Tree) -> EdgeLoads: ...


def loaded_part(problem: Problem) -> CarriesLoads | None:
    """The part whose loads a result and a point show: the objective, or else the first capacity."""
    parts: tuple[object, ...] = (problem.objective, *problem.constraints)
    return next((each for each in parts if isinstance(each, CarriesLoads)), None)


@dataclass(frozen=True, eq=False)
class ExactDemands:
    """Each vertex's demand is `amounts[v] / scale`. So a load is a sum of decimals: 0.1 + 0.2 is 0.3."""

    top: int
    """One of the roots, or a vertex that they hang from by edges that carry nothing."""
    roots: list[int]
    amounts: list[int]
    scale: int

    @classmethod
    def of(cls, top: int, roots: list[int], demand: Floats) -> ExactDemands:
        return cls(top, roots, *as_whole_numbers(demand.tolist()))

    def as_loads(self, amounts: Sequence[int]) -> Floats:
        import numpy as np

        too_large = self.scale << 1023
        return np.array([amount / self.scale if amount < too_large else np.inf for amount in amounts])

    def loads_in(self, tree: Tree) -> EdgeLoads:
        """Of the edges that lead away from the roots. Edges that are no forest give those of some forest."""
        parent: dict[int, int] = dict.fromkeys([self.top, *self.roots], -1)
        order = list(self.roots)
        for vertex in order:  # the list grows as it is walked
            for other in tree.neighbours(vertex):
                if other not in parent:
                    parent[other] = vertex
                    order.append(other)
        children, below = order[len(self.roots) :], list(self.amounts)
        for child in reversed(children):
            below[parent[child]] += below[child]
        edges = tree.graph.edge_ids([parent[child] for child in children], children)
        return EdgeLoads(edges, self.as_loads([below[child] for child in children]))


def edge_loads(tree: Tree, roots: list[int], demand: Floats) -> EdgeLoads:
    """The ids of a tree's edges in `edges`, and in `loads` the demand that each joins to its root."""
    return ExactDemands.of(roots[0], roots, demand).loads_in(tree)


def checked_demands(demands: Any, root: Hashable) -> Mapping[Any, float] | str | None:
    """A constraint's argument: a mapping with numbers of 0 or more, the name of a column, or None."""
    if demands is None or isinstance(demands, str):
        return demands
    demands = numbers_by_vertex(demands, "the demand")
    for vertex, demand in demands.items():
        if demand < 0 and vertex not in root_labels(root):
            raise InputError(f"the demand of {vertex!r} must be 0 or more, not {demand}")
    return demands


def demand_by_vertex(graph: Graph, root: Hashable, demands: Mapping[Any, float] | str | None) -> Floats:
    """It is 0 at a root, and 1 where a mapping has none. In a column, only a root's may be blank."""
    import numpy as np

    roots, given = root_numbers(root, graph), demands
    if isinstance(given, str):
        given = graph.vertex_values(given)
        for vertex, label in enumerate(graph.labels):
            if label not in given and vertex not in roots:
                raise InputError(f"the demand of {label!r} is blank in {demands!r}; only the root's may be")
    demand = graph.by_vertex({} if given is None else given, 1.0)
    demand[roots] = 0
    if not (is_valid := np.isfinite(demand) & (demand >= 0)).all():
        vertex = int(is_valid.argmin())
        raise InputError(f"the demand of {graph.labels[vertex]!r} must be 0 or more, not {demand[vertex]}")
    return demand
