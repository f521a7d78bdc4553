"""A new vertex, the hub, with an edge to each root that costs nothing and that every tree must have.

The forests are then just the trees without those edges. Each vertex's number rises by one, and each edge's id
by the number of roots.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint
from bcframe.core.graph import Graph
from bcframe.core.objective import Objective, has_terms
from bcframe.core.problem import Problem
from bcframe.problems.budget.constraints import Budget
from bcframe.problems.depth.constraints import MaxHops
from bcframe.problems.distance.constraints import MaxDistance
from bcframe.problems.forests import hub_parts
from bcframe.problems.forests.one_tree import TOP, TreeForm, by_label, shape_parts
from bcframe.problems.loads.loading import Loading
from bcframe.problems.loads.prices import LoadPrices, PriceList
from bcframe.problems.max_degree.constraints import MaxDegree, RootDegree
from bcframe.problems.min_degree.constraints import MinDegree
from separators.arrays import Floats


def with_hub(forest: Problem) -> TreeForm:
    graph, roots = forest.graph, np.array(forest.shape.roots)
    zeros = np.zeros(len(roots), np.int64)
    numbers = {
        str(place): np.append(np.zeros(len(roots)), part.by_edge(graph))
        for place, part in enumerate(forest.constraints)
        if part._built_in and isinstance(part, Budget | MaxDistance)
    }
    tails, heads = np.append(zeros, graph.tails + 1), np.append(roots, graph.heads) + 1
    costs = np.append(np.zeros(len(roots)), graph.costs)
    larger = Graph([TOP, *graph.labels], tails, heads, costs, graph.directed, edge_data=numbers)
    parts = [*shape_parts(forest, np.ones(graph.n, np.bool_)), *_degrees(forest)]
    for place, part in enumerate(forest.constraints):
        if (restated := _restated(part, forest, str(place))) is not None:
            parts.append(restated)
    edge = np.append(zeros - 1, np.arange(graph.m))
    return TreeForm(forest, Problem(larger, tuple(parts), 0, forest.maximise), np.arange(graph.n) + 1, edge)


def _degrees(forest: Problem) -> Iterator[Constraint]:
    """A root has one edge more than in the forest."""
    graph, limits = forest.graph, forest.limits
    is_root = np.isin(np.arange(graph.n), forest.shape.roots)
    yield RootDegree(TOP, len(forest.shape.roots))
    if most := by_label(graph, limits.max_degree + is_root, limits.max_degree < graph.n - 1):
        yield MaxDegree(most)
    for vertex in np.flatnonzero(limits.required_degree + is_root > 1).tolist():
        yield RootDegree(graph.labels[vertex], at_least=int(limits.required_degree[vertex] + is_root[vertex]))
    if least := by_label(graph, limits.min_degree, ~is_root & (limits.min_degree > 2)):
        yield MinDegree(least)
    if len(busy := np.flatnonzero(is_root & (limits.min_degree > 2))):
        yield hub_parts.MinDegreeAtRoots(busy + 1, limits.min_degree[busy])


def _restated(part: Any, forest: Problem, column: str) -> Constraint | None:
    """None if the shape or the degrees say it all. `column` has any numbers that it gives the edges."""
    graph = forest.graph
    if not part._built_in:
        if not isinstance(part, Objective):
            return hub_parts.UsersConstraint(part, forest)
        return (hub_parts.UsersBoundedObjective if has_terms(part) else hub_parts.UsersObjective)(
            part, forest
        )
    match part._kind:
        case "max-hops":
            return MaxHops(TOP, part.h + 1)
        case "max-distance":
            return MaxDistance(TOP, part.limit, column)
        case "budget":
            return Budget(column, part.limit)
        case "no-crossings":
            return hub_parts.HubCrossings(part._on(graph).below_hub())
        case "capacity":
            prices = PriceList.of({part.q: 1})
            return hub_parts.HubCapacity(_loading(forest, part.on(graph).demand, prices, is_priced=False))
        case "load-costs":
            own = part._on(graph)
            return hub_parts.HubLoadCosts(
                TOP, part.prices, None, _loading(forest, own.demand, own.prices, True)
            )
        case "conflicts" | "required" | "forbidden" | "pair-costs":  # these name edges by their labels
            return part
        case "groups":
            return None
    assert part in forest.in_limits, f"{part._kind} must be restated, or be _only_for_one_tree"
    return None


def _loading(forest: Problem, demand: Floats, prices: LoadPrices, is_priced: bool) -> Loading:
    return Loading.of(0, [root + 1 for root in forest.shape.roots], np.append(0, demand), prices, is_priced)
