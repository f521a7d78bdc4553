"""Good trees for a capacity alone, by ruin and recreate on the whole graph or on a few branches at a time."""

from __future__ import annotations

import threading
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe import Point
from bcframe.problems.capacity.demands import Demands
from bcframe.problems.capacity.ruin_recreate import Annealing, Pool, Region, ruin_and_recreate
from bcframe.toolkit import Bools, Floats, Ints, Run

MOST_AT_ONCE = 300  # vertices; a larger graph is improved region by region
_REGION = 60  # vertices
_NEIGHBOURS = 30
_FORBIDDING = 1e100  # a penalty
_POOL_SLOTS, _GOOD_BRANCHES = 2**14, 3000
_TEMPERATURES_IN_A_SLICE = 50  # between two looks at the clock
_HOT, _WARM, _COLD = 0.55, 0.22, 0.06  # relative to the spread of the costs at a vertex


class BranchSearch:
    """Ruin and recreate. It knows no constraint but the capacity, and offers its trees to the run.

    `effort` counts temperatures, each of a hundred steps, which take about half a millisecond.
    """

    def __init__(self, run: Run, demands: Demands) -> None:
        self._run = run
        self._demands = demands
        self._random = run.new_random()
        self._others = np.flatnonzero(np.arange(run.problem.n) != demands.root)
        self._thread = threading.get_ident()
        self._whole = None
        if run.problem.n <= MOST_AT_ONCE:
            self._whole = _RegionSearch(run, demands, self._others, self._random, _POOL_SLOTS)

    def for_this_thread(self) -> BranchSearch:
        """The search itself, or a new one if another thread made it."""
        return self if threading.get_ident() == self._thread else BranchSearch(self._run, self._demands)

    def __call__(self, point: Point) -> None:
        """As a heuristic in a search."""
        tails, heads, values = point.edge.nonzero()
        graph = self._run.problem.graph
        by_edge = np.zeros(graph.m)
        by_edge[graph.edge_ids(tails, heads)] = values
        self.follow(by_edge, effort=5 if point.node_depth else graph.n // 2)

    def follow(self, edge_values: Floats, effort: int) -> None:
        """Anneal gently from the branches that agree best with a fractional point."""
        if self._whole is not None:
            self._anneal_whole(self._rounded(edge_values), effort, _WARM)

    def improve(self, effort: int) -> None:
        """Anneal from the run's tree. A large graph must have one."""
        run = self._run
        if self._whole is not None:
            self._anneal_whole(self._start(), effort, _HOT)
            return
        regions = 2 * run.problem.n // _REGION
        for _ in range(regions):
            if run.tree is not None and not run.done:
                self._anneal_region(max(effort // regions, 5))

    def typical_cost(self) -> float:
        """About what a good tree pays for an edge."""
        assert self._whole is not None
        tree = self._run.tree
        if tree is None or not len(tree):
            return self._whole.spread
        return max(float(self._run.problem.costs[tree].mean()), self._whole.spread)

    def good_branches(self) -> Bools:
        """The vertices of branches that the best trees so far have had."""
        assert self._whole is not None
        pool = self._whole.state.pool
        count = min(np.count_nonzero(np.isfinite(pool.tree_cost)), _GOOD_BRANCHES)
        inside = pool.inside[np.argsort(pool.tree_cost, kind="stable")[:count]]
        return inside[:, np.argsort(self._whole.vertices)]

    def _start(self) -> Ints:
        """The branches of the run's tree; or else a branch for each vertex."""
        if self._run.tree is None:
            return np.arange(self._run.problem.n)
        return branch_labels(self._run, self._demands.root)

    def _anneal_whole(self, labels: Ints, effort: int, heat: float) -> None:
        assert self._whole is not None
        for tree in self._whole.anneal(labels, effort, heat):
            self._run.offer(tree)

    def _anneal_region(self, effort: int) -> None:
        run = self._run
        graph = self._run.problem.graph
        root = self._demands.root
        assert run.tree is not None
        labels = branch_labels(run, root)
        inside = branches_near(run, labels, self._random.choice(self._others))
        inside[root] = False
        if not inside.any():
            return
        rest = run.tree[~inside[graph.tails[run.tree]] & ~inside[graph.heads[run.tree]]]
        region = _RegionSearch(run, self._demands, np.flatnonzero(inside), self._random, pool_slots=1)
        for edges in region.anneal(labels, effort, _HOT if effort > 50 else _WARM):
            run.offer(np.append(rest, edges))

    def _rounded(self, edge_values: Floats) -> Ints:
        """A label for each vertex's branch. Edges join branches that fit, by falling value."""
        graph, (root, demand, capacity) = self._run.problem.graph, self._demands
        labels, load = np.arange(graph.n), demand.copy()
        edges = np.flatnonzero((edge_values > 0.01) & (graph.tails != root) & (graph.heads != root))
        priority = edge_values[edges] * self._random.uniform(0.8, 1, len(edges))
        for edge in edges[np.argsort(-priority)]:
            first, second = labels[graph.tails[edge]], labels[graph.heads[edge]]
            if first != second and load[first] + load[second] <= capacity:
                labels[labels == second] = first
                load[first] += load[second]
        return labels


def branch_labels(run: Run, root: int) -> Ints:
    """For each vertex, the number of its branch in the run's tree. The root has a number of its own."""
    graph = run.problem.graph
    tails, heads = graph.tails[run.tree], graph.heads[run.tree]
    below = (tails != root) & (heads != root)
    links = sparse.coo_array((np.ones(below.sum()), (tails[below], heads[below])), shape=(graph.n, graph.n))
    return csgraph.connected_components(links, directed=False)[1]


def branches_near(run: Run, labels: Ints, vertex: int) -> Bools:
    """Marks the vertices of the branches nearest to a vertex: a region's worth, and at least three."""
    start, neighbours, _ = run.problem.adjacency
    nearest = np.append(vertex, neighbours[start[vertex] : start[vertex + 1]][:_REGION])
    near = list(dict.fromkeys(labels[nearest].tolist()))
    count = max(int(np.bincount(labels)[near].cumsum().searchsorted(_REGION)), 3)
    return np.isin(labels, near[:count])


class _RegionSearch:
    """The compiled search on the root and some other vertices. Its own numbers are places in `vertices`."""

    def __init__(
        self, run: Run, demands: Demands, others: Ints, random: np.random.Generator, pool_slots: int
    ) -> None:
        self._run = run
        self.vertices = np.append(demands.root, others)
        n = len(self.vertices)
        tails, heads = np.repeat(self.vertices, n), np.tile(self.vertices, n)
        self._edge = run.problem.graph.edge_ids(tails, heads).reshape(n, n)
        demand, absence = demands.demand[self.vertices], run.problem.absence_costs[self.vertices]
        is_too_heavy = demand > demands.most_load
        self._edge[is_too_heavy, :] = self._edge[:, is_too_heavy] = -1
        cost = np.where(self._edge >= 0, run.problem.costs[self._edge], np.inf)
        self.spread = _spread(cost[1:])
        # A tree with a missing edge is never offered. At this cost the search passes through such trees.
        every_cost = np.append(cost, absence)
        self._missing = n * (every_cost[np.isfinite(every_cost)].max(initial=0) + 1)
        nearest = 1 + np.argsort(cost[:, 1:], axis=1, kind="stable")[:, :_NEIGHBOURS]
        self._region = Region(
            cost=np.minimum(cost, self._missing),
            alone=np.minimum(cost[0], absence).clip(max=self._missing),
            demand=np.where(is_too_heavy, 0, demand),
            capacity=demands.most_load,
            nearest=nearest,
            key=random.integers(2**62, size=n),
        )
        self.state = Annealing.empty(n, Pool.empty(pool_slots, n), random)
        # With equal demands an overload helps no branch to fill, and only leads the search astray.
        self._is_strict = len(np.unique(self._region.demand[1:])) == 1
        self._penalty = min(
            4 * float(self.spread) / (float((self._region.demand / n).sum()) or 1), _FORBIDDING
        )

    def anneal(self, labels: Ints, effort: int, heat: float) -> Iterator[Ints]:
        """From the branches with these labels, yield the edges of ever better trees on the region."""
        run, state, best = self._run, self.state, self._missing
        if not run.settings.primal_heuristics or len(self.vertices) < 3:
            return
        state.current.branch[1:] = np.unique(labels[self.vertices[1:]], return_inverse=True)[1]
        temperatures = self.spread * np.geomspace(heat, _COLD, effort)
        for first in range(0, effort, _TEMPERATURES_IN_A_SLICE):
            if run.done:
                return
            before, part = best, temperatures[first : first + _TEMPERATURES_IN_A_SLICE]
            penalty = _FORBIDDING if self._is_strict else self._penalty
            self._penalty, best = ruin_and_recreate(self._region, state, part, penalty, best)
            if best < before:
                yield self._best_edges()

    def _best_edges(self) -> Ints:
        """The edges of the best tree, without the leaves that cost more than their absence."""
        parent, absence = self.state.best_parent, self._run.problem.absence_costs[self.vertices]
        places = np.arange(len(self.vertices))
        is_costly = self._region.cost[places, parent] > absence
        is_kept = places > 0
        while True:
            is_dropped = is_kept & is_costly & ~np.isin(places, parent[is_kept])
            if not is_dropped.any():
                return self._edge[places[is_kept], parent[is_kept]]
            is_kept &= ~is_dropped


def _spread(cost: Floats) -> float:
    """By how much a vertex's few cheapest edges typically exceed its cheapest. Huge costs do not move it."""
    cheapest = np.sort(cost, axis=1)[:, :8]
    cheapest = cheapest[np.isfinite(cheapest[:, 0])]
    above = cheapest - cheapest[:, :1]
    above = above[np.isfinite(above) & (above > 0)]
    return float(np.median(above)) if len(above) else 1.0
