"""Primal heuristics that fix the order of one vertex after another by Glover and Klingman's method."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property

import numpy as np

from bcframe.algorithms.glover_klingman import OrderCurve, order_curve
from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.run import Heuristic, Run
from bcframe.core.tree_points import edge_values
from bcframe.problems.depth.annealing import DepthSearch
from bcframe.problems.depth.limit import DepthLimit
from bcframe.problems.general.settings import SETTINGS
from bcframe.problems.max_degree.chain_search import strain
from bcframe.problems.max_degree.heuristic import discounted, improve
from bcframe.problems.min_degree.annealing import Annealer
from separators.arrays import Floats, Ints
from separators.point import Limits, Point

_MARGIN = 1.01  # a surcharge of just the multiplier would leave the old order tied with the new


class GloverKlingman:
    """The heuristic for one run. It offers its trees itself, and may use edges that the model has dropped."""

    def __init__(self, run: Run) -> None:
        self.run = run

    def __call__(self, point: Point) -> None:
        problem, graph = self.run.problem, self.run.problem.graph
        if problem.shape.traits or graph.directed:
            self.run.note("the heuristic glover-klingman builds undirected trees, and did nothing here")
            return
        guide = discounted(problem.costs, edge_values(graph, point))
        if problem.kinds & {"max-diameter", "max-hops"}:
            _build_shallow(self._depth_search, point, guide)
        else:
            self.build(np.arange(graph.m), guide, guide)

    def build(self, edges: Ints, guide: Floats, reduced: Floats) -> None:
        """Repair and improve the tree of `fix_orders`. Exchanges bring in the edges of least reduced cost."""
        problem = self.run.problem
        tree = fix_orders(problem, edges, guide)
        if len(tree) < problem.n - 1:
            return
        if problem.limits.min_degree.max() > 2:  # chains of exchanges seldom empty an internal vertex
            self._annealer.round(
                np.bincount(tree, minlength=problem.graph.m).astype(np.float64), SETTINGS.repair_sweeps
            )
        else:
            improve(self.run, tree, edges, reduced, SETTINGS.repair_kicks)

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self.run)

    @cached_property
    def _depth_search(self) -> DepthSearch:
        return DepthSearch(self.run, DepthLimit.of(self.run.problem))


def glover_klingman(run: Run) -> Heuristic:
    """What the name `glover-klingman` stands for."""
    return GloverKlingman(run)


def fix_orders(problem: Problem, edges: Ints, guide: Floats) -> Ints:
    """A cheap tree by `guide` in which the worst offenders have been given an allowed degree, one by one.

    Each vertex keeps the surcharge on its edges that produced its order, so later steps seldom undo it.
    """
    graph, limits = problem.graph, problem.limits
    tails = graph.tails[edges]
    heads = graph.heads[edges]
    guide = guide.copy()
    tree = minimum_spanning_tree(graph.n, tails, heads, guide)
    waiting = np.ones(graph.n, np.bool_)
    for _ in range(min(SETTINGS.most_fixed, 1 + 1_000_000 // max(len(edges), 1))):
        degree = np.bincount(np.append(tails[tree], heads[tree]), minlength=graph.n)
        excess = np.where(waiting, strain(limits, degree), 0)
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
    as_leaf = curve.best_order(low, min(high, 1))
    as_internal = curve.best_order(max(low, limits.min_degree[vertex]), high)
    orders = [order for order in (as_leaf, as_internal) if order is not None]
    totals = curve.costs(costs)
    return min(orders, key=lambda order: totals[order - curve.least], default=None)


def _build_shallow(search: DepthSearch, point: Point, guide: Floats) -> None:
    """Raise the order at a likely centre, which flattens the tree, and let a search over depths finish."""
    run = search.run
    limit = search.limit
    graph = search.run.problem.graph
    if limit.root is None and "centre" in point.views:
        vertex = int(point.centre.values.argmax())
    else:
        cheapest = minimum_spanning_tree(graph.n, graph.tails, graph.heads, guide)
        vertex = limit.orient(run.problem, cheapest).roots[0]
    _flatten_at(search, vertex, guide)
    if run.tree is None and search.centre is not None:  # in a sparse graph few vertices can be the centre
        _flatten_at(search, search.centre[0], guide, search.centre)


def _flatten_at(search: DepthSearch, vertex: int, guide: Floats, centre: tuple[int, ...] = ()) -> None:
    """Draw an order between the cheapest and the first that is shallow enough, which costs too much."""
    run = search.run
    limit = search.limit
    graph = search.run.problem.graph
    curve = order_curve(graph.n, graph.tails, graph.heads, guide, vertex)
    if curve is None or (low := curve.best_order(1, int(run.problem.limits.max_degree[vertex]))) is None:
        return

    def fits(order: int) -> bool:
        return bool(RootedTree(graph, curve.tree(order), (vertex,)).depth.max() <= limit.depth)

    orders = range(low, min(curve.most, run.problem.limits.max_degree[vertex]))
    high = low + bisect_left(orders, True, key=fits)
    drawn = round(low * (high / low) ** run.random.random())
    tree = RootedTree(graph, curve.tree(drawn), (vertex,))
    if not centre and limit.odd:
        heaviest_child = int(np.where(tree.parent == vertex, tree.subtree_size, 0).argmax())
        centre = (vertex, heaviest_child)
    elif not centre:
        centre = (vertex,)
    depths = RootedTree(graph, tree.edges, centre).depth
    search.from_depths(
        centre, np.ceil(depths * min(1, limit.depth / depths.max())), SETTINGS.repair_sweeps, run.random
    )
