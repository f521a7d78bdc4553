"""Good trees under prices by load, capacities, crossings, and any rows on the edges."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.algorithms.draws import new_stream
from bcframe.algorithms.reduced_costs import best_at_each_vertex
from bcframe.algorithms.root_paths import on_root_paths
from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.constraints import Constraint
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.run import Run
from bcframe.core.tree_points import edge_values
from bcframe.engines.cooling import falling, in_slices
from bcframe.engines.typical_costs import mean_cost
from bcframe.modelling.edge_rows import upper_rows, usable_edges
from bcframe.problems.crossings.constraints import plane_of
from bcframe.problems.loads.loading import Loading
from bcframe.problems.loads.moves import LoadInstance, LoadState, anneal_loads
from bcframe.problems.loads.settings import SETTINGS
from separators.arrays import Bools, Floats, Ints
from separators.point import Point

_WORK_IN_A_SLICE = 20_000_000  # moves times vertices, between two looks at the clock
_MOST_FOR_CROSSINGS = 3000  # vertices; the pairs of the edges to try are all tested

_HEEDED = (
    "load-costs",
    "capacity",
    "no-crossings",
    "max-degree",
    "root-degree",
    "conflicts",
    "budget",
    "required",
    "forbidden",
    "arborescence",
    "terminals",
)


def blind_spots(problem: Problem) -> list[Constraint]:
    """The parts that a `LoadSearch` knows nothing of, so that its trees may break them or cost more."""
    loaded = [each for each in problem.constraints if each._kind in ("load-costs", "capacity")]
    loaded.sort(key=lambda each: each is not problem.objective)
    return [each for each in problem.constraints if each._kind not in _HEEDED] + loaded[1:]


class LoadSearch:
    """Its trees are offered to the run. Without a `loading` it heeds only the crossings and the rows.

    It moves a forest that reaches every vertex that it can. If vertices may be left out, only the wanted ones
    have a demand, and an edge without a load is free and no part of the tree.
    """

    def __init__(self, run: Run, loading: Loading | None) -> None:
        problem, graph = run.problem, run.problem.graph
        self.run = run
        self._random = run.new_random()
        self._loading = loading
        self._top = int(problem.model_root or 0) if loading is None else loading.top
        self._roots = [self._top] if loading is None else loading.roots
        is_source = np.isin(np.arange(graph.n), [self._top, *self._roots])
        self._feeds = graph.edge_ids(np.full(len(self._roots), self._top), self._roots)
        self._feeds = self._feeds[self._feeds >= 0]
        self._usable = usable_edges(problem) & ~(
            is_source[graph.heads] & (is_source[graph.tails] | graph.directed)
        )
        self._at_a_root = (is_source[graph.tails] | is_source[graph.heads]) & (loading is not None)
        is_priced = loading is not None and loading.is_priced
        self._costs = graph.costs if is_priced else problem.costs
        self._rows = upper_rows(problem)
        self._plane = plane_of(problem)

    @staticmethod
    def suits(problem: Problem) -> bool:
        """False where it could not start, or would take too long to."""
        is_too_large = "no-crossings" in problem.kinds and problem.n > _MOST_FOR_CROSSINGS
        return not problem.limits.tour and problem.model_root is not None and not is_too_large

    def __call__(self, point: Point) -> None:
        """As a heuristic."""
        values = edge_values(self.run.problem.graph, point)
        self.follow(values, 50 + 5000 // point.n, self.near_edges | (values > 0))

    def follow(self, values: Floats, sweeps: int, edges: Bools) -> None:
        """Anneal gently from the tree that agrees best with these values of the edges."""
        graph = self.run.problem.graph
        presence = np.bincount(np.append(graph.tails, graph.heads), np.append(values, values), graph.n)
        start = self._cheapest((self._lengths + self._typical_length) * (1.01 - values.clip(0, 1)))
        self.anneal(sweeps, SETTINGS.guided_heat, start, edges, presence > 0.5)

    def anneal(
        self,
        sweeps: int,
        heat: float = SETTINGS.heat,
        start: Ints | None = None,
        edges: Bools | None = None,
        wanted: Bools | None = None,
    ) -> None:
        """Try n exchanges in each sweep, with the marked `edges`, from `start` or else a cheapest tree."""
        run, problem = self.run, self.run.problem
        if not run.settings.primal_heuristics or run.done:
            return
        wanted = problem.shape.required | (problem._net_prizes > 0 if wanted is None else wanted)
        forest = self._forest(self._cheapest(self._lengths) if start is None else start)
        is_tried = (self.near_edges if edges is None else edges) & self._usable
        is_tried &= forest.holds[problem.graph.tails] & forest.holds[problem.graph.heads]
        is_tried[forest.edges] = True
        if not is_tried.any():
            return
        tried = np.flatnonzero(is_tried)
        demand, prices = self._demands_and_prices(wanted)
        instance = self._instance(tried, prices, pace=min(max(30 / sweeps, 0.02), 0.5))
        typical = self._typical_length * (float(np.abs(prices).mean()) or 1.0)
        state = self._state(instance, tried, forest, demand, typical)

        stream, least_weight = new_stream(self._random), state.weight.copy()
        best, least = np.empty(problem.n, np.int64), np.inf
        temperatures = typical * falling(heat, SETTINGS.cold, sweeps, frozen=sweeps // 20 + 1)
        moves = min(problem.n, _WORK_IN_A_SLICE // problem.n + 1)
        for part in in_slices(run, len(temperatures), _WORK_IN_A_SLICE // (moves * problem.n) + 1):
            before = least
            least = anneal_loads(
                instance, state, temperatures[part], moves, least_weight, stream, best, least
            )
            if least < before:
                self._offer(tried[best[best >= 0]], wanted)

    def _offer(self, edges: Ints, wanted: Bools) -> None:
        graph = self.run.problem.graph
        if not self.run.problem.shape.spans:
            forest = RootedTree(graph, edges, tuple(self._roots))
            children = on_root_paths(forest.parent, wanted & forest.holds)
            edges = graph.edge_ids(forest.parent[children], children)
        self.run.offer(np.append(self._feeds, edges))

    @cached_property
    def _lengths(self) -> Floats:
        """The edges' costs, raised so that none is negative."""
        return self._costs - min(self._costs.min(initial=0), 0)

    @cached_property
    def _typical_length(self) -> float:
        return mean_cost(self._lengths[self._cheapest(self._lengths)])

    @cached_property
    def near_edges(self) -> Bools:
        """Marks the shortest edges at each vertex and, if there are loads, all at a root."""
        graph, lengths = self.run.problem.graph, np.where(self._usable, self._lengths, np.inf)
        return (
            best_at_each_vertex(graph.n, graph.tails, graph.heads, lengths, SETTINGS.width) | self._at_a_root
        )

    def _cheapest(self, guide: Floats) -> Ints:
        """A forest from the roots: the cheapest by the guide or, in a directed graph, the shortest paths."""
        graph, usable = self.run.problem.graph, np.flatnonzero(self._usable)
        tails, heads = graph.tails[usable], graph.heads[usable]
        if not graph.directed:
            merged = np.arange(graph.n)
            merged[self._roots] = self._top
            return usable[minimum_spanning_tree(graph.n, merged[tails], merged[heads], guide[usable])]
        links = sparse.csr_array((guide[usable], (tails, heads)), shape=(graph.n, graph.n))
        parent = csgraph.dijkstra(links, indices=self._roots, min_only=True, return_predecessors=True)[1]
        return graph.edge_ids(parent[parent >= 0], np.flatnonzero(parent >= 0))

    def _forest(self, edges: Ints) -> RootedTree:
        """These edges, and the cheapest that join the other vertices to them, as far as the roots reach."""
        graph, roots = self.run.problem.graph, tuple(self._roots)
        edges = np.setdiff1d(edges, self._feeds)
        if len(edges) + len(self._feeds) < graph.n - 1:
            guide = self._lengths + self._typical_length
            guide[edges] = 0
            edges = self._cheapest(guide)
        is_reached = RootedTree(graph, edges, roots).holds
        return RootedTree(graph, edges[is_reached[graph.tails[edges]]], roots)

    def _demands_and_prices(self, wanted: Bools) -> tuple[Ints, Floats]:
        """Whole demands, and a price for each load up to the capacity."""
        problem, loading = self.run.problem, self._loading
        if loading is None or not len(loading.grid.levels):
            demand, prices = np.zeros(problem.n, np.int64), np.ones(1)
        else:
            grid, levels = loading.grid, loading.grid.levels
            demand, prices = grid.demand, np.interp(np.arange(grid.capacity + 1), levels, grid.high[levels])
        if problem.shape.spans:
            return demand, prices
        # A finer unit leaves room to give a load to each wanted vertex that has no demand.
        idle = np.count_nonzero(wanted & (demand == 0))
        finer = idle + 1 if len(prices) * idle < 2**20 else 1
        prices = np.append(0.0, np.repeat(prices, finer)[1:] if len(prices) * finer > 1 else prices)
        return np.where(wanted, np.maximum(demand * finer, 1), 0), prices

    def _instance(self, tried: Ints, prices: Floats, pace: float) -> LoadInstance:
        graph, costs = self.run.problem.graph, self._costs[tried]
        tails, heads = graph.tails[tried], graph.heads[tried]
        pairs = (tried[:0], tried[:0]) if self._plane is None else self._plane.among(tails, heads)
        half = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(len(tried), len(tried)))
        leaving = sparse.csr_array((np.arange(len(tried)) + 1.0, (tails, heads)), shape=(graph.n, graph.n))
        return LoadInstance(
            tails=tails,
            heads=heads,
            costs=costs,
            least_costs=np.minimum(costs * prices.min(), costs * prices.max()),
            directed=graph.directed,
            prices=prices,
            leaving=CompressedRows.of(leaving if graph.directed else leaving + leaving.T),
            crossings=CompressedRows.of(half + half.T),
            rows=CompressedRows.of(self._rows.on_columns(tried).matrix.T.tocsr()),
            upper=self._rows.upper + 1e-9,
            pace=pace,
        )

    def _state(
        self, instance: LoadInstance, tried: Ints, forest: RootedTree, demand: Ints, typical: float
    ) -> LoadState:
        graph, children = self.run.problem.graph, np.flatnonzero(forest.parent >= 0)
        edge = np.full(graph.n, -1)
        edge[children] = tried.searchsorted(graph.edge_ids(forest.parent[children], children))
        load, parent = demand.tolist(), forest.parent.tolist()
        for vertex in reversed(forest.order[len(self._roots) :]):
            load[parent[vertex]] += load[vertex]
        start, other, _ = instance.crossings
        is_used = np.bincount(edge[children], minlength=len(tried)) > 0
        typical_excess = np.append(np.ones(len(instance.upper)), [max(demand.mean(), 1), 1])
        return LoadState(
            parent=forest.parent.copy(),
            edge=edge,
            load=np.array(load),
            crossed=np.bincount(other[np.repeat(is_used, np.diff(start))], minlength=len(tried)),
            activity=self._rows.activity(
                np.bincount(np.append(forest.edges, self._feeds), minlength=graph.m).astype(np.float64)
            ),
            weight=0.05 * typical / typical_excess,
            mark=np.zeros(graph.n + 1, np.int64),
            paths=np.zeros((2, graph.n), np.int64),
        )
