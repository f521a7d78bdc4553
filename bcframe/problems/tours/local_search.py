"""Iterated local search for cheap tours: symmetric or not, complete or sparse."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from bcframe.problems.tours.arc_lists import ArcLists
from bcframe.problems.tours.circuit import Circuit
from bcframe.problems.tours.moves import AWAKE, CHAIN, WORK, ArcCosts, ArrayTour, descend, is_cycle, kick
from separators.arrays import Floats, Ints
from separators.compiled import kernel

CANDIDATES = 6
CHUNK = 1_000_000  # arcs looked up between looks at the clock
SLACK = 0.3  # how much worse a kicked tour may be, in units of the spread of a vertex's candidates


class TourSearch:
    """Improves cycles of a circuit that use only `arcs`, under costs given for the graph's edges.

    Moves add only the few edges of least rank at each vertex. Reduced costs rank better than costs.
    """

    def __init__(
        self,
        circuit: Circuit,
        arcs: ArcLists,
        edge_costs: Floats,
        check_time: Callable[[], None] = lambda: None,
    ) -> None:
        self.circuit, self.arcs = circuit, arcs
        tails = arcs.tails()
        self.edges = np.empty(len(arcs.head), np.int64)
        """The graph's edge for each arc, or -1 where it closes a path."""
        self._cost = np.empty(len(tails))
        for first in range(0, len(tails), CHUNK):
            check_time()
            part = slice(first, first + CHUNK)
            self.edges[part] = circuit.edge_ids(tails[part], arcs.head[part])
            self._cost[part] = edge_costs[self.edges[part]]
        self._cost -= edge_costs.min()
        self._cost[self.edges < 0] = 0.0
        self._choose_candidates(self._cost)

    def rank_by(self, ranks: Floats) -> None:
        """Choose the candidates anew, from a rank for each edge of the graph."""
        self._choose_candidates(ranks[self.edges])

    def _choose_candidates(self, ranks: Floats) -> None:
        arcs, cost = self.arcs, self._cost
        near_start, near = _least(arcs, np.where(self.edges < 0, -np.inf, ranks), CANDIDATES)
        near = near[np.lexsort((cost[near], np.repeat(np.arange(arcs.n), np.diff(near_start))))]
        scale = float(cost.max()) or 1.0
        self.costs = ArcCosts(
            start=arcs.start,
            head=arcs.head,
            cost=cost,
            near_start=near_start,
            near=arcs.head[near],
            near_cost=cost[near],
            absent=4 * scale,
            tolerance=1e-11 * scale,
            symmetric=not self.circuit.graph.directed,
        )
        cheapest, costliest = near[near_start[:-1]], near[near_start[1:] - 1]
        self.slack = SLACK * float(np.mean(cost[costliest] - cost[cheapest]))

    def greedy(self, rng: np.random.Generator) -> Ints:
        """A nearest-neighbour order from a random vertex. In a sparse graph it need not be a cycle."""
        none = np.empty(0, np.int64)
        return self.along(none, none, np.empty(0), rng)

    def along(self, tails: Ints, heads: Ints, values: Floats, rng: np.random.Generator) -> Ints:
        """Like `greedy`, but these edges of the graph come first, roughly by decreasing value."""
        n, directed = self.arcs.n, self.circuit.graph.directed
        if self.circuit.ends is not None and not directed:
            tails, heads = np.append(tails, self.circuit.ends), np.append(heads, (n - 1, n - 1))
            values = np.append(values, (2.0, 2.0))
        if not directed:
            tails, heads, values = np.append(tails, heads), np.append(heads, tails), np.tile(values, 2)
        order = np.lexsort((-values * rng.uniform(1, 1.5, len(values)), tails))
        liked = ArcLists(np.searchsorted(tails[order], np.arange(n + 1)), heads[order].astype(np.int64))
        return _nearest_neighbour(self.costs, liked, int(rng.integers(n)))

    def improve(self, order: Ints, kicks: int, rng: np.random.Generator) -> Iterator[Ints | None]:
        """After each slice of work yield the order reached if it is a record and a cycle, and else None."""
        n = len(order)
        counts = np.full(2, 0)
        counts[AWAKE] = n
        tour = ArrayTour(
            order=order.copy(),
            place=np.argsort(order),
            stack=order[::-1].copy(),
            stacked=np.full(n, 1),
            counts=counts,
            chain=np.full(3 * CHAIN, 0),
        )
        while tour.counts[AWAKE] > 0:
            tour.counts[WORK] = 0
            descend(self.costs, tour)
            yield self._cycle(tour)
        behind = 0.0
        while kicks > 0 and n > 3:
            tour.counts[WORK] = 0
            made, behind = kick(self.costs, tour, kicks, behind, self.slack, rng)
            kicks -= made
            yield self._cycle(tour) if behind < -self.costs.tolerance else None
            behind = max(behind, 0.0)

    def _cycle(self, tour: ArrayTour) -> Ints | None:
        return tour.order.copy() if is_cycle(self.costs, tour.order) else None


@kernel
def _least(arcs: ArcLists, rank: Floats, count: int) -> tuple[Ints, Ints]:
    """For each vertex its `count` arcs of least rank, as offsets and arc numbers. O(m * count)."""
    n = len(arcs.start) - 1
    start, chosen = np.full(n + 1, 0), np.full(n * count + 1, 0)
    for vertex in range(n):
        low = high = start[vertex]
        for arc in range(arcs.start[vertex], arcs.start[vertex + 1]):
            slot = high
            while slot > low and rank[chosen[slot - 1]] > rank[arc]:
                chosen[slot] = chosen[slot - 1]
                slot -= 1
            chosen[slot], high = arc, min(high + 1, low + count)
        start[vertex + 1] = high
    return start, chosen[: start[n]]


@kernel
def _nearest_neighbour(costs: ArcCosts, liked: ArcLists, vertex: int) -> Ints:
    """Go to an unvisited vertex by the first liked arc, else by the cheapest, else by a jump. O(m)."""
    n = len(costs.start) - 1
    order = np.full(n, 0)
    visited = np.full(n + 1, 0)
    spare = 0
    for place in range(n):
        order[place], visited[vertex] = vertex, 1
        while visited[spare]:
            spare += 1
        best, best_cost = spare, np.inf
        for arc in range(liked.start[vertex], liked.start[vertex + 1]):
            if not visited[liked.head[arc]]:
                best = liked.head[arc]
                break
        else:
            for arc in range(costs.start[vertex], costs.start[vertex + 1]):
                if not visited[costs.head[arc]] and costs.cost[arc] < best_cost:
                    best, best_cost = costs.head[arc], costs.cost[arc]
        vertex = best
    return order
