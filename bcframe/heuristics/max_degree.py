"""Trees under degree bounds: greedy on guiding costs, then chains of exchanges on the true ones."""

from __future__ import annotations

import numpy as np

from bcframe.algorithms.penalties import best_at_each_vertex
from bcframe.heuristics.max_degree_exchange import ExchangeSearch, greedy_tree
from bcframe.run import Run
from separators.arrays import Floats, Ints
from separators.point import Point

_CANDIDATES = 6  # edges at each vertex that the local search may bring in
_KICKS_AT_ONCE = 500
_MOST_ROUNDS = 5  # times the kicks asked for, however often they gain


def build(run: Run, edges: Ints, guide: Floats, penalties: Floats, kicks: int = 0) -> None:
    """Offer a tree that is greedy by `guide`, and improved with the edges of least penalty."""
    graph = run.problem.graph
    chosen = greedy_tree(
        graph.tails[edges], graph.heads[edges], np.argsort(guide), run.problem.limits.max_degree
    )
    if np.count_nonzero(chosen) == graph.n - 1:
        improve(run, edges[chosen], edges, penalties, kicks)


def improve(run: Run, tree: Ints, edges: Ints, penalties: Floats, kicks: int) -> None:
    """Offer what local search makes of a spanning tree, going on until `kicks` in a row bring nothing."""
    problem, graph = run.problem, run.problem.graph
    best = np.flatnonzero(
        best_at_each_vertex(graph.n, graph.tails[edges], graph.heads[edges], penalties, _CANDIDATES)
    )
    ranked = edges[best[np.argsort(penalties[best])]]
    ids = np.append(tree, ranked[~np.isin(ranked, tree)])
    costs = problem.costs[ids]
    local = ExchangeSearch(
        problem.limits, graph.tails[ids], graph.heads[ids], costs, np.arange(len(ids)) < len(tree)
    )
    if problem.lazy and local.is_feasible:  # the search is blind to lazy constraints, and the guide is not
        run.offer(tree)
    left, least, slices, next_offer = kicks, np.inf, 0, 0
    allowance = _MOST_ROUNDS * kicks
    while not run.done and (min(left, allowance) > 0 or not local.is_settled):
        made = local.advance(run.random, min(max(left, 0), _KICKS_AT_ONCE))
        left, allowance, slices = left - made, allowance - made, slices + 1
        if local.is_feasible and (cost := costs[local.chosen].sum()) < least:
            left, least = kicks, cost
            if slices >= next_offer:  # on a large graph, verifying a tree takes longer than a slice
                next_offer = slices + graph.n // 1000
                run.offer(ids[local.chosen])
    if local.is_feasible:
        run.offer(ids[local.chosen])


def follow(run: Run, point: Point) -> None:
    """Offer a tree that starts from the edges that a relaxation uses most."""
    edges = run.problem.graph.edge_ids(point.edge.tails, point.edge.heads)
    guide = discounted(run.problem.costs[edges], point.edge.flat)
    build(run, edges, guide, guide)


def discounted(costs: Floats, use: Floats) -> Floats:
    """Costs that fall to nearly nothing as an edge's value in a relaxation rises to 1."""
    return (costs + 1) * (1.01 - use)
