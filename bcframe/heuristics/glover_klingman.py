"""Primal heuristics that fix the order of one vertex after another by Glover and Klingman's method."""

from __future__ import annotations

import numpy as np

from bcframe.algorithms.glover_klingman import OrderCurve, order_curve
from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.heuristics.max_degree import discounted, improve
from bcframe.heuristics.max_degree_exchange import strain
from bcframe.problem import Problem
from bcframe.run import Heuristic, Run
from separators.arrays import Floats, Ints
from separators.point import Limits, Point

_MOST_FIXED = 40  # vertices; local search repairs the rest
_MARGIN = 1.01  # a surcharge of just the multiplier would leave the old order tied with the new
_KICKS = 200


def glover_klingman(run: Run) -> Heuristic:
    """The heuristic for one run. It offers its trees itself, and may use edges that the model has dropped."""
    problem, graph = run.problem, run.problem.graph

    def heuristic(point: Point) -> None:
        tails, heads, values = point.edge.nonzero()
        use = np.zeros(graph.m)
        use[graph.edge_ids(tails, heads)] = values
        guide = discounted(problem.costs, use.clip(0, 1))
        build(run, np.arange(graph.m), guide, guide)

    return heuristic


def build(run: Run, edges: Ints, guide: Floats, penalties: Floats) -> None:
    """Offer the tree of `fix_orders`, repaired and improved with the edges of least penalty."""
    tree = fix_orders(run.problem, edges, guide)
    if len(tree) == run.problem.n - 1:
        improve(run, tree, edges, penalties, _KICKS)


def fix_orders(problem: Problem, edges: Ints, guide: Floats) -> Ints:
    """A cheap tree by `guide` in which the worst offenders have been given an allowed degree, one by one.

    Each vertex keeps the surcharge on its edges that produced its order, so later steps seldom undo it.
    """
    graph, limits = problem.graph, problem.limits
    tails, heads, guide = graph.tails[edges], graph.heads[edges], guide.copy()
    tree = minimum_spanning_tree(graph.n, tails, heads, guide)
    waiting = np.ones(graph.n, np.bool_)
    for _ in range(min(_MOST_FIXED, 1 + 1_000_000 // max(len(edges), 1))):
        excess = strain(limits, np.bincount(np.append(tails[tree], heads[tree]), minlength=graph.n)) * waiting
        vertex = int(excess.argmax())
        if not excess[vertex] or (curve := order_curve(graph.n, tails, heads, guide, vertex)) is None:
            break
        waiting[vertex] = False
        if (order := _allowed_order(limits, vertex, curve, guide)) is not None:
            tree = curve.tree(order)
            guide[(tails == vertex) | (heads == vertex)] += _MARGIN * curve.multiplier(order)
    return edges[tree]


def _allowed_order(limits: Limits, vertex: int, curve: OrderCurve, costs: Floats) -> int | None:
    """The cheaper of the best orders as a leaf and as an internal vertex."""
    low, high = limits.required_degree[vertex], limits.max_degree[vertex]
    orders = curve.best_order(low, min(high, 1)), curve.best_order(max(low, limits.min_degree[vertex]), high)
    totals = curve.costs(costs)
    return min((k for k in orders if k is not None), key=lambda k: totals[k - curve.least], default=None)
