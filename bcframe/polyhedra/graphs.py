"""The small problems that a cut is tried on."""

import zlib
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bcframe.core.constraints import Constraint, hook
from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.polyhedra.enumeration import of_shape, within_limits
from bcframe.problems.arborescence.constraints import Arborescence
from bcframe.problems.distance.constraints import MaxDistance
from bcframe.problems.groups.constraints import Groups
from bcframe.problems.max_degree.constraints import MaxDegree
from bcframe.problems.min_degree.constraints import MinDegree
from bcframe.problems.steiner.constraints import Prizes, VertexCosts
from separators.arrays import Floats

_DENSITIES = (0.25, 0.6)  # the share of the other edges that a sparse graph has beside those of one solution

_HIGHEST = 9  # of the made-up numbers


class RandomData(Mapping[str, Floats]):
    """Whole numbers from 1 to `highest` under any name, for a part that reads an attribute of the graph."""

    def __init__(self, count: int, seed: int, highest: int) -> None:
        self._count = count
        self._seed = seed
        self._highest = highest
        self._asked: dict[str, Floats] = {}

    def __getitem__(self, name: str) -> Floats:
        if name not in self._asked:
            random = np.random.default_rng([self._seed, self._count, zlib.crc32(str(name).encode())])
            self._asked[name] = random.integers(1, self._highest + 1, self._count).astype(np.float64)
        return self._asked[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._asked)

    def __len__(self) -> int:
        return len(self._asked)

    def notes(self) -> list[str]:
        return [f"the attribute {name!r} was given random values from 1 to {self._highest}" for name in self]


def with_random_data(graph: Graph, seed: int, highest: int) -> Graph:
    edge_data, vertex_data = RandomData(graph.m, seed, highest), RandomData(graph.n, seed, _HIGHEST)
    return replace(graph, edge_data=edge_data, vertex_data=vertex_data)


def highest_number(constraints: Sequence[Constraint], default: int = _HIGHEST) -> int:
    """The highest cost or length of an edge. Under a limit on distances, paths of a few edges reach it."""
    limits = [each.limit for each in constraints if isinstance(each, MaxDistance)]
    return int(np.clip(0.7 * min(limits), 1, 10**9)) if limits else default


def are_arcs_asked_for(constraints: Sequence[Constraint]) -> bool:
    return any(isinstance(constraint, Arborescence) for constraint in constraints)


def named_vertices(constraints: Sequence[Constraint], root: Hashable | None) -> list[Hashable]:
    """The labels that every graph must have."""
    named = [] if root is None else [root]
    for constraint in constraints:
        if not isinstance(constraint, Constraint) or isinstance(constraint, Prizes | VertexCosts):
            continue
        if vertices := hook(constraint, "vertices"):
            named += vertices()
        named += constraint.required_vertices()
    return list(dict.fromkeys(named))


def graph_labels(n: int, constraints: Sequence[Constraint], root: Hashable | None) -> list[Hashable]:
    """The named vertices, as many as fit of those that have a degree, a prize or a cost, and others."""
    named = named_vertices(constraints, root)
    for constraint in constraints:
        if isinstance(constraint, MinDegree | MaxDegree) and isinstance(constraint.d, Mapping):
            named += constraint.d
        elif isinstance(constraint, Prizes | VertexCosts):
            named += constraint.vertices()
    return _labels_with(n, list(dict.fromkeys(named))[:n])


def complete_problem(
    n: int,
    constraints: Sequence[Constraint],
    root: Hashable | None,
    directed: bool,
    random: np.random.Generator,
) -> Problem:
    """The problem on a complete graph with random costs."""
    labels, directed = graph_labels(n, constraints, root), directed or are_arcs_asked_for(constraints)
    costs = random.integers(1, highest_number(constraints, 99) + 1, (n, n)).astype(np.float64)
    tails, heads = np.nonzero(~np.eye(n, dtype=np.bool_) if directed else np.triu(costs, 1))
    graph = Graph(labels, tails, heads, costs[tails, heads], directed)
    graph = with_random_data(graph, int(costs.sum()), highest_number(constraints))
    kept = tuple(restricted_to(constraint, labels) for constraint in constraints)
    return Problem(graph, kept, None if root is None else graph.index(root))


def sparse_problems(complete: Problem, random: np.random.Generator) -> Iterator[Problem]:
    """The problem on random subgraphs with new costs, sparsest first. Each is built around a solution.

    An edge between two vertices that one of `outside_limits` names stays, since it may name the edge too.
    """
    named = [complete.graph.index(label) for label in named_vertices(complete.outside_limits, None)]
    graph, solutions = complete.graph, within_limits(complete, of_shape(complete))
    highest = highest_number(complete.constraints)
    for density in _DENSITIES if len(solutions) else ():
        kept = random.random(graph.m) < density
        kept |= np.isin(graph.tails, named) & np.isin(graph.heads, named)
        kept[solutions.edge_ids(complete, int(random.integers(len(solutions))))] = True
        if kept.any() and not kept.all():
            costs = random.integers(1, highest + 1, int(kept.sum())).astype(np.float64)
            sparse = replace(graph, tails=graph.tails[kept], heads=graph.heads[kept], costs=costs)
            sparse = with_random_data(sparse, int(costs.sum()), highest)
            yield Problem(sparse, complete.constraints, complete.root)


def _labels_with(n: int, named: list[Hashable]) -> list[Hashable]:
    """Labels from 0, like a separator's numbers; but from 1, like a file's, if some are named and not 0."""
    first = 1 if named and 0 not in named else 0
    labels: list[Hashable] = list(range(first, first + n))
    free = [place for place, label in enumerate(labels) if label not in named]
    for place, label in zip(free, [label for label in named if label not in labels], strict=False):
        labels[place] = label
    return labels


def restricted_to(constraint: Constraint, labels: list[Hashable]) -> Constraint:
    if isinstance(constraint, MinDegree | MaxDegree) and isinstance(constraint.d, Mapping):
        return replace(constraint, d={label: d for label, d in constraint.d.items() if label in labels})
    if isinstance(constraint, Prizes) and isinstance(constraint.prizes, Mapping):
        prizes = {label: prize for label, prize in constraint.prizes.items() if label in labels}
        return replace(constraint, prizes=prizes)
    if isinstance(constraint, VertexCosts) and isinstance(constraint.costs, Mapping):
        return replace(constraint, costs={v: cost for v, cost in constraint.costs.items() if v in labels})
    if isinstance(constraint, Groups):  # by their members, since an array of labels fits only one size
        return replace(constraint, groups=constraint.groups)
    return constraint
