"""A budget as a row, with the cover cuts of its knapsack."""

from __future__ import annotations

from bisect import bisect_left
from functools import partial
from typing import Any

import numpy as np

from bcframe import Graph, Model, Point, Problem
from bcframe.toolkit import (
    Floats,
    exact_sum,
    minimum_spanning_tree,
    padded_limit,
    tree_reduced_costs,
    whole_limit,
)


def too_heavy(problem: Problem, weights: Floats, limit: float) -> str | None:
    """Why no spanning tree is within the limit, or None if the lightest one is."""
    graph = problem.graph
    if problem.limits.tour:
        return None
    lightest = exact_sum(weights[minimum_spanning_tree(graph.n, graph.tails, graph.heads, weights)].tolist())
    if lightest <= _most_weight(weights, limit, problem.size):
        return None
    return f"the lightest spanning tree weighs {lightest:.15g}, above the budget {limit:.15g}"


def _most_weight(weights: Floats, limit: float, terms: int) -> float:
    """No solution that `Budget.faults` accepts weighs more, however its weights are added up."""
    size = abs(limit) + 2 * terms * abs(float(weights.min(initial=0)))  # the negative terms, cancelled
    return whole_limit(limit, size) if _are_integers(weights, 2 * terms) else padded_limit(limit, terms, size)


def _are_integers(weights: Floats, n: int) -> bool:
    return bool(np.all(weights % 1 == 0)) and n * float(np.abs(weights).max(initial=0)) < 2**53


@np.errstate(over="ignore")  # a weight that overflows is above any limit
def impose_budget(model: Model, weights: Floats, limit: float) -> None:
    """Every solution has as many edges, so the row counts each weight from the least.

    Integers then have their common divisor taken out, which rounds the limit down.
    """
    graph, size = model.problem.graph, model.problem.size
    if not model.problem.shape.spans:  # the number of edges varies
        model.add("budget", (model.edge * weights).sum() <= _most_weight(weights, limit, size))
        return
    least = float(weights.min())
    extra, most = weights - least, _most_weight(weights, limit, size)
    if _are_integers(weights, 2 * size):
        divisor = max(int(np.gcd.reduce(extra.astype(np.int64))), 1)
        most_extra: float = (most - size * int(least)) // divisor * divisor
    else:
        most_extra = padded_limit(most - size * least, size, abs(most) + size * abs(least))
    model.add("budget", (model.edge * extra).sum() <= most_extra)
    if not model.problem.shape.traits:
        tree = minimum_spanning_tree(graph.n, graph.tails, graph.heads, extra)
        with_edge = extra[tree].sum() + tree_reduced_costs(graph.n, graph.tails, graph.heads, extra, tree)
        useless = with_edge > padded_limit(most_extra, size)
        model.add("edges in no tree within the budget", model.edge[useless].sum() <= 0)
        model.strengthen(partial(_cover_cuts, graph=graph, weights=extra, most_extra=most_extra), "cover")


def _cover_cuts(point: Point, graph: Graph, weights: Floats, most_extra: float) -> Any:
    """Not all edges of a forest are in the tree if even its lightest completion is too heavy."""
    if graph.directed:
        return None
    values = point.edge[graph.tails, graph.heads].value
    used = np.flatnonzero(values > 0.5)
    used = used[np.lexsort((-weights[used], -values[used].round(6)))]
    shortfall = np.cumsum(1 - values[used])  # a cover is violated if this stays below 1
    used = used[: np.searchsorted(shortfall, 1 - 1e-3)]

    def is_cover(count: int) -> bool:
        forced = weights.copy()
        forced[used[:count]] = -1
        tree = minimum_spanning_tree(graph.n, graph.tails, graph.heads, forced)
        return bool(exact_sum(weights[tree].tolist()) > padded_limit(most_extra, graph.n))

    if not len(used) or not is_cover(len(used)):
        return None
    cover = used[: bisect_left(range(len(used)), True, key=is_cover)]
    return point.edge.sum(np.column_stack([graph.tails[cover], graph.heads[cover]])) <= len(cover) - 1
