"""Trees under degree bounds: greedy on guiding costs, then chains of exchanges on the true ones."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from bcframe.algorithms.reduced_costs import best_at_each_vertex
from bcframe.core.graph import Graph
from bcframe.core.problem import Problem
from bcframe.core.run import Run
from bcframe.problems.max_degree.chain_search import ChainSearch, greedy_tree
from bcframe.problems.max_degree.settings import SETTINGS
from separators.arrays import Bools, Floats, Ints
from separators.point import Point


def start(run: Run) -> None:
    """Offer the greedy tree as it is, for the sake of a deadline that comes before any better."""
    graph = run.problem.graph
    tree = _greedy(run.problem, graph.tails, graph.heads, run.problem.costs)
    if len(tree) == graph.n - 1:
        run.offer(tree)


def build(run: Run, edges: Ints, guide: Floats, reduced: Floats, kicks: int = 0) -> None:
    """Offer a tree that is greedy by `guide`, and improved with the edges of least reduced cost."""
    graph = run.problem.graph
    tree = _greedy(run.problem, graph.tails[edges], graph.heads[edges], guide)
    if len(tree) == graph.n - 1:
        improve(run, edges[tree], edges, reduced, kicks)


def _greedy(problem: Problem, tails: Ints, heads: Ints, guide: Floats) -> Ints:
    """In a dense graph, sorts only the cheapest edges and then those whose ends are below their limits."""
    n, limit = problem.n, problem.limits.max_degree

    def by_guide(marked: Bools) -> Ints:
        return np.flatnonzero(marked)[np.argsort(guide[marked], kind="stable")]

    if len(guide) > SETTINGS.dense * n:
        cheap = guide <= np.partition(guide, SETTINGS.sparse * n)[SETTINGS.sparse * n]
        forest = np.flatnonzero(greedy_tree(tails, heads, by_guide(cheap), limit, 0))
        is_below = np.bincount(np.append(tails[forest], heads[forest]), minlength=n) < limit
        order = np.append(forest, by_guide(is_below[tails] & is_below[heads]))
        tree = np.flatnonzero(greedy_tree(tails, heads, order, limit, 0))
        if len(tree) == n - 1:
            return tree
    order = np.argsort(guide, kind="stable")
    if problem.graph.m < SETTINGS.sparse * n:  # serve each vertex once before its few neighbours fill up
        is_nearest = best_at_each_vertex(n, tails, heads, guide, 1)
        order = np.append(order[is_nearest[order]], order)
    return np.flatnonzero(greedy_tree(tails, heads, order, limit, 2))


def improve(run: Run, tree: Ints, edges: Ints, reduced: Floats, kicks: int) -> None:
    """Repair a spanning tree, improve it until `kicks` in a row bring nothing, and offer it.

    With no kicks the improvement is a single descent, which is cut short if it takes long.
    """
    problem, graph = run.problem, run.problem.graph
    ids = _candidates(graph, tree, edges, reduced)
    chosen = np.arange(len(ids)) < len(tree)
    local = ChainSearch(problem.limits, graph.tails[ids], graph.heads[ids], problem.costs[ids], chosen)

    def offer() -> None:
        if local.is_feasible:
            run.offer(ids[local.chosen])

    if problem.outside_limits:  # the search is blind to those constraints, and the tree's guide was not
        offer()
    repair_kicks = min(graph.n, SETTINGS.repair_kicks) if run.tree is None else 0
    for _ in _slices(run, local, repair_kicks):
        if local.is_feasible:
            break
    if run.tree is None:
        offer()
    local.wake(np.ones(graph.n, np.bool_))
    most_slices = None if kicks else min(1 + graph.n // 100, 20)
    for number in islice(_slices(run, local, kicks), most_slices):
        if number % (1 + graph.n // 1000) == 0:  # on a large graph, verifying takes longer than a slice
            offer()
    offer()


def _candidates(graph: Graph, tree: Ints, edges: Ints, reduced: Floats) -> Ints:
    """The tree's edges, then the best others at each vertex, best first."""
    tails, heads = graph.tails[edges], graph.heads[edges]
    best = np.flatnonzero(best_at_each_vertex(graph.n, tails, heads, reduced, SETTINGS.candidates))
    ranked = edges[best[np.argsort(reduced[best], kind="stable")]]
    return np.append(tree, ranked[~np.isin(ranked, tree)])


def _slices(run: Run, local: ChainSearch, kicks: int) -> Iterator[int]:
    """Advance the search until it has settled and `kicks` in a row have failed, counting its slices."""
    made = 0
    last_gain = 0
    best = local.score
    for number in count(1):
        has_stalled = made >= min(last_gain + kicks, SETTINGS.most_rounds * kicks)
        if run.done or (local.is_settled and has_stalled):
            return
        kicks_now = min(kicks, SETTINGS.kicks_at_once) if local.is_settled else 0
        made += local.advance(run.random, kicks_now)
        if (score := local.score) < best:
            last_gain, best = made, score
        yield number


def follow(run: Run, point: Point) -> None:
    """Offer a tree that starts from the edges that a relaxation uses most."""
    edges = run.problem.graph.edge_ids(point.edge.tails, point.edge.heads)
    guide = discounted(run.problem.costs[edges], point.edge.flat)
    build(run, edges, guide, guide)


def discounted(costs: Floats, use: Floats) -> Floats:
    """Costs that fall to nearly nothing as an edge's value in a relaxation rises to 1."""
    return (costs + 1) * (1.01 - use)
