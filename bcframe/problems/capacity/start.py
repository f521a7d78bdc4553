"""A first tree and a first bound, in time nearly linear in the edges."""

import heapq

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe import Point, Problem
from bcframe.problems.capacity.demands import Demands
from bcframe.toolkit import Floats, Ints, Run, arcs_of, minimum_spanning_tree, safe_bound


def offer_first_tree_and_bound(run: Run, demands: Demands) -> None:
    problem = run.problem
    if run.done or not run.settings.primal_heuristics:
        return
    if problem.graph.directed:
        tree = hang_branches(problem, demands, np.zeros(problem.graph.m))
    else:
        tree = esau_williams(problem, demands)
        run.raise_bound(flow_bound(problem, demands))
    if tree is not None:
        run.offer(tree)


def _gates(problem: Problem, root: int) -> tuple[Ints, Floats]:
    """Each vertex's edge from the root, or -1; and its cost, or more than any edge's."""
    gate = problem.graph.edge_ids(np.full(problem.n, root), np.arange(problem.n))
    return gate, np.where(gate < 0, 2 * problem.costs.max() + 1, problem.costs[gate])


def esau_williams(problem: Problem, demands: Demands) -> Ints | None:
    """From a star, trade a branch's edge to the root for one to another branch, the greatest saving first.

    Returns None if some branch is left with no edge to the root, as may happen in a sparse graph.
    """
    root, costs = demands.root, problem.costs
    start, neighbours, edges = problem.adjacency
    gate, gate_cost = _gates(problem, root)
    branch = np.arange(problem.n)  # a branch goes by the vertex at its top
    load, links = demands.demand.copy(), []

    def best_trade(vertex: int) -> tuple[float, int, int]:
        """What the vertex's best trade adds to the cost, the vertex, and the edge's slot."""
        span, own = slice(start[vertex], start[vertex + 1]), branch[vertex]
        others = branch[neighbours[span]]
        fits = (others != own) & (others != root) & (load[others] <= demands.capacity - load[own])
        prices = np.where(fits, costs[edges[span]], np.inf)
        return prices.min() - gate_cost[own], vertex, span.start + int(prices.argmin())

    trades = sorted(best_trade(vertex) for vertex in range(problem.n) if vertex != root)
    while trades and trades[0][0] < 0:
        promised, vertex, _ = trades[0]
        change, vertex, slot = best_trade(vertex)
        if change <= promised:
            own, other = branch[vertex], branch[neighbours[slot]]
            load[other] += load[own]
            branch[branch == own] = other
            links.append(edges[slot])
        heapq.heapreplace(trades, (change, vertex, slot))
    tree = np.append(np.array(links, np.int64), gate[np.setdiff1d(branch, root)])
    return tree if np.all(tree >= 0) else None


def hang_branches(problem: Problem, demands: Demands, values: Floats) -> Ints | None:
    """From a star, hang branch after branch by its top: on the edge of highest value, then of most saving.

    No branch is turned round, so this holds in a directed graph, and can heed limits on depths and degrees.
    """
    graph = problem.graph
    limits = problem.limits
    root = demands.root
    tails, heads, edges = arcs_of(graph)
    entering, gate_cost = _gates(problem, root)
    saving = gate_cost[heads] - problem.costs[edges]
    arcs = np.flatnonzero((tails != root) & (heads != root) & ((saving > 0) | (values[edges] > 0)))
    arcs = arcs[np.lexsort((-saving[arcs], -values[edges[arcs]].round(1)))]
    most_depth = min(limits.max_hops.get(root, graph.n), (limits.max_diameter or 2 * graph.n) // 2)

    is_settled = (entering >= 0) & (values[entering] > 0.5)
    parent, load = np.full(graph.n, root), demands.demand.copy()
    height, degree = np.zeros(graph.n, np.int64), np.ones(graph.n, np.int64)
    for edge, tail, head in zip(
        edges[arcs].tolist(), tails[arcs].tolist(), heads[arcs].tolist(), strict=True
    ):
        if is_settled[head] or degree[tail] >= limits.max_degree[tail]:
            continue
        top, depth = tail, 1
        while parent[top] != root:
            top, depth = parent[top], depth + 1
        fits = load[top] + load[head] <= demands.capacity and depth + 1 + height[head] <= most_depth
        if top != head and fits:
            parent[head] = tail
            entering[head] = edge
            is_settled[head] = True
            load[top] += load[head]
            height[top] = max(height[top], depth + height[head])
            degree[tail] += 1
    tree = np.delete(entering, root)
    return tree if np.all(tree >= 0) else None


def follow_point(run: Run, demands: Demands, point: Point) -> None:
    """`hang_branches` as a heuristic in a search."""
    graph = run.problem.graph
    tails, heads, values = (point.arc if graph.directed and "arc" in point.views else point.edge).nonzero()
    edges = graph.edge_ids(tails, heads)
    by_edge = np.zeros(graph.m)
    by_edge[edges[edges >= 0]] = values[edges >= 0]
    tree = hang_branches(run.problem, demands, by_edge)
    if tree is not None:
        run.offer(tree)


def flow_bound(problem: Problem, demands: Demands) -> float:
    """A Lagrangian bound of the single-commodity flow, with multipliers in proportion to the root's distance.

    For any multipliers p, the loads times the rise of p along their arcs add up to `demand @ p`. Each edge is
    priced at the direction and the load that suit it best.
    """
    graph, costs = problem.graph, problem.costs
    demand, capacity = demands.fitting / (demands.greatest_load or 1), 1 + 1e-12  # as parts of a full branch
    tails, heads = graph.tails, graph.heads
    lengths = sparse.csr_array((costs + 1e-9, (tails, heads)), shape=(graph.n, graph.n))
    distance = csgraph.dijkstra(lengths, directed=False, indices=demands.root)
    nearer = np.where(distance[tails] < distance[heads], tails, heads)
    gain = np.abs(distance[tails] - distance[heads]) * (capacity - demand[nearer])
    magnitude = 4 * graph.n * (costs.max() + distance.max())

    def bound(multiplier: float) -> float:
        priced = costs - multiplier * gain
        tree = minimum_spanning_tree(graph.n, tails, heads, priced)
        return safe_bound(multiplier * (demand @ distance) + priced[tree].sum(), magnitude)

    return max(bound(share / capacity) for share in (0.3, 0.6, 0.8, 0.95))
