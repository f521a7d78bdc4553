"""All roots as one vertex, which keeps each vertex's best edge to any of them.

That is exact if a branch can move to another root and change nothing but the cost of its first edge.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bcframe.core.constraints import Constraint, ShapePart
from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.problems.capacity.constraints import Capacity
from bcframe.problems.depth.constraints import MaxHops
from bcframe.problems.distance.constraints import MaxDistance
from bcframe.problems.forests.one_tree import TOP, TreeForm, by_label, shape_parts
from bcframe.problems.loads.constraints import LoadCosts
from bcframe.problems.max_degree.constraints import MaxDegree
from bcframe.problems.min_degree.constraints import MinDegree
from separators.arrays import Bools


def can_merge(forest: Problem) -> bool:
    graph, limits, roots = forest.graph, forest.limits, list(forest.shape.roots)
    possible = np.minimum(graph.degrees[roots], graph.n - 1)
    if np.any(limits.max_degree[roots] < possible) or limits.min_degree[roots].max() > 2:
        return False
    return all(_is_blind_to_roots(part, forest) for part in forest.constraints)


def _is_blind_to_roots(part: Any, forest: Problem) -> bool:
    graph, shape = forest.graph, forest.shape
    match part._kind:  # a user's class has no built-in kind
        case "max-distance":  # the best edge must be the shortest too
            return part.lengths is None and not (forest.maximise and shape.counts_edges)
        case "groups":
            return not part.exactly_one or not any(
                np.isin(each, shape.roots).any() for each in part.members(graph)
            )
        case "load-costs":
            return bool(part._prices_in(graph)[0] >= 0) and not part._on(graph).grid.is_sampled
        case "max-hops" | "capacity" | "max-degree" | "min-degree":
            return True
    return isinstance(part, ShapePart) and part._built_in


def merged(forest: Problem) -> TreeForm:
    graph = forest.graph
    stays = ~np.isin(np.arange(graph.n), forest.shape.roots)
    vertex = np.where(stays, np.cumsum(stays, dtype=np.int64), 0)
    tails, heads = vertex[graph.tails], vertex[graph.heads]
    if not graph.directed:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    usable = np.flatnonzero(heads > 0)
    usable = usable[np.lexsort((graph.costs[usable], forest.charged_costs[usable]))]
    edge = usable[np.unique(tails[usable] * graph.n + heads[usable], return_index=True)[1]]
    labels = [TOP, *(graph.labels[each] for each in np.flatnonzero(stays).tolist())]
    smaller = Graph(labels, tails[edge], heads[edge], graph.costs[edge], graph.directed)
    parts = (*shape_parts(forest, stays), *_constraints(forest, stays))
    return TreeForm(forest, Problem(smaller, parts, 0, forest.maximise), vertex, edge)


def _constraints(forest: Problem, stays: Bools) -> Iterator[Constraint]:
    graph, limits = forest.graph, forest.limits
    if most := by_label(graph, limits.max_degree, stays & (limits.max_degree < graph.n - 1)):
        yield MaxDegree(most)
    if least := by_label(graph, limits.min_degree, stays & (limits.min_degree > 2)):
        yield MinDegree(least)
    for part in forest.constraints:
        if isinstance(part, MaxHops):
            yield MaxHops(TOP, part.h)
        elif isinstance(part, MaxDistance):
            part.by_edge(graph)  # which refuses a negative length by the user's own edge
            yield MaxDistance(TOP, part.limit)
        elif isinstance(part, Capacity):
            yield Capacity(TOP, part.q, by_label(graph, part.on(graph).demand, stays))
        elif isinstance(part, LoadCosts):
            yield LoadCosts(TOP, part.prices, by_label(graph, part._on(graph).demand, stays))
