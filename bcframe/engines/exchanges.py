"""Good trees under any rows on the edges, by annealing over exchanges."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from bcframe.algorithms.compressed_rows import CompressedRows
from bcframe.algorithms.draws import new_stream
from bcframe.algorithms.exchanges import ExchangeInstance, ExchangeState, anneal
from bcframe.algorithms.reduced_costs import best_at_each_vertex, tree_reduced_costs
from bcframe.algorithms.spanning import minimum_spanning_tree
from bcframe.core.problem import Problem
from bcframe.core.rooted_tree import RootedTree
from bcframe.core.run import Run
from bcframe.core.tolerance import padded_limit
from bcframe.core.tree_points import edge_values
from bcframe.engines.cooling import falling, in_slices
from bcframe.engines.typical_costs import mean_cost
from bcframe.modelling.edge_rows import upper_rows
from separators.arrays import Floats, Ints
from separators.point import Point

_MOVES_BETWEEN_OFFERS = 100_000
_WORK_IN_A_SLICE = 1_000_000_000  # moves times vertices, between two looks at the clock
_COOLING = 0.2  # the last temperature, as a fraction of the first


class ExchangeSearch:
    """Anneals under the bounds on degrees and the rows that the run's constraints impose on edges.

    `pairs` is a symmetric sparse matrix of working costs for pairs of edges. `branches` is a root, each
    vertex's demand, and the most demand in a branch at that root. Its trees are offered to the run.
    """

    def __init__(
        self, run: Run, pairs: Any = None, branches: tuple[int, Floats, float] | None = None, width: int = 10
    ) -> None:
        problem, graph = run.problem, run.problem.graph
        root, demand, capacity = branches or (0, np.zeros(graph.n), np.inf)
        self.run = run
        self.random = run.new_random()
        self._width = width
        self._rows = upper_rows(problem).matrix
        self._pairs = sparse.csr_array((graph.m, graph.m) if pairs is None else pairs)
        self._instance = ExchangeInstance(
            tails=graph.tails,
            heads=graph.heads,
            costs=problem.costs,
            pairs=CompressedRows.of(self._pairs),
            rows=CompressedRows.of(self._rows.T.tocsr()),
            upper=upper_rows(problem).upper + 1e-9,
            demand=demand,
            capacity=padded_limit(float(capacity), graph.n),
            root=root,
        )
        cheap = problem.costs[self._cheapest(problem.costs)]
        spread = 0.0
        if self._pairs.nnz:
            spread = self._pairs.data.std() * np.sqrt(graph.n * self._pairs.nnz) / graph.m
        self.typical = mean_cost(cheap + spread)
        """About what an exchange changes the cost by. Temperatures are relative to it."""

    @staticmethod
    def suits(problem: Problem) -> bool:
        """False under the limits that it is blind to, and that its trees would seldom meet."""
        is_plain = not problem.shape.traits and problem.path is None
        return is_plain and all(each._bounds_degrees for each in problem.in_limits)

    def __call__(self, point: Point) -> None:
        """As a heuristic: anneal gently from the tree that agrees best with the point."""
        values, costs = edge_values(self.run.problem.graph, point), self.run.problem.costs
        self.anneal((costs + self.typical) * (1.01 - values), 50 + 2000 // len(point.labels), 0.15)

    def anneal(
        self,
        guide: Floats,
        sweeps: int,
        heat: float = 0.3,
        start: Ints | None = None,
        edges: Ints | None = None,
        bias: Floats | None = None,
    ) -> None:
        """Try n exchanges in each sweep, from `start` or else from a cheapest tree by `guide`.

        The edges that enter are among `edges`, or else those that `guide` favours at each vertex. `bias` is
        added to the costs by which moves are judged, as multipliers would be.
        """
        run = self.run
        instance = self._instance
        n = self.run.problem.n
        if not run.settings.primal_heuristics or run.done or (edges is not None and not len(edges)):
            return
        tree = self._cheapest(guide) if start is None else start
        if edges is None:
            edges = self.cheap_edges if guide is run.problem.costs else self._favoured(guide)
        state = self._state_of(tree, bias)
        stream = new_stream(self.random)
        least_weight = state.weight.copy()
        best, least = np.empty(n, np.int64), np.inf  # the best feasible tree so far, and its cost
        moves = min(n, _WORK_IN_A_SLICE // n + 1)  # less than a sweep in a large graph, whose cycles are long
        steps = sweeps * n // moves
        temperatures = heat * self.typical * falling(1, _COOLING, steps)
        temperatures[-steps // 20 :] = 0
        in_a_slice = max(_WORK_IN_A_SLICE // (moves * n), 1)
        for batch in np.array_split(temperatures, 1 + sweeps * n // _MOVES_BETWEEN_OFFERS):
            before = least
            for part in in_slices(run, len(batch), in_a_slice):
                least = anneal(instance, state, edges, batch[part], moves, least_weight, stream, best, least)
            if least < before:
                run.offer(best[best >= 0])

    def _cheapest(self, guide: Floats) -> Ints:
        graph = self.run.problem.graph
        return minimum_spanning_tree(graph.n, graph.tails, graph.heads, guide)

    @cached_property
    def cheap_edges(self) -> Ints:
        """The most promising edges at each vertex, and all at the root of limited branches."""
        return self._favoured(self.run.problem.costs)

    def _favoured(self, guide: Floats) -> Ints:
        graph, instance = self.run.problem.graph, self._instance
        reduced = tree_reduced_costs(graph.n, graph.tails, graph.heads, guide, self._cheapest(guide))
        marked = best_at_each_vertex(graph.n, graph.tails, graph.heads, reduced + guide, self._width)
        if instance.capacity < np.inf:
            marked |= (graph.tails == instance.root) | (graph.heads == instance.root)
        return np.flatnonzero(marked)

    def _state_of(self, tree: Ints, bias: Floats | None) -> ExchangeState:
        graph, instance = self.run.problem.graph, self._instance
        rooted = RootedTree(graph, tree, (instance.root,))
        used = np.bincount(tree, minlength=graph.m)
        edge = np.where(rooted.parent < 0, -1, graph.edge_ids(rooted.parent.clip(0), np.arange(graph.n)))
        load, parent = instance.demand.tolist(), rooted.parent.tolist()
        for vertex in reversed(rooted.order[1:]):
            load[parent[vertex]] += load[vertex]
        typical_excess = np.append(np.ones(len(instance.upper)), instance.demand.mean() or 1)
        return ExchangeState(
            parent=rooted.parent.copy(),
            edge=edge,
            load=np.array(load),
            price=instance.costs + self._pairs @ used,
            activity=self._rows @ used.astype(np.float64),
            weight=0.5 * self.typical / typical_excess,
            bias=np.zeros(graph.m) if bias is None else bias,
            mark=np.zeros(graph.n + 1, np.int64),
        )
